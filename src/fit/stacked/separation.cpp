#include "fit/stacked/separation.hpp"

#include <fmt/format.h>

#include <numbers>

#include "fit/existence.hpp"

namespace navereg::regression {
namespace {

/// A sample of so many contrasts for each column, and at least so many, is tried first.
constexpr std::size_t kContrastsPerColumn = 60;
constexpr std::size_t kFewestContrasts = 4000;
/// The sample's rank is only examined with at most this many columns.
constexpr std::size_t kMostColumnsToRank = 2000;
/// Where predictors that are compared differ by this much, the loss has all but flattened out.
constexpr double kSeparatedPredictors = 15.0;
/// Beyond this, the ratio of two hazards is close to the largest double.
constexpr double kOverflowingPredictors = 600.0;
constexpr std::string_view kNearlySeparated = "or nearly so, and the penalty is so small that";

/// A row for each contrast, holding what each of those columns adds to it. The first row is
/// repeated at the end with the opposite sign, so that a logistic fit has rows of both classes.
arma::sp_mat contrast_rows(const Stack& stack, const std::vector<arma::uword>& columns,
                           std::vector<Contrast> contrasts) {
  contrasts.push_back({contrasts[0].below, contrasts[0].above});
  const Design& design = stack.features();
  const std::size_t outputs = stack.outputs();
  std::vector<arma::uword> rows;
  std::vector<double> values;
  arma::uvec starts(columns.size() + 1, arma::fill::zeros);
  arma::vec feature(design.rows());
  for (std::size_t c = 0; c < columns.size(); ++c) {
    // Centring changes no answer, and would fill in the zeros of sparse features.
    const arma::uword index = columns[c] / outputs;
    feature.ones();
    if (index < design.cols()) design.stored().copy_columns({&index, 1}, feature);
    const std::size_t top = columns[c] % outputs * design.rows();
    const auto entry = [&](std::size_t row) {
      return row >= top && row < top + design.rows() ? feature[row - top] : 0.0;
    };
    for (std::size_t r = 0; r < contrasts.size(); ++r) {
      const double value = entry(contrasts[r].above) - entry(contrasts[r].below);
      if (value == 0.0) continue;
      rows.push_back(r);
      values.push_back(value);
    }
    starts[c + 1] = values.size();
  }
  return {arma::uvec(rows), starts, arma::vec(values), contrasts.size(), columns.size()};
}

/// The positions of the columns that run off in a logistic fit to those rows.
std::vector<std::size_t> separating(const arma::sp_mat& rows, const Costs& costs, bool penalised,
                                    const Settings& settings) {
  arma::vec y(rows.n_rows, arma::fill::ones);
  y.back() = 0.0;
  const Data data(rows, std::move(y));
  const Estimator logistic{
      .intercept = false, .family = Family::binomial, .threads = settings.threads};
  return escaping_features(Problem(logistic, data, {}, *settings.monitor), costs, penalised,
                           settings);
}

bool has_full_rank(const arma::sp_mat& rows) {
  if (rows.n_cols > kMostColumnsToRank) return false;
  std::vector<Loose> all(rows.n_cols, Loose{});
  return examine_block(arma::mat(rows.t() * rows), all).independent;
}

/// If some of the contrasts rule out every direction, then all of them do.
bool sample_rules_out(const Stack& stack, const std::vector<arma::uword>& columns,
                      const std::vector<Contrast>& contrasts, const Costs& costs, bool penalised,
                      const Settings& settings) {
  const std::size_t size = std::max(kFewestContrasts, kContrastsPerColumn * columns.size());
  if (contrasts.size() < 2 * size) return false;
  // Steps of the golden ratio meet every class alike, where a fixed stride might miss some.
  std::vector<Contrast> sample;
  for (std::size_t k = 0; k < size; ++k) {
    const double place = std::fmod(static_cast<double>(k) * std::numbers::phi, 1.0);
    sample.push_back(
        contrasts[static_cast<std::size_t>(place * static_cast<double>(contrasts.size()))]);
  }
  const arma::sp_mat rows = contrast_rows(stack, columns, std::move(sample));
  return has_full_rank(rows) && separating(rows, costs, penalised, settings).empty();
}

}  // namespace

// One event leads each moment, and the others there are level with it. A row is compared with the
// leader of its last moment. That leader is in turn below the leaders of all its own moments, so
// the row's next comparison is with the last moment before that leader came to be at risk.
std::vector<Contrast> survival_contrasts(const RiskSets& sets) {
  std::vector<std::size_t> leaders(sets.moments.size(), sets.rows());
  for (std::size_t i = 0; i < sets.rows(); ++i) {
    if (sets.fails[i] == 0) continue;
    std::size_t& leader = leaders[sets.exit[i]];
    if (leader == sets.rows() || sets.entry[i] < sets.entry[leader]) leader = i;
  }
  std::vector<Contrast> contrasts;
  for (std::size_t i = 0; i < sets.rows(); ++i) {
    std::size_t moment = sets.exit[i];
    if (leaders[moment] == i) {
      --moment;
    } else if (sets.fails[i] == 1) {
      contrasts.push_back({i, leaders[moment]});
    }
    for (; moment > sets.entry[i]; moment = sets.entry[leaders[moment]])
      contrasts.push_back({leaders[moment], i});
  }
  return contrasts;
}

std::vector<std::size_t> escaping_columns(const Stack& stack,
                                          const std::function<std::vector<Contrast>()>& contrasts,
                                          const Costs& costs, bool penalised,
                                          const Settings& settings) {
  const std::size_t coefficients = stack.features().cols() * stack.outputs();
  std::vector<arma::uword> columns;
  Costs free_costs;
  for (arma::uword j = 0; j < costs.size(); ++j) {
    if (!runs_free(costs[j], 1.0, penalised) && !runs_free(costs[j], -1.0, penalised)) continue;
    columns.push_back(j);
    free_costs.push_back(costs[j]);
  }
  if (columns.empty() || columns.front() >= coefficients) return {};
  std::vector<Contrast> all = contrasts();
  if (all.empty() || sample_rules_out(stack, columns, all, free_costs, penalised, settings))
    return {};

  const arma::sp_mat rows = contrast_rows(stack, columns, std::move(all));
  std::vector<std::size_t> escaping;
  for (const std::size_t position : separating(rows, free_costs, penalised, settings)) {
    if (columns[position] < coefficients) escaping.push_back(columns[position]);
  }
  return escaping;
}

std::string near_separation(const Problem& problem, Family family, const Fit& fit) {
  const FamilyTraits& kind = traits(family);
  const Stack* stack = problem.design ? stack_of(*problem.design) : nullptr;
  if (stack == nullptr || !(kind.survival || kind.many_classes)) return {};
  const arma::vec eta = problem.design->combine(fit.coefficients(problem.features()));
  const std::size_t rows = stack->features().rows();
  const arma::mat used =
      reshaped(eta, rows, stack->outputs()).rows(arma::find(problem.weights.head(rows)));
  const double gap = kind.survival ? used.max() - used.min() : arma::range(used, 1).eval().max();
  if (!(gap > kSeparatedPredictors)) return {};
  const bool overflows = kind.survival && gap > kOverflowingPredictors;
  const std::string_view cause =
      kind.survival ? "The features put some events in order" : "Some classes are separable";
  const std::string_view effect = overflows
                                      ? "the ratios of the hazards at the optimum would overflow"
                                      : "round-off leaves the coefficients uncertain";
  return fmt::format(" {}, {} {}: use a larger lambda.", cause, kNearlySeparated, effect);
}

bool stalled_near_separation(const Certificate& certificate) {
  return certificate.reason.find(kNearlySeparated) != std::string::npos;
}

}  // namespace navereg::regression
