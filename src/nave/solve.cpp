#include <cmath>
#include <navereg/nave.hpp>

#include "nave/equation.hpp"
#include "nave/newton.hpp"
#include "nave/p0.hpp"
#include "nave/psi.hpp"
#include "nave/validate.hpp"

namespace navereg::nave {
namespace {

/// Round-off of this share of the first residual marks an iterate that has run away.
constexpr double kRunawayNoise = 1e-3;
/// Each restart suits a solution ten digits smaller than the last point.
constexpr int kMostRestarts = 3;
/// Differences are taken on the scale of 1, unless x and F(x) − b are both smaller than this.
constexpr double kSmallUnits = 1e-3;

void validate(const Options& options, arma::uword dimension) {
  if (!options.start.empty()) require_vector("start", options.start, dimension);
  require(options.tolerance > 0.0 && std::isfinite(options.tolerance),
          "tolerance is {}, but must be positive and finite", options.tolerance);
  if (!options.modulus) return;
  const auto [constant, exponent] = *options.modulus;
  require(constant > 0.0 && std::isfinite(constant),
          "modulus.constant is {}, but must be positive and finite", constant);
  require(exponent > 1.0 && std::isfinite(exponent),
          "modulus.exponent is {}, but must be finite and above 1", exponent);
}

/// The residual is R = (F − I) + (x − |x|) − b, and x − |x| never falls. So R inherits the modulus
/// of F − I, and c·t^β ≤ max_i (x − x*)_i R(x)_i ≤ t·‖R(x)‖∞ for t = ‖x − x*‖. The other case, and
/// the LCP, go the same way.
double error_bound(const Options& options, double largest_residual) {
  if (!options.modulus || std::isnan(largest_residual)) return arma::datum::inf;
  return std::pow(largest_residual / options.modulus->constant,
                  1.0 / (options.modulus->exponent - 1.0));
}

/// One solve: runs the Newton loop and puts what it did in the user's terms.
template <class Matrix>
class Run {
 public:
  Run(const Functions<Matrix>& functions, const Options& options)
      : options_(options),
        functions_(functions),
        smoother_(options),
        equation_(functions, smoother_) {}

  Solution from(arma::vec x) {
    Solution solution = options_.tolerance == kUnitFreeTolerance
                            ? free_of_units(x)
                            : attempt(x, options_.tolerance, 0);
    arma::vec residual;
    if (options_.modulus && std::isfinite(solution.residual)) {
      equation_.evaluate(x, 0.0, residual);
      solution.error_bound =
          error_bound(options_, arma::max(arma::abs(residual) + equation_.round_off()));
    }
    solution.x = answer(x);
    return solution;
  }

 private:
  /// Runs the Newton loop from x and in place, after `spent` steps.
  Solution attempt(arma::vec& x, double tolerance, std::size_t spent) {
    NewtonOptions settings{.tolerance = tolerance,
                           .max_iterations = options_.max_iterations - spent,
                           .warm_steps = options_.start.empty() && spent == 0 ? 0U : 1U,
                           .monotone = false};
    if (options_.callback) {
      settings.observer = [this](const arma::vec& at, double r, double norm) {
        return options_.callback(describe(at, r, norm));
      };
    }
    arma::vec residual;
    equation_.evaluate(x, 0.0, residual);
    const arma::vec start = x;
    const double start_norm = residual.is_finite() ? arma::norm(residual) : arma::datum::inf;
    const NewtonResult result = newton(equation_, x, settings);
    Solution solution{.residual = result.residual, .iterations = spent + result.iterations};

    // Far enough out, round-off in F(x) − |x| swallows the terms that make the equation unsolvable,
    // and a small residual means nothing.
    const double noise = arma::datum::eps * arma::abs(x - start).max();
    if (noise > std::max(tolerance, kRunawayNoise * start_norm)) {
      x = start;
      solution.residual = start_norm;
    } else {
      solution.status = diagnose(result, x);
    }
    return solution;
  }

  /// The size of the terms is known only at the solution, so a start that is far larger needs
  /// another attempt. Where that size shrinks every time, the solution is zero.
  Solution free_of_units(arma::vec& x) {
    const auto tolerance_at = [this](const arma::vec& at) {
      const double size = equation_.size_of_terms(at);
      return kUnitFreeTolerance * (size > 0.0 && size < 1.0 ? size : 1.0);
    };
    const double start_size = equation_.size_of_terms(x);
    Solution solution = attempt(x, tolerance_at(x), 0);
    for (int again = 0; again < kMostRestarts; ++again) {
      if (!solution.converged() || solution.residual <= tolerance_at(x)) break;
      solution = attempt(x, tolerance_at(x), solution.iterations);
    }
    const bool small =
        solution.residual <= kUnitFreeTolerance * std::min(start_size, equation_.size_of_terms(x));
    if (solution.status == Status::stalled || (small && solution.status != Status::cancelled))
      solution.status = Status::converged;
    return solution;
  }

  Status diagnose(const NewtonResult& result, const arma::vec& x) {
    if (result.stop == Stop::converged) return Status::converged;
    if (result.stop == Stop::cancelled) return Status::cancelled;
    if (result.stop == Stop::not_finite || equation_.jacobian_failed()) return Status::not_finite;
    if (result.stop == Stop::iteration_limit) return Status::iteration_limit;
    if (result.residual <= 4 * arma::norm(equation_.round_off())) return Status::stalled;
    arma::vec residual;
    arma::vec step;
    equation_.evaluate(x, result.r, residual);
    const bool singular = result.stop == Stop::singular || !equation_.direction(residual, 0, step);
    return singular && !equation_.stationary(residual) ? Status::singular_jacobian
                                                       : Status::no_solution;
  }

  /// |x| = y + z − 2·min(y, z), so the true residual is within 2·min(y, z) of the smoothed one. In
  /// an LCP, y moves too, and so the true residual is measured.
  Iterate describe(const arma::vec& x, double r, double smoothed) {
    const double gap = smoother_.complementarity_bound(r);
    Iterate iterate{.iteration = ++steps_,
                    .x = answer(x),
                    .r = r,
                    .smoothed_residual = smoothed,
                    .residual_bound = smoothed + 2 * gap * std::sqrt(x.n_elem),
                    .complementarity_bound = gap,
                    .product_bound = smoother_.product_bound(r, arma::abs(x).max())};
    double largest = smoothed + 2 * gap;
    if (functions_.form == Form::complementarity) {
      arma::vec residual;
      equation_.evaluate(x, 0.0, residual);
      largest = iterate.residual_bound = arma::norm(residual);
      equation_.evaluate(x, r, residual);
    }
    if (options_.modulus && std::isfinite(largest)) {
      iterate.error_bound = error_bound(options_, largest + equation_.round_off().max());
    }
    return iterate;
  }

  [[nodiscard]] arma::vec answer(const arma::vec& x) const {
    if (functions_.form == Form::absolute_value) return x;
    return arma::clamp(x, 0.0, arma::datum::inf) % functions_.units;
  }

  const Options& options_;
  const Functions<Matrix>& functions_;
  Smoother smoother_;
  Equation<Matrix> equation_;
  std::size_t steps_ = 0;
};

template <class Matrix>
Solution run_solver(const Functions<Matrix>& functions, const Options& options) {
  const arma::uword dimension = functions.b.n_elem;
  validate(options, dimension);
  arma::vec start = options.start;
  if (start.empty()) start.zeros(dimension);
  if (functions.form == Form::complementarity && !options.start.empty()) {
    const arma::vec z = arma::clamp(functions.map(start) - functions.b, 0.0, arma::datum::inf);
    start = start / functions.units - z;
  }
  Solution solution = Run<Matrix>(functions, options).from(std::move(start));
  if (!options.check_p0) solution.p0.reason = "not checked";
  return solution;
}

/// Forward differences, or backward ones at the edge of F's domain. The step is widened where it
/// would be lost in the round-off of a large F.
template <class Map>
arma::mat finite_differences(const Map& map, arma::vec x, const arma::vec& value,
                             const arma::vec& b) {
  const double size = std::max(arma::abs(x).max(), arma::abs(b.empty() ? value : value - b).max());
  const double unit = size > 0.0 ? std::min(1.0, size / kSmallUnits) : 1.0;
  arma::mat jacobian(x.n_elem, x.n_elem);
  for (arma::uword j = 0; j < x.n_elem; ++j) {
    const double centre = x[j];
    double width = std::sqrt(arma::datum::eps) * std::max(std::abs(centre), unit);
    for (int attempt = 0; attempt < 4; ++attempt) {
      x[j] = centre + width;
      const arma::vec change = map(x) - value;
      jacobian.col(j) = change / (x[j] - centre);
      if (!change.is_finite()) {
        width = -width;
      } else if (std::abs(change[j]) + std::abs(width) < 1e-10 * std::abs(value[j])) {
        width *= 1e3;
      } else {
        break;
      }
    }
    x[j] = centre;
  }
  return jacobian;
}

std::function<arma::vec(const arma::vec&)> checked_map(const Problem& problem) {
  return [&problem](const arma::vec& x) {
    arma::vec value = problem.map(x);
    require(value.n_elem == x.n_elem, "map returned {} entries, but the dimension is {}",
            value.n_elem, x.n_elem);
    return value;
  };
}

/// `differentiate(x, F(x))` gives a Jacobian whose relative error is `noise`.
template <class Matrix, class Differentiate>
Solution solve_nonlinear(const Problem& problem, const Options& options, double noise,
                         Differentiate differentiate) {
  JacobianEvidence evidence(noise);
  Matrix latest;
  const auto jacobian = [&](const arma::vec& x, const arma::vec& value) -> const Matrix& {
    latest = differentiate(x, value);
    require(latest.n_rows == x.n_elem && latest.n_cols == x.n_elem,
            "the Jacobian is {} × {}, but the dimension is {}", latest.n_rows, latest.n_cols,
            x.n_elem);
    if (options.check_p0 && latest.is_finite()) evidence.add(x, latest);
    return latest;
  };
  arma::vec b = problem.b;
  if (b.empty()) b.zeros(problem.dimension);
  Solution solution = run_solver<Matrix>(
      {Form::absolute_value, checked_map(problem), jacobian, std::move(b)}, options);
  if (options.check_p0) evidence.report(solution);
  return solution;
}

/// The powers of two that bring each column's largest entry near 1.
template <class Matrix>
arma::vec column_units(const Matrix& matrix) {
  arma::vec units(matrix.n_cols, arma::fill::zeros);
  for_each_entry(matrix, [&](arma::uword, arma::uword column, double value) {
    units[column] = std::max(units[column], std::abs(value));
  });
  for (double& unit : units) unit = std::isnormal(unit) ? std::ldexp(1.0, -std::ilogb(unit)) : 1.0;
  return units;
}

template <class Matrix>
Solution solve_with_matrix(Form form, const Matrix& matrix, const arma::vec& vector,
                           const Options& options) {
  const bool lcp = form == Form::complementarity;
  require_square(lcp ? "m" : "a", matrix);
  require_vector(lcp ? "q" : "b", vector, matrix.n_rows);
  Solution solution = run_solver<Matrix>(
      {form, [&](const arma::vec& x) -> arma::vec { return matrix * x; },
       [&](const arma::vec&, const arma::vec&) -> const Matrix& { return matrix; },
       (lcp ? -1.0 : 1.0) * vector, lcp ? column_units(matrix) : arma::vec{}},
      options);
  if (options.check_p0) solution.p0 = lcp ? check_p0(matrix) : check_both_cases(matrix);
  if (solution.p0.verdict == Verdict::not_p0) solution.witness_point = solution.x;
  return solution;
}

}  // namespace

Solution solve(const Problem& problem, const Options& options) {
  require(problem.dimension > 0, "dimension is 0, but must be positive");
  require(problem.map != nullptr, "map is empty, but must be a function");
  require(!problem.jacobian || !problem.sparse_jacobian,
          "jacobian and sparse_jacobian are both set, but at most one may be");
  if (!problem.b.empty()) require_vector("b", problem.b, problem.dimension);
  constexpr double kExactNoise = 1e-13;
  constexpr double kDifferenceNoise = 1e-4;
  if (problem.sparse_jacobian) {
    return solve_nonlinear<arma::sp_mat>(
        problem, options, kExactNoise,
        [&](const arma::vec& x, const arma::vec&) { return problem.sparse_jacobian(x); });
  }
  return solve_nonlinear<arma::mat>(
      problem, options, problem.jacobian ? kExactNoise : kDifferenceNoise,
      [&](const arma::vec& x, const arma::vec& value) {
        return problem.jacobian ? problem.jacobian(x)
                                : finite_differences(checked_map(problem), x, value, problem.b);
      });
}

Solution solve_linear(const arma::mat& a, const arma::vec& b, const Options& options) {
  return solve_with_matrix(Form::absolute_value, a, b, options);
}

Solution solve_linear(const arma::sp_mat& a, const arma::vec& b, const Options& options) {
  return solve_with_matrix(Form::absolute_value, a, b, options);
}

Solution solve_lcp(const arma::mat& m, const arma::vec& q, const Options& options) {
  return solve_with_matrix(Form::complementarity, m, q, options);
}

Solution solve_lcp(const arma::sp_mat& m, const arma::vec& q, const Options& options) {
  return solve_with_matrix(Form::complementarity, m, q, options);
}

}  // namespace navereg::nave
