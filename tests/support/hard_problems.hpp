#pragma once

#include "support/problems.hpp"

namespace navereg::testing {

/// Gives well-scaled columns the troubles of real ones, keeping what they say about y.
inline void give_real_units(Random& random, arma::mat& x) {
  const std::size_t p = x.n_cols;
  const auto power_of_ten = [&](double low, double high) {
    return std::pow(10.0, low + (high - low) * random.uniform());
  };
  const arma::mat plain = x;
  if (random.chance(0.2)) x.clean(1.0);
  const std::size_t units = random.below(5);
  if (units == 0) x *= power_of_ten(-9, 12);
  if (units == 1) x.each_col([&](arma::vec& column) { column *= power_of_ten(-9, 12); });
  if (units == 2)
    x.each_col([&](arma::vec& column) { column = (column + 3) * power_of_ten(-2, 5); });

  if (random.chance(0.25)) {  // A raw timestamp.
    const std::size_t j = random.below(p);
    x.col(j) =
        arma::round(1.7e9 + random.pick({1e4, 1e6, 1e8}) * plain.col(j)) * random.pick({1, 1000});
  }
  if (random.chance(0.25)) {  // Powers of an age or of a year.
    const bool year = random.chance(0.3);
    const arma::vec base =
        year ? arma::vec(2005 + 8 * plain.col(0)) : arma::vec(50 + 10 * plain.col(0));
    const std::size_t degree = std::min(p, 2 + random.below(year ? 2 : 7));
    for (std::size_t j = 0; j < degree; ++j) x.col(j) = arma::pow(base, static_cast<double>(j + 1));
  }
  if (p > 3 && random.chance(0.3)) {  // A category with a rare level, and perhaps no reference.
    x.col(p - 1).zeros();
    for (std::size_t k = 0; k <= random.below(3); ++k) x(random.below(x.n_rows), p - 1) = 1.0;
    x.col(p - 2) = arma::conv_to<arma::vec>::from(plain.col(p - 2) > 0.0) % (1.0 - x.col(p - 1));
    if (random.chance(0.4)) x.col(p - 3) = 1.0 - x.col(p - 1) - x.col(p - 2);
  }
  if (p > 5 && random.chance(0.15)) {  // One quantity twice, exactly or to some digits.
    const double noise = random.pick({0.0, 0.0, 1e-4, 1e-7, 1e-9});
    x.col(4) = 2.0 * x.col(3) + noise * arma::abs(x.col(3)).max() * random.normal(x.n_rows);
  }
}

/// Gives some features a prior, an expected range or limits, on the scale of their coefficients.
inline void add_beliefs(Random& random, const arma::vec& scale, Penalty& penalty) {
  const std::size_t p = scale.n_elem;
  penalty.wrong_sign_weight = random.pick({1.0, 3.0, 100.0, arma::datum::inf});
  penalty.prior.zeros(p);
  penalty.lower = penalty.expected_lower = arma::vec(p, arma::fill::value(-arma::datum::inf));
  penalty.upper = penalty.expected_upper = -penalty.lower;
  const double share = std::min(1.0, 10.0 / static_cast<double>(p));
  for (std::size_t j = 0; j < p; ++j) {
    if (!random.chance(share)) continue;
    const auto draw = [&] { return 0.3 * scale[j] * random.normal(1)[0]; };
    if (random.chance(0.5)) penalty.prior[j] = draw();
    // Every interval holds this point, so that none contradicts another.
    const bool forbidding = penalty.positive.has_inf() || penalty.negative.has_inf();
    const double inside = forbidding ? penalty.prior[j] : draw();
    if (random.chance(0.3)) penalty.lower[j] = inside - std::abs(draw());
    if (random.chance(0.3)) penalty.upper[j] = inside + std::abs(draw());
    if (random.chance(0.4)) penalty.expected_lower[j] = inside - std::abs(draw());
    if (random.chance(0.4)) penalty.expected_upper[j] = inside + std::abs(draw());
  }
}

/// A problem with raw columns, free and forbidden signs, and any shape, storage and family.
struct HardProblem {
  explicit HardProblem(std::uint64_t seed, bool beliefs = false) {
    Random random(seed);
    const Family family =
        random.chance(0.3) ? Family::gaussian : families()[random.below(families().size())];
    const std::size_t shape = random.below(10);
    const std::size_t n = shape < 6 ? 25 + random.below(60) : 8 + random.below(20);
    const std::size_t p = shape < 6   ? 1 + random.below(14)
                          : shape < 8 ? 10 + random.below(30)
                                      : 65 + random.below(60);
    sample = simulate(random, n, p, random.pick({0.0, 0.5, 0.99}), family);
    give_real_units(random, sample.x);
    const double y_unit = has_units(family) ? random.pick({1.0, 1.0, 1e-6, 1e5}) : 1.0;
    sample.y *= y_unit;
    const double eta_unit = mean_response(family, 2.0) == 2.0 ? y_unit : 1.0;
    if (random.chance(0.15)) sample.offset = 0.3 * eta_unit * random.normal(n);
    if (random.chance(0.2)) {
      sample.weights = arma::vec(n).imbue([&] { return random.pick({0.0, 0.2, 1.0, 1.0, 50.0}); });
      sample.weights.head(3).ones();
    }
    estimator = {
        .penalty = random_penalty(random, p),
        .intercept = random.chance(0.85),
        .standardize = random.chance(0.3),
        .family = family,
        .n_lambda = 5,
        .smoothing = random.chance(0.5) ? nave::Smoothing::rational : nave::Smoothing::exponential,
        .threads = 1};
    if (family == Family::huber) estimator.family_parameter = random.pick({0.3, 1.0}) * y_unit;
    if (family == Family::negative_binomial) estimator.family_parameter = random.pick({0.5, 20.0});
    if (family == Family::tweedie) estimator.family_parameter = random.pick({1.1, 1.5, 1.9});
    if (traits(family).parameter == "tau")
      estimator.family_parameter = random.pick({0.5, 0.1, 0.9});
    if (seed % 7 == 0) estimator.method = Method::smoothing;
    sparse = random.chance(0.25);
    if (random.chance(0.6)) lambdas = {random.pick({1.0, 1.0, 1e-2, 1e-2, 1e-4, 0.0})};
    judged = lambdas.empty() ? random.below(estimator.n_lambda) : 0;
    if (beliefs) {
      const arma::vec sizes =
          arma::stddev(sample.x).t() + 1e-3 * arma::abs(arma::mean(sample.x)).t();
      add_beliefs(random, arma::vec(eta_unit / sizes).replace(arma::datum::inf, 1.0),
                  estimator.penalty);
    }
  }

  [[nodiscard]] Path fit() const {
    const arma::sp_mat compressed(sample.x);
    const Data data =
        sparse ? Data(compressed, sample.y, sample.weights, sample.offset) : sample.data();
    return lambdas.empty() ? estimator.path(data) : estimator.path(data, lambdas);
  }

  Sample sample;
  Estimator estimator;
  bool sparse = false;
  arma::vec lambdas;       ///< Empty for the automatic grid.
  std::size_t judged = 0;  ///< The fit of the path to look at.

 private:
  static bool has_units(Family family) {
    const std::string_view name = to_string(family);
    return name != "binomial" && name != "poisson" && name != "negative-binomial";
  }
};

}  // namespace navereg::testing
