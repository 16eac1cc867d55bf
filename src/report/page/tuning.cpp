#include <fmt/format.h>

#include <cmath>

#include "report/diagnostics.hpp"
#include "report/page/html.hpp"
#include "report/page/sections.hpp"
#include "report/plots.hpp"
#include "report/relations.hpp"
#include "report/resamples.hpp"
#include "report/svg.hpp"

namespace navereg::report::page {
namespace {

using html::figure;
using html::paragraph;
using html::row;
using html::table;
using svg::counted;
using svg::number;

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

/// The path shows effects in standard deviations, so a number's column can stand for its term.
std::vector<std::string> names_on_path(const View& view) {
  std::vector<std::string> names = view.feature_labels;
  for (std::size_t t = 0; const Term& term : terms_of(view.results.encoder)) {
    const std::string& label = view.term_labels[t++];
    if (term.column->value && !has_points(*term.column)) names[term.first] = label;
  }
  return names;
}

class Tuning {
 public:
  explicit Tuning(const View& view)
      : view_(view),
        selection_(view.fit),
        estimator_(view.results.estimator),
        options_(view.results.options),
        data_(view.results.data),
        selected_(view.results.selected),
        beta_(selection_.model.coefficients()),
        score_name_(score_name(options_, estimator_)),
        validated_(!selection_.score_se.empty()) {}

  [[nodiscard]] std::string html() const {
    std::string out = "<h2>How it was tuned</h2>\n" +
                      paragraph(
                          "The penalty shrinks the effects, so that they follow less of the noise. "
                          "Its strength is λ.") +
                      summary();
    if (selected_ && for_each_target()) {
      out += paragraph(
          "Each target's λ was chosen as if it were the only target. The fits at those values "
          "were then scored together, by " +
          judge() + ".");
    } else if (selected_) {
      out += method() + figure("selection", selection_plot(selection_, options_)) + candidates();
    }
    out += figure(
        "path", path_plot(selection_.path, names_on_path(view_), data_.spreads, selection_.index));
    if (const auto& bootstrap = view_.results.bootstrap)
      out += BootstrapView(view_, *bootstrap).html();
    return out;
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
      return row({std::move(name), penalty_title(selection_.penalty, model.l1_ratio),
                  number(model.lambda), score(model.score, model.score_se)});
    };
    return "<h3>What the expected signs are worth</h3>\n" +
           paragraph("The symmetric model penalises both signs alike. " + verdict) +
           table("symmetry", {"model", "penalty", "best λ", score_name_},
                 line("with expected signs", best) + line("symmetric", plain));
  }

 private:
  [[nodiscard]] bool for_each_target() const { return !selection_.target_lambdas.empty(); }

  [[nodiscard]] std::string score(double value, double error) const {
    return validated_ ? fmt::format("{} ± {}", number(value, 5), number(error, 3))
                      : number(value, 6);
  }

  [[nodiscard]] std::string summary() const {
    const std::size_t index = selection_.index;
    return "<dl id=\"choice\">\n" +
           card("penalty", penalty_title(selection_.penalty, selection_.penalty.l1_ratio)) +
           card("λ",
                for_each_target() ? "one for each target" : number(selection_.model.lambda())) +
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

  /// What the fits were scored by.
  [[nodiscard]] std::string judge() const {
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
    return judge;
  }

  [[nodiscard]] std::string method() const {
    const std::size_t tried = selection_.candidates.size();
    return paragraph(
        fmt::format("{} of λ{} {} scored by {}. The choice is {}, fitted to all the rows.",
                    counted(selection_.path.size(), "value"),
                    tried > 1 ? fmt::format(" for each of {} penalties", tried) : "",
                    selection_.path.size() == 1 && tried <= 1 ? "was" : "were", judge(),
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
      std::string name = penalty_title(selection_.penalty, candidate.l1_ratio);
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

  const View& view_;
  const Selection& selection_;
  const Estimator& estimator_;
  const SelectOptions& options_;
  const DataSummary& data_;
  bool selected_;
  arma::vec beta_;
  std::string score_name_;
  bool validated_;
};

}  // namespace

std::string tuning_section(const View& view) { return Tuning(view).html(); }

std::string symmetry_part(const View& view) { return Tuning(view).symmetry(); }

std::string certificate_section(const View& view) {
  const Certificate& proof = view.fit.model.certificate();
  std::string rows =
      row({"status", std::string(to_string(proof.status))},
          proof.converged() ? "" : "contradiction") +
      row({"optimality (KKT)", fmt::format("{} at worst; the tolerance is {}", number(proof.kkt, 2),
                                           number(view.results.estimator.tolerance))}) +
      (proof.route.empty() ? "" : row({"route", proof.route})) +
      row({"Newton steps",
           fmt::format("{}, of which {} smoothed", proof.iterations, proof.smoothed_iterations)}) +
      row({"P0 property", std::string(verdict_name(proof.p0))}) +
      row({"kind of optimum", std::string(proof.optimum())}) +
      row({"only optimum", proof.unique ? "proven" : "not proven"}) +
      row({"argument", proof.reason});
  if (std::isfinite(proof.forward_error))
    rows += row({"relative error", "about " + number(proof.forward_error, 2)});
  if (std::isfinite(proof.error_bound))
    rows += row({"coefficient error", "at most " + number(proof.error_bound, 2)});
  return "<h2>Certificate</h2>\n" +
         paragraph(
             "The evidence that the coefficients are the exact optimum of the penalised problem.") +
         table("certificate", {}, rows);
}

}  // namespace navereg::report::page
