// Kinds of input that trouble regression software.

#include <boost/test/unit_test.hpp>

#include "support/oracle.hpp"

namespace navereg::testing {
namespace {

const std::vector<Penalty> kPenalties{Penalty::ridge(),
                                      Penalty::lasso(),
                                      Penalty::elastic_net(),
                                      {.l1_ratio = 0.0, .positive = {1.0}, .negative = {10.0}},
                                      {.l1_ratio = 1.0, .positive = {0.5}, .negative = {3.0}}};

/// Calls `check` with each penalty, on tall and on wide data.
template <typename Check>
void for_each_case(Check check) {
  for (const auto& [n, p] : {std::pair{40, 7}, std::pair{20, 130}}) {
    for (std::size_t k = 0; k < kPenalties.size(); ++k) {
      Random random(k);
      BOOST_TEST_CONTEXT(n << " rows, penalty " << k) {
        check(Estimator{.penalty = kPenalties[k], .n_lambda = 12}, simulate(random, n, p));
      }
    }
  }
}

arma::vec least_squares_by_qr(const Sample& sample) {
  arma::mat q;
  arma::mat r;
  arma::qr_econ(q, r, sample.x.each_row() - arma::mean(sample.x));
  return arma::solve(arma::trimatu(r), q.t() * (sample.y - arma::mean(sample.y)));
}

void check_same(const Path& found, const Path& expected) {
  BOOST_TEST(found.converged());
  BOOST_TEST(relative_error(found.lambdas(), expected.lambdas()) < 1e-10);
  BOOST_TEST(relative_error(found.coefficients(), expected.coefficients()) < 1e-8);
  BOOST_TEST(relative_error(found.intercepts(), expected.intercepts()) < 1e-8);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(fitting)

BOOST_AUTO_TEST_CASE(longley_to_ten_digits) {
  // NIST's certified values.
  const arma::vec certified{15.0618722713733,  -0.0358191792925910, -2.02022980381683,
                            -1.03322686717359, -0.0511041056535807, 1829.15146461355};
  const Sample sample = load_sample("datasets/longley.csv");
  for (const Penalty& penalty : kPenalties) {
    const Model model = Estimator{.penalty = penalty}.fit(sample.data(), 0.0);
    BOOST_TEST(model.certificate().converged());
    BOOST_TEST(arma::abs(model.coefficients() / certified - 1).max() < 1e-10);
    BOOST_TEST(std::abs(model.intercept() / -3482258.63459582 - 1) < 1e-10);
  }
}

BOOST_AUTO_TEST_CASE(no_penalty_is_least_squares) {
  Random random(3);
  const Sample sample = simulate(random, 10, 9, 0.99);
  const arma::vec expected = least_squares_by_qr(sample);
  for (Penalty penalty : kPenalties) {
    BOOST_TEST(relative_error(Estimator{.penalty = penalty}.fit(sample.data(), 0.0).coefficients(),
                              expected) < 1e-9);
    penalty.positive = penalty.negative = {0.0};
    for (const Model& model : Estimator{.penalty = penalty, .n_lambda = 3}.path(sample.data())) {
      BOOST_TEST(relative_error(model.coefficients(), expected) < 1e-9);
    }
  }
}

BOOST_AUTO_TEST_CASE(penalty_weights_are_not_rescaled) {
  for_each_case([](Estimator estimator, const Sample& sample) {
    const Model expected = estimator.fit(sample.data(), 0.1);
    estimator.penalty.positive *= 100;
    estimator.penalty.negative *= 100;
    BOOST_TEST(relative_error(estimator.fit(sample.data(), 0.001).coefficients(),
                              expected.coefficients()) < 1e-9);
  });
}

BOOST_AUTO_TEST_CASE(tiny_and_huge_units) {
  for_each_case([](const Estimator& estimator, const Sample& sample) {
    const Path expected = estimator.path(sample.data());
    for (const double x_unit : {1e-160, 1e-9, 1e12, 1e160}) {
      // The two parts of an elastic net scale differently with y.
      const double y_unit = estimator.penalty.l1_ratio == 0.5 ? 1.0 : std::sqrt(x_unit);
      const Path path = estimator.path({arma::mat(sample.x * x_unit), sample.y * y_unit});
      BOOST_TEST(path.converged());
      BOOST_TEST(relative_error(path.coefficients() * (x_unit / y_unit), expected.coefficients()) <
                 1e-8);
    }
  });
}

BOOST_AUTO_TEST_CASE(one_feature_and_two_rows) {
  const Sample sample{arma::vec{1.0, 3.0}, {2.0, 6.0}};
  BOOST_TEST(std::abs(Estimator{}.fit(sample.data(), 1.0).coefficients()[0] - 1.0) < 1e-14);
  BOOST_TEST(
      std::abs(Estimator{.penalty = Penalty::lasso()}.fit(sample.data(), 0.5).coefficients()[0] -
               1.5) < 1e-14);
}

BOOST_AUTO_TEST_CASE(constant_response) {
  for_each_case([](const Estimator& estimator, Sample sample) {
    sample.y.fill(0.1);
    const Path path = estimator.path(sample.data());
    BOOST_TEST((path.converged() && path.size() == 12 && path.lambdas().is_finite()));
    BOOST_TEST(path.coefficients().is_zero());
    BOOST_TEST(arma::abs(path.intercepts() - 0.1).max() < 1e-16);
  });
}

BOOST_AUTO_TEST_CASE(constant_column) {
  for_each_case([](Estimator estimator, Sample sample) {
    sample.x.col(2).fill(0.1);
    sample.x(0, 2) = std::nextafter(0.1, 1.0);
    BOOST_TEST(estimator.path(sample.data()).coefficients().row(2).is_zero());
    sample.x.col(2).ones();
    sample.y += 100.0;
    estimator.intercept = false;
    const Path path = estimator.path(sample.data());
    BOOST_TEST(path.coefficients()(2, 11) > 0.0);
    BOOST_TEST(worst_kkt(estimator, sample, path) < 1e-9);
  });
}

BOOST_AUTO_TEST_CASE(a_doubled_column) {
  for_each_case([](const Estimator& estimator, Sample sample) {
    sample.y += 50.0 * sample.x.col(0);
    sample.x.col(1) = 2.0 * sample.x.col(0);
    const Path path = estimator.path(sample.data());
    BOOST_TEST(worst_kkt(estimator, sample, path) < 1e-9);
    BOOST_TEST(arma::abs(arma::nonzeros(path.coefficients())).min() > 1e-12);
    BOOST_TEST(arma::any(path[6].coefficients().head(2)));
    BOOST_TEST(path[6].certificate().unique == (estimator.penalty.l1_ratio < 1.0));
  });
}

BOOST_AUTO_TEST_CASE(independent_columns_that_tie) {
  const arma::mat x{{1, 1, 1}, {1, -1, -1}, {-1, 1, -1}, {-1, -1, 1}};
  const Path path =
      Estimator{.penalty = Penalty::lasso()}.path({x, x * arma::vec{1, -1, 0.5}}, {1.0, 0.5, 0.25});
  const arma::mat expected{{0, 0.5, 0.75}, {0, -0.5, -0.75}, {0, 0, 0.25}};
  BOOST_TEST(relative_error(path.coefficients(), expected) < 1e-14);
  BOOST_TEST(arma::accu(path.coefficients() != 0.0) == 5);
  for (const Model& model : path) BOOST_TEST(model.certificate().unique);
}

BOOST_AUTO_TEST_CASE(wide_with_one_sign_free) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    Random random(seed);
    const Sample sample = simulate(random, 3, 10, 0.0);
    const Estimator estimator{.penalty = {.positive = {0.0}, .negative = {2000.0 / 3}}};
    const Model model = estimator.fit(sample.data(), 1.0);
    const Oracle oracle(estimator, sample);
    BOOST_TEST(oracle.kkt(model) < 1e-9);
    // A perfect fit that costs nothing is one of many.
    if (oracle.objective(model.coefficients(), 1.0) < 1e-20)
      BOOST_TEST(!model.certificate().unique);
    BOOST_TEST((model.certificate().p0 == nave::Verdict::p0));
  }
}

BOOST_AUTO_TEST_CASE(noiseless_and_cold_at_a_tiny_lambda) {
  for (const std::size_t n : {15, 60}) {
    Random random(n);
    Sample sample = simulate(random, n, 2 * n);
    sample.y = sample.x * random.normal(2 * n);
    const Estimator estimator{.penalty = Penalty::lasso()};
    const Model model = estimator.fit(sample.data(), 1e-9);
    BOOST_TEST(model.certificate().converged());
    BOOST_TEST(Oracle(estimator, sample).kkt(model) < 1e-10);
    BOOST_TEST(arma::accu(model.coefficients() != 0.0) <= n);
  }
}

BOOST_AUTO_TEST_CASE(row_weights_repeat_or_delete_rows) {
  for_each_case([](const Estimator& estimator, Sample sample) {
    const arma::vec weights = arma::repmat(arma::vec{10, 1, 10, 1, 0}, sample.y.n_elem / 5, 1);
    std::vector<arma::uword> repeated;
    for (arma::uword i = 0; i < weights.n_elem; ++i)
      repeated.insert(repeated.end(), static_cast<std::size_t>(weights[i]), i);
    const Path expected = estimator.path(sample.rows(repeated).data());
    sample.weights = weights;
    sample.x.row(4).fill(1e12);
    check_same(estimator.path(sample.data()), expected);
    if (estimator.penalty.l1_ratio == 0.0) return;
    BOOST_TEST(estimator.path(sample.data())[0].coefficients().is_zero());
    BOOST_TEST(
        !estimator.fit(sample.data(), expected.lambdas()[0] * (1 - 1e-8)).coefficients().is_zero());
  });
}

BOOST_AUTO_TEST_CASE(the_grid_starts_with_the_first_allowed_sign) {
  Random random(5);
  Sample sample = simulate(random, 50, 4, 0.0);
  sample.y = sample.x * arma::vec{-10, 3, 0, 0};
  const Estimator estimator{.penalty = {.l1_ratio = 1.0, .negative = {arma::datum::inf}}};
  const Oracle oracle(estimator, sample);
  const Path path = estimator.path(sample.data());
  BOOST_TEST(std::abs(path.lambdas()[0] / arma::max(oracle.c() / oracle.spread) - 1) < 1e-12);
  BOOST_TEST((path[0].coefficients().is_zero() && !path[1].coefficients().is_zero()));
  BOOST_TEST(estimator.fit(sample.data(), 0.0).coefficients().min() == 0.0);
}

BOOST_AUTO_TEST_CASE(a_shuffled_grid) {
  for_each_case([](const Estimator& estimator, const Sample& sample) {
    const Path path = estimator.path(sample.data());
    check_same(estimator.path(sample.data(),
                              path.lambdas()(arma::uvec{3, 11, 0, 7, 5, 1, 9, 2, 10, 4, 8, 6})),
               path);
  });
}

BOOST_AUTO_TEST_CASE(between_and_beyond_the_grid) {
  for_each_case([](const Estimator& estimator, const Sample& sample) {
    const arma::vec grid = estimator.path(sample.data()).lambdas();
    const arma::vec lambdas{grid[0] * 1e6, (grid[4] + grid[5]) / 2, grid[11] / 1000, 0.0};
    const Path path = estimator.path(sample.data(), lambdas);
    BOOST_TEST(arma::all(path.lambdas() == lambdas));
    BOOST_TEST(worst_kkt(estimator, sample, path) < 1e-9);
  });
}

BOOST_AUTO_TEST_CASE(too_few_iterations) {
  for (const auto& [n, p] : {std::pair{200, 100}, std::pair{50, 200}}) {
    for (const Penalty& penalty : {kPenalties[1], kPenalties[3]}) {
      Random random(2);
      const Sample sample = simulate(random, n, p, 0.95);
      const Estimator estimator{.penalty = penalty, .max_iterations = 1};
      const Model model = estimator.fit(sample.data(), 1e-4);
      BOOST_TEST((model.certificate().status == Status::iteration_limit));
      BOOST_TEST(std::abs(model.certificate().kkt / Oracle(estimator, sample).kkt(model) - 1) <
                 1e-6);
    }
  }
}

BOOST_AUTO_TEST_CASE(bad_input_is_named) {
  for_each_case([](const Estimator& estimator, const Sample& good) {
    const auto refused = [&](const Sample& sample, const std::string& text) {
      return refuses([&] { (void)estimator.path(sample.data()); }, text);
    };
    for (const double bad : {arma::datum::nan, -arma::datum::inf}) {
      Sample sample = good;
      sample.x(3, 5) = bad;
      BOOST_TEST(refused(sample, "x at row 3, column 5"));
      sample.weights.ones(good.y.n_elem);
      sample.weights[3] = 0.0;
      BOOST_TEST(refused(sample, "x at row 3, column 5"));
      sample.weights[2] = bad;
      BOOST_TEST(refused(sample, "weights[2]"));
      sample.y[6] = bad;
      BOOST_TEST(refused(sample, "y[6]"));
    }
    BOOST_TEST(refused({good.x, good.y, -arma::ones(good.y.n_elem)}, "weights[0] is -1"));
    BOOST_TEST(refused({good.x, good.y, arma::zeros(good.y.n_elem)}, "weights"));
    BOOST_TEST(refused({good.x, good.y.head(5)}, "the length of y is 5"));
    BOOST_TEST(refused({good.x, good.y, arma::ones(3)}, "the length of weights is 3"));
    BOOST_TEST(refuses([&] { (void)estimator.fit(good.data(), -1.0); }, "lambda is -1"));
    BOOST_TEST(refuses(
        [&] {
          (void)Estimator{.penalty = {.negative = {1.0, 2.0}}}.path(good.data());
        },
        "penalty.negative"));
    BOOST_TEST(refuses([&] { (void)estimator.fit(good.data(), 1.0).predict(arma::mat(2, 3)); },
                       "columns"));
  });
}

BOOST_AUTO_TEST_CASE(storage_and_threads_change_nothing) {
  for (const auto& [n, p] : {std::pair{1500, 70}, std::pair{100, 900}}) {
    for (const Family family : {Family::gaussian, Family::binomial, Family::poisson}) {
      for (const Penalty& penalty : {kPenalties[2], kPenalties[3], kPenalties[4]}) {
        Random random(n);
        Sample sample = simulate(random, n, p, 0.5, family);
        sample.x.clean(1.0);
        Estimator estimator{.penalty = penalty, .family = family, .n_lambda = 6, .threads = 1};
        const Path expected = estimator.path(sample.data());
        const arma::mat by_row = sample.x.t();
        const arma::sp_mat sparse(sample.x);
        check_same(estimator.path(Data::row_major(by_row.memptr(), p, sample.y)), expected);
        check_same(estimator.path({sparse, sample.y}), expected);
        BOOST_TEST(relative_error(expected[5].predict(sparse), expected[5].predict(sample.x)) <
                   1e-13);
        estimator.threads = 2;
        BOOST_TEST(relative_error(estimator.path(sample.data()).coefficients(),
                                  expected.coefficients()) == 0.0);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(progress_rises_and_can_cancel) {
  for_each_case([](Estimator estimator, const Sample& sample) {
    std::vector<double> seen;
    estimator.progress = [&](double fraction) { return seen.push_back(fraction), true; };
    (void)estimator.path(sample.data());
    BOOST_TEST((std::is_sorted(seen.begin(), seen.end()) && seen.back() == 1.0));
    estimator.progress = [](double fraction) { return fraction < 0.5; };
    BOOST_CHECK_THROW((void)estimator.path(sample.data()), Cancelled);
  });
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
