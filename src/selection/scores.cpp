#include "selection/scores.hpp"

#include <numeric>

#include "family/outliers.hpp"
#include "fit/access.hpp"

namespace navereg::selection {
namespace {

using detail::Access;
using regression::indices;

/// With no more than one column in this many in use, copying those beats a pass over all of X.
constexpr std::size_t kFewColumnsDivisor = 8;
/// An error found from moments is a difference of terms. Below this share of them, cancellation
/// leaves it fewer than nine digits.
constexpr double kLeastErrorShare = 1e-6;

/// The chance that a random positive scores below a random negative; a tie counts half. A row is
/// positive to the extent y.
double misordered_share(const arma::vec& eta, const arma::vec& y, const arma::vec& weights) {
  if (eta.has_nan()) return arma::datum::nan;
  const arma::uvec order = arma::sort_index(eta);
  double misordered = 0.0;
  double positives = 0.0;
  double negatives = 0.0;
  for (arma::uword k = 0; k < order.n_elem;) {
    double tied_positives = 0.0;
    double tied_negatives = 0.0;
    for (const double value = eta[order[k]]; k < order.n_elem && eta[order[k]] == value; ++k) {
      tied_positives += weights[order[k]] * y[order[k]];
      tied_negatives += weights[order[k]] * (1.0 - y[order[k]]);
    }
    misordered += tied_negatives * (positives + tied_positives / 2);
    positives += tied_positives;
    negatives += tied_negatives;
  }
  return misordered / (positives * negatives);
}

/// A metric of the linear predictor on some of the rows of the data.
///
/// Under a robust loss, an isolated outlier would add the same huge amount to every score and hide
/// their differences. So it is scored as if it lay nearer.
class RowScore {
 public:
  RowScore(Metric metric, const Estimator& estimator, const Data& data, const arma::uvec& rows,
           const arma::vec& weights)
      : metric_(metric),
        family_(estimator.family),
        datafit_(regression::make_datafit(estimator)),
        y_(Access::y(data)(rows)),
        shares_(weights / arma::accu(weights)) {
    if (std::isinf(datafit_->straight_beyond())) return;
    near_y_ = regression::without_isolated_outliers(
        *datafit_, {Access::y(data), relative_weights(data), Access::offset(data)})(rows);
  }

  double operator()(const arma::vec& eta) const {
    if (metric_ == Metric::auc) return misordered_share(eta, y_, shares_);
    double sum = 0.0;
    for (arma::uword i = 0; i < eta.n_elem; ++i)
      sum += shares_[i] * loss(target(i, eta[i]), eta[i]);
    return sum;
  }

 private:
  /// A prediction that goes out towards an outlier is not charged for that.
  [[nodiscard]] double target(arma::uword row, double eta) const {
    if (near_y_.empty()) return y_[row];
    return std::clamp(eta, std::min(y_[row], near_y_[row]), std::max(y_[row], near_y_[row]));
  }
  [[nodiscard]] double loss(double y, double eta) const {
    if (metric_ == Metric::deviance) return datafit_->unit_deviance(y, eta);
    const double mean = mean_response(family_, eta);
    if (metric_ == Metric::mae) return std::abs(y - mean);
    return mean > 0.5 ? 1.0 - y : y;
  }

  Metric metric_;
  Family family_;
  std::unique_ptr<regression::Datafit> datafit_;
  arma::vec y_;
  arma::vec near_y_;  ///< Empty unless the loss is robust.
  arma::vec shares_;
};

/// The mean deviance of many models on the same rows. A smooth loss is half its deviance plus a
/// term in y alone, and is computed with vector instructions. So only the first model is scored row
/// by row, and the others by how their loss differs from its.
class DevianceByLoss {
 public:
  DevianceByLoss(const Estimator& estimator, const Data& data, const arma::uvec& rows,
                 const arma::vec& weights)
      : by_row_(Metric::deviance, estimator, data, rows, weights),
        datafit_(regression::make_datafit(estimator)),
        rows_{Access::y(data)(rows), weights / arma::accu(weights), arma::zeros(rows.n_elem)} {}

  double operator()(const arma::vec& eta) {
    if (!datafit_->rowwise() || std::isfinite(datafit_->straight_beyond())) return by_row_(eta);
    datafit_->evaluate(rows_, eta, point_);
    const double deviance = first_deviance_ + 2.0 * (point_.value - first_loss_);
    const double terms = first_deviance_ + std::abs(point_.value) + std::abs(first_loss_);
    if (std::isfinite(deviance) && deviance > kLeastDevianceShare * terms) return deviance;
    first_loss_ = point_.value;
    first_deviance_ = by_row_(eta);
    return first_deviance_;
  }

 private:
  /// Below this share of its terms, a difference has lost too many digits. That model is scored row
  /// by row, and takes the place of the first.
  static constexpr double kLeastDevianceShare = 1e-3;

  RowScore by_row_;
  std::unique_ptr<regression::Datafit> datafit_;
  regression::Responses rows_;
  regression::LossPoint point_;
  double first_loss_ = 0.0;
  double first_deviance_ = arma::datum::nan;
};

/// The intercept that minimises the loss when the offset is all else that there is: Newton's
/// method, kept within a bracket of the minimum and within a reach that doubles.
double null_intercept(const Estimator& estimator, const regression::Responses& rows) {
  constexpr int kMostSteps = 200;
  constexpr double kSettledStep = 1e-12;
  const std::unique_ptr<regression::Datafit> datafit = regression::make_datafit(estimator);
  double intercept = datafit->first_intercept(rows);
  if (datafit->kink() || !std::isfinite(intercept)) return intercept;  // A quantile is exact.

  const bool identity = regression::definition(estimator.family).link == regression::Link::identity;
  const double unit = identity ? arma::median(arma::abs(rows.y - rows.offset - intercept)) : 1.0;
  double reach = unit > 0.0 ? unit : arma::range(rows.y - rows.offset);
  double low = -arma::datum::inf;
  double high = arma::datum::inf;
  regression::LossPoint point;
  for (int round = 0; round < kMostSteps; ++round, reach *= 2) {
    datafit->evaluate(rows, arma::vec(rows.y.n_elem, arma::fill::value(intercept)), point);
    const double descent = arma::accu(point.residual);
    if (descent == 0.0 || !std::isfinite(descent)) break;
    (descent > 0.0 ? low : high) = intercept;
    const double step = std::clamp(descent / arma::accu(point.curvature), -reach, reach);
    if (std::abs(step) <= kSettledStep * (unit + std::abs(intercept))) break;
    intercept += step;
    if (intercept <= low || intercept >= high) intercept = std::midpoint(low, high);
  }
  return intercept;
}

}  // namespace

arma::mat linear_predictors(std::span<const Model> models, const Data& data, std::size_t threads) {
  arma::mat coefficients(models.size(), data.features());
  for (std::size_t l = 0; l < models.size(); ++l)
    coefficients.row(l) = models[l].coefficients().t();
  const regression::Matrix& x = Access::x(data);
  const arma::uvec used = arma::find(arma::any(coefficients));
  arma::mat eta(models.size(), data.rows(), arma::fill::zeros);
  if (used.n_elem > x.cols() / kFewColumnsDivisor) {
    x.combine(coefficients, eta, threads);
  } else if (!used.empty()) {
    x.select(indices(used), arma::zeros(used.n_elem))
        ->combine(coefficients.cols(used), eta, threads);
  }
  for (std::size_t l = 0; l < models.size(); ++l) eta.row(l) += models[l].intercept();
  if (!Access::offset(data).empty()) eta.each_row() += Access::offset(data).t();
  return eta;
}

arma::vec relative_weights(const Data& data) {
  const arma::vec& weights = Access::weights(data);
  return weights.empty() ? arma::vec(data.rows(), arma::fill::ones) : weights / weights.max();
}

arma::vec score_on_rows(Metric metric, const Estimator& estimator, const Path& path,
                        const Data& data, const arma::vec& weights) {
  const std::span<const Model> models(path.begin(), path.end());
  const arma::uvec rows = arma::find(weights);
  const RowScore score(metric, estimator, data, rows, weights(rows));
  DevianceByLoss deviance(estimator, data, rows, weights(rows));
  arma::vec scores(path.size());
  for (std::size_t first = 0; first < path.size(); first += kModelsAtOnce) {
    const auto batch = models.subspan(first, std::min(kModelsAtOnce, path.size() - first));
    const arma::mat eta = linear_predictors(batch, data, estimator.threads).cols(rows).t();
    for (std::size_t l = 0; l < batch.size(); ++l)
      scores[first + l] = metric == Metric::deviance ? deviance(eta.col(l)) : score(eta.col(l));
  }
  return scores;
}

double deviance_explained(const Estimator& estimator, const Data& data, const arma::vec& eta) {
  const arma::uvec rows = arma::find_finite(eta);
  if (rows.empty() || estimator.loss) return arma::datum::nan;
  const arma::vec& offset = Access::offset(data);
  const regression::Responses held{
      Access::y(data)(rows), relative_weights(data)(rows),
      offset.empty() ? arma::vec(rows.n_elem, arma::fill::zeros) : arma::vec(offset(rows))};
  const RowScore deviance(Metric::deviance, estimator, data, rows, held.weights);
  const double null = deviance(held.offset + null_intercept(estimator, held));
  return null > 0.0 ? 1.0 - deviance(eta(rows)) / null : arma::datum::nan;
}

Average average_folds(const arma::mat& scores, arma::vec fold_weights) {
  const auto is_nan = [](double score) { return std::isnan(score); };
  for (arma::uword fold = 0; fold < scores.n_cols; ++fold) {
    if (std::all_of(scores.begin_col(fold), scores.end_col(fold), is_nan)) fold_weights[fold] = 0.0;
  }
  const arma::uvec used = arma::find(fold_weights);
  const arma::vec shares = fold_weights(used) / arma::accu(fold_weights);
  Average average{arma::vec(scores.n_rows, arma::fill::value(arma::datum::nan)),
                  arma::zeros(scores.n_rows)};
  if (used.empty()) return average;
  const arma::mat by_fold = scores.cols(used).t();
  for (arma::uword l = 0; l < scores.n_rows; ++l) {
    average.mean[l] = arma::dot(by_fold.col(l), shares);
    if (used.n_elem == 1) continue;
    const arma::vec deviations = (by_fold.col(l) - average.mean[l]) % arma::sqrt(shares);
    average.error[l] = arma::norm(deviations) / std::sqrt(static_cast<double>(used.n_elem - 1));
  }
  return average;
}

// The residual is [X, y] times (−β, 1), less the intercept.
arma::vec error_on_moments(const Path& path, const regression::CrossProducts& moments,
                           bool& reliable) {
  arma::mat combinations = arma::join_cols(-path.coefficients(), arma::ones(1, path.size()));
  combinations.each_col() %= moments.unit;
  const arma::vec bias =
      combinations.t() * moments.origin - path.intercepts() + combinations.t() * moments.remainder;
  const arma::mat covariance = arma::symmatl(moments.products) / moments.weight;
  arma::vec variance = arma::sum(combinations % (covariance * combinations)).t();
  const arma::vec errors = variance.clamp(0.0, regression::kInfinity) + arma::square(bias);
  const arma::vec terms = arma::square(combinations).t() * covariance.diag();
  reliable = arma::all(errors > kLeastErrorShare * terms);
  return errors;
}

}  // namespace navereg::selection
