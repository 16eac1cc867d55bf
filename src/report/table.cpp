#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/text.hpp"
#include "report/results.hpp"

namespace navereg::report {
namespace table {
namespace {

using io::count_of;
using Cells = std::vector<std::string>;

constexpr std::size_t most_features = 40;
constexpr std::size_t longest_name = 40;

std::string figure(double value, int digits) { return fmt::format("{:.{}g}", value + 0.0, digits); }

/// The first column is set left and the others right. An empty row is a blank line.
std::string aligned(const std::vector<Cells>& rows) {
  std::vector<std::size_t> widths;
  for (const Cells& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t k = 0; k < row.size(); ++k) {
      widths[k] = std::max(widths[k], io::code_points(row[k]).size());
    }
  }
  std::string text;
  for (const Cells& row : rows) {
    std::string line;
    for (std::size_t k = 0; k < row.size(); ++k) {
      line += k == 0 ? fmt::format("{:<{}}", row[k], widths[k])
                     : fmt::format("  {:>{}}", row[k], widths[k]);
    }
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

std::string penalty_words(double l1_ratio) {
  if (l1_ratio == 0.0) return "ridge";
  return l1_ratio == 1.0 ? "lasso" : fmt::format("elastic net (l1 ratio {:g})", l1_ratio);
}

std::string heading(const Results& results) {
  const Family family = results.estimator.family;
  return fmt::format("{}{}{}{}: {}, {}\n\n", arma::any(results.expected_signs) ? "asymmetric " : "",
                     penalty_words(results.estimator.penalty.l1_ratio),
                     family == Family::gaussian ? "" : fmt::format(" ({})", to_string(family)),
                     results.target.empty() ? "" : " for " + io::printable(results.target),
                     count_of(results.rows, "row"), count_of(results.features.size(), "feature"));
}

/// All features if they are few, and otherwise the largest of those that are not zero.
arma::uvec features_to_show(arma::vec sizes) {
  if (sizes.n_elem <= most_features) return arma::regspace<arma::uvec>(0, sizes.n_elem - 1);
  sizes.replace(arma::datum::nan, arma::datum::inf);
  const arma::uvec order = arma::stable_sort_index(sizes, "descend");
  return order.head(std::min<std::size_t>(most_features, arma::accu(sizes > 0.0)));
}

std::string certificate_line(const Certificate& certificate) {
  return fmt::format(
      "{}: kkt {:.1e} after {}; P0 {}; {}.\n",
      certificate.converged() ? "Converged"
                              : fmt::format("NOT CONVERGED ({})", to_string(certificate.status)),
      certificate.kkt, count_of(certificate.iterations, "Newton step"),
      proves_p0(certificate) ? "holds" : "is not proven",
      certificate.unique ? "the optimum is unique" : "the optimum is not proven unique");
}

std::string one_fit(const Results& results, const Model& model) {
  const arma::vec beta = model.coefficients();
  const arma::vec effects = beta % results.spreads;
  const bool beliefs = arma::any(results.expected_signs);
  std::vector<Cells> rows{{"feature", "coefficient", "x std. dev.", beliefs ? "expected" : ""}};
  if (results.estimator.intercept) rows.push_back({"(intercept)", figure(model.intercept(), 6)});
  const arma::uvec shown = features_to_show(arma::abs(effects));
  for (const arma::uword j : shown) {
    const arma::sword sign = results.expected_signs[j];
    rows.push_back({io::printable(results.features[j], longest_name), figure(beta[j], 6),
                    figure(effects[j], 4),
                    sign > 0   ? "+"
                    : sign < 0 ? "-"
                               : "",
                    static_cast<double>(sign) * beta[j] < 0 ? "contradicted" : ""});
  }
  std::string text = aligned(rows) + '\n';
  if (shown.n_elem < beta.n_elem) {
    text += fmt::format(
        "Shown: the largest {} of {} non-zero coefficients. --format csv or json gives all.\n",
        shown.n_elem, arma::accu(beta != 0.0));
  }
  Cells against;
  for (const arma::uword j : results.contradictions(model))
    against.push_back(io::printable(results.features[j]));
  if (beliefs)
    text += fmt::format("Contradicted beliefs: {}.\n",
                        against.empty() ? "none" : io::list_some(against, 20));
  return text + certificate_line(model.certificate());
}

std::string path_summary(const Path& path) {
  double kkt = 0;
  std::size_t failed = 0, p0 = 0, unique = 0;
  for (const Model& model : path) {
    const Certificate& certificate = model.certificate();
    kkt = std::max(kkt, certificate.kkt);
    failed += certificate.converged() ? 0 : 1;
    p0 += proves_p0(certificate) ? 1 : 0;
    unique += certificate.unique ? 1 : 0;
  }
  const auto share = [&](std::size_t count) {
    return count == path.size() ? "all" : std::to_string(count);
  };
  return fmt::format("{} (largest kkt {:.1e}); P0 holds for {}; {} proven unique.\n",
                     failed == 0
                         ? fmt::format("All {} fits converged", path.size())
                         : fmt::format("{} of {} fits have NOT CONVERGED", failed, path.size()),
                     kkt, share(p0), share(unique));
}

std::string whole_path(const Results& results) {
  const Path& path = results.path;
  const std::size_t columns = path.size() <= 10 ? path.size() : 7;
  std::vector<Cells> rows{{"lambda"}, {"non-zero"}, {"kkt"}, {"status"}, {}, {"(intercept)"}};
  arma::mat beta(results.features.size(), columns);
  for (std::size_t k = 0; k < columns; ++k) {
    const Model& model = path[k * (path.size() - 1) / (columns - 1)];
    beta.col(k) = model.coefficients();
    rows[0].push_back(figure(model.lambda(), 4));
    rows[1].push_back(std::to_string(arma::accu(beta.col(k) != 0.0)));
    rows[2].push_back(fmt::format("{:.0e}", model.certificate().kkt));
    rows[3].emplace_back(to_string(model.certificate().status));
    rows[5].push_back(figure(model.intercept(), 4));
  }
  if (!results.estimator.intercept) rows.pop_back();
  if (path.converged()) rows.erase(rows.begin() + 3);
  // The sum favours features that enter early over those that grow only at the very end.
  const arma::uvec shown = features_to_show(arma::sum(arma::abs(beta), 1) % results.spreads);
  for (const arma::uword j : shown) {
    rows.push_back({io::printable(results.features[j], longest_name)});
    for (std::size_t k = 0; k < columns; ++k) rows.back().push_back(figure(beta(j, k), 4));
  }
  Cells cut;
  if (columns < path.size())
    cut.push_back(fmt::format("{} of {} values of lambda", columns, path.size()));
  if (shown.n_elem < beta.n_rows)
    cut.push_back(fmt::format("the largest {} of {} features", shown.n_elem, beta.n_rows));
  const std::string note = cut.empty() ? ""
                                       : fmt::format("Shown: {}. --format csv or json gives all.\n",
                                                     fmt::join(cut, " and "));
  return aligned(rows) + '\n' + note + path_summary(path);
}

std::string scores(const Results& results) {
  const Selection& selection = *results.selection;
  const bool validated = !selection.score_se.empty();
  const std::string score_name = !validated
                                     ? std::string(criterion_word(results.options->criterion))
                                 : results.estimator.family == Family::gaussian ? "mean sq. error"
                                                                                : "deviance";
  const std::string error_name = validated ? "std. error" : "";
  const auto error = [validated](double value) { return validated ? figure(value, 3) : ""; };
  std::string text = validated
                         ? fmt::format("Cross-validation on {} {}fold{}, ", selection.folds,
                                       results.options->time_series ? "forward-chaining " : "",
                                       selection.folds == 1 ? "" : "s")
                         : fmt::format("Criterion {}, ", score_name);
  text += fmt::format("over {} of lambda:\n\n", count_of(selection.path.size(), "value"));

  std::vector<Cells> rows{{"rule", "lambda", score_name, error_name, "non-zero"}};
  for (const Rule rule : {Rule::min, Rule::one_se}) {
    if (rule == Rule::one_se && !validated) break;
    const double lambda = rule == Rule::min ? selection.lambda_min : selection.lambda_1se;
    const std::size_t l = arma::abs(selection.path.lambdas() - lambda).index_min();
    rows.push_back({rule == Rule::min ? "min" : "1se", figure(lambda, 6),
                    figure(selection.score[l], 6), error(validated ? selection.score_se[l] : 0.0),
                    std::to_string(arma::accu(selection.path[l].coefficients() != 0.0)),
                    rule == results.options->rule ? "selected" : ""});
  }
  text += aligned(rows) + '\n';
  if (selection.candidates.size() < 2 && !selection.symmetric) return text;

  const bool weighted = arma::any(results.options->expected_signs);
  rows = {{"penalty", weighted ? "wrong-sign weight" : "", "best lambda", score_name, error_name}};
  const auto add = [&](const Candidate& candidate, const char* kind, bool chosen) {
    rows.push_back({kind + penalty_words(candidate.l1_ratio),
                    weighted ? figure(candidate.wrong_sign_weight, 6) : "",
                    figure(candidate.lambda, 6), figure(candidate.score, 6),
                    error(candidate.score_se), chosen ? "selected" : ""});
  };
  for (std::size_t k = 0; k < selection.candidates.size(); ++k)
    add(selection.candidates[k], "", k == selection.candidate_index);
  if (selection.symmetric) add(*selection.symmetric, "symmetric ", false);
  return text + aligned(rows) + '\n';
}

}  // namespace
}  // namespace table

void write_table(const Results& results, const Sink& sink) {
  sink(table::heading(results));
  if (const Selection* selection = results.selection) {
    sink(table::scores(results) + table::one_fit(results, selection->model));
    if (const std::size_t failed = arma::accu(selection->unconverged > 0); failed > 0) {
      sink(fmt::format("At {} of lambda, some fit has NOT CONVERGED.\n",
                       io::count_of(failed, "value")));
    }
  } else if (results.path.size() == 1) {
    sink(fmt::format("lambda {}\n\n{}", results.path[0].lambda(),
                     table::one_fit(results, results.path[0])));
  } else {
    sink(table::whole_path(results));
  }
}

}  // namespace navereg::report
