#include "solve/kernel/kernel_nave.hpp"

#include <numeric>
#include <optional>

#include "linalg/conjugate_gradients.hpp"
#include "nave/smoothing.hpp"

namespace navereg::regression {
namespace {

/// For sparse data, a kernel is formed only if that takes fewer multiplications than this.
constexpr std::size_t kMostKernelWork = 4'000'000'000;
/// For one λ, the kernel is factored again once its departures exceed the rows divided by this.
constexpr std::size_t kRowsPerDeparture = 40;
/// An update that shrinks the kernel by more than this factor would lose digits, so it is rebuilt.
constexpr double kMostShrinkage = 100.0;
/// If λ is lost in the kernel's round-off, at this share of its diagonal, a larger one still makes
/// a good preconditioner. It grows by kShiftGrowth, up to kMostShifts times, until the factor
/// exists.
constexpr double kLeastShift = 1e-13;
constexpr double kShiftGrowth = 100.0;
constexpr int kMostShifts = 8;
/// A solve leaves at most this share of the residual, and at most kForcing times its root.
constexpr double kLoosestSolve = 0.02;
constexpr double kForcing = 0.05;
constexpr std::size_t kMostPreconditionedSteps = 60;
constexpr std::size_t kMostPlainSteps = 2000;

/// β(t) at r = 0 for every λ. The caller must overwrite it for features with outer knots.
NAVEREG_VECTORISED void unsmoothed_coefficients(const Costs& costs, const arma::vec& lambdas,
                                                linalg::ConstView gradients, linalg::View betas) {
  const arma::vec inverses = 1.0 / lambdas;
  const double* __restrict inverse = inverses.memptr();
  for (std::size_t j = 0; j < costs.size(); ++j) {
    const double* __restrict gradient = gradients.col(j);
    double* __restrict beta = betas.col(j);
    const Shrinkage shrink = costs[j].shrinkage(0.0);
#pragma omp simd
    for (std::size_t l = 0; l < gradients.rows; ++l) beta[l] = shrink(gradient[l] * inverse[l]);
  }
}

}  // namespace

KernelNave::KernelNave(const Design& design, arma::vec root, const Settings& settings)
    : design_(design),
      root_(std::move(root)),
      settings_(settings),
      use_kernel_(!design.sparse() ||
                  design.rows() * design.rows() * design.cols() < kMostKernelWork),
      kernel_slopes_(design.cols(), arma::fill::zeros) {}

void KernelNave::pose(const Costs& costs, std::span<const double> lambdas, arma::mat target,
                      arma::mat base, double tolerance) {
  factored_ = false;
  costs_ = &costs;
  lambdas_ = arma::vec(lambdas.data(), lambdas.size());
  target_ = std::move(target);
  base_ = std::move(base);
  tolerance_ = tolerance;
}

void KernelNave::correlate(arma::mat rows, arma::mat& out) const {
  rows.each_row() %= root_.t();
  design_.correlate(rows, out);
}

void KernelNave::evaluate(const arma::vec& theta, double r, arma::vec& residual) {
  settings_.monitor->advance();
  r_ = r;
  correlate(arma::reshape(theta, arma::size(target_)), gradient_);
  if (!base_.empty()) gradient_ += base_;
  beta_.set_size(arma::size(gradient_));
  if (r == 0.0) unsmoothed_coefficients(*costs_, lambdas_, gradient_, beta_);
  for (std::size_t j = 0; j < beta_.n_cols; ++j) {
    if (r == 0.0 && (*costs_)[j].outer == nullptr) continue;
    for (std::size_t l = 0; l < beta_.n_rows; ++l) beta_.at(l, j) = coefficient(j, l).value;
  }
  design_.combine(beta_, fitted_);
  fitted_.each_row() %= root_.t();
  residual = theta + arma::vectorise(fitted_ - target_);
}

bool KernelNave::direction(const arma::vec& residual, double /*shift*/, arma::vec& step) {
  const arma::mat rows = arma::reshape(residual, arma::size(target_));
  bool fresh = !factored_;
  if (fresh && !refactor()) return false;
  Departures changed = departures();
  arma::mat solution;
  const bool outdated = use_kernel_ && lambdas_.n_elem == 1 &&
                        changed.columns.size() > design_.rows() / kRowsPerDeparture;
  if ((outdated || !solve(changed, rows, solution)) && use_kernel_ && !fresh) {
    if (!refactor()) return false;
    solve(departures(), rows, solution);
  }
  // Even an unfinished solve points downhill.
  step = arma::vectorise(solution);
  return step.is_finite();
}

nave::Ramp KernelNave::coefficient(std::size_t feature, std::size_t row) const {
  return (*costs_)[feature].proximal(gradient_.at(row, feature) / lambdas_[row], 0.0,
                                     settings_.smoothing, r_);
}

void KernelNave::slopes(std::size_t feature, double* out) const {
  const Cost& cost = (*costs_)[feature];
  if (r_ > 0.0 || cost.outer != nullptr) {
    for (std::size_t l = 0; l < lambdas_.n_elem; ++l) out[l] = coefficient(feature, l).slope;
    return;
  }
  const auto [up_slope, down_slope, up, down] = cost.shrinkage(0.0);
  const double zero = cost.kinked() ? 0.0 : up;
  const double* beta = beta_.colptr(feature);
  for (std::size_t l = 0; l < lambdas_.n_elem; ++l)
    out[l] = beta[l] > 0.0 ? up : beta[l] < 0.0 ? down : zero;
}

KernelNave::Departures KernelNave::departures() const {
  Departures result;
  std::vector<double> amounts;
  std::vector<double> now(lambdas_.n_elem);
  for (std::size_t j = 0; j < design_.cols(); ++j) {
    slopes(j, now.data());
    double total = 0.0;
    for (double& slope : now) total += std::abs(slope -= kernel_slopes_[j]);
    if (total == 0.0) continue;
    result.columns.push_back(j);
    amounts.insert(amounts.end(), now.begin(), now.end());
  }
  result.amounts = arma::mat(amounts.data(), lambdas_.n_elem, result.columns.size());
  return result;
}

/// Brings the kernel to the slopes of the middle λ, and factors it.
bool KernelNave::refactor() {
  const std::size_t middle = lambdas_.n_elem / 2;
  const std::size_t rows = design_.rows();
  factor_lambda_ = lambdas_[middle];
  factored_ = true;
  if (!use_kernel_) return true;

  arma::vec wanted(design_.cols());
  std::vector<double> now(lambdas_.n_elem);
  for (std::size_t j = 0; j < design_.cols(); ++j) {
    slopes(j, now.data());
    wanted[j] = now[middle];
  }
  const arma::vec change = wanted - kernel_slopes_;
  const bool anew = kernel_.empty() || arma::accu(change != 0.0) >= arma::accu(wanted != 0.0) ||
                    arma::accu(kernel_slopes_) > kMostShrinkage * arma::accu(wanted);
  if (kernel_.empty()) {
    kernel_ = linalg::scratch(rows, rows);
    factor_ = linalg::scratch(rows, rows);
  }
  if (anew) kernel_.zeros();
  const arma::vec& factors = anew ? wanted : change;
  const arma::uvec columns = arma::find(factors);
  design_.add_to_kernel(indices(columns), factors(columns), root_, kernel_);
  kernel_slopes_ = wanted;

  factor_lambda_ = std::max(factor_lambda_, kLeastShift * kernel_.diag().max());
  for (int attempt = 0; attempt < kMostShifts; ++attempt, factor_lambda_ *= kShiftGrowth) {
    for (std::size_t j = 0; j < rows; ++j)
      std::copy_n(&kernel_.at(j, j), rows - j, &factor_.at(j, j));
    factor_.diag() += factor_lambda_;
    if (linalg::factor_cholesky(factor_, settings_.threads)) return true;
  }
  factored_ = false;
  return false;
}

bool KernelNave::solve(const Departures& changed, const arma::mat& residual,
                       arma::mat& step) const {
  const Design part = design_.select(changed.columns);
  const linalg::NearbySystems systems{
      .precondition =
          [&](arma::mat& rows) {
            settings_.monitor->advance();
            if (use_kernel_) {
              linalg::solve_factored_rows(factor_, rows, settings_.threads);
            } else {
              rows /= factor_lambda_;
            }
          },
      .perturbation =
          [&](const arma::mat& rows) {
            arma::mat result = rows.each_col() % (lambdas_ - factor_lambda_);
            if (changed.columns.empty()) return result;
            arma::mat gradients;
            arma::mat sums;
            part.correlate(rows.each_row() % root_.t(), gradients);
            part.combine(gradients % changed.amounts, sums);
            return arma::mat(result + sums.each_row() % root_.t());
          }};
  // While signs are still changing, an exact solve would be wasted.
  arma::vec tolerances = arma::sqrt(arma::sum(arma::square(residual), 1));
  tolerances.transform([&](double norm) {
    const double fraction = std::min(kLoosestSolve, kForcing * std::sqrt(norm));
    return std::max(fraction * norm,
                    0.5 * tolerance_ / std::sqrt(static_cast<double>(lambdas_.n_elem)));
  });
  return linalg::conjugate_gradients(
      systems, residual.each_col() % -lambdas_, tolerances % lambdas_,
      use_kernel_ ? kMostPreconditionedSteps : kMostPlainSteps, step);
}

}  // namespace navereg::regression
