#pragma once

#include <armadillo>
#include <navereg/navereg.hpp>
#include <random>

namespace navereg::testing {

/// Set NAVEREG_TRIALS to a factor, such as 20, for a longer search.
inline std::size_t trials(std::size_t usual) {
  const char* factor = std::getenv("NAVEREG_TRIALS");
  return static_cast<std::size_t>(static_cast<double>(usual) *
                                  (factor != nullptr ? std::atof(factor) : 1.0));
}

/// Seeded random numbers.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  double uniform() { return std::uniform_real_distribution<>()(engine_); }
  std::size_t below(std::size_t count) { return engine_() % count; }
  bool chance(double probability) { return uniform() < probability; }
  double pick(std::initializer_list<double> values) { return values.begin()[below(values.size())]; }
  arma::mat normal(std::size_t rows, std::size_t cols = 1) {
    return arma::mat(rows, cols).imbue([&] { return normal_(engine_); });
  }
  double count(double mean) { return std::poisson_distribution<>(mean)(engine_); }

 private:
  std::mt19937_64 engine_;
  std::normal_distribution<> normal_;
};

struct Sample {
  arma::mat x;
  arma::vec y;
  arma::vec weights = {};
  arma::vec offset = {};

  [[nodiscard]] Data data() const { return {x, y, weights, offset}; }
  [[nodiscard]] Sample rows(const arma::uvec& chosen) const {
    return {x.rows(chosen), y(chosen), weights.empty() ? weights : weights(chosen),
            offset.empty() ? offset : offset(chosen)};
  }
};

/// Columns in which neighbours have correlation `rho`, and a response to the first few.
inline Sample simulate(Random& random, std::size_t n, std::size_t p, double rho = 0.5,
                       Family family = Family::gaussian) {
  arma::mat x = random.normal(n, p);
  for (std::size_t j = 1; j < p; ++j)
    x.col(j) = rho * x.col(j - 1) + std::sqrt(1 - rho * rho) * x.col(j);
  const std::size_t active = std::min<std::size_t>(p, 8);
  arma::vec y = x.head_cols(active) * random.normal(active);
  if (mean_response(family, 2.0) == 2.0) return {x, y + 0.5 * random.normal(n) + 3.0};
  y.transform([&](double eta) {
    const double mean = std::exp(1.0 + 0.3 * eta);
    if (family == Family::binomial)
      return static_cast<double>(random.chance(1.0 / (1.0 + std::exp(-0.7 * eta))));
    if (family == Family::poisson) return random.count(mean);
    const double amount = -mean * std::log1p(-random.uniform());
    if (family == Family::negative_binomial) return random.count(amount);
    return family == Family::tweedie && random.chance(0.3) ? 0.0 : amount;
  });
  if (family == Family::gamma) return {x, y};
  y.head(2) = {0.0, 1.0};
  return {x, y};
}

/// Any of the penalties, with any mixture of equal, unequal, zero and infinite weights.
inline Penalty random_penalty(Random& random, std::size_t p, bool zeros = true) {
  Penalty penalty{.l1_ratio = random.pick({0.0, 0.0, 1.0, 1.0, 0.5, 0.05})};
  const auto weight = [&] {
    if (zeros && random.chance(0.1)) return 0.0;
    return random.chance(0.1) ? arma::datum::inf : random.pick({1.0, 1.0, 0.3, 10.0, 1000.0});
  };
  if (random.chance(0.3)) return penalty;
  const std::size_t size = random.chance(0.3) ? 1 : p;
  penalty.positive = arma::vec(size).imbue(weight);
  penalty.negative = arma::vec(size).imbue(weight);
  return penalty;
}

/// The largest difference, as a fraction of the largest entry expected.
inline double relative_error(const arma::mat& found, const arma::mat& expected) {
  const arma::mat difference = arma::abs(found - expected);
  if (!difference.is_finite()) return arma::datum::inf;
  return difference.max() / std::max(arma::abs(expected).max(), 1e-300);
}

/// A numeric CSV file of the repository, without its header.
inline arma::mat load_table(const std::string& name) {
  arma::mat table;
  arma::field<std::string> header;
  if (!table.load(arma::csv_name(NAVEREG_SOURCE_DIR "/" + name, header)))
    throw std::runtime_error("cannot read " + name);
  return table;
}

/// One whose last column is the response.
inline Sample load_sample(const std::string& name) {
  const arma::mat table = load_table(name);
  return {table.head_cols(table.n_cols - 1), table.tail_cols(1)};
}

/// Whether `action` throws std::invalid_argument with `text` in its message.
template <typename Action>
bool refuses(Action action, const std::string& text) {
  try {
    action();
  } catch (const std::invalid_argument& error) {
    return std::string(error.what()).find(text) != std::string::npos;
  }
  return false;
}

}  // namespace navereg::testing
