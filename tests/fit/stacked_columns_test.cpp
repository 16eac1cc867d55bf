// The products and Gram matrices of stacked columns, against the explicit stack. A solver would
// hide a wrong Hessian, by reaching the same optimum more slowly.
#include "design/stacked/stacked_columns.hpp"

#include <boost/test/unit_test.hpp>

#include "family/cox.hpp"
#include "family/multinomial.hpp"
#include "support/oracle.hpp"

namespace navereg::testing {
namespace {

using regression::JointDatafit;
using regression::LossPoint;

std::shared_ptr<const JointDatafit> random_joint_loss(Random& random, std::size_t rows,
                                                      std::size_t outputs) {
  const arma::vec weights = arma::vec(rows).imbue([&] { return random.pick({0, 1, 1, 2.5}); });
  if (outputs > 1) {
    const arma::uvec labels = arma::uvec(rows).imbue([&] { return random.below(outputs); });
    return std::make_shared<regression::Multinomial>(labels, weights, outputs);
  }
  const arma::vec times = arma::vec(rows).imbue([&] { return std::ceil(20 * random.uniform()); });
  Survival survival{.events = arma::vec(rows).imbue([&] { return random.pick({0.0, 1.0}); })};
  if (random.chance(0.5)) survival.starts = arma::floor(times * random.uniform());
  if (random.chance(0.5)) survival.strata = arma::uvec(rows).imbue([&] { return random.below(3); });
  const Ties ties = random.chance(0.5) ? Ties::efron : Ties::breslow;
  return std::make_shared<regression::PartialLikelihood>(times, survival, weights, ties);
}

/// AᵀHA, by central differences of the gradient.
arma::mat gram_by_differences(const JointDatafit& loss, const arma::vec& eta, const arma::mat& a) {
  constexpr double kStep = 1e-5;
  const regression::Responses rows{.offset = arma::zeros(eta.n_elem)};
  arma::mat changes(arma::size(a));
  LossPoint above;
  LossPoint below;
  for (arma::uword c = 0; c < a.n_cols; ++c) {
    loss.evaluate(rows, eta + kStep * a.col(c), above);
    loss.evaluate(rows, eta - kStep * a.col(c), below);
    changes.col(c) = (below.residual - above.residual) / (2 * kStep);
  }
  return a.t() * changes;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(stacked_products)

BOOST_AUTO_TEST_CASE(products_and_gram_matrices_equal_those_of_the_explicit_stack) {
  for (std::size_t seed = 0; seed < trials(16); ++seed) {
    Random random(seed);
    const std::size_t rows = 60 + random.below(250);
    const std::size_t outputs = std::array<std::size_t, 4>{1, 3, 1, 9}.at(seed / 2 % 4);
    arma::mat x = random.normal(rows, outputs == 1 ? 30 : 5);
    x.elem(arma::find(x < 0.5)).zeros();
    x.col(1) += 100.0;
    const std::shared_ptr<const regression::Matrix> stored =
        seed % 2 == 0 ? regression::dense_matrix(x, linalg::As::stored)
                      : regression::sparse_matrix(std::make_shared<arma::sp_mat>(x));
    const std::shared_ptr<const JointDatafit> loss = random_joint_loss(random, rows, outputs);
    const regression::Stack stack(
        regression::Design(*stored, arma::mean(x).t(), arma::stddev(x).t(), 1), outputs,
        outputs > 1, nullptr);
    const arma::vec eta = random.normal(stack.rows(), 1);
    LossPoint point;
    loss->evaluate({.offset = arma::zeros(eta.n_elem)}, eta, point);
    const std::unique_ptr<regression::PredictorHessian> hessian =
        loss->hessian(point.joint_curvature);

    // All the columns, and that of zeros. The last few come later.
    const arma::uvec order = arma::sort_index(random.normal(stack.cols() + 1, 1));
    arma::mat explicit_stack(stack.rows(), stack.cols() + 1, arma::fill::zeros);
    stack.copy_columns(regression::indices(arma::regspace<arma::uvec>(0, stack.cols() - 1)),
                       explicit_stack);
    const arma::mat a = explicit_stack.cols(order);
    const arma::mat expected = gram_by_differences(*loss, eta, a);
    const std::size_t known = order.n_elem - 4;

    BOOST_TEST_INFO_SCOPE("seed " << seed);
    const std::unique_ptr<regression::StackedColumns> columns = stacked_columns(stack, 1);
    arma::mat gram(order.n_elem, order.n_elem, arma::fill::value(arma::datum::nan));
    columns->assign(regression::indices(order).first(known));
    columns->fill_gram(*hessian, gram);
    columns->assign(regression::indices(order));
    columns->update_gram(*hessian,
                         regression::indices(arma::regspace<arma::uvec>(known, known + 3)), gram);
    BOOST_TEST(arma::approx_equal(gram, expected, "absdiff", 1e-6 * expected.max()));

    const arma::vec beta = random.normal(order.n_elem, 1);
    BOOST_TEST(relative_error(columns->gram_times(*hessian, beta), expected * beta) < 1e-6);
    arma::mat product;
    columns->combine(beta.t(), product);
    BOOST_TEST(relative_error(product.t(), a * beta) < 1e-12);
    columns->correlate(eta.t(), product);
    BOOST_TEST(relative_error(product.t(), a.t() * eta) < 1e-12);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
