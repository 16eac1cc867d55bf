#include "selection/row_removal/row_removal.hpp"

#include "fit/access.hpp"
#include "linalg/threads.hpp"
#include "selection/criteria.hpp"

namespace navereg::selection {
namespace {

using regression::Cost;
using regression::Costs;
using regression::Segment;

/// A row that holds all but this share of a column's variance cannot be taken out by subtraction.
constexpr double kLeastVarianceLeft = 1e-3;
/// The most by which a solve may magnify round-off and still leave nine digits.
constexpr double kMostMagnification = 1e7;
/// Substitution ends when no coefficient moves by more than this, or else leaves the row to a
/// refit.
constexpr double kSettled = 1e-13;
constexpr int kMostRounds = 40;
/// How far a gradient may pass its bound by round-off alone.
constexpr double kGradientSlack = 1e-12;
/// Rows are updated this many at a time, so that the work stays in the cache.
constexpr std::size_t kRowsAtOnce = 256;

/// The ridge of each feature, if the penalty is no more than that and is not changed by a new
/// spread.
std::optional<arma::vec> plain_ridges(const Estimator& estimator, const Costs& costs,
                                      const arma::vec& spread) {
  if (estimator.standardize) return std::nullopt;
  arma::vec ridges(costs.size(), arma::fill::ones);
  for (std::size_t j = 0; j < costs.size(); ++j) {
    if (spread[j] == 0.0) continue;
    if (costs[j].kinked() || costs[j].up.ridge == 0.0) return std::nullopt;
    ridges[j] = costs[j].up.ridge;
  }
  return ridges;
}

}  // namespace

/// The removal of rows from one model.
class RowRemoval::Update {
 public:
  Update(const RowRemoval& rows, const Estimator& estimator, const Costs& costs, const Model& model)
      : rows_(rows),
        standardize_(estimator.standardize),
        l1_ratio_(estimator.penalty.l1_ratio),
        beta_(standardised_coefficients(rows.problem_, estimator, costs, model)),
        residuals_(rows.residuals(model.coefficients())) {
    const arma::vec rest = rows.problem_.rest(estimator);
    std::vector<arma::uword> free;
    std::vector<arma::uword> pinned;
    for (std::size_t j = 0; j < costs.size(); ++j) {
      if (rows.problem_.spread[j] == 0.0) continue;
      const Cost cost = costs[j].at(model.lambda());
      // Past a second knot, a slope has an l1 and a quadratic part, which ρ scales differently.
      const bool one_knot =
          cost.outer == nullptr &&
          (rest.empty() ? 0.0 : rest[j]) == regression::Belief(estimator.penalty, j).prior;
      if (standardize_ && !one_knot && l1_ratio_ > 0.0 && l1_ratio_ < 1.0) return;
      if (cost.kinked() && cost.pinned(beta_[j])) {
        pinned.push_back(j);
        knots_.emplace_back(cost.segment(beta_[j], -1.0), cost.segment(beta_[j], 1.0));
      } else {
        free.push_back(j);
        segments_.push_back(cost.segment(beta_[j]));
      }
    }
    free_ = arma::uvec(free);
    pinned_ = arma::uvec(pinned);
    usable_ = model.certificate().converged() && free.size() < rows.z_.n_rows && invert();
  }

  /// Fills in the errors of the rows for which the guess holds.
  void fill(double* errors) const {
    for (std::size_t first = 0; usable_ && first < rows_.z_.n_rows; first += kRowsAtOnce) {
      const std::size_t last = std::min<std::size_t>(first + kRowsAtOnce, rows_.z_.n_rows) - 1;
      const arma::vec found = errors_of(arma::regspace<arma::uvec>(first, last));
      std::copy(found.begin(), found.end(), errors + first);
    }
  }

 private:
  bool invert() {
    const arma::mat& z = rows_.z_;
    gradient_ = z.t() * (rows_.weights_ % residuals_);
    const arma::mat& gram = rows_.problem_.gram;
    const arma::mat products =
        gram.empty() ? arma::mat((z.cols(free_).eval().each_col() % rows_.weights_).t() * z)
                     : arma::mat(gram.rows(free_));
    coupling_ = products.cols(pinned_);
    if (free_.empty()) return true;

    ridges_.set_size(free_.n_elem);
    const double typical_rest = 1.0 - arma::mean(rows_.weights_);
    for (arma::uword k = 0; k < free_.n_elem; ++k) ridges_[k] = typical_rest * segments_[k].ridge;
    const arma::mat matrix = products.cols(free_) + arma::diagmat(ridges_);
    arma::mat lower = matrix;
    if (!linalg::factor_cholesky(lower)) return false;
    inverse_.eye(arma::size(matrix));
    linalg::solve_factored_rows(lower, inverse_, 1);
    magnification_ = arma::max(inverse_.diag() % matrix.diag());
    return magnification_ < kMostMagnification;
  }

  /// The penalty's derivative and ridge for one coefficient, once each of some rows is left out.
  struct Changed {
    arma::vec derivative;
    arma::vec ridge;
  };
  [[nodiscard]] Changed changed(const Segment& segment, arma::uword j,
                                const arma::uvec& rows) const {
    const arma::vec rest = 1.0 - rows_.weights_(rows);
    if (!standardize_) return {rest * segment.derivative(beta_[j]), rest * segment.ridge};
    const arma::vec z = rows_.z_.col(j).subvec(rows.front(), rows.back());
    const arma::vec variance = arma::clamp((1.0 - rows_.removed_(rows) % z % z) / rest,
                                           kLeastVarianceLeft, regression::kInfinity);
    const arma::vec ridge = rest % variance * segment.ridge;
    const arma::vec slope_scale = l1_ratio_ > 0.0 ? arma::vec(arma::sqrt(variance)) : variance;
    return {rest % slope_scale * segment.slope + ridge * (beta_[j] - segment.origin), ridge};
  }

  /// For consecutive `rows`, each of which has one row of the matrices here.
  [[nodiscard]] arma::vec errors_of(const arma::uvec& rows) const {
    const arma::mat z = rows_.z_(rows, free_);
    const arma::vec removed = rows_.removed_(rows);
    const arma::vec residuals = residuals_(rows);
    arma::mat right = -(z.each_col() % (removed % residuals));
    arma::mat ridge_change(arma::size(z));
    for (arma::uword k = 0; k < free_.n_elem; ++k) {
      const Changed penalty = changed(segments_[k], free_[k], rows);
      right.col(k) += gradient_[free_[k]] - penalty.derivative;
      ridge_change.col(k) = penalty.ridge - ridges_[k];
    }

    const arma::mat solved = z * inverse_;
    const arma::vec remaining = 1.0 - removed % arma::sum(z % solved, 1);
    const auto solve = [&](const arma::mat& sides) -> arma::mat {
      return sides * inverse_ +
             solved.each_col() % (removed % arma::sum(solved % sides, 1) / remaining);
    };
    arma::uvec holds = remaining > magnification_ / kMostMagnification &&
                       rows_.least_variance_(rows) > kLeastVarianceLeft;
    arma::mat change = solve(right);
    if (arma::any(ridges_)) {
      arma::mat step = change;
      arma::uvec settled(rows.n_elem, arma::fill::zeros);
      for (int round = 0; round < kMostRounds && arma::any(holds > settled); ++round) {
        step = solve(-ridge_change % step);
        change += step;
        settled = arma::max(arma::abs(step), 1) < kSettled;
      }
      holds %= settled;
    }

    arma::vec errors = residuals - arma::sum(z % change, 1);
    holds %= stays_optimal(rows, change, removed % errors);
    if (rows_.problem_.intercept) errors /= 1.0 - rows_.weights_(rows);
    errors(arma::find(holds == 0)).fill(arma::datum::nan);
    return errors;
  }

  /// `lost_gradient` is what each row, times its own z, no longer adds to the gradient.
  [[nodiscard]] arma::uvec stays_optimal(const arma::uvec& rows, const arma::mat& change,
                                         const arma::vec& lost_gradient) const {
    arma::uvec holds(rows.n_elem, arma::fill::ones);
    for (arma::uword k = 0; k < free_.n_elem; ++k) {
      const arma::vec moved = change.col(k) + beta_[free_[k]];
      holds %= moved >= segments_[k].low && moved <= segments_[k].high;
    }
    const arma::mat passed_on = change * coupling_;
    for (arma::uword k = 0; k < pinned_.n_elem; ++k) {
      const arma::uword j = pinned_[k];
      const arma::vec gradient = gradient_[j] - passed_on.col(k) -
                                 lost_gradient % rows_.z_.col(j).subvec(rows.front(), rows.back());
      holds %= gradient >= changed(knots_[k].first, j, rows).derivative - kGradientSlack &&
               gradient <= changed(knots_[k].second, j, rows).derivative + kGradientSlack;
    }
    return holds;
  }

  const RowRemoval& rows_;
  bool standardize_;
  double l1_ratio_;
  arma::vec beta_;
  arma::vec residuals_;
  bool usable_ = false;

  arma::uvec free_;
  std::vector<Segment> segments_;
  arma::uvec pinned_;
  std::vector<std::pair<Segment, Segment>> knots_;  ///< What lies below and above each.

  arma::vec gradient_;
  arma::vec ridges_;    ///< D
  arma::mat inverse_;   ///< Of Q + D, on the free features.
  arma::mat coupling_;  ///< Q, between the free and the pinned.
  double magnification_ = 1.0;
};

RowRemoval::RowRemoval(const regression::Problem& problem, const Data& data, const arma::uvec& rows,
                       std::size_t threads)
    : problem_(problem),
      threads_(threads),
      z_(data.rows(), data.features(), arma::fill::none),
      y_(problem.y(rows)),
      weights_(problem.weights(rows)),
      removed_(problem.intercept ? arma::vec(weights_ / (1.0 - weights_)) : weights_) {
  const arma::uvec columns = arma::regspace<arma::uvec>(0, data.features() - 1);
  regression::Design(detail::Access::x(data), problem.centre, problem.spread, threads)
      .copy_columns(regression::indices(columns), z_);
  if (rows.n_elem < z_.n_rows) z_ = z_.rows(rows).eval();
  // The centres were rounded, and what that leaves matters when a column is far from zero.
  if (problem.intercept) z_.each_row() -= arma::rowvec(weights_.t() * z_);
  least_variance_ = 1.0 - removed_ % arma::square(arma::max(arma::abs(z_), 1));
}

arma::vec RowRemoval::residuals(const arma::vec& coefficients) const {
  if (coefficients.empty()) return y_;
  return y_ - z_ * (coefficients % problem_.spread / problem_.y_spread);
}

bool RowRemoval::can_subtract(std::size_t row) const {
  return problem_.intercept && least_variance_[row] > kLeastVarianceLeft &&
         1.0 - removed_[row] * y_[row] * y_[row] > kLeastVarianceLeft;
}

arma::vec RowRemoval::deviation(std::size_t row) const {
  return arma::join_cols(z_.row(row).t() % problem_.spread, arma::vec{y_[row] * problem_.y_spread});
}

arma::mat RowRemoval::errors(const Estimator& estimator, const Path& path,
                             regression::Monitor& monitor) const {
  const Costs costs = problem_.costs(estimator);
  arma::mat errors(z_.n_rows, path.size(), arma::fill::value(arma::datum::nan));
  if (const auto ridges = plain_ridges(estimator, costs, problem_.spread))
    errors = ridge_errors(*ridges, residuals(problem_.rest(estimator)), path.lambdas());
  const auto update_fit = [&](std::size_t l) {
    if (errors.col(l).has_nan()) Update(*this, estimator, costs, path[l]).fill(errors.colptr(l));
    monitor.advance(arma::find_finite(errors.col(l)).eval().n_elem);
  };
  linalg::parallel_for(path.size(), threads_, update_fit, [&] { monitor.advance(); });
  return errors * problem_.y_spread;
}

// With W^½ Z D^−½ = U S Vᵀ, a fit at strength t shrinks the part of y along column k of U by
// f = s²/(s² + t). Row i is left out at t = λ(1 − w), and its error is its residual at that t over
// 1 less its leverage. So one decomposition serves every λ, for wide data as for tall.
arma::mat RowRemoval::ridge_errors(const arma::vec& ridges, const arma::vec& residuals,
                                   const arma::vec& lambdas) const {
  const arma::vec root = arma::sqrt(weights_);
  arma::mat scaled = z_.each_col() % root;
  scaled.each_row() /= arma::sqrt(ridges).t();
  arma::mat errors(z_.n_rows, lambdas.n_elem, arma::fill::value(arma::datum::nan));
  arma::mat u;
  arma::mat v;
  arma::vec singular;
  if (!arma::svd_econ(u, singular, v, scaled, "left")) return errors;

  const arma::vec target = root % residuals;
  const arma::vec parts = u.t() * target;
  const arma::vec rest = 1.0 - weights_;
  for (arma::uword l = 0; l < lambdas.n_elem; ++l) {
    const arma::vec strength = lambdas[l] * rest;
    const double condition =
        singular.front() / std::hypot(singular.back(), std::sqrt(strength.min()));
    arma::vec misfit = target;
    arma::vec remaining = problem_.intercept ? rest : arma::ones(rest.n_elem);
    for (arma::uword k = 0; k < singular.n_elem; ++k) {
      const double square = singular[k] * singular[k];
      const double part = parts[k];
      const double* column = u.colptr(k);
#pragma omp simd
      for (arma::uword i = 0; i < u.n_rows; ++i) {
        const double shrunk = column[i] * square / (square + strength[i]);
        misfit[i] -= shrunk * part;
        remaining[i] -= shrunk * column[i];
      }
    }
    for (arma::uword i = 0; i < u.n_rows; ++i) {
      if (std::max(condition, 1.0 / remaining[i]) < kMostMagnification && remaining[i] > 0.0)
        errors(i, l) = misfit[i] / (root[i] * remaining[i]);
    }
  }
  return errors;
}

}  // namespace navereg::selection
