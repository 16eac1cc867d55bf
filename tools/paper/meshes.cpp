// The differential equations with their rates, and the tridiagonal problem at large orders.

#include <sys/resource.h>

#include <ctime>

#include "experiments.hpp"
#include "linalg/threads.hpp"
#include "problems.hpp"

namespace navereg::paper {
namespace {

/// The largest error on the mesh with each smoothing; NaN if the equation was not solved.
arma::vec mesh_errors(const Discretised& equation) {
  // Second differences divide by h², and the round-off in the residual grows to match.
  const double tolerance = std::max(1e-10, 1e-13 * arma::norm(equation.problem.b));
  arma::vec errors(kSmoothings.size());
  for (std::size_t which = 0; which < kSmoothings.size(); ++which) {
    const nave::Solution solution =
        nave::solve(equation.problem, {.smoothing = kSmoothings[which], .tolerance = tolerance});
    errors[which] =
        solution.converged() ? arma::abs(solution.x - equation.exact).max() : arma::datum::nan;
  }
  return errors;
}

bool published_error(const std::string& name, const Discretised& equation, const std::string& paper,
                     double expected, double last_digit) {
  const arma::vec errors = mesh_errors(equation);
  print_row({name, paper, fmt::format("{:.3e}", errors[0]), fmt::format("{:.3e}", errors[1])});
  return arma::all(arma::abs(errors - expected) <= last_digit / 2);
}

double peak_megabytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1024;
}

}  // namespace

bool differential_equations() {
  print_head("Largest error on the mesh", {"problem", "paper", "θ1", "θ2"});
  bool met =
      published_error("stiff, h = 0.05", stiff_initial_value(-1, 4, 80), "9.22e-4", 9.22e-4, 1e-6);
  met &= published_error("arctan, h = 0.0125", arctan_equation(80), "0.06 (θ1), 0.0725 (θ2)", 0.06,
                         1e-4);

  print_head("Error as the mesh is halved, and the order log2(previous error / error)",
             {"1/h", "stiff", "order", "boundary value", "order", "arctan", "order"});
  std::array<double, 3> previous{};
  double disagreement = 0.0;
  for (arma::uword steps = 10; steps <= 10240; steps *= 2) {
    const std::array<Discretised, 3> equations{stiff_initial_value(-2, 1, steps),
                                               stiff_boundary_value(-1, 2, 2 * steps),
                                               arctan_equation(steps)};
    std::vector<std::string> cells{std::to_string(steps)};
    for (std::size_t k = 0; k < equations.size(); ++k) {
      const arma::vec errors = mesh_errors(equations[k]);
      met &= errors.is_finite();
      disagreement = std::max(disagreement, std::abs(errors[0] - errors[1]));
      cells.push_back(fmt::format("{:.2e}", errors[0]));
      cells.push_back(previous[k] > 0 ? fmt::format("{:.2f}", std::log2(previous[k] / errors[0]))
                                      : "");
      previous[k] = errors[0];
    }
    print_row(cells);
  }
  fmt::print("\nThese are θ1's errors; θ2's differ by at most {:.0e}.\n", disagreement);
  return met;
}

bool large_sparse() {
  const linalg::OneBlasThread one;
  print_head("The tridiagonal problem, sparse, with its P0 check: processor time and peak memory",
             {"d", "θ1 steps", "θ1 seconds", "θ2 steps", "θ2 seconds", "worst residual", "MB"});
  bool met = true;
  for (const arma::uword order : {125'000, 250'000, 500'000, 1'000'000, 2'000'000}) {
    const arma::sp_mat a = tridiagonal(order);
    const arma::vec b = Random(0).uniform(order, 1, -5, 5);
    std::vector<std::string> cells{std::to_string(order)};
    double worst = 0.0;
    for (const nave::Smoothing smoothing : kSmoothings) {
      const std::clock_t start = std::clock();
      const nave::Solution solution = nave::solve_linear(a, b, {.smoothing = smoothing});
      const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
      met &= solution.converged();
      worst = std::max(worst, arma::norm(a * solution.x - arma::abs(solution.x) - b));
      cells.push_back(std::to_string(solution.iterations));
      cells.push_back(fmt::format("{:.2f}", seconds));
    }
    cells.push_back(fmt::format("{:.1e}", worst));
    cells.push_back(fmt::format("{:.0f}", peak_megabytes()));
    print_row(cells);
  }
  return met;
}

}  // namespace navereg::paper
