#include "family/cox.hpp"

#include "family/rowwise.hpp"
#include "linalg/doubled.hpp"

namespace navereg::regression {
namespace {

using linalg::Doubled;

/// A product of terms is moved into its logarithm before it can leave the range of doubles.
constexpr double kSafeProduct = 1e100;

void exponentiate_risks(const double* __restrict weights, double* __restrict values,
                        std::size_t count) {
  const auto work = [&] {
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) values[i] = weights[i] * linalg::exponential(values[i]);
  };
  linalg::with_lanes([&](auto lanes) { linalg::compiled_for(lanes, work); });
}

double rounded(double number) { return number; }
double rounded(Doubled number) { return number.high; }

/// The sum of `values` over the rows at risk at each moment. Rows that enter late are subtracted
/// again, which needs Number to be Doubled, since their values may dwarf those that remain.
template <typename Number>
arma::vec sum_over_risk_sets(const RiskSets& sets, const arma::vec& values) {
  std::vector<Number> changes(sets.moments.size());
  for (std::size_t i = 0; i < sets.rows(); ++i) {
    changes[sets.exit[i]] = changes[sets.exit[i]] + Number{values[i]};
    if constexpr (std::is_same_v<Number, Doubled>)
      changes[sets.entry[i]] = changes[sets.entry[i]] - Number{values[i]};
  }
  arma::vec sums(changes.size(), arma::fill::zeros);
  for (const RiskSets::Stratum& stratum : sets.strata) {
    Number running{};
    for (std::size_t t = stratum.end - 1; t > stratum.first; --t) {
      running = running + changes[t];
      sums[t] = rounded(running);
    }
  }
  return sums;
}

/// The reverse: for each row, the sum of `steps` over the moments at which it is at risk.
template <typename Number>
void sum_while_at_risk(const RiskSets& sets, const arma::vec& steps, arma::vec& sums) {
  std::vector<Number> running(sets.moments.size());
  for (const RiskSets::Stratum& stratum : sets.strata) {
    for (std::size_t t = stratum.first + 1; t < stratum.end; ++t)
      running[t] = running[t - 1] + Number{steps[t]};
  }
  sums.set_size(sets.rows());
  for (std::size_t i = 0; i < sets.rows(); ++i)
    sums[i] = rounded(running[sets.exit[i]] - running[sets.entry[i]]);
}

}  // namespace

/// The Hessian at one point. For a vector v, let R′ and E′ be the sums of r·v that match R and E.
/// Then (Hv)_i is v_i times the row's expected events, less r_i times the sum of
/// w̄ Σ_l (R′ − f_l E′)/D_l² over its moments, plus for an event r_i w̄ Σ_l f_l (R′ − f_l E′)/D_l².
class PartialLikelihood::Curvature final : public PredictorHessian {
 public:
  Curvature(const PartialLikelihood& loss, const arma::vec& risks)
      : sets_(loss.sets_), risks_(risks), squares_(sets_.moments.size()) {
    const Totals sums = loss.totals(risks);
    arma::vec expected;
    loss.set_expected(risks, sums, expected);
    expected_ = std::move(expected);
    for (std::size_t t = 0; t < squares_.size(); ++t) {
      const RiskSets::Moment& moment = sets_.moments[t];
      if (moment.events == 0) continue;
      const std::size_t count = loss.efron_ ? moment.events : 1;
      const double share = moment.weight / static_cast<double>(count);
      Squares& squares = squares_[t];
      squares.inverse_total = 1.0 / sums.at_risk[t];
      tied_ = tied_ || count > 1;
      for (std::size_t l = 0; l < count; ++l) {
        const double f = static_cast<double>(l) / static_cast<double>(count);
        const double left = 1.0 - f * sums.failing[t] * squares.inverse_total;
        const double term = share * squares.inverse_total / (left * left);
        squares.plain += term;
        squares.once += f * term;
        squares.twice += f * f * term;
      }
    }
  }

  void multiply(arma::mat& vectors) const override {
    arma::mat at_risk(vectors.n_rows, squares_.size(), arma::fill::zeros);
    arma::mat failing(vectors.n_rows, tied_ ? squares_.size() : 1, arma::fill::zeros);
    linalg::with_lanes([&](auto lanes) {
      linalg::compiled_for(lanes, [&] { gather(vectors, at_risk, failing); });
      linalg::compiled_for(lanes, [&] { accumulate(at_risk, failing); });
      linalg::compiled_for(lanes, [&] { spread(at_risk, failing, vectors); });
    });
  }
  [[nodiscard]] const arma::mat& diagonal() const override { return expected_; }
  [[nodiscard]] const arma::mat* links() const override { return nullptr; }

 private:
  /// The sums of w̄/D², w̄f/D² and w̄f²/D² at a moment, each times R so that none overflows.
  struct Squares {
    double inverse_total = 0.0;
    double plain = 0.0;
    double once = 0.0;
    double twice = 0.0;
  };

  static void add(double scale, const double* __restrict from, std::size_t count,
                  double* __restrict to) {
#pragma omp simd
    for (std::size_t l = 0; l < count; ++l) to[l] += scale * from[l];
  }

  /// Sets the change in R′ at each moment, and E′.
  void gather(const arma::mat& vectors, arma::mat& at_risk, arma::mat& failing) const {
    const std::size_t count = vectors.n_rows;
    for (std::size_t i = 0; i < sets_.rows(); ++i) {
      const double* own = vectors.colptr(i);
      add(risks_[i], own, count, at_risk.colptr(sets_.exit[i]));
      if (sets_.late_entries) add(-risks_[i], own, count, at_risk.colptr(sets_.entry[i]));
      if (tied_ && sets_.fails[i] == 1) add(risks_[i], own, count, failing.colptr(sets_.exit[i]));
    }
  }

  /// Turns those into the running sum for all rows at risk, and the extra term for the events.
  void accumulate(arma::mat& at_risk, arma::mat& failing) const {
    const std::size_t count = at_risk.n_rows;
    for (const RiskSets::Stratum& stratum : sets_.strata) {
      for (std::size_t t = stratum.end - 1; t > stratum.first + 1; --t)
        add(1.0, at_risk.colptr(t), count, at_risk.colptr(t - 1));
      std::fill_n(at_risk.colptr(stratum.first), count, 0.0);
      for (std::size_t t = stratum.first + 1; t < stratum.end; ++t) {
        const Squares squares = squares_[t];
        const double* __restrict before = at_risk.colptr(t - 1);
        double* __restrict all = at_risk.colptr(t);
        double* __restrict events = failing.colptr(tied_ ? t : 0);
#pragma omp simd
        for (std::size_t l = 0; l < count; ++l) {
          const double mean = all[l] * squares.inverse_total;
          const double of_events = events[l] * squares.inverse_total;
          all[l] = before[l] + squares.plain * mean - squares.once * of_events;
          events[l] = squares.once * mean - squares.twice * of_events;
        }
      }
    }
  }

  void spread(const arma::mat& running, const arma::mat& extra, arma::mat& vectors) const {
    const std::size_t count = vectors.n_rows;
    for (std::size_t i = 0; i < sets_.rows(); ++i) {
      double* __restrict own = vectors.colptr(i);
      const double* at_exit = running.colptr(sets_.exit[i]);
      const double* at_entry = running.colptr(sets_.entry[i]);
      const double expected = expected_[i];
      const double risk = risks_[i];
#pragma omp simd
      for (std::size_t l = 0; l < count; ++l)
        own[l] = expected * own[l] - risk * (at_exit[l] - at_entry[l]);
      if (tied_ && sets_.fails[i] == 1) add(risk, extra.colptr(sets_.exit[i]), count, own);
    }
  }

  const RiskSets& sets_;
  arma::vec risks_;
  arma::mat expected_;
  std::vector<Squares> squares_;
  bool tied_ = false;  ///< Some f is not 0.
};

PartialLikelihood::PartialLikelihood(const arma::vec& times, const Survival& survival,
                                     arma::vec weights, Ties ties)
    : weights_(std::move(weights)), sets_(times, survival, weights_), efron_(ties == Ties::efron) {}

/// The largest predictor at risk in each stratum.
arma::vec PartialLikelihood::stratum_peaks(const arma::vec& predictor) const {
  arma::vec peaks(sets_.strata.size(), arma::fill::value(-arma::datum::inf));
  for (std::size_t i = 0; i < sets_.rows(); ++i) {
    double& peak = peaks[sets_.stratum[i]];
    if (sets_.ever_at_risk(i)) peak = std::max(peak, predictor[i]);
  }
  return peaks;
}

/// Replaces each predictor by its r, and returns the weighted sum of the events' predictors. Both
/// are measured from the stratum's peak, which changes nothing else and prevents overflow.
double PartialLikelihood::set_risks(arma::vec& predictor) const {
  const arma::vec peaks = stratum_peaks(predictor);
  double of_events = 0.0;
  for (std::size_t i = 0; i < sets_.rows(); ++i) {
    predictor[i] =
        sets_.ever_at_risk(i) ? predictor[i] - peaks[sets_.stratum[i]] : -arma::datum::inf;
    of_events += sets_.fails[i] == 1 ? weights_[i] * predictor[i] : 0.0;
  }
  exponentiate_risks(weights_.memptr(), predictor.memptr(), predictor.n_elem);
  return of_events;
}

PartialLikelihood::Totals PartialLikelihood::totals(const arma::vec& risks) const {
  Totals sums{sets_.late_entries ? sum_over_risk_sets<Doubled>(sets_, risks)
                                 : sum_over_risk_sets<double>(sets_, risks),
              arma::zeros(sets_.moments.size())};
  for (std::size_t i = 0; efron_ && i < sets_.rows(); ++i)
    sums.failing[sets_.exit[i]] += risks[i] * sets_.fails[i];
  return sums;
}

PartialLikelihood::Terms PartialLikelihood::terms(std::size_t moment, const Totals& sums) const {
  const std::size_t events = sets_.moments[moment].events;
  const double weight = sets_.moments[moment].weight;
  const double total = sums.at_risk[moment];
  if (events == 0) return {};
  if (events == 1 || !efron_) return {weight / total, 0.0, weight * std::log(total)};

  // Each D is taken as a share of R, and one logarithm serves a product of many.
  const auto count = static_cast<double>(events);
  const double step = sums.failing[moment] / (total * count);
  Terms sum;
  double product = 1.0;
  for (std::size_t l = 0; l < events; ++l) {
    const double left = 1.0 - static_cast<double>(l) * step;
    sum.inverse += 1.0 / left;
    sum.shared_inverse += static_cast<double>(l) / left;
    product *= left;
    if (product < 1.0 / kSafeProduct) sum.logarithm += std::log(std::exchange(product, 1.0));
  }
  const double share = weight / count;
  return {share * sum.inverse / total, share * sum.shared_inverse / (total * count),
          share * (sum.logarithm + std::log(product)) + weight * std::log(total)};
}

/// Sets the weight of events that the model expects of each row, and returns the sum of the
/// logarithms in the loss.
double PartialLikelihood::set_expected(const arma::vec& risks, const Totals& sums,
                                       arma::vec& expected) const {
  arma::vec steps(sets_.moments.size(), arma::fill::none);
  arma::vec rebates(sets_.moments.size(), arma::fill::none);
  Doubled logarithms;
  for (std::size_t t = 0; t < steps.n_elem; ++t) {
    const Terms sum = terms(t, sums);
    steps[t] = sum.inverse;
    rebates[t] = sum.shared_inverse;
    // Steps of the solver are judged by this sum, so its round-off must not grow with the rows.
    const Doubled exact = Doubled::sum(logarithms.high, sum.logarithm);
    logarithms = {exact.high, logarithms.low + exact.low};
  }
  if (sets_.late_entries) {
    sum_while_at_risk<Doubled>(sets_, steps, expected);
  } else {
    sum_while_at_risk<double>(sets_, steps, expected);
  }
  for (std::size_t i = 0; i < sets_.rows(); ++i)
    expected[i] = risks[i] * (expected[i] - rebates[sets_.exit[i]] * sets_.fails[i]);
  return logarithms.high + logarithms.low;
}

void PartialLikelihood::evaluate(const Responses& rows, const arma::vec& eta,
                                 LossPoint& point) const {
  point.joint_curvature = eta + rows.offset;
  const double of_events = set_risks(point.joint_curvature);
  point.value =
      set_expected(point.joint_curvature, totals(point.joint_curvature), point.curvature) -
      of_events;
  point.residual.set_size(eta.n_elem);
  for (std::size_t i = 0; i < sets_.rows(); ++i)
    point.residual[i] = weights_[i] * sets_.fails[i] - point.curvature[i];
  if (!std::isfinite(point.value + arma::accu(point.residual))) point.value = arma::datum::inf;
}

std::unique_ptr<PredictorHessian> PartialLikelihood::hessian(const arma::vec& description) const {
  return std::make_unique<Curvature>(*this, description);
}

double PartialLikelihood::value(const arma::vec& predictor) const {
  arma::vec risks = predictor;
  double sum = -set_risks(risks);
  const Totals sums = totals(risks);
  for (std::size_t t = 0; t < sets_.moments.size(); ++t) sum += terms(t, sums).logarithm;
  return std::isfinite(sum) ? sum : arma::datum::inf;
}

/// At best, the events of each moment have one predictor, and dwarf all the others at risk.
double PartialLikelihood::saturated_value() const {
  Totals sums{arma::vec(sets_.moments.size()), {}};
  std::ranges::transform(sets_.moments, sums.at_risk.begin(), &RiskSets::Moment::weight);
  sums.failing = sums.at_risk;
  double sum = 0.0;
  for (std::size_t t = 0; t < sets_.moments.size(); ++t) sum += terms(t, sums).logarithm;
  return sum;
}

arma::vec PartialLikelihood::hazard_steps(const arma::vec& predictor) const {
  const arma::vec peaks = stratum_peaks(predictor);
  arma::vec risks = predictor;
  set_risks(risks);
  const Totals sums = totals(risks);
  arma::vec steps(sets_.moments.size(), arma::fill::zeros);
  for (std::size_t s = 0; s < peaks.n_elem; ++s) {
    for (std::size_t t = sets_.strata[s].first + 1; t < sets_.strata[s].end; ++t)
      steps[t] = terms(t, sums).inverse * std::exp(-peaks[s]);
  }
  return steps;
}

FamilyDefinition cox_family() {
  return {.family = Family::cox,
          .traits = {.name = "cox", .score = "partial-likelihood deviance", .survival = true},
          .link = Link::log,
          .fixed_dispersion = true};
}

}  // namespace navereg::regression
