#include "report/plots.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "report/results.hpp"
#include "report/svg.hpp"

namespace navereg::report {
namespace plots {
namespace {

using svg::Axis;
using svg::Chart;
using svg::kPalette;

constexpr std::size_t kMostNames = 20;
constexpr std::size_t kNamesInCrowd = 10;
constexpr std::size_t kMostLines = 200;
constexpr std::size_t kMostDots = 2000;
constexpr std::size_t kNameLength = 24;
constexpr std::string_view kGrey = "#b4bbc6";

void require_length(std::string_view name, std::size_t length, std::size_t expected) {
  if (length == expected) return;
  throw std::invalid_argument(
      fmt::format("the length of {} is {}, but must be {}", name, length, expected));
}

/// The number of non-zero coefficients along the top, unless it never changes.
void count_non_zeros(Chart& chart, const Path& path) {
  std::vector<svg::Tick> ticks;
  for (const Model& model : path)
    ticks.push_back({model.lambda(), std::to_string(arma::accu(model.coefficients() != 0.0))});
  const auto differs = [&](const svg::Tick& tick) { return tick.label != ticks[0].label; };
  if (std::ranges::any_of(ticks, differs)) chart.top_scale("non-zero", ticks);
}

/// A path as it is drawn. It is read one model at a time, since p × L may not fit in memory.
class PathPicture {
 public:
  PathPicture(const Path& path, const std::vector<std::string>& features, const arma::vec& spreads,
              std::optional<std::size_t> chosen)
      : path_(path), features_(features), spreads_(spreads), chosen_(chosen) {
    arma::vec peak(features.size(), arma::fill::zeros);
    for (const Model& model : path) peak = arma::max(peak, sizes(model));
    order_ = arma::stable_sort_index(peak, "descend");
    order_.resize(arma::accu(peak > 0.0));
    if (chosen)
      order_ = arma::uvec(order_(arma::stable_sort_index(sizes(path[*chosen])(order_), "descend")));
  }

  [[nodiscard]] std::string lines() const {
    const std::size_t named = order_.n_elem <= kMostNames ? order_.n_elem : kNamesInCrowd;
    const std::size_t drawn = std::min<std::size_t>(order_.n_elem, kMostLines);
    const arma::vec lambdas = path_.lambdas();
    // A column for each line, then the least and the greatest of the rest.
    arma::mat table(path_.size(), drawn + 2);
    for (std::size_t l = 0; l < path_.size(); ++l) {
      const arma::vec all = arma::join_cols(values(path_[l])(order_), arma::vec{0.0});
      const arma::vec rest = all.tail(all.n_elem - drawn);
      table.row(l) = arma::join_cols(all.head(drawn), arma::vec{rest.min(), rest.max()}).t();
    }
    std::vector<svg::Label> labels;
    double room = 0.0;
    for (std::size_t k = 0; k < named; ++k) {
      labels.push_back({name(k), lambdas.back(), table(path_.size() - 1, k), stroke(k).colour});
      room = std::max(room, svg::text_width(labels.back().text) + 10);
    }

    Chart chart("Coefficient path", Axis::lambda(lambdas), Axis::linear(quantity(), table.as_col()),
                room + 24);
    if (drawn < order_.n_elem)
      chart.band(lambdas, table.col(drawn), table.col(drawn + 1), "#dde1e8");
    for (std::size_t k = drawn; k-- > 0;) {
      chart.line(lambdas, table.col(k), k < named ? stroke(k) : svg::Stroke{kGrey, 0.7},
                 features_[order_[k]]);
    }
    chart.labels(std::move(labels));
    count_non_zeros(chart, path_);
    if (chosen_)
      chart.marker(lambdas[*chosen_], "chosen λ = " + svg::number(lambdas[*chosen_]),
                   svg::Side::left);
    if (named < order_.n_elem) {
      chart.note(fmt::format("The {} largest {} are named; {} are in grey{}.", named,
                             chosen_ ? "at the chosen λ" : "on the path", drawn - named,
                             drawn < order_.n_elem ? fmt::format(", and the band covers {} more",
                                                                 order_.n_elem - drawn)
                                                   : ""));
    }
    return finish(chart);
  }

  /// A single λ has no lines to draw.
  [[nodiscard]] std::string bars() const {
    const std::size_t drawn = std::min<std::size_t>(order_.n_elem, kMostNames);
    const arma::vec lengths = values(path_[0])(order_.head(drawn));
    std::vector<std::string> names(drawn);
    for (std::size_t k = 0; k < drawn; ++k) names[k] = name(k);
    Chart chart("Coefficients at λ = " + svg::number(path_[0].lambda()),
                Axis::linear(quantity(), arma::join_cols(lengths, arma::vec{0.0})),
                Axis::categories(names));
    for (std::size_t k = 0; k < drawn; ++k) {
      chart.bar(lengths[k], static_cast<double>(k), kPalette[lengths[k] > 0.0 ? 0 : 1],
                features_[order_[k]]);
    }
    if (drawn < order_.n_elem)
      chart.note(fmt::format("The {} largest of {} that are not zero.", drawn, order_.n_elem));
    return finish(chart);
  }

 private:
  [[nodiscard]] arma::vec values(const Model& model) const {
    arma::vec result = model.coefficients();
    require_length("features", features_.size(), result.n_elem);
    if (!spreads_.empty()) result %= spreads_;
    return result;
  }
  [[nodiscard]] arma::vec sizes(const Model& model) const {
    arma::vec result = arma::abs(values(model));
    return result.replace(arma::datum::nan, arma::datum::inf);
  }
  [[nodiscard]] std::string quantity() const {
    return spreads_.empty() ? "coefficient" : "coefficient × standard deviation of the feature";
  }
  [[nodiscard]] std::string name(std::size_t rank) const {
    return svg::shorten(features_[order_[rank]], kNameLength);
  }
  static svg::Stroke stroke(std::size_t rank) {
    return {.colour = kPalette[rank % kPalette.size()], .dashed = rank >= kPalette.size()};
  }

  std::string finish(Chart& chart) const {
    if (const std::size_t zeros = features_.size() - order_.n_elem; order_.empty()) {
      chart.note("Every coefficient is zero.");
    } else if (zeros > 0) {
      chart.note(fmt::format("Not drawn: {} at zero.", svg::counted(zeros, "feature")));
    }
    std::vector<double> failed;
    for (const Model& model : path_) {
      if (!model.certificate().converged()) failed.push_back(model.lambda());
    }
    if (failed.empty()) return chart.document();
    if (path_.size() == 1) {
      chart.note("This fit did not converge.");
    } else {
      chart.crosses(failed, arma::vec(failed.size(), arma::fill::value(arma::datum::nan)));
      chart.note(
          fmt::format("× marks {} that did not converge.", svg::counted(failed.size(), "fit")));
    }
    return chart.document();
  }

  const Path& path_;
  const std::vector<std::string>& features_;
  const arma::vec& spreads_;
  std::optional<std::size_t> chosen_;
  arma::uvec order_;  ///< The features that are ever non-zero, the largest first.
};

}  // namespace
}  // namespace plots

std::string score_name(const SelectOptions& options, const Estimator& estimator) {
  switch (options.criterion) {
    case Criterion::aic:
      return "AIC";
    case Criterion::bic:
      return "BIC";
    case Criterion::ebic:
      return "EBIC";
    case Criterion::gcv:
      return "GCV";
    case Criterion::cv:
    case Criterion::loo:
      break;
  }
  if (options.scorer || options.metric != Metric::deviance)
    return fmt::format("held-out {}", metric_name(options, estimator.family));
  if (estimator.loss) return "twice the held-out mean loss";
  const std::string_view score = traits(estimator.family).score;
  return fmt::format("held-out {}{}", score.starts_with("mean") ? "" : "mean ", score);
}

std::string path_plot(const Path& path, const std::vector<std::string>& features,
                      const arma::vec& spreads, std::optional<std::size_t> chosen) {
  if (path.size() == 0) throw std::invalid_argument("the path to draw is empty");
  if (!spreads.empty()) plots::require_length("spreads", spreads.n_elem, features.size());
  const plots::PathPicture picture(path, features, spreads, chosen);
  return path.size() == 1 ? picture.bars() : picture.lines();
}

std::string selection_plot(const Selection& selection, const SelectOptions& options) {
  const arma::vec lambdas = selection.path.lambdas();
  const arma::vec& score = selection.score;
  const bool banded = !selection.score_se.empty();
  const arma::vec low = banded ? score - selection.score_se : score;
  const arma::vec high = banded ? score + selection.score_se : score;
  const arma::vec finite = score(arma::find_finite(score));
  const std::string name = score_name(options, {.family = selection.model.family()});
  // Scores that explode at one end would flatten the part that matters.
  const bool steep = !finite.empty() && finite.min() > 0.0 && finite.max() > 30 * finite.min();
  const arma::vec covered = arma::join_cols(score, high, steep ? arma::max(low, score / 2) : low);

  svg::Chart chart(
      banded ? "Cross-validation" : "Selection by " + name, svg::Axis::lambda(lambdas),
      steep ? svg::Axis::logarithmic(name, covered) : svg::Axis::linear(name, covered));
  if (banded) {
    chart.band(lambdas, low, high, "#1f6fb42e");
    chart.note(fmt::format("The band is one standard error either side, over {}.",
                           svg::counted(selection.folds, "fold")));
  }
  chart.line(lambdas, score, {});
  if (lambdas.n_elem <= 150) chart.dots(lambdas, score, 2.0, svg::kPalette[0]);
  plots::count_non_zeros(chart, selection.path);

  const double chosen = lambdas(selection.index);
  const auto mark = [&](const std::string& words, double lambda) {
    chart.marker(lambda, words + svg::number(lambda),
                 lambda > selection.lambda_min ? svg::Side::left : svg::Side::right);
  };
  mark("chosen λ = ", chosen);
  if (selection.lambda_min != chosen) mark("best score at ", selection.lambda_min);
  if (selection.lambda_1se != chosen) mark("within one s.e. at ", selection.lambda_1se);
  chart.dots({chosen}, {score(selection.index)}, 4.5, svg::kPalette[1]);

  if (const arma::uvec failed = arma::find(selection.unconverged); !failed.empty()) {
    chart.crosses(lambdas(failed), score(failed));
    chart.note(fmt::format("× marks {} of λ at which a fit did not converge.",
                           svg::counted(failed.n_elem, "value")));
  }
  if (finite.n_elem < score.n_elem) {
    chart.note(fmt::format("The score is not finite at {} of λ.",
                           svg::counted(score.n_elem - finite.n_elem, "value")));
  }
  return chart.document();
}

std::string held_out_plot(const arma::vec& actual, const arma::vec& predicted) {
  plots::require_length("predicted", predicted.n_elem, actual.n_elem);
  const arma::uvec rows = arma::find_finite(actual / 2 + predicted / 2);
  const arma::vec x = predicted(rows);
  const arma::vec y = actual(rows);

  svg::Chart chart("Actual against predicted", svg::Axis::linear("predicted", x),
                   svg::Axis::linear("actual", arma::join_cols(x, y)), 24.0,
                   {.top = 40.0, .height = 280.0});
  const bool crowded = rows.n_elem > plots::kMostDots;
  if (crowded) {
    chart.density(x, y, svg::kPalette[0]);
  } else {
    chart.dots(x, y, 3.0, svg::kPalette[0], 0.5);
  }
  if (!rows.empty()) chart.line({x.min(), x.max()}, {x.min(), x.max()}, {"#1d2430", 1.1, true});
  chart.note(fmt::format("{}{}. Perfect predictions lie on the dashed line.",
                         svg::counted(rows.n_elem, "row"),
                         crowded ? "; darker squares hold more" : ""));
  return chart.document();
}

}  // namespace navereg::report
