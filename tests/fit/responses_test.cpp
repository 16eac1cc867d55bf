// Multinomial and Cox fits, and fits to several targets, on random problems. The oracle finds each
// gradient from its definition, one risk set at a time, and shares no code with the library.
#include <boost/test/unit_test.hpp>

#include "fit/stacked/joint_problem.hpp"
#include "fit/stacked/outputs.hpp"
#include "support/oracle.hpp"

namespace navereg::testing {
namespace {

struct JointSample {
  Family family;
  arma::mat x;
  arma::mat y;  ///< Classes or times in one column, or a column for each target.
  arma::vec weights;
  arma::mat offsets;  ///< A column for each output.
  Survival survival = {};

  [[nodiscard]] Data data(bool sparse) const {
    const arma::vec first = y.col(0);
    const Data rows = sparse ? Data(arma::sp_mat(x), first, weights) : Data(x, first, weights);
    const Data whole = rows.with_targets(y).with_offsets(offsets);
    return family == Family::cox ? whole.with_survival(survival) : whole;
  }
};

JointSample joint_sample(Random& random, Family family) {
  const std::size_t n = 25 + random.below(40);
  const std::size_t p = random.chance(0.15) ? 40 : 2 + random.below(7);
  const std::size_t outputs = family == Family::cox ? 1 : 2 + random.below(3);
  arma::mat x =
      random.normal(n, p).transform([](double value) { return value > -0.3 ? value : 0.0; });
  const arma::mat signal =
      0.7 * x.head_cols(2) * random.normal(2, outputs) + random.normal(n, outputs);
  x.col(0) = random.pick({1.0, 1e3}) * x.col(0) + random.pick({0.0, 50.0});
  JointSample sample{family, x, signal, arma::vec(n).imbue([&] {
                       return random.pick({0, 1, 1, 1, 2.5});
                     }),
                     random.pick({0.0, 0.5}) * random.normal(n, outputs)};
  sample.weights.head(outputs + 1).ones();
  if (family == Family::multinomial) {
    sample.y = arma::conv_to<arma::vec>::from(arma::index_max(signal, 1));
    sample.y.head_rows(outputs) = arma::regspace(0.0, static_cast<double>(outputs - 1));
  }
  if (family != Family::cox) return sample;
  sample.y = arma::ceil(random.pick({3.0, 1e4}) * arma::exp(-signal));
  sample.survival.events = arma::vec(n).imbue([&] { return random.chance(0.7) ? 1.0 : 0.0; });
  sample.survival.events[0] = 1.0;
  if (random.chance(0.5))
    sample.survival.starts =
        arma::floor(sample.y % arma::vec(n).imbue([&] { return random.uniform() / 2; }));
  if (random.chance(0.5))
    sample.survival.strata = arma::uvec(n).imbue([&] { return 7 * random.below(2); });
  return sample;
}

/// Each event takes from the rows at risk their shares of its moment's mean weight.
arma::vec martingale_residuals(const JointSample& sample, const arma::vec& w, const arma::vec& eta,
                               Ties ties) {
  const Survival& survival = sample.survival;
  const arma::vec times = sample.y.col(0);
  const arma::vec starts =
      survival.starts.empty() ? arma::vec(times.n_elem, arma::fill::value(-1.0)) : survival.starts;
  const arma::uvec strata =
      survival.strata.empty() ? arma::uvec(times.n_elem, arma::fill::zeros) : survival.strata;
  arma::vec residuals = w % survival.events;
  for (const arma::uword i : arma::uvec(arma::find(w % survival.events))) {
    const arma::uvec tied =
        arma::find(times == times[i] && strata == strata[i] && w % survival.events > 0.0);
    arma::vec risks =
        w % arma::exp(eta) % (starts < times[i] && times >= times[i] && strata == strata[i]);
    if (ties == Ties::efron)
      risks(tied) *=
          1.0 - static_cast<double>(arma::accu(tied < i)) / static_cast<double>(tied.n_elem);
    residuals -= arma::mean(w(tied)) * risks / arma::accu(risks);
  }
  return residuals;
}

/// The largest violation of the optimality conditions, as if each column had unit spread.
double joint_violation(const Estimator& estimator, const JointSample& sample, const Model& model) {
  const std::size_t outputs = sample.offsets.n_cols;
  const arma::vec w = sample.weights / arma::accu(sample.weights);
  const arma::mat beta = arma::reshape(model.coefficients(), outputs, sample.x.n_cols).t();
  arma::mat eta = sample.x * beta + sample.offsets;
  eta.each_row() += model.intercepts().t();
  arma::mat residuals;
  if (sample.family == Family::cox) {
    residuals = martingale_residuals(sample, w, eta, estimator.ties);
  } else if (sample.family == Family::multinomial) {
    residuals = -arma::normalise(arma::exp(eta), 1, 1);
    for (arma::uword i = 0; i < w.n_elem; ++i)
      residuals(i, static_cast<arma::uword>(sample.y[i])) += 1.0;
    residuals.each_col() %= w;
  } else {
    residuals = (sample.y - eta).eval().each_col() % w;
  }

  const bool centred = estimator.intercept || sample.family == Family::cox;
  double worst =
      centred ? arma::abs(arma::sum(residuals, 0)).max() : arma::abs(model.intercepts()).max();
  for (std::size_t k = 0; k < outputs; ++k) {
    Estimator own{
        .penalty = estimator.penalty, .intercept = centred, .standardize = estimator.standardize};
    for (arma::vec* weights : {&own.penalty.positive, &own.penalty.negative}) {
      if (weights->n_elem > 1)
        *weights = arma::reshape(*weights, outputs, beta.n_rows).eval().row(k).t().eval();
    }
    const Oracle oracle(own, {sample.x, sample.y.col(0), sample.weights});
    const arma::vec gradient = oracle.x.t() * residuals.col(k);
    for (arma::uword j = 0; j < beta.n_rows; ++j) {
      const double high = oracle.slope(j, beta(j, k) < 0 ? -1 : 1, beta(j, k), model.lambda());
      const double low = oracle.slope(j, beta(j, k) > 0 ? 1 : -1, beta(j, k), model.lambda());
      worst = std::max(worst, std::max(gradient[j] - high, low - gradient[j]) / oracle.spread[j]);
    }
  }
  return std::isnan(worst) ? arma::datum::inf : worst;
}

constexpr std::array kJointFamilies{Family::multinomial, Family::cox, Family::gaussian};

}  // namespace

BOOST_AUTO_TEST_SUITE(responses)

BOOST_AUTO_TEST_CASE(every_route_satisfies_the_oracle) {
  using regression::Route;
  const std::size_t count = trials(54);
  for (std::size_t seed = 0; seed < count; ++seed) {
    Random random(seed);
    const JointSample sample = joint_sample(random, kJointFamilies.at(seed % 3));
    const Route route =
        std::array{Route::working_set, Route::smoothing, Route::iterative}.at(seed / 3 % 3);
    const Estimator estimator{
        .penalty = random_penalty(random, sample.x.n_cols * sample.offsets.n_cols, false),
        .intercept = random.chance(0.8),
        .standardize = random.chance(0.7),
        .family = sample.family,
        .ties = random.chance(0.5) ? Ties::efron : Ties::breslow};
    const Data data = sample.data(random.chance(0.5));
    regression::Monitor monitor;
    const regression::Problem problem(estimator, data, sample.weights, monitor);
    BOOST_TEST_INFO_SCOPE("seed " << seed << ", " << to_string(sample.family) << ", "
                                  << to_string(route));
    for (const Model& model :
         path_of(problem, estimator, {0.3, 0.05, 0.01}, monitor, {.route = route})) {
      BOOST_TEST(to_string(model.certificate().status) == "converged");
      BOOST_TEST(joint_violation(estimator, sample, model) < 1e-9);
    }
  }
}

BOOST_AUTO_TEST_CASE(with_no_penalty_a_fit_is_optimal_or_runs_off) {
  const std::size_t count = trials(40);
  std::size_t unbounded = 0;
  std::size_t stalled = 0;
  for (std::size_t seed = 0; seed < count; ++seed) {
    Random random(seed);
    const JointSample sample = joint_sample(random, kJointFamilies.at(seed % 2));
    const Estimator estimator{.family = sample.family};
    const Data data = sample.data(random.chance(0.5));
    const Model model = estimator.fit(data, 0.0);
    BOOST_TEST_INFO_SCOPE("seed " << seed);
    if (model.certificate().status != Status::unbounded) {
      BOOST_TEST(joint_violation(estimator, sample, model) < 1e-9);
      continue;
    }
    // With no optimum, the coefficients keep growing as a ridge fades.
    ++unbounded;
    const Path fading = estimator.path(data, {1e-4, 1e-6});
    // The hazards of such a fit can differ by more than its sums resolve, and it must then say so.
    if (fading[0].certificate().status == Status::stalled) {
      ++stalled;
      continue;
    }
    BOOST_TEST(arma::norm(fading[1].coefficients() - fading[0].coefficients()) > 0.1);
  }
  BOOST_TEST(stalled <= 1 + count / 40);
  BOOST_TEST(unbounded >= count / 20);
  BOOST_TEST(unbounded <= count / 2);
}

BOOST_AUTO_TEST_CASE(selection_and_the_bootstrap_do_not_depend_on_the_threads) {
  for (const Family family : kJointFamilies) {
    Random random(3);
    const JointSample sample = joint_sample(random, family);
    const Data data = sample.data(false);
    const BootstrapOptions options{.resamples = 6, .reselect = false, .select = {.folds = 3}};
    std::vector<arma::vec> lowers;
    for (const std::size_t threads : {1, 2}) {
      const Estimator estimator{.family = family, .n_lambda = 5, .threads = threads};
      lowers.push_back(
          bootstrap(estimator, data, select(estimator, data, options.select), options).lower);
    }
    BOOST_TEST(lowers[0].n_elem == sample.x.n_cols * sample.offsets.n_cols);
    BOOST_TEST(relative_error(lowers[0], lowers[1]) == 0.0);
  }
}

BOOST_AUTO_TEST_CASE(what_does_not_apply_is_refused) {
  Random random(1);
  const JointSample sample = joint_sample(random, Family::multinomial);
  const Data data = sample.data(false);
  const Estimator classes{.family = Family::multinomial};
  const Model model = classes.fit(data, 0.1);
  BOOST_TEST(refuses([&] { return model.predict(sample.x); }, "predict_all"));
  BOOST_TEST(refuses([&] { return classes.equation(data, 0.1); }, "none for a multinomial"));
  BOOST_TEST(
      refuses([&] { return select(classes, data, {.metric = Metric::auc}); }, "two classes"));
  BOOST_TEST(refuses(
      [&] {
        return classes.fit({sample.x, sample.y + 0.5}, 0.1);
      },
      "number of a class"));
  BOOST_TEST(refuses(
      [&] {
        return Estimator{.family = Family::cox}.fit({sample.x, sample.y}, 0.1);
      },
      "which rows end in an event"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
