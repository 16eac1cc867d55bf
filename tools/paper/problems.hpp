#pragma once

#include <armadillo>
#include <array>
#include <cmath>
#include <cstdint>
#include <navereg/nave.hpp>
#include <numbers>
#include <random>
#include <string>
#include <vector>

/// The problems of the paper's section 4, shared by the experiments and the tests.
namespace navereg::paper {

inline constexpr std::array kSmoothings{nave::Smoothing::rational, nave::Smoothing::exponential};

/// Recomputed, so that nothing takes the solver's word for it.
inline double true_residual(const nave::Problem& problem, const arma::vec& x) {
  arma::vec residual = problem.map(x) - arma::abs(x);
  if (!problem.b.empty()) residual -= problem.b;
  return arma::norm(residual);
}

/// Uniform numbers that are the same on every platform.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  arma::mat uniform(arma::uword rows, arma::uword columns, double low, double high) {
    arma::mat values(rows, columns);
    for (double& value : values) value = low + (high - low) * std::ldexp(engine_() >> 11, -53);
    return values;
  }

 private:
  std::mt19937_64 engine_;
};

inline nave::Problem linear_problem(const arma::mat& a, const arma::vec& b) {
  return {.dimension = b.n_elem,
          .map = [a](const arma::vec& x) -> arma::vec { return a * x; },
          .jacobian = [a](const arma::vec&) { return a; },
          .b = b};
}

inline nave::Problem linear_problem(const arma::sp_mat& a, const arma::vec& b) {
  return {.dimension = b.n_elem,
          .map = [a](const arma::vec& x) -> arma::vec { return a * x; },
          .sparse_jacobian = [a](const arma::vec&) { return a; },
          .b = b};
}

/// The matrix whose diagonals, from the one `below` under the main one upwards, hold `values`.
inline arma::sp_mat band_matrix(arma::uword order, arma::uword below, const arma::vec& values) {
  arma::umat places(2, order * values.n_elem);
  arma::vec entries(places.n_cols);
  arma::uword count = 0;
  for (arma::uword column = 0; column < order; ++column) {
    for (arma::uword band = values.n_elem; band-- > 0;) {
      if (column + below < band || column + below - band >= order) continue;
      places.at(0, count) = column + below - band;
      places.at(1, count) = column;
      entries[count++] = values[band];
    }
  }
  return {places.head_cols(count), entries.head(count), order, order, false};
}

inline arma::sp_mat tridiagonal(arma::uword order) { return band_matrix(order, 1, {-1, 4, -1}); }

/// Section 4.1: the optimality conditions of ½‖Ax − b‖² + λ‖x⁺‖² + μ‖x⁻‖².
inline nave::Problem ridge(double lambda, double mu, arma::uword rows, std::uint64_t seed) {
  Random random(seed);
  const arma::mat a = random.uniform(rows, 10, -5, 5);
  const arma::vec b = random.uniform(rows, 1, -5, 5);
  arma::mat gram = a.t() * a;
  gram.diag() += mu + lambda;
  return linear_problem(arma::mat(gram / (mu - lambda)), a.t() * b / (mu - lambda));
}

inline nave::Problem cubic_example(const arma::vec& b) {
  const auto map = [](const arma::vec& x) -> arma::vec {
    return {2 * x[0] - 2, 2 * x[1] + x[1] * x[1] * x[1] - x[2] + 3,
            x[1] + 2 * x[2] + 2 * x[2] * x[2] * x[2] - 3};
  };
  const auto jacobian = [](const arma::vec& x) -> arma::mat {
    return {{2, 0, 0}, {0, 2 + 3 * x[1] * x[1], -1}, {0, 1, 2 + 6 * x[2] * x[2]}};
  };
  return {.dimension = 3, .map = map, .jacobian = jacobian, .b = b};
}

inline nave::Problem quadratic_example(const arma::vec& b) {
  const auto map = [](const arma::vec& x) -> arma::vec {
    const double u = x[0];
    const double v = x[1];
    return {3 * u * u + u + 2 * u * v + 2 * v * v + x[2] + 3 * x[3],
            2 * u * u + u + v * v + v + 10 * x[2] + 2 * x[3],
            3 * u * u + u * v + 2 * v * v + 3 * x[2] + 9 * x[3],
            u * u + 3 * v * v + 2 * x[2] + 4 * x[3]};
  };
  const auto jacobian = [](const arma::vec& x) -> arma::mat {
    const double u = x[0];
    const double v = x[1];
    return {{6 * u + 1 + 2 * v, 2 * u + 4 * v, 1, 3},
            {4 * u + 1, 2 * v + 1, 10, 2},
            {6 * u + v, u + 4 * v, 3, 9},
            {2 * u, 6 * v, 2, 4}};
  };
  return {.dimension = 4, .map = map, .jacobian = jacobian, .b = b};
}

/// A figure from the paper. NaN is a published NaN.
struct Published {
  double error;
  std::size_t steps;
};

/// A row of Table 1 or 2. `published` is for θ1 and θ2, then in Table 2 soft-max and interior
/// point.
struct Row {
  std::string name;
  std::size_t draws;  ///< 1 unless the data are random.
  std::function<nave::Problem(std::uint64_t seed)> problem;
  std::vector<Published> published;
};

inline std::vector<Row> table_1() {
  const auto row = [](int lambda, int mu, arma::uword m, Published first, Published second) {
    return Row{
        "λ=" + std::to_string(lambda) + " μ=" + std::to_string(mu) + " m=" + std::to_string(m),
        100,
        [=](std::uint64_t seed) { return ridge(lambda, mu, m, seed); },
        {first, second}};
  };
  return {row(0, 1000, 3, {2.1e-11, 20}, {7.7e-17, 28}),
          row(0, 1000, 5, {1.4e-11, 21}, {6.2e-17, 27}),
          row(0, 1000, 10, {2.3e-9, 2000}, {2.9e-17, 30}),
          row(0, 1000, 20, {6.4e-1, 2000}, {7.9e-17, 27}),
          row(200, 10000, 3, {1.4e-11, 20}, {0, 23}),
          row(200, 10000, 5, {1.4e-11, 20}, {8.5e-18, 23}),
          row(200, 10000, 10, {1.4e-11, 18}, {0, 22}),
          row(200, 10000, 20, {5.4e-12, 19}, {6.9e-18, 23})};
}

inline std::vector<Row> table_2() {
  using Figures = std::vector<Published>;
  const auto banded = [](arma::uword d, const Figures& figures) {
    const auto problem = [d](std::uint64_t seed) {
      return linear_problem(tridiagonal(d), Random(seed).uniform(d, 1, -5, 5));
    };
    return Row{"tridiagonal d=" + std::to_string(d), 100, problem, figures};
  };
  const auto fixed = [](const char* name, const nave::Problem& problem, const Figures& figures) {
    return Row{name, 1, [problem](std::uint64_t) { return problem; }, figures};
  };
  const double nan = arma::datum::nan;
  return {banded(50, {{6.2e-12, 30}, {4.6e-15, 57}, {nan, 32}, {7.4e-3, 2000}}),
          banded(500, {{4.5e-11, 64}, {1.2e-14, 165}, {nan, 93}, {1.9e-2, 2000}}),
          banded(1000, {{1.7e-10, 110}, {1.7e-14, 275}, {nan, 154}, {4.7e-3, 2000}}),
          fixed("cubic b1", cubic_example({-1, -5, 10}),
                {{1.2e-11, 15}, {2e-15, 10}, {7.4e-14, 8}, {5.5e-2, 2000}}),
          fixed("cubic b2", cubic_example({9, -100, 10}),
                {{4e-12, 24}, {2.3e-14, 18}, {3.5e-11, 15}, {1.1e-2, 2000}}),
          fixed("cubic b3", cubic_example({200, 0, 900}),
                {{5e-12, 212}, {1.4e-13, 206}, {5.4e-13, 205}, {2e2, 2000}}),
          fixed("quadratic b1", quadratic_example({10, 10, -12, 0}),
                {{1.3e-11, 17}, {4.2e-15, 13}, {1.6e-14, 11}, {7e-2, 2000}}),
          fixed("quadratic b2", quadratic_example({20, -100, -12, 1}),
                {{1.6e-12, 28}, {1.6e-14, 23}, {4.3e-14, 16}, {1.42, 2000}}),
          fixed("quadratic b3", quadratic_example({200, 10, -5, -5}),
                {{4.5e-12, 52}, {1.2e-13, 45}, {21, 2000}, {4.1, 2000}})};
}

/// A differential equation on a mesh, and its exact solution there.
struct Discretised {
  nave::Problem problem;
  arma::vec exact;
};

inline arma::vec mesh(double h, arma::uword points) {
  return h * arma::regspace(1.0, static_cast<double>(points));
}

inline arma::vec stiff_solution(double start, const arma::vec& t) {
  return start * (1000 * arma::exp(-t) - arma::exp(-1000 * t)) / 999;
}

/// The paper's matrix A: second differences that look backwards.
inline arma::sp_mat second_differences(double h, arma::uword points) {
  return band_matrix(points, 2, arma::vec{1, -2, 1} / (h * h));
}

/// x″ + 1001x′ − 1000|x| = 0 with x(0) = start and x′(0) = 0, in `steps` steps up to `end`.
inline Discretised stiff_initial_value(double start, double end, arma::uword steps) {
  const double h = end / static_cast<double>(steps);
  arma::sp_mat first = band_matrix(steps, 1, {-1, 0, 1});
  first(steps - 1, steps - 3) = 1;
  first(steps - 1, steps - 2) = -4;
  first(steps - 1, steps - 1) = 3;
  const arma::sp_mat a = second_differences(h, steps) / 1000 + first * (1001 / (2000 * h));
  arma::vec b(steps, arma::fill::zeros);
  b[0] = start * (1 / (1000 * h * h) + 1001 / (2000 * h));
  b[1] = -start / (1000 * h * h);
  return {linear_problem(a, b), stiff_solution(start, mesh(h, steps))};
}

/// The same equation with both ends given, by central second and backward first differences.
inline Discretised stiff_boundary_value(double start, double end, arma::uword steps) {
  const double h = end / static_cast<double>(steps);
  const arma::vec stencil = (arma::vec{1, -2, 1} / (h * h) + arma::vec{-1001, 1001, 0} / h) / 1000;
  const arma::vec exact = stiff_solution(start, mesh(h, steps));
  arma::vec b(steps - 1, arma::fill::zeros);
  b.front() -= stencil[0] * start;
  b.back() -= stencil[2] * exact.back();
  return {linear_problem(band_matrix(steps - 1, 1, stencil), b), exact.head(steps - 1)};
}

/// x″ + arctan x − |x| = f on [0, 1], with f such that x = cos πt.
inline Discretised arctan_equation(arma::uword steps) {
  constexpr double kPi = std::numbers::pi;
  const double h = 1 / static_cast<double>(steps);
  const arma::vec exact = arma::cos(kPi * mesh(h, steps));
  arma::vec b = arma::atan(exact) - arma::abs(exact) - kPi * kPi * exact;
  b[0] += 1 / (h * h);
  b[1] -= 1 / (h * h);
  const arma::sp_mat a = second_differences(h, steps);
  const auto jacobian = [a](const arma::vec& x) {
    arma::sp_mat sum = a;
    sum.diag() += arma::vec(1 / (1 + arma::square(x)));
    return sum;
  };
  return {{.dimension = steps,
           .map = [a](const arma::vec& x) -> arma::vec { return a * x + arma::atan(x); },
           .sparse_jacobian = jacobian,
           .b = b},
          exact};
}

}  // namespace navereg::paper
