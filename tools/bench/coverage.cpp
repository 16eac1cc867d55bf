// Measures, by seeded simulation, how often 90 % intervals cover: the table of docs/selection.md.
#include <fmt/format.h>

#include <navereg/navereg.hpp>
#include <random>

namespace {

constexpr std::size_t kNewRows = 1000;
constexpr std::size_t kResamples = 199;

struct Setting {
  const char* name;
  std::size_t rows;
  std::size_t features;
  std::size_t samples;
  bool skewed = false;
  std::optional<double> lambda = std::nullopt;  ///< For the bootstrap, in place of the chosen one.
};

/// Five features count, and the rest do not.
arma::vec true_coefficients(std::size_t features) {
  return arma::resize(arma::vec{1.0, -1.0, 0.5, -0.5, 0.25}, features, 1);
}

struct Sample {
  arma::mat x;
  arma::vec y;
};

Sample simulate(const Setting& setting, std::size_t rows, std::mt19937_64& engine) {
  std::normal_distribution<> normal;
  const auto draw = [&] { return normal(engine); };
  const arma::mat x = arma::mat(rows, setting.features).imbue(draw);
  const arma::vec noise = arma::vec(rows).imbue(draw);
  return {x, x * true_coefficients(setting.features) + (setting.skewed ? arma::exp(noise) : noise)};
}

double share(const arma::uvec& holds) {
  return static_cast<double>(arma::accu(holds)) / static_cast<double>(holds.n_elem);
}

/// Of new rows, of the coefficients that are not zero, and of those that are.
arma::vec coverage(const Setting& setting, std::uint64_t seed) {
  std::mt19937_64 engine(seed);
  const Sample sample = simulate(setting, setting.rows, engine);
  const navereg::Data data(sample.x, sample.y);
  const navereg::Estimator lasso{.penalty = navereg::Penalty::lasso()};
  const navereg::BootstrapOptions options{
      .resamples = kResamples, .reselect = false, .select = {.seed = seed}};
  const navereg::Selection best = navereg::select(lasso, data, options.select);

  const Sample fresh = simulate(setting, kNewRows, engine);
  const arma::mat ends =
      best.intervals.value_or(navereg::PredictionIntervals{}).around(best.model.predict(fresh.x));
  const navereg::Bootstrap spread =
      navereg::bootstrap(lasso, data, setting.lambda.value_or(best.model.lambda()), options);
  const arma::vec truth = true_coefficients(setting.features);
  const arma::uvec covered = spread.lower <= truth && truth <= spread.upper;
  return {share(ends.col(0) <= fresh.y && fresh.y <= ends.col(1)),
          share(covered(arma::find(truth))), share(covered(arma::find(truth == 0.0)))};
}

}  // namespace

int main() {
  fmt::print("| setting | n × p | new rows | non-zero coefficients | zero coefficients |\n");
  fmt::print("|---|--:|--:|--:|--:|\n");
  for (const Setting& setting :
       {Setting{"light penalty, λ = 0.001", 500, 10, 400, false, 1e-3},
        Setting{"the same, log-normal noise", 500, 10, 400, true, 1e-3},
        Setting{"λ by cross-validation", 500, 10, 400}, Setting{"the same, p > n", 100, 200, 50}}) {
    arma::vec sum(3, arma::fill::zeros);
    for (std::uint64_t seed = 0; seed < setting.samples; ++seed) sum += coverage(setting, seed);
    const arma::vec percent = 100.0 * sum / static_cast<double>(setting.samples);
    fmt::print("| {} | {} × {} | {:.1f} % | {:.1f} % | {:.1f} % |\n", setting.name, setting.rows,
               setting.features, percent[0], percent[1], percent[2]);
  }
}
