#include "family/multinomial.hpp"

#include "family/rowwise.hpp"

namespace navereg::regression {
namespace {

/// Rows are taken in runs whose predictors stay in the first cache between passes.
constexpr std::size_t kRowsInARun = 128;
/// A class this far below the likeliest counts as impossible. Products of smaller probabilities
/// would be subnormal, and slow.
constexpr double kNegligibleLogOdds = -300.0;

void exponentiate(double* __restrict values, std::size_t count) {
  const auto work = [&] {
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) {
      const double power = linalg::exponential(std::max(values[i], kNegligibleLogOdds));
      values[i] = values[i] < kNegligibleLogOdds ? 0.0 : power;
    }
  };
  linalg::with_lanes([&](auto lanes) { linalg::compiled_for(lanes, work); });
}

}  // namespace

/// 1 − p for the likeliest class is summed from the others, so that it keeps its digits.
double Multinomial::sum_rows_between(std::size_t first, std::size_t end, const arma::vec& offset,
                                     const arma::vec& eta, LossPoint& point) const {
  std::array<std::size_t, kRowsInARun> likeliest{};
  double value = 0.0;
  for (std::size_t i = first; i < end; ++i) {
    double* shifted = point.joint_curvature.memptr() + i * classes_;
    for (std::size_t k = 0; k < classes_; ++k)
      shifted[k] = weights_[i] == 0.0 ? 0.0 : eta[i * classes_ + k] + offset[i * classes_ + k];
    std::size_t top = 0;
    double largest = shifted[0];
    for (std::size_t k = 1; k < classes_; ++k) {
      top = shifted[k] > largest ? k : top;
      largest = std::max(largest, shifted[k]);
    }
    for (std::size_t k = 0; k < classes_; ++k) shifted[k] -= largest;
    likeliest[i - first] = top;
    value -= weights_[i] * shifted[labels_[i]];
  }
  exponentiate(point.joint_curvature.memptr() + first * classes_, (end - first) * classes_);

  for (std::size_t i = first; i < end; ++i) {
    double* __restrict shares = point.joint_curvature.memptr() + i * classes_;
    double* __restrict residual = point.residual.memptr() + i * classes_;
    double* __restrict curvature = point.curvature.memptr() + i * classes_;
    const std::size_t top = likeliest[i - first];
    shares[top] = 0.0;
    const double others = std::accumulate(shares, shares + classes_, 0.0);
    shares[top] = 1.0;
    const double inverse = 1.0 / (1.0 + others);
    const double scale = weights_[i] * inverse;
    for (std::size_t k = 0; k < classes_; ++k) {
      curvature[k] = scale * shares[k] * (1.0 - shares[k] * inverse);
      shares[k] *= scale;
      residual[k] = -shares[k];
    }
    const std::size_t label = labels_[i];
    residual[label] = label == top ? scale * others : weights_[i] - shares[label];
    value += weights_[i] * std::log1p(others);
  }
  return value;
}

void Multinomial::evaluate(const Responses& rows, const arma::vec& eta, LossPoint& point) const {
  for (arma::vec* vector : {&point.residual, &point.curvature, &point.joint_curvature})
    vector->set_size(eta.n_elem);
  const std::size_t count = labels_.n_elem;
  std::vector<double> values(eta.n_elem / kRowsPerTask + 1);
  linalg::parallel_for(values.size(), rows.threads, [&](std::size_t task) {
    const std::size_t end = count * (task + 1) / values.size();
    for (std::size_t first = count * task / values.size(); first < end; first += kRowsInARun)
      values[task] +=
          sum_rows_between(first, std::min(first + kRowsInARun, end), rows.offset, eta, point);
  });
  const double total = std::accumulate(values.begin(), values.end(), 0.0);
  point.value = std::isfinite(total) ? total : arma::datum::inf;
}

std::unique_ptr<PredictorHessian> Multinomial::hessian(const arma::vec& description) const {
  arma::mat diagonal(labels_.n_elem, classes_, arma::fill::zeros);
  arma::mat links(labels_.n_elem, classes_, arma::fill::zeros);
  for (std::size_t i = 0; i < labels_.n_elem; ++i) {
    if (weights_[i] == 0.0) continue;
    const double* shares = description.memptr() + i * classes_;
    const double inverse_root = 1.0 / std::sqrt(weights_[i]);
    // The other classes are summed from each side, since a subtraction would lose their digits.
    double before = 0.0;
    for (std::size_t k = 0; k < classes_; ++k) {
      diagonal.at(i, k) = before;
      before += shares[k];
    }
    double after = 0.0;
    for (std::size_t k = classes_; k-- > 0;) {
      links.at(i, k) = shares[k] * inverse_root;
      diagonal.at(i, k) = (diagonal.at(i, k) + after) * inverse_root * links.at(i, k);
      after += shares[k];
    }
  }
  return std::make_unique<BlockHessian>(std::move(diagonal), std::move(links));
}

FamilyDefinition multinomial_family() {
  constexpr double kMostClasses = 10'000;
  return {.family = Family::multinomial,
          .traits = {.name = "multinomial", .many_classes = true},
          .range = {[](double y) { return y >= 0.0 && y < kMostClasses && y == std::floor(y); },
                    "be the number of a class, from 0 to 9999, for the multinomial family"},
          .fixed_dispersion = true};
}

}  // namespace navereg::regression
