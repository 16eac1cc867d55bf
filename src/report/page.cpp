

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "message/text.hpp"
#include "report/beliefs.hpp"
#include "report/diagnostics.hpp"
#include "report/html.hpp"
#include "report/plots.hpp"
#include "report/resamples.hpp"
#include "report/results.hpp"
#include "report/svg.hpp"
#include "report/trends.hpp"

namespace navereg::report {
namespace page {
namespace {

using html::figure;
using html::paragraph;
using html::row;
using html::table;
using svg::counted;
using svg::escape;
using svg::number;

constexpr std::size_t kMostRows = 500;
constexpr std::size_t kMostListed = 20;

std::string penalty_name(double l1_ratio) {
  if (l1_ratio == 0.0) return "ridge";
  return l1_ratio == 1.0 ? "lasso" : fmt::format("elastic net (l1 ratio {})", number(l1_ratio));
}

std::string_view verdict_name(nave::Verdict verdict) {
  switch (verdict) {
    case nave::Verdict::p:
    case nave::Verdict::p0:
      return "holds, so a converged fit is a global optimum";
    case nave::Verdict::not_p0:
      return "fails, so the fit may be only a local optimum";
    case nave::Verdict::undecided:
      break;
  }
  return "neither proven nor refuted";
}

class Page {
 public:
  explicit Page(const View& view)
      : view_(view),
        selection_(view.fit),
        estimator_(view.results.estimator),
        options_(view.results.options),
        data_(view.results.data),
        selected_(view.results.selected),
        beta_(selection_.model.coefficients()),
        beliefs_(beliefs_about(view.results, selection_.model)),
        score_name_(score_name(options_, estimator_)),
        validated_(!selection_.score_se.empty()) {}

  [[nodiscard]] std::string document() const {
    std::string body = summary() + warnings() + rows_and_notices();
    if (selected_) {
      body += "<h2>How it was chosen</h2>\n" + method() +
              figure("selection", selection_plot(selection_, options_)) + candidates() + symmetry();
    }
    body += "<h2>Coefficients</h2>\n" +
            figure("path",
                   path_plot(selection_.path, view_.features, data_.spreads, selection_.index)) +
            coefficients();
    if (const auto& bootstrap = view_.results.bootstrap)
      body += BootstrapView(view_, *bootstrap).html();
    body += trend_curves() + held_out() + "<h2>Certificate</h2>\n" + certificate();
    return html::document(
        view_.target.empty() ? "A penalised linear model" : "A model for " + view_.target, body);
  }

 private:
  [[nodiscard]] std::string score(double value, double error) const {
    return validated_ ? fmt::format("{} ± {}", number(value, 5), number(error, 3))
                      : number(value, 6);
  }

  [[nodiscard]] std::string summary() const {
    std::vector<std::string> facts;
    if (!data_.source.empty()) facts.push_back(data_.source);
    if (data_.rows.used > 0) facts.push_back(counted(data_.rows.used, "row"));
    facts.push_back(counted(beta_.n_elem, "feature"));
    facts.push_back(estimator_.loss ? "custom loss" : "family " + family_words(selection_.model));
    const auto card = [](std::string_view name, std::string_view value) {
      return fmt::format("<div><dt>{}</dt><dd>{}</dd></div>\n", escape(name), escape(value));
    };
    const std::size_t index = selection_.index;
    return paragraph(fmt::format("{}", fmt::join(facts, " · ")), "muted") + "<dl id=\"choice\">\n" +
           card("penalty", penalty_name(selection_.penalty.l1_ratio)) +
           card("λ", number(selection_.model.lambda())) +
           (selected_ ? card(score_name_, score(selection_.score(index),
                                                validated_ ? selection_.score_se(index) : 0.0))
                      : "") +
           (options_.relax ? card("relaxed, γ", number(selection_.gamma)) : "") +
           (std::isfinite(selection_.explained)
                ? card("held-out " + explained_name(view_), number(selection_.explained, 3))
                : "") +
           card("non-zero", fmt::format("{} of {}", arma::accu(beta_ != 0.0), beta_.n_elem)) +
           "</dl>\n";
  }

  [[nodiscard]] std::string warnings() const {
    std::string out;
    if (!selection_.model.certificate().converged() ||
        (selected_ && selection_.unconverged(selection_.index) > 0)) {
      out +=
          paragraph("This fit, or one that chose it, did not converge. Do not rely on this model.",
                    "warning");
    }
    for (const Notice& notice : view_.results.notices) {
      if (notice.warning)
        out += paragraph("Warning: " + notice.message.text(view_.wording), "warning");
    }
    const std::vector<std::string> against =
        names_with(Outcome::contradicted, beliefs_, view_.features);
    if (against.empty()) return out;
    if (const auto& bootstrap = view_.results.bootstrap)
      return out + paragraph(BootstrapView(view_, *bootstrap).verdicts(), "warning");
    return out + paragraph(fmt::format("The fit contradicts the belief about {}: {}.",
                                       counted(against.size(), "feature"),
                                       io::list_some(against, kMostListed)),
                           "warning");
  }

  [[nodiscard]] std::string rows_and_notices() const {
    const RowCounts& rows = data_.rows;
    std::string out;
    if (rows.used > 0) {
      std::string text = fmt::format("{} read, {} used and {} dropped", counted(rows.read(), "row"),
                                     rows.used, rows.read() - rows.used);
      std::vector<std::string> reasons;
      if (rows.with_gaps > 0)
        reasons.push_back(fmt::format("{} for a missing value", rows.with_gaps));
      if (rows.weightless > 0)
        reasons.push_back(fmt::format("{} for a weight of 0", rows.weightless));
      out += paragraph(text + (reasons.empty() ? "." : ": " + io::list_some(reasons) + "."));
    }
    std::string items;
    for (const Notice& notice : view_.results.notices) {
      if (!notice.warning)
        items += fmt::format("<li>{}</li>\n", escape(notice.message.text(view_.wording)));
    }
    if (!items.empty()) out += "<ul id=\"notices\">\n" + items + "</ul>\n";
    return out.empty() ? out : "<h2>The data</h2>\n" + out;
  }

  [[nodiscard]] std::string method() const {
    const std::string folds = counted(selection_.folds, "fold");
    std::string judge = score_name_;
    if (validated_) {
      judge = "cross-validation on " + folds;
      if (options_.criterion == Criterion::loo) {
        judge = "leaving out each row in turn";
      } else if (!options_.splits.empty()) {
        judge += " given by the caller";
      } else if (options_.time_series) {
        judge += ", each a block of time predicted from the blocks before it";
      } else if (!options_.groups.empty()) {
        judge += " that keep groups of rows together";
      } else if (!selection_.held_out.empty()) {
        judge += fmt::format(" drawn at random with seed {}", options_.seed);
      }
    }
    const std::size_t tried = selection_.candidates.size();
    return paragraph(
        fmt::format("{} of λ{} {} scored by {}. The choice is {}, fitted to all the rows.",
                    counted(selection_.path.size(), "value"),
                    tried > 1 ? fmt::format(" for each of {} penalties", tried) : "",
                    selection_.path.size() == 1 && tried <= 1 ? "was" : "were", judge,
                    options_.rule == Rule::min
                        ? "the one with the lowest score"
                        : "the largest λ whose score is within one standard error of the lowest"));
  }

  [[nodiscard]] std::string candidates() const {
    if (selection_.candidates.size() < 2) return {};
    const bool beliefs = weighs_beliefs(view_.results);
    std::string rows;
    for (std::size_t k = 0; k < selection_.candidates.size(); ++k) {
      const Candidate& candidate = selection_.candidates[k];
      const bool chosen = k == selection_.candidate_index;
      std::string name = penalty_name(candidate.l1_ratio);
      if (options_.relax) name += ", γ = " + number(candidate.gamma);
      const double behind =
          candidate.score - selection_.candidates[selection_.candidate_index].score;
      rows += row({name + (!chosen                               ? ""
                           : candidate.gamma == selection_.gamma ? " (chosen)"
                                                                 : " (best)"),
                   beliefs ? number(candidate.wrong_sign_weight) : "–", number(candidate.lambda),
                   score(candidate.score, candidate.score_se),
                   chosen ? "" : score(behind, candidate.difference_se)},
                  chosen ? "chosen" : "");
    }
    std::string out =
        table("candidates",
              {"penalty", "wrong-sign weight", "best λ", score_name_, "behind the best"}, rows);
    if (!validated_) return out;
    return out + paragraph(
                     "The last column's standard error comes from the differences fold by fold, "
                     "and is the one to judge a gap by.",
                     "muted");
  }

  [[nodiscard]] std::string symmetry() const {
    if (!selection_.symmetric) return {};
    const Candidate& plain = *selection_.symmetric;
    const Candidate& best = selection_.candidates.at(selection_.candidate_index);
    const double gain = plain.score - best.score;
    std::string verdict = "The two score the same.";
    if (!std::isfinite(gain)) {
      verdict = "The scores cannot be compared.";
    } else if (gain != 0.0) {
      verdict = fmt::format("Telling the signs apart {} the score by {}",
                            gain > 0.0 ? "improves" : "worsens", number(std::abs(gain), 3));
      if (validated_) {
        verdict += fmt::format(
            ", which is {} than the standard error of their difference over the folds, {}",
            std::abs(gain) > plain.difference_se ? "more" : "less", number(plain.difference_se, 3));
      }
      verdict += '.';
    }
    const auto line = [&](std::string name, const Candidate& model) {
      return row({std::move(name), penalty_name(model.l1_ratio), number(model.lambda),
                  score(model.score, model.score_se)});
    };
    return "<h2>What the expected signs are worth</h2>\n" +
           paragraph("The symmetric model penalises both signs alike. " + verdict) +
           table("symmetry", {"model", "penalty", "best λ", score_name_},
                 line("with expected signs", best) + line("symmetric", plain));
  }

  [[nodiscard]] std::string coefficients() const {
    const bool scaled = !data_.spreads.empty();
    const arma::vec effects = scaled ? beta_ % data_.spreads : beta_;
    arma::vec sizes = arma::abs(effects);
    sizes.replace(arma::datum::nan, arma::datum::inf);
    arma::uvec against(beta_.n_elem, arma::fill::zeros);
    for (std::size_t j = 0; j < beliefs_.size(); ++j)
      against[j] = beliefs_[j].outcome == Outcome::contradicted ? 1 : 0;
    // If the table must be cut short, contradictions come first so that they are not lost.
    const bool cut = beta_.n_elem > kMostRows;
    arma::uvec order = arma::stable_sort_index(sizes, "descend");
    if (cut) {
      order = arma::uvec(order(arma::stable_sort_index(against(order), "descend")));
      order.resize(std::min<std::size_t>(kMostRows, arma::accu(sizes > 0.0)));
    }
    const bool believed = std::ranges::any_of(
        beliefs_, [](const FeatureBelief& belief) { return belief.outcome != Outcome::none; });
    const auto cells = [scaled, believed](std::vector<std::string> all) {
      if (!believed) all.resize(3);
      if (!scaled) all.erase(all.begin() + 2);
      return all;
    };
    std::string rows;
    if (estimator_.intercept)
      rows += row(cells({"(intercept)", number(selection_.model.intercept(), 6), "", "", ""}));
    for (const arma::uword j : order) {
      rows += row(cells({view_.features[j], number(beta_[j], 6), number(effects[j]),
                         beliefs_[j].words(true), std::string(outcome_word(beliefs_[j].outcome))}),
                  against[j] != 0   ? "contradiction"
                  : beta_[j] == 0.0 ? "zero"
                                    : "");
    }
    std::string out =
        table("coefficients",
              cells({"feature", "coefficient", "× standard deviation", "belief", "outcome"}), rows);
    if (!cut) return out;
    const std::size_t zeros = arma::accu(sizes == 0.0);
    return out +
           paragraph(fmt::format("Not listed: {} at zero and {} that {} not.",
                                 counted(zeros, "coefficient"), beta_.n_elem - zeros - order.n_elem,
                                 beta_.n_elem - zeros - order.n_elem == 1 ? "is" : "are"),
                     "muted");
  }

  [[nodiscard]] std::string trend_curves() const {
    std::string out;
    for (std::size_t k = 0; const ColumnEffect& trend : trends(view_.results))
      out += figure(fmt::format("trend-{}", ++k), trend_plot(trend));
    return out.empty() ? out : "<h2>Trends</h2>\n" + out;
  }

  [[nodiscard]] std::string held_out() const {
    if (selection_.held_out.empty() || data_.actual.empty()) return {};
    const std::string sample =
        data_.actual.n_elem < data_.rows.used
            ? fmt::format(" The plot shows a sample of the {}.", counted(data_.rows.used, "row"))
            : "";
    return "<h2>Predictions</h2>\n" +
           paragraph(
               "Each row is predicted by a fit that did not see it. The same rows chose λ, so "
               "new data may do a little worse." +
               sample) +
           figure("held-out", held_out_plot(data_.actual, selection_.held_out, estimator_.family)) +
           diagnostics_html(view_);
  }

  [[nodiscard]] std::string certificate() const {
    const Certificate& proof = selection_.model.certificate();
    std::string rows =
        row({"status", std::string(to_string(proof.status))},
            proof.converged() ? "" : "contradiction") +
        row({"optimality (KKT)", fmt::format("{} at worst; the tolerance is {}",
                                             number(proof.kkt, 2), number(estimator_.tolerance))}) +
        (proof.route.empty() ? "" : row({"route", proof.route})) +
        row({"Newton steps", fmt::format("{}, of which {} smoothed", proof.iterations,
                                         proof.smoothed_iterations)}) +
        row({"P0 property", std::string(verdict_name(proof.p0))}) +
        row({"only optimum", proof.unique ? "proven" : "not proven"}) +
        row({"argument", proof.reason});
    if (std::isfinite(proof.forward_error))
      rows += row({"relative error", "about " + number(proof.forward_error, 2)});
    if (std::isfinite(proof.error_bound))
      rows += row({"coefficient error", "at most " + number(proof.error_bound, 2)});
    return table("certificate", {}, rows);
  }

  const View& view_;
  const Selection& selection_;
  const Estimator& estimator_;
  const SelectOptions& options_;
  const DataSummary& data_;
  bool selected_;
  arma::vec beta_;
  std::vector<FeatureBelief> beliefs_;
  std::string score_name_;
  bool validated_;
};

}  // namespace
}  // namespace page

std::string html_page(const View& view) { return page::Page(view).document(); }

}  // namespace navereg::report
