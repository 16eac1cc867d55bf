// Agreement with the stored outputs of other software; tests/references has their scripts.

#include <boost/test/unit_test.hpp>

#include "support/problems.hpp"

namespace navereg::testing {
namespace {

void check_reference(const std::string& name, const Estimator& estimator, const Sample& sample) {
  const arma::mat table = load_table("tests/references/" + name + ".csv");
  const Path path = estimator.path(sample.data(), table.col(0));
  BOOST_TEST_CONTEXT(name) {
    BOOST_TEST(relative_error(path.intercepts(), table.col(1)) < 1e-8);
    BOOST_TEST(relative_error(path.coefficients(), table.tail_cols(sample.x.n_cols).t()) < 1e-8);
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(references)

BOOST_AUTO_TEST_CASE(glmnet) {
  Sample diabetes = load_sample("datasets/diabetes.csv");
  check_reference("glmnet_elastic_net", {.penalty = Penalty::elastic_net(0.5)}, diabetes);
  check_reference("glmnet_asymmetric_ridge",
                  {.penalty = {.negative = {10.0}}, .standardize = false}, diabetes);
  check_reference("glmnet_binomial",
                  {.penalty = Penalty::elastic_net(0.5), .family = Family::binomial},
                  load_sample("datasets/breast_cancer.csv"));
  check_reference("glmnet_poisson", {.penalty = Penalty::lasso(), .family = Family::poisson},
                  load_sample("datasets/randhie.csv"));

  diabetes.weights = arma::repmat(arma::vec{1, 2, 3}, 148, 1).eval().head_rows(442);
  const Estimator lasso{.penalty = Penalty::lasso(), .n_lambda = 12};
  check_reference("glmnet_lasso", lasso, diabetes);
  BOOST_TEST(relative_error(lasso.path(diabetes.data()).lambdas(),
                            load_table("tests/references/glmnet_lasso.csv").col(0)) < 1e-12);
}

BOOST_AUTO_TEST_CASE(scikit_learn) {
  const Sample diabetes = load_sample("datasets/diabetes.csv");
  check_reference("sklearn_lasso", {.penalty = Penalty::lasso(), .standardize = false}, diabetes);
  check_reference(
      "sklearn_positive_lasso",
      {.penalty = {.l1_ratio = 1.0, .negative = {arma::datum::inf}}, .standardize = false},
      diabetes);
  check_reference("sklearn_elastic_net",
                  {.penalty = Penalty::elastic_net(0.5), .standardize = false}, diabetes);
  check_reference("sklearn_ridge", {.standardize = false}, diabetes);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
