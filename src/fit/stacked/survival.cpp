#include <navereg/survival.hpp>
#include <numeric>

#include "design/matrix.hpp"
#include "family/cox.hpp"
#include "fit/access.hpp"
#include "fit/stacked/outputs.hpp"
#include "fit/validation.hpp"

namespace navereg {
namespace regression {
namespace {

/// Weights by rank, with the sum below any rank in logarithmic time (Fenwick, 1994).
class RankedWeights {
 public:
  explicit RankedWeights(std::size_t ranks) : sums_(ranks + 1, 0.0) {}

  void add(std::size_t rank, double weight) {
    for (std::size_t node = rank + 1; node < sums_.size(); node += node & (~node + 1))
      sums_[node] += weight;
  }
  [[nodiscard]] double below(std::size_t rank) const {
    double sum = 0.0;
    for (std::size_t node = rank; node > 0; node &= node - 1) sum += sums_[node];
    return sum;
  }

 private:
  std::vector<double> sums_;
};

/// Each row's place among the distinct risks of the rows that have weight.
std::vector<std::size_t> ranks_of_risks(const arma::vec& risks, const arma::vec& weights) {
  const arma::vec distinct = arma::unique(risks(arma::find(weights)));
  std::vector<std::size_t> ranks(risks.n_elem);
  for (std::size_t i = 0; i < ranks.size(); ++i)
    ranks[i] = static_cast<std::size_t>(
        std::lower_bound(distinct.begin(), distinct.end(), risks[i]) - distinct.begin());
  return ranks;
}

/// Goes back through the moments, keeping the rows that outlast the events of each.
double concordant_share(const RiskSets& sets, const arma::vec& risks, const arma::vec& weights) {
  enum class Step { leave, join_censored, compare, join_event };
  std::vector<std::tuple<std::size_t, Step, std::size_t>> steps;
  const std::size_t last = sets.moments.size();
  for (std::size_t i = 0; i < sets.rows(); ++i) {
    if (!sets.ever_at_risk(i)) continue;
    const bool fails = sets.fails[i] == 1;
    steps.emplace_back(last - sets.exit[i], fails ? Step::join_event : Step::join_censored, i);
    if (fails) steps.emplace_back(last - sets.exit[i], Step::compare, i);
    steps.emplace_back(last - sets.entry[i], Step::leave, i);
  }
  std::ranges::sort(steps);

  const std::vector<std::size_t> ranks = ranks_of_risks(risks, weights);
  RankedWeights outlasting(sets.rows());
  std::size_t present = 0;
  double concordant = 0.0;
  double pairs = 0.0;
  for (const auto& [moment, step, i] : steps) {
    if (step != Step::compare) {
      outlasting.add(ranks[i], step == Step::leave ? -weights[i] : weights[i]);
      present = step == Step::leave ? present - 1 : present + 1;
    } else if (present > 0) {
      concordant +=
          0.5 * weights[i] * (outlasting.below(ranks[i]) + outlasting.below(ranks[i] + 1));
      pairs += weights[i] * outlasting.below(sets.rows());
    }
  }
  return pairs > 0.0 ? concordant / pairs : arma::datum::nan;
}

}  // namespace
}  // namespace regression

double concordance(const arma::vec& risks, const arma::vec& times, const Survival& survival,
                   const arma::vec& weights) {
  using regression::refuse;
  const std::string rule = fmt::format("be the number of times, {}", times.n_elem);
  if (risks.n_elem != times.n_elem) refuse("the length of risks", risks.n_elem, rule);
  if (!weights.empty() && weights.n_elem != times.n_elem)
    refuse("the length of weights", weights.n_elem, rule);
  regression::require_each(
      "times", times, [](double time) { return std::isfinite(time); }, "be finite");
  regression::require_each(
      "weights", weights, [](double weight) { return std::isfinite(weight) && weight >= 0.0; },
      "be finite and not negative");
  regression::validate_survival(times, survival, weights);
  arma::vec used = weights.empty() ? arma::vec(times.n_elem, arma::fill::ones) : weights;
  for (arma::uword i = 0; i < used.n_elem; ++i) used[i] = std::isnan(risks[i]) ? 0.0 : used[i];
  if (!arma::any(used)) return arma::datum::nan;
  used /= used.max();
  return regression::concordant_share({times, survival, used}, risks, used);
}

BaselineHazard baseline_hazard(const Model& model, const Data& data, Ties ties) {
  using detail::Access;
  if (!traits(model.family()).survival)
    regression::refuse("family", to_string(model.family()), "be cox for a baseline hazard");
  regression::validate(Estimator{.family = model.family()}, data);
  if (Access::features(model) != data.features()) {
    regression::refuse(
        "the number of columns of x", data.features(),
        fmt::format("be the model's number of features, {}", Access::features(model)));
  }
  arma::mat predictor;
  Access::x(data).combine(model.coefficients().t(), predictor, 1);
  predictor += regression::offsets_by_output(data, 1) + model.intercept();
  const arma::vec& weights = Access::weights(data);
  const regression::PartialLikelihood loss(
      Access::y(data), *Access::survival(data),
      weights.empty() ? arma::vec(data.rows(), arma::fill::ones) : weights / weights.max(), ties);
  const arma::vec steps = loss.hazard_steps(predictor.t());

  BaselineHazard baseline;
  for (const auto& [label, first, end] : loss.risk_sets().strata) {
    BaselineHazard::Stratum stratum{label, arma::vec(end - first - 1), arma::vec(end - first - 1)};
    double sum = 0.0;
    for (std::size_t t = first + 1; t < end; ++t) {
      sum += steps[t];
      stratum.times[t - first - 1] = loss.risk_sets().moments[t].time;
      stratum.cumulative[t - first - 1] = std::min(sum, std::numeric_limits<double>::max());
    }
    baseline.strata.push_back(std::move(stratum));
  }
  return baseline;
}

arma::mat BaselineHazard::survival(const arma::vec& hazards, const arma::vec& times,
                                   const arma::uvec& labels) const {
  using regression::refuse;
  if (labels.n_elem != hazards.n_elem && !(labels.empty() && strata.size() == 1)) {
    refuse("the length of strata", labels.n_elem,
           fmt::format("be the number of rows, {}, since each stratum has a baseline of its own",
                       hazards.n_elem));
  }
  regression::require_each(
      "times", times, [](double time) { return !std::isnan(time); }, "be a number");
  arma::mat chances(hazards.n_elem, times.n_elem, arma::fill::none);
  for (arma::uword i = 0; i < hazards.n_elem; ++i) {
    const auto own = labels.empty()
                         ? strata.begin()
                         : std::ranges::lower_bound(strata, labels[i], {}, &Stratum::label);
    if (own == strata.end() || (!labels.empty() && own->label != labels[i]))
      refuse(fmt::format("strata[{}]", i), labels[i], "be a stratum of the training data");
    for (arma::uword t = 0; t < times.n_elem; ++t) {
      const auto passed = static_cast<arma::uword>(
          std::upper_bound(own->times.begin(), own->times.end(), times[t]) - own->times.begin());
      // Before the first event the chance is 1, even for a hazard that has overflowed.
      const double expected = passed > 0 ? hazards[i] * own->cumulative[passed - 1] : 0.0;
      chances(i, t) = std::isnan(hazards[i]) ? hazards[i] : std::exp(-expected);
    }
  }
  return chances;
}

}  // namespace navereg
