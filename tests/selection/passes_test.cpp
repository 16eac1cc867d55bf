#include <boost/test/unit_test.hpp>
#include <navereg/detail/pass_copies.hpp>

#include "fit/pass/histogram.hpp"
#include "support/oracle.hpp"
#include "support/problems.hpp"

namespace navereg::testing {
namespace {

/// A sample that is handed over in parts, each through a packed copy of the pass.
struct PartedSample {
  Sample sample;
  std::size_t parts = 3;
  std::size_t folds = 1;
  bool sparse = false;
  std::size_t passes = 0;

  [[nodiscard]] arma::uvec fold_of_row() const {
    const arma::uvec rows = arma::regspace<arma::uvec>(0, sample.y.n_elem - 1);
    return rows - rows / folds * folds;
  }

  RowStream stream() {
    return {[this](Pass& pass) { read(pass); }, folds};
  }

  void read(Pass& pass) {
    ++passes;
    const std::string blank = pass.pack();
    const std::size_t count = sample.y.n_elem;
    for (std::size_t part = 0; part < parts; ++part) {
      const arma::uvec rows =
          arma::regspace<arma::uvec>(count * part / parts, count * (part + 1) / parts - 1);
      const Sample some = sample.rows(rows);
      Pass copy = Pass::unpack(blank);
      detail::expect_copies(copy, parts);
      copy.add(sparse ? Data(arma::sp_mat(some.x), some.y, some.weights, some.offset) : some.data(),
               fold_of_row()(rows));
      pass.merge(Pass::unpack(copy.pack()));
    }
  }
};

void check_same_fits(const Path& streamed, const Path& held) {
  BOOST_REQUIRE(streamed.size() == held.size());
  BOOST_TEST(relative_error(1 / (streamed.lambdas() + 1e-30), 1 / (held.lambdas() + 1e-30)) < 1e-9);
  BOOST_TEST(relative_error(streamed.coefficients(), held.coefficients()) < 1e-8);
  BOOST_TEST(relative_error(streamed.intercepts(), held.intercepts()) < 1e-8);
  for (const Model& model : streamed) {
    BOOST_TEST(model.certificate().converged(), "at lambda " << model.lambda());
    BOOST_TEST(model.certificate().route == "passes");
  }
  const double parameter = streamed[0].family_parameter().value_or(1.0);
  BOOST_TEST(std::abs(parameter / held[0].family_parameter().value_or(1.0) - 1.0) < 1e-8);
}

/// One number and a factor, whose levels after the third have only `rare_rows` rows each. Those
/// come last, and half of them are in each class.
Sample with_rare_levels(Random& random, std::size_t rows, std::size_t rare_rows) {
  constexpr std::size_t kCommon = 3;
  constexpr std::size_t kRare = 8;
  Sample sample{arma::mat(rows, kCommon + kRare), arma::vec(rows)};
  sample.x.col(0) = random.normal(rows);
  const std::size_t common_rows = rows - kRare * rare_rows;
  for (std::size_t i = 0; i < rows; ++i) {
    const std::size_t level =
        i < common_rows ? i % kCommon : kCommon + (i - common_rows) / rare_rows;
    if (level > 0) sample.x(i, level) = 1.0;
    const double chance = 1.0 / (1.0 + std::exp(1.0 - sample.x(i, 0)));
    sample.y[i] =
        i < common_rows ? static_cast<double>(random.chance(chance)) : static_cast<double>(i % 2);
  }
  return sample;
}

auto mentions_text(std::string text) {
  return [text = std::move(text)](const std::exception& error) {
    return std::string(error.what()).find(text) != std::string::npos;
  };
}

}  // namespace

BOOST_AUTO_TEST_SUITE(passes)

BOOST_AUTO_TEST_CASE(every_smooth_family_and_belief_fits_as_in_memory) {
  constexpr std::array kFamilies{Family::binomial, Family::poisson,           Family::gamma,
                                 Family::tweedie,  Family::negative_binomial, Family::huber,
                                 Family::expectile};
  for (std::uint64_t seed = 0; seed < trials(3 * kFamilies.size()); ++seed) {
    Random random(seed);
    const Family family = kFamilies.at(seed % kFamilies.size());
    PartedSample parted{simulate(random, 300, 6, 0.5, family), 1 + random.below(4)};
    Sample& sample = parted.sample;
    sample.x.col(1) = 1e3 * sample.x.col(1) + 1e4;
    sample.x.col(2).transform([](double value) { return value > 1.0 ? 1.0 : 0.0; });
    if (random.chance(0.5)) sample.weights = arma::floor(3 * arma::abs(random.normal(300)));
    if (random.chance(0.5)) sample.offset = 0.3 * random.normal(300);
    parted.sparse = random.chance(0.5);
    Estimator estimator{.penalty = random_penalty(random, 6), .family = family, .n_lambda = 8};
    if (random.chance(0.5)) {
      estimator.penalty = {.l1_ratio = estimator.penalty.l1_ratio,
                           .prior = {0.1, 0.0, -0.2, 0.0, 0.0, 0.05},
                           .expected_lower = {-0.1},
                           .expected_upper = {0.2},
                           .lower = {-0.4},
                           .upper = {0.5}};
    }
    if (family == Family::negative_binomial || family == Family::huber)
      estimator.family_parameter = 1.2;
    const Path held = estimator.path(sample.data());
    BOOST_TEST_CONTEXT("seed " << seed) {
      check_same_fits(fit_stream(estimator, parted.stream()), held);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_long_path_takes_few_passes_on_sorted_rows_with_rare_levels) {
  Random random(1);
  const Sample sample = with_rare_levels(random, 12'000, 2);
  PartedSample parted{sample.rows(arma::stable_sort_index(sample.y)), 4, 1, true};
  const Estimator lasso{.penalty = Penalty::lasso(), .family = Family::binomial};
  check_same_fits(fit_stream(lasso, parted.stream()), lasso.path(sample.data()));
  BOOST_TEST(parted.passes <= 15);
}

BOOST_AUTO_TEST_CASE(an_optimum_that_rests_on_a_few_rows_is_found_or_denied) {
  Random random(2);
  PartedSample parted{with_rare_levels(random, 12'000, 2)};
  const Estimator logistic{.family = Family::binomial};
  check_same_fits(fit_stream(logistic, parted.stream(), {0.0}),
                  logistic.path(parted.sample.data(), {0.0}));

  parted.sample.y.tail(2).zeros();
  const Certificate certificate = fit_stream(logistic, parted.stream(), {0.0})[0].certificate();
  BOOST_TEST(to_string(certificate.status) == "unbounded");
  BOOST_TEST(certificate.escaping == std::vector<std::size_t>{10});
}

BOOST_AUTO_TEST_CASE(one_row_out_of_place_gives_separable_classes_an_optimum) {
  Random random(3);
  const arma::mat x = random.normal(12'000, 2);
  PartedSample parted{{x, arma::conv_to<arma::vec>::from(x.col(0) + x.col(1) > 0.0)}};
  const Estimator logistic{.family = Family::binomial};
  BOOST_TEST(to_string(fit_stream(logistic, parted.stream(), {0.0})[0].certificate().status) ==
             "unbounded");
  parted.sample.y[arma::index_max(x.col(0) + x.col(1))] = 0.0;
  const Estimator tighter{.family = Family::binomial, .tolerance = 1e-13};
  check_same_fits(fit_stream(logistic, parted.stream(), {0.0}),
                  tighter.path(parted.sample.data(), {0.0}));
}

BOOST_AUTO_TEST_CASE(selection_is_as_in_memory) {
  std::uint64_t seed = 0;
  for (const Family family : {Family::binomial, Family::poisson, Family::gaussian}) {
    for (const Criterion criterion : {Criterion::cv, Criterion::bic}) {
      Random random(++seed);
      PartedSample parted{simulate(random, 240, 10, 0.5, family), 2, 4};
      parted.sample.weights = 1 + arma::floor(arma::abs(random.normal(240)));
      const Estimator estimator{
          .penalty = Penalty::elastic_net(0.5), .family = family, .n_lambda = 10};
      SelectOptions options{.criterion = criterion, .time_series = family == Family::poisson};
      const Selection streamed = select_stream(estimator, parted.stream(), options);
      if (criterion == Criterion::cv) options.groups = parted.fold_of_row();
      const Selection held = select(estimator, parted.sample.data(), options);
      BOOST_TEST_CONTEXT("seed " << seed) {
        BOOST_TEST(streamed.index == held.index);
        BOOST_TEST(relative_error(streamed.score, held.score) < 1e-8);
        BOOST_TEST(relative_error(streamed.model.coefficients(), held.model.coefficients()) < 1e-8);
        if (criterion == Criterion::cv)
          BOOST_TEST(std::abs(streamed.explained - held.explained) < 1e-8);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(several_classes_fit_as_in_memory) {
  const auto check_same_models = [](const Path& streamed, const Path& held) {
    BOOST_REQUIRE(streamed.size() == held.size());
    BOOST_TEST(streamed.converged());
    BOOST_TEST(relative_error(streamed.coefficients(), held.coefficients()) < 1e-8);
    for (std::size_t l = 0; l < held.size(); ++l)
      BOOST_TEST(relative_error(streamed[l].intercepts(), held[l].intercepts()) < 1e-8);
  };
  Random random(7);
  arma::mat x = random.normal(300, 4) + 2.0;
  x.col(3).transform([](double value) { return value > 3.0 ? 1.0 : 0.0; });
  const arma::mat scores = (x - 2.0) * (0.4 * random.normal(4, 3)) + 2.0 * random.normal(300, 3);
  PartedSample parted{{x, arma::conv_to<arma::vec>::from(arma::index_max(scores, 1))}, 2, 3};
  Estimator estimator{.family = Family::multinomial, .n_lambda = 6, .tolerance = 1e-12};
  for (const double l1_ratio : {0.0, 1.0}) {
    estimator.penalty = {.l1_ratio = l1_ratio, .negative = {1.0, 3.0, 1.0, 1.0}};
    const Selection streamed = select_stream(estimator, parted.stream());
    const Selection held =
        select(estimator, parted.sample.data(), {.groups = parted.fold_of_row()});
    check_same_models(streamed.path, held.path);
    BOOST_TEST(relative_error(streamed.score, held.score) < 1e-8);
    BOOST_TEST(std::abs(streamed.explained - held.explained) < 1e-8);
  }
  check_same_models(fit_stream(estimator, parted.stream(), {0.01, 0.0}),
                    estimator.path(parted.sample.data(), {0.01, 0.0}));

  parted.sample.y(arma::find(x.col(3) && parted.sample.y == 2.0)).zeros();
  const Certificate certificate = fit_stream(estimator, parted.stream(), {0.0})[0].certificate();
  BOOST_TEST(to_string(certificate.status) == "unbounded");
  BOOST_TEST(certificate.escaping == (std::vector<std::size_t>{9, 10, 11}));
}

BOOST_AUTO_TEST_CASE(a_faint_penalty_settles_what_the_classes_share) {
  Random random(8);
  arma::mat x = random.normal(300, 2);
  const arma::mat scores = x * random.normal(2, 3) + 2.0 * random.normal(300, 3);
  x.col(1) *= 1e8;
  PartedSample parted{{x, arma::conv_to<arma::vec>::from(arma::index_max(scores, 1))}, 2};
  const auto large_feature = [&](const Penalty& penalty) -> arma::vec {
    const Estimator estimator{
        .penalty = penalty, .standardize = false, .family = Family::multinomial};
    const Model streamed = fit_stream(estimator, parted.stream(), {0.01})[0];
    const Model held = estimator.fit(parted.sample.data(), 0.01);
    BOOST_TEST(streamed.certificate().converged());
    BOOST_TEST(held.certificate().converged());
    const arma::vec found = 1e8 * streamed.coefficients().tail(3);
    BOOST_TEST(relative_error(found, arma::vec(1e8 * held.coefficients().tail(3))) < 1e-7);
    return found;
  };
  // At the best shift, the derivatives of the penalty add up to 0 over the classes.
  BOOST_TEST(std::abs(arma::accu(large_feature({}))) < 1e-12);
  const arma::vec uneven = large_feature({.negative = {10.0}});
  BOOST_TEST(std::abs(arma::accu(uneven % (5.5 - 4.5 * arma::sign(uneven)))) < 1e-12);
  BOOST_TEST(large_feature({.negative = {arma::datum::inf}}).min() == 0.0);
  BOOST_TEST(arma::median(large_feature(Penalty::lasso())) == 0.0);
}

BOOST_AUTO_TEST_CASE(theta_and_delta_are_estimated_as_in_memory) {
  for (std::uint64_t seed = 0; seed < trials(10); ++seed) {
    Random random(seed);
    const Family family = seed % 2 == 0 ? Family::negative_binomial : Family::huber;
    PartedSample parted{simulate(random, 300, 4, 0.5, family), 1 + random.below(4)};
    Sample& sample = parted.sample;
    if (family == Family::negative_binomial)
      sample.y =
          arma::round(sample.y % arma::exp(0.2 * static_cast<double>(seed) * random.normal(300)));
    if (random.chance(0.5)) sample.weights = arma::floor(3 * arma::abs(random.normal(300)));
    if (random.chance(0.5)) sample.offset = 0.3 * random.normal(300);
    parted.sparse = random.chance(0.5);
    const Estimator estimator{.penalty = random_penalty(random, 4),
                              .intercept = seed < 7,
                              .family = family,
                              .n_lambda = 4};
    BOOST_TEST_CONTEXT("seed " << seed) {
      check_same_fits(fit_stream(estimator, parted.stream()), estimator.path(sample.data()));
    }
  }
}

BOOST_AUTO_TEST_CASE(delta_is_as_in_memory_when_most_of_y_is_zero) {
  Random random(8);
  PartedSample parted{simulate(random, 400, 3, 0.5, Family::huber)};
  parted.sample.y.head(280).zeros();
  const Estimator huber{.family = Family::huber, .n_lambda = 4};
  check_same_fits(fit_stream(huber, parted.stream()), huber.path(parted.sample.data()));
}

BOOST_AUTO_TEST_CASE(a_far_outlier_harms_neither_a_huber_fit_nor_its_scores) {
  for (const double outlier : {1e6, -1e200}) {
    for (const Criterion criterion : {Criterion::cv, Criterion::bic}) {
      Random random(9);
      PartedSample parted{simulate(random, 240, 4, 0.5, Family::huber), 2, 3};
      parted.sample.y += 1e3;
      parted.sample.y[17] = outlier;
      Estimator huber{.family = Family::huber, .n_lambda = 6};
      if (criterion == Criterion::cv) huber.family_parameter = 1.0;
      SelectOptions options{.criterion = criterion};
      const Selection streamed = select_stream(huber, parted.stream(), options);
      if (criterion == Criterion::cv) options.groups = parted.fold_of_row();
      const Selection held = select(huber, parted.sample.data(), options);
      BOOST_TEST_CONTEXT("outlier " << outlier << ", criterion " << static_cast<int>(criterion)) {
        check_same_fits(streamed.path, held.path);
        BOOST_TEST(relative_error(streamed.score, held.score) < 1e-8);
        if (criterion == Criterion::cv)
          BOOST_TEST(std::abs(streamed.explained - held.explained) < 1e-8);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(the_unit_of_y_does_not_slow_the_passes) {
  for (const Family family : {Family::huber, Family::expectile}) {
    Random random(10);
    PartedSample parted{simulate(random, 300, 4, 0.5, family)};
    parted.sample.y *= 1e12;
    const Estimator estimator{.family = family,
                              .family_parameter = family == Family::huber ? 1e12 : 0.8};
    check_same_fits(fit_stream(estimator, parted.stream(), {0.0}),
                    estimator.path(parted.sample.data(), {0.0}));
    BOOST_TEST(parted.passes <= 15);
  }
}

BOOST_AUTO_TEST_CASE(histograms_close_in_on_an_exact_median) {
  Random random(11);
  const arma::vec values = 5.0 + random.normal(40'001);
  const auto bin_of_median = [&](double low, double high) {
    streamed::Histogram first(low, high);
    streamed::Histogram second(low, high);
    first.add(values.head(30'000), arma::ones(30'000));
    second.add(values.tail(10'001), arma::ones(10'001));
    second.merge(first);
    BOOST_TEST(second.bins().size() < 20'000);
    return second.bin_at(0.5);
  };
  const streamed::Histogram::Bin rough = bin_of_median(-arma::datum::inf, arma::datum::inf);
  BOOST_TEST(rough.least < rough.greatest);
  const streamed::Histogram::Bin exact = bin_of_median(rough.least, rough.greatest);
  BOOST_TEST(exact.least == arma::median(values));
  BOOST_TEST(exact.greatest == arma::median(values));
}

BOOST_AUTO_TEST_CASE(a_parameter_that_needs_held_out_predictions_is_refused) {
  Random random(12);
  PartedSample wide{simulate(random, 20, 10, 0.5, Family::huber)};
  BOOST_CHECK_EXCEPTION(fit_stream({.family = Family::huber}, wide.stream()), std::invalid_argument,
                        mentions_text("held-out predictions"));
  const arma::uvec few_rows = arma::regspace<arma::uvec>(0, 11);
  PartedSample repeated{wide.sample.rows(arma::repmat(few_rows, 10, 1))};
  BOOST_CHECK_EXCEPTION(fit_stream({.family = Family::huber}, repeated.stream()),
                        std::invalid_argument, mentions_text("held-out predictions"));
}

BOOST_AUTO_TEST_CASE(the_threads_change_no_bit_of_a_streamed_path) {
  Random random(4);
  const Sample sample = simulate(random, 600, 5, 0.5, Family::poisson);
  const auto coefficients = [&](std::size_t threads) {
    const Estimator estimator{.family = Family::poisson, .n_lambda = 40, .threads = threads};
    return fit_stream(estimator, {[&](Pass& pass) { pass.add(sample.data(), {}, threads); }})
        .coefficients();
  };
  BOOST_TEST(arma::norm(coefficients(1) - coefficients(0), "fro") == 0.0);
}

BOOST_AUTO_TEST_CASE(rows_that_change_between_passes_are_refused) {
  Random random(5);
  const Sample original = simulate(random, 100, 3, 0.5, Family::binomial);
  const std::array<std::function<void(Sample&)>, 3> changes{
      [](Sample& sample) { sample.x(50, 1) += 1e-9; },
      [](Sample& sample) { sample.y.swap_rows(0, 1); },
      [](Sample& sample) { sample = sample.rows(arma::regspace<arma::uvec>(0, 98)); }};
  for (const auto& change : changes) {
    Sample sample = original;
    const auto read = [&](Pass& pass) {
      if (pass.number() == 3) change(sample);
      pass.add(sample.data());
    };
    BOOST_CHECK_EXCEPTION(fit_stream({.family = Family::binomial}, {read}), std::exception,
                          mentions_text("changed while being read"));
  }
}

BOOST_AUTO_TEST_CASE(what_needs_the_rows_is_refused_with_the_reason) {
  Random random(6);
  PartedSample parted{simulate(random, 60, 3, 0.5, Family::poisson), 1, 3};
  BOOST_CHECK_EXCEPTION(fit_stream({.family = Family::quantile}, parted.stream()),
                        std::invalid_argument, mentions_text("an unknown for each row"));
  BOOST_CHECK_EXCEPTION(
      select_stream({.family = Family::poisson}, parted.stream(), {.relax = true}),
      std::invalid_argument, mentions_text("needs the rows in memory"));
  BOOST_TEST(parted.passes == 0);
  BOOST_CHECK_EXCEPTION(fit_stream({.family = Family::binomial}, parted.stream()),
                        std::invalid_argument, mentions_text("from 0 to 1"));
  parted.sample.x(40, 2) = arma::datum::inf;
  BOOST_CHECK_EXCEPTION(fit_stream({.family = Family::poisson}, parted.stream()),
                        std::invalid_argument, mentions_text("row 40, column 2"));
  BOOST_CHECK_EXCEPTION(Pass::unpack("no pass"), std::exception, mentions_text("ends too early"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
