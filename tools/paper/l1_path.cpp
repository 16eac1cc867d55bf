// The lasso ½‖Ax − b‖² + λ‖x‖₁ beside the roots of the paper's equation x∘∇L(x) + λ|x| = 0, which
// every optimum satisfies, but which has many other roots.

#include <fstream>
#include <navereg/estimator.hpp>

#include "experiments.hpp"
#include "problems.hpp"
#include "report/svg.hpp"

namespace navereg::paper {
namespace {

namespace svg = report::svg;

class SparseRegression {
 public:
  SparseRegression(arma::uword rows, arma::uword columns) {
    Random random(0);
    a_ = random.uniform(rows, columns, -1, 1);
    b_ = random.uniform(rows, 1, -0.05, 0);
    gram_ = a_.t() * a_;
  }

  [[nodiscard]] arma::vec gradient(const arma::vec& x) const { return a_.t() * (a_ * x - b_); }
  [[nodiscard]] double largest_lambda() const { return arma::abs(a_.t() * b_).max(); }
  [[nodiscard]] double objective(const arma::vec& x, double lambda) const {
    return arma::accu(arma::square(a_ * x - b_)) / 2 + lambda * arma::norm(x, 1);
  }
  /// The shortest x with Ax = b.
  [[nodiscard]] arma::vec interpolant() const { return arma::solve(a_, b_); }

  /// The lasso path on the first few columns, with the other coefficients held at zero.
  [[nodiscard]] arma::mat lasso(const arma::vec& lambdas, arma::uword columns) const {
    const Estimator estimator{
        .penalty = Penalty::lasso(), .intercept = false, .standardize = false};
    // The library divides the loss by the number of rows.
    const Path path = estimator.path({arma::mat(a_.head_cols(columns)), b_},
                                     lambdas / static_cast<double>(a_.n_rows));
    if (!path.converged()) throw std::runtime_error("the lasso path did not converge");
    return arma::resize(path.coefficients(), a_.n_cols, lambdas.n_elem);
  }

  /// F(x) = −x∘∇L(x)/λ
  [[nodiscard]] nave::Problem equation(double lambda) const {
    return {.dimension = a_.n_cols,
            .map = [this, lambda](const arma::vec& x) -> arma::vec {
              return x % gradient(x) / -lambda;
            },
            .jacobian =
                [this, lambda](const arma::vec& x) {
                  arma::mat jacobian = gram_.each_col() % (x / -lambda);
                  jacobian.diag() -= gradient(x) / lambda;
                  return jacobian;
                },
            .b = arma::zeros(a_.n_cols)};
  }

 private:
  arma::mat a_, gram_;
  arma::vec b_;
};

/// Draws the same features in the same colours, whichever path it is given.
void draw(const std::filesystem::path& file, const std::string& title, const arma::vec& lambdas,
          const arma::mat& path, const arma::uvec& features, const arma::vec& range) {
  svg::Chart chart(title, svg::Axis::lambda(lambdas), svg::Axis::linear("coefficient", range));
  chart.band(lambdas, arma::min(path).t(), arma::max(path).t(), "#e8ebf0aa");
  for (std::size_t k = 0; k < features.n_elem; ++k)
    chart.line(lambdas, path.row(features[k]).t(), {svg::kPalette[k % svg::kPalette.size()], 1.3});
  chart.note(fmt::format("Lines: the lasso's {} largest coefficients. Band: all {}.",
                         features.n_elem, path.n_rows));
  std::ofstream out(file);
  if (!(out << chart.document() << std::flush))
    throw std::runtime_error("cannot write " + file.string());
}

}  // namespace

bool l1_path(const std::filesystem::path& figures) {
  std::filesystem::create_directories(figures);
  const SparseRegression problem(1000, 2000);
  const arma::vec lambdas = problem.largest_lambda() * arma::logspace(-0.1, -1.6, 7);
  const arma::mat optima = problem.lasso(lambdas, 2000);
  const auto excess = [&](const arma::vec& x, std::size_t l) {
    return fmt::format(
        "{:.4f}", problem.objective(x, lambdas[l]) / problem.objective(optima.col(l), lambdas[l]));
  };

  print_head("Three roots of the necessary condition at m = 1000, d = 2000: objective / optimum",
             {"λ", "lasso non-zeros", "x = 0", "lasso on half the columns", "worst residual"});
  const arma::mat halves = problem.lasso(lambdas, 1000);
  const arma::vec zero(2000, arma::fill::zeros);
  bool met = true;
  for (std::size_t l = 0; l < lambdas.n_elem; ++l) {
    const nave::Problem equation = problem.equation(lambdas[l]);
    const double worst =
        std::max({true_residual(equation, optima.col(l)), true_residual(equation, halves.col(l)),
                  true_residual(equation, zero)});
    met &= worst <= 1e-10;
    print_row({fmt::format("{:.3f}", lambdas[l]), std::to_string(arma::accu(optima.col(l) != 0.0)),
               excess(zero, l), excess(halves.col(l), l), fmt::format("{:.0e}", worst)});
  }

  print_head("At most 20 Newton steps on it, from the shortest x with Ax = b",
             {"λ", "smoothing", "status", "steps", "residual", "entries above 1e-8",
              "objective / optimum"});
  nave::Options options{.start = problem.interpolant(), .max_iterations = 20, .check_p0 = false};
  std::array<arma::mat, 2> roots{optima, optima};
  for (std::size_t l = 0; l < lambdas.n_elem; ++l) {
    for (std::size_t which = 0; which < kSmoothings.size(); ++which) {
      options.smoothing = kSmoothings[which];
      const nave::Solution root = nave::solve(problem.equation(lambdas[l]), options);
      roots[which].col(l) = root.x;
      print_row({fmt::format("{:.3f}", lambdas[l]), fmt::format("θ{}", which + 1),
                 std::string(to_string(root.status)), std::to_string(root.iterations),
                 fmt::format("{:.0e}", root.residual),
                 std::to_string(arma::accu(arma::abs(root.x) > 1e-8)), excess(root.x, l)});
    }
  }

  const arma::uvec order = arma::sort_index(arma::abs(optima.tail_cols(1)), "descend");
  const arma::vec range = arma::join_cols(optima.as_col(), roots[0].as_col(), roots[1].as_col());
  draw(figures / "l1-lasso.svg", "The lasso", lambdas, optima, order.head(30), range);
  for (std::size_t which = 0; which < roots.size(); ++which) {
    draw(figures / fmt::format("l1-theta{}.svg", which + 1),
         fmt::format("The best point found for the necessary condition (θ{})", which + 1), lambdas,
         roots[which], order.head(30), range);
  }
  fmt::print("\nThe figures are in {}.\n", figures.string());
  return met;
}

}  // namespace navereg::paper
