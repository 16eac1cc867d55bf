#include "report/page.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "report/plots.hpp"
#include "report/svg.hpp"

namespace navereg::report {
namespace page {
namespace {

using svg::counted;
using svg::escape;
using svg::number;

constexpr std::size_t kMostRows = 500;
constexpr std::size_t kMostListed = 20;

// The policy makes the browser itself refuse scripts and anything from outside the file.
constexpr std::string_view kHead = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font: 15px/1.55 system-ui, Helvetica, Arial, sans-serif; color: #1d2430; background: #fff;
       max-width: 820px; margin: 0 auto; padding: 24px 16px 48px; overflow-wrap: anywhere }
h1 { font-size: 26px; line-height: 1.25; margin: 8px 0 4px }
h2 { font-size: 19px; margin: 36px 0 8px; padding-bottom: 4px; border-bottom: 1px solid #dde1e8 }
.muted, footer { color: #5b6575 }
footer { margin-top: 36px; font-size: 13px }
dl { display: flex; flex-wrap: wrap; gap: 10px; margin: 20px 0 }
dl div { flex: 1 1 auto; background: #f3f5f8; border-radius: 6px; padding: 10px 14px }
dt { color: #5b6575; font-size: 13px }
dd { margin: 0; font-size: 20px; font-weight: 600 }
.warning { background: #fdf0ee; border-left: 4px solid #c62f3e; padding: 8px 12px }
figure, .table { margin: 16px 0; overflow-x: auto }
figure { break-inside: avoid }
svg { display: block; width: 100%; min-width: 560px; height: auto }
table { border-collapse: collapse; width: 100%; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: 5px 10px; border-bottom: 1px solid #e8ebf0; text-align: right; overflow-wrap: normal }
th { color: #5b6575; font-weight: 600; vertical-align: bottom }
th:first-child, td:first-child, #certificate td { text-align: left }
td:first-child { overflow-wrap: anywhere; min-width: 8em }
tr.chosen { background: #e8f1fa; font-weight: 600 }
tr.contradiction { background: #fdf0ee; color: #a3202e }
tr.zero { color: #6c7686 }
</style>
)";

/// A table row. The cells are text, and are escaped here.
std::string row(const std::vector<std::string>& cells, std::string_view kind = {},
                std::string_view tag = "td") {
  std::string out = kind.empty() ? "<tr>" : fmt::format("<tr class=\"{}\">", kind);
  for (const std::string& cell : cells) out += fmt::format("<{0}>{1}</{0}>", tag, escape(cell));
  return out + "</tr>\n";
}

std::string table(std::string_view id, const std::vector<std::string>& heads,
                  std::string_view rows) {
  return fmt::format(
      "<div class=\"table\"><table id=\"{}\">\n{}<tbody>\n{}</tbody></table></div>\n", id,
      heads.empty() ? "" : "<thead>" + row(heads, {}, "th") + "</thead>", rows);
}

std::string paragraph(std::string_view text, std::string_view kind = {}) {
  return fmt::format("<p{}>{}</p>\n", kind.empty() ? "" : fmt::format(" class=\"{}\"", kind),
                     escape(text));
}

std::string figure(std::string_view id, std::string_view picture) {
  return fmt::format("<figure id=\"{}\">\n{}</figure>\n", id, picture);
}

std::string penalty_name(double l1_ratio) {
  if (l1_ratio == 0.0) return "ridge";
  return l1_ratio == 1.0 ? "lasso" : fmt::format("elastic net (l1 ratio {})", number(l1_ratio));
}

std::string sign_name(double value, std::string_view otherwise) {
  return std::string(value > 0.0 ? "positive" : value < 0.0 ? "negative" : otherwise);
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
  Page(const Selection& selection, const Estimator& estimator, const SelectOptions& options,
       const Dataset& dataset)
      : selection_(selection),
        estimator_(estimator),
        options_(options),
        dataset_(dataset),
        path_plot_(path_plot(selection.path, dataset.features, dataset.spreads, selection.index)),
        beta_(selection.model.coefficients()),
        score_name_(score_name(options.criterion, estimator)),
        validated_(!selection.score_se.empty()) {}

  [[nodiscard]] std::string document() const {
    const std::string title =
        escape(dataset_.target.empty() ? "Model selection" : "A model for " + dataset_.target);
    return fmt::format(
        "{0}<title>{1}</title>\n</head>\n<body>\n<h1>{1}</h1>\n{2}{3}"
        "<h2>How it was chosen</h2>\n{4}{5}{6}{7}<h2>Coefficients</h2>\n{8}{9}{10}"
        "<h2>Certificate</h2>\n{11}<footer>Written by navereg {12}.</footer>\n</body>\n</html>\n",
        kHead, title, summary(), warnings(), method(),
        figure("selection", selection_plot(selection_, options_)), candidates(), symmetry(),
        figure("path", path_plot_), coefficients(), held_out(), certificate(), NAVEREG_VERSION);
  }

 private:
  [[nodiscard]] std::string score(double value, double error) const {
    return validated_ ? fmt::format("{} ± {}", number(value, 5), number(error, 3))
                      : number(value, 6);
  }

  [[nodiscard]] std::string summary() const {
    std::vector<std::string> facts;
    if (!dataset_.source.empty()) facts.push_back(dataset_.source);
    if (dataset_.rows > 0) facts.push_back(counted(dataset_.rows, "row"));
    facts.push_back(counted(beta_.n_elem, "feature"));
    facts.push_back(estimator_.loss ? "custom loss"
                                    : fmt::format("{} family", to_string(estimator_.family)));
    const auto card = [](std::string_view name, std::string_view value) {
      return fmt::format("<div><dt>{}</dt><dd>{}</dd></div>\n", escape(name), escape(value));
    };
    const std::size_t index = selection_.index;
    return paragraph(fmt::format("{}", fmt::join(facts, " · ")), "muted") + "<dl id=\"choice\">\n" +
           card("penalty", penalty_name(selection_.penalty.l1_ratio)) +
           card("λ", number(selection_.model.lambda())) +
           card(score_name_,
                score(selection_.score(index), validated_ ? selection_.score_se(index) : 0.0)) +
           card("non-zero", fmt::format("{} of {}", arma::accu(beta_ != 0.0), beta_.n_elem)) +
           "</dl>\n";
  }

  [[nodiscard]] std::string warnings() const {
    std::vector<std::string> found;
    if (selection_.unconverged(selection_.index) > 0) {
      found.emplace_back(
          "At every λ some fit did not converge, the chosen one included. Do not rely on this "
          "model.");
    } else if (const std::size_t failed = arma::accu(selection_.unconverged > 0); failed > 0) {
      found.push_back(fmt::format("At {} of λ some fit did not converge; the choice avoids them.",
                                  counted(failed, "value")));
    }
    const std::size_t length = selection_.path.size();
    if (length > 1 && selection_.lambda_min > 0.0 &&
        selection_.lambda_min == selection_.path[length - 1].lambda())
      found.emplace_back("The best score is at the smallest λ tried. A smaller one may do better.");
    if (const arma::uvec& against = selection_.contradictions; !against.empty()) {
      std::vector<std::string> names;
      for (std::size_t k = 0; k < std::min<std::size_t>(against.n_elem, kMostListed); ++k)
        names.push_back(dataset_.features.at(against[k]));
      found.push_back(fmt::format("The fit contradicts the expected sign of {}: {}{}.",
                                  counted(against.n_elem, "feature"), fmt::join(names, ", "),
                                  against.n_elem > names.size() ? " and others" : ""));
    }
    std::string out;
    for (const std::string& text : found) out += paragraph(text, "warning");
    return out;
  }

  [[nodiscard]] std::string method() const {
    const std::string folds = counted(selection_.folds, "fold");
    std::string judge = score_name_;
    if (validated_) {
      judge = "cross-validation on " + folds;
      if (!options_.splits.empty()) {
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
    const bool beliefs = arma::any(options_.expected_signs);
    std::string rows;
    for (std::size_t k = 0; k < selection_.candidates.size(); ++k) {
      const Candidate& candidate = selection_.candidates[k];
      const bool chosen = k == selection_.candidate_index;
      rows += row({penalty_name(candidate.l1_ratio) + (chosen ? " (chosen)" : ""),
                   beliefs ? number(candidate.wrong_sign_weight) : "–", number(candidate.lambda),
                   score(candidate.score, candidate.score_se)},
                  chosen ? "chosen" : "");
    }
    return table("candidates", {"penalty", "wrong-sign weight", "best λ", score_name_}, rows);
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
        verdict += fmt::format(", which is {} than the standard error of the symmetric score",
                               std::abs(gain) > plain.score_se ? "more" : "less");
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

  /// The stated belief or, failing that, the sign that the penalty favours.
  [[nodiscard]] std::string expected_sign(std::size_t j) const {
    if (!options_.expected_signs.empty() && options_.expected_signs(j) != 0)
      return sign_name(static_cast<double>(options_.expected_signs(j)), "");
    const auto weight = [j](const arma::vec& side) { return side(side.n_elem == 1 ? 0 : j); };
    return sign_name(weight(estimator_.penalty.negative) - weight(estimator_.penalty.positive),
                     "–");
  }

  [[nodiscard]] std::string coefficients() const {
    const bool scaled = !dataset_.spreads.empty();
    const arma::vec effects = scaled ? beta_ % dataset_.spreads : beta_;
    arma::vec sizes = arma::abs(effects);
    sizes.replace(arma::datum::nan, arma::datum::inf);
    arma::uvec against(beta_.n_elem, arma::fill::zeros);
    against(selection_.contradictions).ones();
    // If the table must be cut short, contradictions come first so that they are not lost.
    const bool cut = beta_.n_elem > kMostRows;
    arma::uvec order = arma::stable_sort_index(sizes, "descend");
    if (cut) {
      order = arma::uvec(order(arma::stable_sort_index(against(order), "descend")));
      order.resize(std::min<std::size_t>(kMostRows, arma::accu(sizes > 0.0)));
    }
    const auto cells = [scaled](std::vector<std::string> all) {
      if (!scaled) all.erase(all.begin() + 2);
      return all;
    };
    std::string rows;
    if (estimator_.intercept)
      rows += row(cells({"(intercept)", number(selection_.model.intercept(), 6), "", "", ""}));
    for (const arma::uword j : order) {
      rows += row(
          cells({dataset_.features[j], number(beta_[j], 6), number(effects[j]), expected_sign(j),
                 sign_name(beta_[j], "zero") + (against[j] != 0 ? " (contradicts)" : "")}),
          against[j] != 0   ? "contradiction"
          : beta_[j] == 0.0 ? "zero"
                            : "");
    }
    std::string out = table(
        "coefficients",
        cells({"feature", "coefficient", "× standard deviation", "expected sign", "fitted sign"}),
        rows);
    if (!cut) return out;
    const std::size_t zeros = arma::accu(sizes == 0.0);
    return out +
           paragraph(fmt::format("Not listed: {} at zero and {} that {} not.",
                                 counted(zeros, "coefficient"), beta_.n_elem - zeros - order.n_elem,
                                 beta_.n_elem - zeros - order.n_elem == 1 ? "is" : "are"),
                     "muted");
  }

  [[nodiscard]] std::string held_out() const {
    if (selection_.held_out.empty() || dataset_.actual.empty()) return {};
    const std::string sample =
        dataset_.actual.n_elem < dataset_.rows
            ? fmt::format(" The plot shows a sample of the {}.", counted(dataset_.rows, "row"))
            : "";
    return "<h2>Predictions</h2>\n" +
           paragraph(
               "Each row is predicted by a fit that did not see it. The same rows chose λ, so "
               "new data may do a little worse." +
               sample) +
           figure("held-out",
                  held_out_plot(dataset_.actual, selection_.held_out, estimator_.family));
  }

  [[nodiscard]] std::string certificate() const {
    const Certificate& proof = selection_.model.certificate();
    std::string rows =
        row({"status", std::string(to_string(proof.status))},
            proof.converged() ? "" : "contradiction") +
        row({"optimality (KKT)", fmt::format("{} at worst; the tolerance is {}",
                                             number(proof.kkt, 2), number(estimator_.tolerance))}) +
        row({"Newton steps", std::to_string(proof.iterations)}) +
        row({"P0 property", std::string(verdict_name(proof.p0))}) +
        row({"only optimum", proof.unique ? "proven" : "not proven"}) +
        row({"argument", proof.reason});
    if (std::isfinite(proof.error_bound))
      rows += row({"coefficient error", "at most " + number(proof.error_bound, 2)});
    return table("certificate", {}, rows);
  }

  const Selection& selection_;
  const Estimator& estimator_;
  const SelectOptions& options_;
  const Dataset& dataset_;
  std::string path_plot_;  ///< Made first, as it checks the lengths in `dataset_`.
  arma::vec beta_;
  std::string score_name_;
  bool validated_;
};

}  // namespace
}  // namespace page

std::string selection_page(const Selection& selection, const Estimator& estimator,
                           const SelectOptions& options, const Dataset& dataset) {
  return page::Page(selection, estimator, options, dataset).document();
}

}  // namespace navereg::report
