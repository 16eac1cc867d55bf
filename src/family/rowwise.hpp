#pragma once

#include <cmath>
#include <numeric>

#include "family/family.hpp"
#include "linalg/elementary.hpp"
#include "linalg/threads.hpp"
#include "linalg/vectors.hpp"

// What the families whose loss is a sum over rows have in common.

namespace navereg::regression {

/// The loss of one row, and its derivatives in η.
struct RowLoss {
  double value;
  double first;
  double second;
};

class RowwiseDatafit : public Datafit {
 public:
  [[nodiscard]] bool rowwise() const final { return true; }
};

inline constexpr std::size_t kRowsPerTask = 16'000;

/// Datafit::evaluate from `row(y, η)`, which should have no branches or calls.
///
/// Given `prepare`, it is from `row(y, η, prepare(η))`, in two loops. A processor overlaps the work
/// on neighbouring rows only if each row's chain of operations is short.
template <typename Row, typename Prepare = std::nullptr_t>
void sum_rows(const Responses& rows, const arma::vec& eta, LossPoint& point, const Row& row,
              const Prepare& prepare = nullptr) {
  constexpr bool prepared = !std::is_null_pointer_v<Prepare>;
  const std::size_t count = rows.y.n_elem;
  point.residual.set_size(count);
  point.curvature.set_size(count);
  std::vector<double> values(count / kRowsPerTask + 1);
  const auto sum = [&](std::size_t task) {
    const std::size_t first = count * task / values.size();
    const std::size_t end = count * (task + 1) / values.size();
    const Row loss_of = row;
    const double* __restrict y = rows.y.memptr();
    const double* __restrict weights = rows.weights.memptr();
    const double* __restrict offset = rows.offset.memptr();
    const double* __restrict predictor = eta.memptr();
    double* __restrict residual = point.residual.memptr();
    double* __restrict curvature = point.curvature.memptr();
    const auto used_eta = [&](std::size_t i) {
      const double at = predictor[i] + offset[i];
      return weights[i] == 0.0 ? 0.0 : at;
    };
    const auto loss_at = [&](std::size_t i) {
      if constexpr (prepared) {
        return loss_of(y[i], used_eta(i), curvature[i]);
      } else {
        return loss_of(y[i], used_eta(i));
      }
    };
    if constexpr (prepared) {
#pragma omp simd
      for (std::size_t i = first; i < end; ++i) curvature[i] = prepare(used_eta(i));
    }
    double value = 0.0;
    double probe = 0.0;  // NaN if a derivative is not finite.
#pragma omp simd reduction(+ : value, probe)
    for (std::size_t i = first; i < end; ++i) {
      const double weight = weights[i];
      const RowLoss loss = loss_at(i);
      value += weight * loss.value;
      residual[i] = -weight * loss.first;
      curvature[i] = weight * loss.second;
      probe += 0.0 * (loss.first + loss.second);
    }
    values[task] = value + probe;
  };
  const auto vectorised = [&](std::size_t task) {
    linalg::with_lanes([&](auto lanes) { linalg::compiled_for(lanes, [&] { sum(task); }); });
  };
  if (values.size() == 1) {
    vectorised(0);
  } else {
    linalg::parallel_for(values.size(), rows.threads, vectorised);
  }
  const double total = std::accumulate(values.begin(), values.end(), 0.0);
  point.value = std::isfinite(total) ? total : arma::datum::inf;
}

inline double x_log_x(double x) { return x > 0.0 ? x * std::log(x) : 0.0; }

inline double weighted_mean(const Responses& rows, const arma::vec& values) {
  return arma::dot(rows.weights, values) / arma::accu(rows.weights);
}

/// The least of the values with at least that share of the weight at or below it.
inline double weighted_quantile(const arma::vec& values, const arma::vec& weights, double share) {
  const arma::uvec order = arma::sort_index(values);
  double needed = share * arma::accu(weights);
  for (const arma::uword i : order) {
    needed -= weights[i];
    if (needed <= 0.0 && weights[i] > 0.0) return values[i];
  }
  return values[order.back()];
}

/// τ, for the losses that weigh errors above and below the fit differently.
inline constexpr Parameter kLevel{[](double tau) { return tau > 0.0 && tau < 1.0; },
                                  "lie strictly between 0 and 1", 0.5};

/// Under the log link, a y of all zeros leaves no finite intercept. `need` says who minds.
inline void require_positive_response(const Responses& rows, bool intercept,
                                      std::string_view need) {
  if (intercept && !(arma::dot(rows.weights, rows.y) > 0.0))
    throw std::invalid_argument("y is 0 in every row, but " + std::string(need));
}

/// Under the log link, the intercept at which the means add up to the responses.
inline double matching_log_intercept(const Responses& rows) {
  const arma::uvec used = arma::find(rows.weights);
  const double top = rows.offset(used).max();
  const double exposure = arma::dot(rows.weights(used), arma::exp(rows.offset(used) - top));
  return std::log(arma::dot(rows.weights, rows.y) / exposure) - top;
}

}  // namespace navereg::regression
