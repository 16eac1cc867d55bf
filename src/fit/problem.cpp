#include "fit/problem.hpp"

#include <cmath>

#include "design/gram_set.hpp"
#include "family/outliers.hpp"
#include "fit/access.hpp"
#include "fit/stacked/outputs.hpp"
#include "linalg/threads.hpp"

namespace navereg::regression {
namespace {

/// Q of this order is cheap whatever the number of rows.
constexpr std::size_t kFewFeatures = 64;
/// Beyond this order, sparse data does better without a dense Q and its factor.
constexpr std::size_t kMostSparseGram = 1200;

/// The origin and unit of a column. Without an intercept nothing is centred.
Summary scale_of(Summary summary, bool intercept) {
  if (!intercept) return {0.0, std::hypot(summary.mean, summary.deviation)};
  // A spread of a few units in the last place is round-off.
  const bool constant = summary.deviation <= 4 * arma::datum::eps * std::abs(summary.mean);
  return {summary.mean, constant ? 0.0 : summary.deviation};
}

std::size_t count_rows(const Data& data, const arma::vec& weights) {
  return weights.empty() ? data.rows() : arma::accu(weights > 0.0);
}

}  // namespace

bool suits_cross_products(const Estimator& estimator, const Data& data, const arma::vec& weights) {
  if (!least_squares(estimator) || is_joint(estimator, data)) return false;
  if (data.features() <= kFewFeatures) return true;
  if (!detail::Access::x(data).sparse()) return count_rows(data, weights) > data.features();
  return data.features() <= kMostSparseGram && count_rows(data, weights) > 2 * data.features();
}

arma::vec response_after_offset(const Data& data) {
  const arma::vec& offset = detail::Access::offset(data);
  if (offset.empty()) return detail::Access::y(data);
  arma::vec response = detail::Access::y(data) - offset;
  response.elem(arma::find_nonfinite(offset)).zeros();  // Only on rows of weight 0.
  return response;
}

Problem::Problem(const Estimator& estimator, const Data& data, const arma::vec& row_weights,
                 Monitor& monitor)
    : intercept(estimator.intercept), rows(count_rows(data, row_weights)), data(&data) {
  set_weights(row_weights);
  if (is_joint(estimator, data)) {
    pose_jointly(estimator, row_weights, monitor);
    return;
  }
  const Matrix& x = detail::Access::x(data);
  const bool additive = !estimator.loss && definition(estimator.family).link == Link::identity;
  const arma::vec response = additive ? response_after_offset(data) : detail::Access::y(data);
  if (suits_cross_products(estimator, data, row_weights)) {
    standardise(cross_products(x, response, weights, {}, 1, estimator.threads, monitor)[0]);
  } else {
    standardise(x, response, estimator.threads, monitor);
    design.emplace(x, centre, spread, estimator.threads);
  }
  if (additive && !least_squares(estimator)) {
    pose_about_median(estimator, response);
    return;
  }
  if (least_squares(estimator)) {
    standardise_squares(response);
  } else {
    if (y_spread == 0.0) y_spread = y_centre != 0.0 ? std::abs(y_centre) : 1.0;
    likelihood.emplace(estimator, Responses{response, weights, detail::Access::offset(data)},
                       y_spread);
  }
}

Problem::Problem(const Estimator& estimator, const Data& sample, std::span<const Summary> summaries,
                 std::size_t rows)
    : intercept(estimator.intercept), rows(rows), data(&sample) {
  set_weights(detail::Access::weights(sample));
  standardise(summaries);
  design.emplace(x(), centre, spread, estimator.threads);
  if (y_spread == 0.0) y_spread = y_centre != 0.0 ? std::abs(y_centre) : 1.0;
  likelihood.emplace(estimator,
                     Responses{detail::Access::y(sample), weights, detail::Access::offset(sample)},
                     y_spread);
}

/// Sets y for least squares, once its centre and spread are known.
void Problem::standardise_squares(const arma::vec& response) {
  const bool constant_y = y_spread == 0.0;
  if (constant_y) y_spread = 1.0;
  y.set_size(response.n_elem);
  for (arma::uword i = 0; i < y.n_elem; ++i)
    y[i] = constant_y || weights[i] == 0.0 ? 0.0 : (response[i] - y_centre) / y_spread;
  if (intercept) y -= arma::dot(weights, y);
}

void Problem::take_target(const Data& other) {
  data = &other;
  const arma::vec response = response_after_offset(other);
  const Summary scale =
      scale_of(summarise(response.memptr(), weights.memptr(), response.n_elem), intercept);
  y_centre = scale.mean;
  y_spread = scale.deviation;
  standardise_squares(response);
}

// y is measured from its median, so that no digits are lost to a distant origin. For a robust loss,
// outliers count towards the unit only as far as their reach.
void Problem::pose_about_median(const Estimator& estimator, const arma::vec& response) {
  y_centre = intercept ? weighted_median(response, weights) : 0.0;
  Responses centred{response - y_centre, weights};
  centred.y.elem(arma::find(weights == 0.0)).zeros();
  centred.reach = outlier_reach(*make_datafit(estimator), centred.y, weights);
  const arma::vec near = arma::clamp(centred.y, -centred.reach, centred.reach);
  y_spread = scale_of(summarise(near.memptr(), weights.memptr(), near.n_elem), intercept).deviation;
  if (y_spread == 0.0) y_spread = 1.0;
  likelihood.emplace(estimator, std::move(centred), y_spread, y_centre);
}

void Problem::set_weights(const arma::vec& row_weights) {
  weights = row_weights.empty() ? arma::vec(data->rows(), arma::fill::ones)
                                : row_weights / row_weights.max();
  weights /= arma::accu(weights);
}

Problem::Problem(const Estimator& estimator, const CrossProducts& moments, const Data* data,
                 const arma::vec& row_weights)
    : intercept(estimator.intercept), rows(moments.rows), data(data) {
  if (data != nullptr) set_weights(row_weights);
  standardise(moments);
  if (y_spread == 0.0) y_spread = 1.0;
}

void Problem::standardise(const CrossProducts& moments) {
  const std::size_t p = moments.columns() - 1;
  const arma::vec means = moments.origin + moments.remainder;
  arma::vec centres(p + 1);
  arma::vec spreads(p + 1);
  for (std::size_t j = 0; j <= p; ++j) {
    const Summary scale = scale_of(
        {means[j], std::sqrt(std::abs(moments.products(j, j)) / moments.weight)}, intercept);
    centres[j] = scale.mean;
    spreads[j] = scale.deviation;
  }
  arma::vec inverse = 1.0 / spreads;
  inverse.elem(arma::find(spreads == 0.0)).zeros();
  const arma::vec shifts = (means - centres) % inverse;
  const auto entry = [&](std::size_t i, std::size_t j) {
    return moments.products.at(i, j) * inverse[i] * (inverse[j] / moments.weight) +
           shifts[i] * shifts[j];
  };
  gram = linalg::scratch(p, p);
  linear.set_size(p);
  for (std::size_t j = 0; j < p; ++j) {
    for (std::size_t i = j; i < p; ++i) gram.at(i, j) = entry(i, j);
    linear[j] = entry(p, j);
  }
  linalg::mirror_lower(gram);
  gram_from_rows = moments.from_rows;

  centres %= moments.unit;
  spreads %= moments.unit;
  centre = centres.head(p);
  spread = spreads.head(p);
  y_centre = centres[p];
  y_spread = spreads[p];
}

void Problem::standardise(const Matrix& x, const arma::vec& response, std::size_t threads,
                          Monitor& monitor) {
  std::vector<Summary> summaries(x.cols());
  const std::size_t step = x.sparse() ? 16384 : std::max<std::size_t>(250'000 / x.rows(), 32);
  linalg::parallel_for((x.cols() + step - 1) / step, threads, [&](std::size_t piece) {
    monitor.advance();
    const std::size_t first = piece * step;
    x.summarise_columns(first, weights,
                        std::span(summaries).subspan(first, std::min(step, x.cols() - first)));
  });
  for (std::size_t j = 0; j < x.cols(); ++j) {
    if (!std::isfinite(summaries[j].mean + summaries[j].deviation)) refuse_column(x, j);
  }
  summaries.push_back(summarise(response.memptr(), weights.memptr(), x.rows()));
  standardise(summaries);
}

/// From the summaries of each feature and then of y.
void Problem::standardise(std::span<const Summary> summaries) {
  centre.set_size(summaries.size() - 1);
  spread.set_size(summaries.size() - 1);
  for (std::size_t j = 0; j < centre.n_elem; ++j) {
    const Summary scale = scale_of(summaries[j], intercept);
    centre[j] = scale.mean;
    spread[j] = scale.deviation;
  }
  const Summary scale = scale_of(summaries.back(), intercept);
  y_centre = scale.mean;
  y_spread = scale.deviation;
}

// The objective is divided by y_spread · coefficient_unit, and a standardised coefficient b enters
// the penalty as b · coefficient_unit, or without `standardize` as that over its column's spread.
CostUnits Problem::cost_units(const Estimator& estimator, std::size_t feature) const {
  // A constant column is given a spread of 1, which serves to find its rest point.
  const double size = spread[feature] > 0.0 ? spread[feature] : 1.0;
  const double scale = estimator.standardize ? 1.0 : 1.0 / size;
  const double l1_ratio = estimator.penalty.l1_ratio;
  return {.coefficient = coefficient_unit() / size,
          .slope = l1_ratio / residual_unit() * scale,
          .ridge = (1.0 - l1_ratio) * (coefficient_unit() / residual_unit()) * scale * scale};
}

Costs Problem::costs(const Estimator& estimator) const {
  const Penalty& penalty = estimator.penalty;
  const bool alike = estimator.standardize && only_signs(penalty) && penalty.positive.n_elem == 1 &&
                     penalty.negative.n_elem == 1;
  Costs result(features(), {kForbidden, kForbidden});
  const Cost* first = nullptr;
  for (std::size_t j = 0; j < features(); ++j) {
    if (spread[j] == 0.0) continue;
    if (alike && first != nullptr) {
      result[j] = *first;
      continue;
    }
    const Belief belief(penalty, j);
    const CostUnits units = cost_units(estimator, j);
    result[j] = cost_about(rest_point(belief, units), belief, units);
    first = &result[j];
  }
  return result;
}

arma::vec Problem::rest(const Estimator& estimator) const {
  if (only_signs(estimator.penalty)) return {};
  arma::vec point(features());
  for (std::size_t j = 0; j < features(); ++j)
    point[j] = rest_point(Belief(estimator.penalty, j), cost_units(estimator, j));
  return arma::any(point) ? point : arma::vec();
}

arma::vec Problem::units() const {
  arma::vec result = coefficient_unit() / spread;
  result.elem(arma::find(spread == 0.0)).zeros();
  return result;
}

arma::mat Problem::gram_of(Indices columns) const {
  const arma::uvec list(columns.data(), columns.size());
  if (!gram.empty()) return gram(list, list);
  const std::unique_ptr<GramSet> set = gram_set(*design, weights);
  set->place(columns, {});
  return set->gram()(0, 0, arma::size(list.n_elem, list.n_elem));
}

const Matrix& Problem::x() const { return detail::Access::x(*data); }

RawRows Problem::raw_rows() const {
  return {x(), centre, arma::join_cols(units(), arma::vec{coefficient_unit()})};
}

}  // namespace navereg::regression
