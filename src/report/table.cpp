#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "message/error.hpp"
#include "message/text.hpp"
#include "report/accuracy.hpp"
#include "report/beliefs.hpp"
#include "report/outputs/findings.hpp"
#include "report/outputs/outputs.hpp"
#include "report/relations.hpp"
#include "report/resamples.hpp"
#include "report/results.hpp"
#include "report/terms/listing.hpp"
#include "report/terms/measures.hpp"
#include "report/terms/text_table.hpp"
#include "report/text.hpp"

namespace navereg::report {
namespace terminal {
namespace {

using table::count_of;
using text::aligned;
using text::Cells;
using text::figure;

constexpr std::size_t most_features = 40;
constexpr std::size_t most_outputs = 12;
constexpr std::size_t longest_name = text::kLongestName;

bool any_belief(const std::vector<FeatureBelief>& beliefs) {
  return std::ranges::any_of(
      beliefs, [](const FeatureBelief& belief) { return belief.outcome != Outcome::none; });
}

std::string lines_of(const Cells& sentences) {
  std::string lines;
  for (const std::string& sentence : sentences) lines += text::wrapped(sentence);
  return lines;
}

std::string heading(const View& view) {
  const Family family = view.results.estimator.family;
  const std::size_t rows = view.results.data.rows.used;
  const std::string outputs =
      view.outputs.empty() ? ""
                           : fmt::format(", {} {}", view.outputs.size(),
                                         traits(family).many_classes ? "classes" : "targets");
  return fmt::format(
      "{}{}{}{}: {}{}\n{}\n",
      any_belief(beliefs_about(view.results, view.fit.model)) ? "asymmetric " : "",
      penalty_title(view.fit.penalty, view.fit.penalty.l1_ratio),
      traits(family).least_squares ? "" : fmt::format(" ({})", family_words(view.fit.model)),
      view.target.empty() ? "" : " for " + table::printable(view.target),
      rows == 0 ? "" : count_of(rows, "row") + ", ",
      count_of(view.features.size() / view.fit.model.outputs(), "feature") + outputs,
      lines_of(describe_adjustments(view)));
}

/// Values times the features' spreads, if those are known.
arma::vec scaled(const View& view, const arma::vec& values) {
  const arma::vec& spreads = view.results.data.spreads;
  return spreads.empty() ? values : arma::vec(values % spreads);
}

std::string where_to_find_all(const View& view) {
  return Message{{Mention{"report_format", {"csv"}}, " gives all.\n"}}.text(view.wording);
}

/// All features if they are few, and otherwise the largest of those that are not zero.
arma::uvec features_to_show(arma::vec sizes) {
  if (sizes.n_elem <= most_features) return arma::regspace<arma::uvec>(0, sizes.n_elem - 1);
  sizes.replace(arma::datum::nan, arma::datum::inf);
  const arma::uvec order = arma::stable_sort_index(sizes, "descend");
  return order.head(std::min<std::size_t>(most_features, arma::accu(sizes > 0.0)));
}

/// Only the smoothing route tests P0 by a factorisation. The others argue it from convexity.
bool verifies_p0(const Certificate& certificate) {
  return proves_p0(certificate) && certificate.route == "smoothing";
}

/// " by the smoothing route", or nothing if none is named.
std::string by_routes(const Cells& routes) {
  if (routes.empty() || routes[0].empty()) return {};
  return fmt::format(" by the {} route{}", fmt::join(routes, " and "),
                     routes.size() > 1 ? "s" : "");
}

std::string_view optimum_words(const Certificate& certificate) {
  if (certificate.optimum() == "local") return "the fit is a local optimum";
  if (certificate.optimum() == "stationary") return "the fit is only known to be stationary";
  return certificate.unique ? "the optimum is unique" : "the optimum is not proven unique";
}

std::string certificate_line(const Certificate& certificate) {
  const char* const p0 = proves_p0(certificate) ? "holds" : "is not proven";
  return fmt::format("{}: kkt {:.1e} after {} ({} smoothed){}; P0 {}; {}.\n",
                     certificate.converged()
                         ? "Converged"
                         : fmt::format("NOT CONVERGED ({})", to_string(certificate.status)),
                     certificate.kkt, count_of(certificate.iterations, "Newton step"),
                     certificate.smoothed_iterations, by_routes({certificate.route}),
                     verifies_p0(certificate) ? "verified" : p0, optimum_words(certificate));
}

/// One line for each outcome that some relation had.
std::string relation_lines(const View& view) {
  constexpr std::size_t most_listed = 10;
  const auto relations =
      relation_outcomes(view.results.estimator.penalty, view.fit.model, view.features);
  std::string lines;
  for (const Outcome outcome : {Outcome::contradicted, Outcome::at_edge, Outcome::kept}) {
    Cells texts;
    for (const RelationOutcome& relation : relations) {
      if (relation.outcome == outcome) texts.push_back(table::printable(relation.text));
    }
    if (texts.empty()) continue;
    lines += fmt::format("Relations {}: {}.\n",
                         outcome == Outcome::at_edge ? "at their edge" : outcome_word(outcome),
                         table::list_some(texts, most_listed));
  }
  return lines;
}

std::string belief_lines(const View& view, const std::vector<FeatureBelief>& beliefs) {
  constexpr std::size_t most_listed = 20;
  if (!any_belief(beliefs)) return {};
  const auto listed = [&](Outcome outcome) {
    Cells names = names_with(outcome, beliefs, view.feature_labels);
    for (std::string& name : names) name = table::printable(name);
    return table::list_some(names, most_listed);
  };
  const std::string against = listed(Outcome::contradicted);
  const std::string held = listed(Outcome::at_edge);
  return fmt::format("Contradicted beliefs: {}.\n{}", against.empty() ? "none" : against,
                     held.empty() ? "" : "At the edge of a belief: " + held + ".\n");
}

std::string accuracy_lines(const View& view) {
  const Outcomes outcomes(view.results);
  const Cells sentences = describe_accuracy(view, outcomes);
  if (sentences.empty()) return {};
  std::string opening = "On the rows that it was fitted to, which flatter it:\n";
  if (std::isfinite(view.fit.explained)) {
    opening = fmt::format(
        "Held-out {}: {:.3f}.\n",
        traits(view.results.estimator.family).least_squares ? "R-squared" : "deviance explained",
        view.fit.explained);
  } else if (outcomes.held_out) {
    opening = "On held-out rows:\n";
  }
  return opening + lines_of(sentences);
}

std::string importance_line(const View& view, const Listing& listing) {
  constexpr std::size_t most_named = 5;
  const arma::uvec order = ranked(listing.spreads());
  if (order.n_elem < 2) return {};
  Cells names(std::min<std::size_t>(order.n_elem, most_named));
  for (std::size_t k = 0; k < names.size(); ++k)
    names[k] = table::printable(view.term_labels[order[k]], longest_name);
  return text::wrapped(fmt::format("What matters most, in order: {}.", fmt::join(names, ", ")));
}

/// From how well the fit predicts to its beliefs.
std::string findings(const View& view) {
  const Listing listing(view);
  const std::string summary = accuracy_lines(view) + importance_line(view, listing);
  const std::string beliefs = belief_lines(view, listing.beliefs()) + relation_lines(view);
  return summary + (summary.empty() ? "" : "\n") + effects_text(view, listing) + beliefs +
         (beliefs.empty() ? "" : "\n");
}

/// The same for each class or target in turn, after what holds for them all.
std::string findings_by_output(const View& view) {
  std::string text = accuracy_lines(view);
  if (!text.empty()) text += '\n';
  if (const std::vector<Cells> rows = confusion_rows(view); !rows.empty())
    text += aligned(rows) + '\n';
  const std::size_t shown = std::min(view.outputs.size(), most_outputs);
  for (std::size_t k = 0; k < shown; ++k) {
    const Results one = results_of_output(view.results, k);
    text += output_heading(view, k) + ":\n" + findings(View(one, view.wording));
  }
  if (const std::string relations = relation_lines(view); !relations.empty())
    text += relations + '\n';
  if (shown == view.outputs.size()) return text;
  return text + fmt::format("Shown: the first {} of {}. {}\n", shown, view.outputs.size(),
                            where_to_find_all(view));
}

std::string path_summary(const Path& path) {
  double kkt = 0;
  std::size_t failed = 0, p0 = 0, unique = 0, steps = 0, smoothed = 0;
  std::size_t verified = 0, smoothed_fits = 0;
  Cells routes;
  for (const Model& model : path) {
    const Certificate& certificate = model.certificate();
    kkt = std::max(kkt, certificate.kkt);
    steps += certificate.iterations;
    smoothed += certificate.smoothed_iterations;
    smoothed_fits += certificate.smoothed_iterations > 0 ? 1 : 0;
    verified += verifies_p0(certificate) ? 1 : 0;
    if (std::ranges::count(routes, certificate.route) == 0) routes.push_back(certificate.route);
    failed += certificate.converged() ? 0 : 1;
    p0 += proves_p0(certificate) ? 1 : 0;
    unique += certificate.unique ? 1 : 0;
  }
  const auto share = [&](std::size_t count) {
    return count == path.size() ? "all" : std::to_string(count);
  };
  std::string where;
  if (smoothed_fits > 0) where = ", at " + count_of(smoothed_fits, "value") + " of lambda";
  if (smoothed_fits == path.size()) where = ", at every lambda";
  return fmt::format(
      "{} (largest kkt {:.1e}){}, in {} ({} smoothed{}); P0 {} for {}; {} proven unique.\n",
      failed == 0 ? fmt::format("All {} fits converged", path.size())
                  : fmt::format("{} of {} fits have NOT CONVERGED", failed, path.size()),
      kkt, by_routes(routes), count_of(steps, "Newton step"), smoothed, where,
      p0 > 0 && verified == p0 ? "verified" : "holds", share(p0), share(unique));
}

std::string whole_path(const View& view) {
  const Path& path = view.fit.path;
  const std::size_t columns = path.size() <= 10 ? path.size() : 7;
  std::vector<Cells> rows{{"lambda"}, {"non-zero"}, {"kkt"}, {"status"}, {}};
  const std::size_t first_intercept = rows.size();
  for (const std::string& name : names_by_output({"(intercept)"}, view.outputs))
    rows.push_back({table::printable(name, longest_name)});
  arma::mat beta(view.features.size(), columns);
  for (std::size_t k = 0; k < columns; ++k) {
    const Model& model = path[k * (path.size() - 1) / (columns - 1)];
    beta.col(k) = model.coefficients();
    rows[0].push_back(figure(model.lambda(), 4));
    rows[1].push_back(std::to_string(arma::accu(beta.col(k) != 0.0)));
    rows[2].push_back(fmt::format("{:.0e}", model.certificate().kkt));
    rows[3].emplace_back(to_string(model.certificate().status));
    for (std::size_t row = first_intercept; const double intercept : model.intercepts())
      rows[row++].push_back(figure(intercept, 4));
  }
  if (!view.results.estimator.intercept) rows.resize(first_intercept);
  if (path.converged()) rows.erase(rows.begin() + 3);
  // The sum favours features that enter early over those that grow only at the very end.
  const arma::uvec shown = features_to_show(scaled(view, arma::sum(arma::abs(beta), 1)));
  for (const arma::uword j : shown) {
    rows.push_back({table::printable(view.feature_labels[j], longest_name)});
    for (std::size_t k = 0; k < columns; ++k) rows.back().push_back(figure(beta(j, k), 4));
  }
  Cells cut;
  if (columns < path.size())
    cut.push_back(fmt::format("{} of {} values of lambda", columns, path.size()));
  if (shown.n_elem < beta.n_rows)
    cut.push_back(fmt::format("the largest {} of {} features", shown.n_elem, beta.n_rows));
  const std::string note =
      cut.empty() ? ""
                  : fmt::format("Shown: {}. {}", fmt::join(cut, " and "), where_to_find_all(view));
  return aligned(rows) + '\n' + note + path_summary(path);
}

std::string scores(const View& view) {
  const Selection& selection = view.fit;
  const bool validated = !selection.score_se.empty();
  const std::string score_name(
      validated ? metric_name(view.results.options, view.results.estimator.family)
                : criterion_word(view.results.options.criterion));
  const std::string error_name = validated ? "std. error" : "";
  const auto error = [validated](double value) { return validated ? figure(value, 3) : ""; };
  std::string text = validated
                         ? fmt::format("Cross-validation on {} {}fold{}, ", selection.folds,
                                       view.results.options.time_series ? "forward-chaining " : "",
                                       selection.folds == 1 ? "" : "s")
                         : fmt::format("Criterion {}, ", score_name);
  const SelectOptions& options = view.results.options;
  if (options.criterion == Criterion::loo)
    text = fmt::format("Leaving out each of {} in turn, ", count_of(selection.folds, "row"));
  if (options.relax) text += fmt::format("relaxed with gamma {:g}, ", selection.gamma);
  if (!selection.target_lambdas.empty()) {
    return text +
           fmt::format("at the lambda that was chosen for each target: {} {}, std. error {}.\n\n",
                       score_name, figure(selection.score[0], 6), error(selection.score_se[0]));
  }
  text += fmt::format("over {} of lambda:\n\n", count_of(selection.path.size(), "value"));

  std::vector<Cells> rows{{"rule", "lambda", score_name, error_name, "non-zero"}};
  for (const Rule rule : {Rule::min, Rule::one_se}) {
    if (rule == Rule::one_se && !validated) break;
    if (options.relax && rule != options.rule) continue;  // The other may have another γ.
    const double lambda = rule == Rule::min ? selection.lambda_min : selection.lambda_1se;
    const std::size_t l = arma::abs(selection.path.lambdas() - lambda).index_min();
    rows.push_back({rule == Rule::min ? "min" : "1se", figure(lambda, 6),
                    figure(selection.score[l], 6), error(validated ? selection.score_se[l] : 0.0),
                    std::to_string(arma::accu(selection.path[l].coefficients() != 0.0)),
                    rule == view.results.options.rule ? "selected" : ""});
  }
  text += aligned(rows) + '\n';
  if (selection.candidates.size() < 2 && !selection.symmetric) return text;

  const bool weighted = weighs_beliefs(view.results);
  rows = {{"penalty", weighted ? "wrong-sign weight" : "", options.relax ? "gamma" : "",
           "best lambda", score_name, error_name, validated ? "paired s.e." : ""}};
  const auto add = [&](const Candidate& candidate, const char* kind, bool chosen) {
    rows.push_back({kind + penalty_title(view.fit.penalty, candidate.l1_ratio),
                    weighted ? figure(candidate.wrong_sign_weight, 6) : "",
                    options.relax ? figure(candidate.gamma, 6) : "", figure(candidate.lambda, 6),
                    figure(candidate.score, 6), error(candidate.score_se),
                    chosen ? "" : error(candidate.difference_se),
                    !chosen                              ? ""
                    : candidate.gamma == selection.gamma ? "selected"
                                                         : "best"});
  };
  for (std::size_t k = 0; k < selection.candidates.size(); ++k)
    add(selection.candidates[k], "", k == selection.candidate_index);
  if (selection.symmetric) add(*selection.symmetric, "symmetric ", false);
  return text + aligned(rows) + '\n';
}

std::string resamples(const View& view, const Bootstrap& bootstrap) {
  const BootstrapView shown(view, bootstrap);
  const std::vector<Cells> rows = shown.text_rows(most_features);
  std::string text = fmt::format("Bootstrap: {}\n\n{}\n", shown.method(), aligned(rows));
  if (rows.size() <= view.features.size()) {
    text += fmt::format("Shown: {} of {} features. ", rows.size() - 1, view.features.size()) +
            Message{{Mention{"report_format", {"json"}}, " gives all.\n"}}.text(view.wording);
  }
  if (const std::string verdicts = shown.verdicts(); !verdicts.empty()) text += verdicts + '\n';
  return fmt::format("{}{}\n\n", text, BootstrapView::kCaution);
}

}  // namespace
}  // namespace terminal

void write_table(const View& view, const TextSink& sink) {
  sink(terminal::heading(view));
  const Selection& fit = view.fit;
  if (!view.results.selected && fit.path.size() > 1) return sink(terminal::whole_path(view));
  sink(view.outputs.empty() ? terminal::findings(view) : terminal::findings_by_output(view));
  if (view.results.bootstrap) sink(terminal::resamples(view, *view.results.bootstrap));
  sink(view.results.selected ? terminal::scores(view)
                             : fmt::format("lambda {}\n", fit.model.lambda()));
  sink(terminal::certificate_line(fit.model.certificate()));
  if (const std::size_t failed = arma::accu(fit.unconverged > 0); failed > 0)
    sink(fmt::format("At {} of lambda, some fit has NOT CONVERGED.\n",
                     table::count_of(failed, "value")));
}

}  // namespace navereg::report
