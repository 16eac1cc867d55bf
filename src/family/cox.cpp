#include "family/cox.hpp"

#include "linalg/doubled.hpp"
#include "linalg/elementary.hpp"
#include "linalg/lanes.hpp"

namespace navereg::regression {
namespace {

using linalg::Doubled;

/// Steps of the solver are judged by the loss, so its round-off must not grow with the rows. It is
/// summed in runs of this length, and those in doubled precision.
constexpr std::size_t kTermsInARun = 512;

/// The largest of the values whose weight is not 0.
double largest_weighted(const double* values, const double* weights, std::size_t count) {
  constexpr double kNone = -std::numeric_limits<double>::infinity();
  double largest = kNone;
#pragma omp simd reduction(max : largest)
  for (std::size_t i = 0; i < count; ++i) {
    const double value = values[i];
    const double counted = weights[i] > 0.0 ? value : kNone;
    largest = counted > largest ? counted : largest;
  }
  return largest;
}

/// Takes `peak` from each value, and replaces it by its weight times its exponential. Returns the
/// sum of the differences, with `event_weights`.
double exponentiate_risks(const double* weights, const double* event_weights, double peak,
                          double* __restrict values, std::size_t count) {
  double sum = 0.0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < count; ++i) {
    const double difference = values[i] - peak;
    const double exponent = weights[i] > 0.0 ? difference : 0.0;
    sum += event_weights[i] * exponent;
    values[i] = weights[i] * linalg::exponential(exponent);
  }
  return sum;
}

/// Replaces each D by its weight over D, and returns the weighted sum of their logarithms. That is
/// infinite if a D has underflowed.
double invert_terms(const double* weights, double* __restrict values, std::size_t count) {
  constexpr double kUnderflowed = std::numeric_limits<double>::infinity();
  double sum = 0.0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t l = 0; l < count; ++l) {
    const double term = weights[l] * linalg::logarithm(values[l]);
    sum += values[l] >= std::numeric_limits<double>::min() ? term : kUnderflowed;
    values[l] = weights[l] / values[l];
  }
  return sum;
}

/// The sum of run(first, count) over runs that cover `size` terms.
template <typename Run>
double sum_in_runs(std::size_t size, const Run& run) {
  Doubled sum;
  with_widest_vectors([&] {
    for (std::size_t first = 0; first < size; first += kTermsInARun)
      sum = sum + Doubled{run(first, std::min(kTermsInARun, size - first))};
  });
  return sum.high;
}

/// The sum of `risks` over the rows at risk at each moment, where some enter late. Those are
/// subtracted again, which needs doubled precision, since their risks may dwarf those that remain.
arma::vec sum_with_late_entries(const RiskSets& sets, const arma::vec& risks) {
  std::vector<Doubled> changes(sets.moments.size());
  for (std::size_t i = 0; i < sets.rows(); ++i) {
    changes[sets.exit[i]] = changes[sets.exit[i]] + Doubled{risks[i]};
    changes[sets.entry[i]] = changes[sets.entry[i]] - Doubled{risks[i]};
  }
  arma::vec sums(changes.size(), arma::fill::zeros);
  for (const RiskSets::Stratum& stratum : sets.strata) {
    Doubled running;
    for (std::size_t t = stratum.end - 1; t > stratum.first; --t) {
      running = running + changes[t];
      sums[t] = running.high;
    }
  }
  return sums;
}

/// The reverse of that: for each row, the sum of `steps` over the moments at which it is at risk.
void sum_since_entry(const RiskSets& sets, const arma::rowvec& steps, arma::vec& sums) {
  std::vector<Doubled> running(sets.moments.size());
  for (const RiskSets::Stratum& stratum : sets.strata) {
    for (std::size_t t = stratum.first + 1; t < stratum.end; ++t)
      running[t] = running[t - 1] + Doubled{steps[t]};
  }
  for (std::size_t i = 0; i < sets.rows(); ++i)
    sums[i] = (running[sets.exit[i]] - running[sets.entry[i]]).high;
}

void add_scaled_column(double scale, const double* __restrict from, std::size_t count,
                       double* __restrict to) {
#pragma omp simd
  for (std::size_t l = 0; l < count; ++l) to[l] += scale * from[l];
}

}  // namespace

/// The Hessian at one point. For a vector v, let R′ and E′ be the sums of r·v that match R and E.
/// Then (Hv)_i is v_i times the row's expected events, less r_i times the sum of
/// w̄ Σ_l (R′ − f_l E′)/D_l² over its moments, plus for an event r_i w̄ Σ_l f_l (R′ − f_l E′)/D_l².
///
/// So a product has three steps: r·v is summed into the bins of the risk sets, `accumulate` turns
/// those sums into the ones that the rows need, and each row reads its bin. A row that enters late
/// also subtracts from the bin of its entry, and reads that.
class PartialLikelihood::Curvature final : public RiskHessian {
 public:
  Curvature(const PartialLikelihood& loss, const arma::vec& risks)
      : sets_(loss.sets_), risks_(risks), squares_(sets_.moments.size()) {
    const Totals sums = loss.totals(risks);
    arma::mat inverses;
    loss.sum_terms(sums, inverses);
    loss.set_expected(risks, std::move(inverses), expected_);
    const Terms& terms = loss.terms_;
    for (std::size_t l = 0; l < terms.moment.size(); ++l) {
      const std::size_t t = terms.moment[l];
      const double f = terms.fraction[l];
      Squares& squares = squares_[t];
      squares.inverse_total = 1.0 / sums.at_risk[t];
      const double left = 1.0 - f * sums.failing[t] * squares.inverse_total;
      const double term = terms.weight[l] * squares.inverse_total / (left * left);
      squares.plain += term;
      squares.once += f * term;
      squares.twice += f * f * term;
    }
  }

  void multiply(arma::mat& vectors) const override {
    arma::mat bins(vectors.n_rows, sets_.bins(), arma::fill::zeros);
    with_widest_vectors([&] { gather(vectors, bins); });
    with_widest_vectors([&] { accumulate(bins); });
    with_widest_vectors([&] { spread(bins, vectors); });
  }
  [[nodiscard]] const arma::mat& diagonal() const override { return expected_; }

  [[nodiscard]] arma::mat coupling(Columns a, Columns b) const override {
    arma::mat bins(kColumnsAtOnce, sets_.bins(), arma::fill::zeros);
    for (std::size_t c = 0; c < a.size(); ++c)
      for_each_bin(*a[c], [&](std::size_t bin, double value) { bins.at(c, bin) += value; });
    with_widest_vectors([&] { accumulate(bins); });
    arma::mat products(kColumnsAtOnce, b.size(), arma::fill::none);
    static_assert(kColumnsAtOnce == linalg::kLaneCount);
    linalg::in_registers<double>([&]<typename Numbers>() {
      for (std::size_t c = 0; c < b.size(); ++c) {
        Numbers sums;
        for_each_bin(*b[c], [&](std::size_t bin, double value) {
          sums += Numbers(value) * Numbers::load(bins.memptr() + bin * kColumnsAtOnce);
        });
        sums.store(products.colptr(c));
      }
    });
    return products;
  }

 private:
  /// The sums of w̄/D², w̄f/D² and w̄f²/D² at a moment, each times R so that none overflows.
  struct Squares {
    double inverse_total = 0.0;
    double plain = 0.0;
    double once = 0.0;
    double twice = 0.0;
  };

  /// Calls visit(bin, value) with what each entry of the column adds to a bin.
  template <typename Visit>
  void for_each_bin(const ColumnEntries& column, const Visit& visit) const {
    for (std::size_t e = 0; e < column.rows.size(); ++e) {
      const std::size_t i = column.rows[e];
      const double value = risks_[i] * column.values[e];
      visit(sets_.bin[i], value);
      if (sets_.late_entries) visit(2 * sets_.entry[i], -value);
    }
  }

  void gather(const arma::mat& vectors, arma::mat& bins) const {
    const std::size_t count = vectors.n_rows;
    for (std::size_t i = 0; i < sets_.rows(); ++i) {
      const double* own = vectors.colptr(i);
      add_scaled_column(risks_[i], own, count, bins.colptr(sets_.bin[i]));
      if (sets_.late_entries)
        add_scaled_column(-risks_[i], own, count, bins.colptr(2 * sets_.entry[i]));
    }
  }

  /// Going back in time, the two bins of a moment become R′ and E′. Going forward, they become the
  /// running sum for the rows that leave censored, and that less the extra term for the events.
  void accumulate(arma::mat& bins) const {
    const std::size_t count = bins.n_rows;
    for (const RiskSets::Stratum& stratum : sets_.strata) {
      for (std::size_t t = stratum.end - 1; t > stratum.first; --t) {
        add_scaled_column(1.0, bins.colptr(2 * t + 1), count, bins.colptr(2 * t));
        add_scaled_column(1.0, bins.colptr(2 * t), count, bins.colptr(2 * t - 2));
      }
      std::fill_n(bins.colptr(2 * stratum.first), count, 0.0);
      for (std::size_t t = stratum.first + 1; t < stratum.end; ++t) {
        const Squares squares = squares_[t];
        const double* __restrict before = bins.colptr(2 * t - 2);
        double* __restrict all = bins.colptr(2 * t);
        double* __restrict events = bins.colptr(2 * t + 1);
#pragma omp simd
        for (std::size_t l = 0; l < count; ++l) {
          const double mean = all[l] * squares.inverse_total;
          const double of_events = events[l] * squares.inverse_total;
          all[l] = before[l] + squares.plain * mean - squares.once * of_events;
          events[l] = all[l] - (squares.once * mean - squares.twice * of_events);
        }
      }
    }
  }

  void spread(const arma::mat& bins, arma::mat& vectors) const {
    const std::size_t count = vectors.n_rows;
    for (std::size_t i = 0; i < sets_.rows(); ++i) {
      double* __restrict own = vectors.colptr(i);
      const double* at_exit = bins.colptr(sets_.bin[i]);
      const double* at_entry = bins.colptr(2 * sets_.entry[i]);
      const double expected = expected_[i];
      const double risk = risks_[i];
#pragma omp simd
      for (std::size_t l = 0; l < count; ++l)
        own[l] = expected * own[l] - risk * (at_exit[l] - at_entry[l]);
    }
  }

  const RiskSets& sets_;
  arma::vec risks_;
  arma::vec expected_;
  std::vector<Squares> squares_;
};

PartialLikelihood::PartialLikelihood(const arma::vec& times, const Survival& survival,
                                     arma::vec weights, Ties ties)
    : sets_(times, survival, weights),
      weights_(std::move(weights)),
      event_weights_(sets_.rows(), arma::fill::zeros) {
  for (std::size_t i = 0; i < sets_.rows(); ++i) {
    if (!sets_.ever_at_risk(i)) weights_[i] = 0.0;
    if (sets_.fails[i] == 1) event_weights_[i] = weights_[i];
  }
  for (std::size_t t = 0; t < sets_.moments.size(); ++t) {
    const std::size_t events = sets_.moments[t].events;
    const std::size_t count = ties == Ties::efron ? events : std::min<std::size_t>(events, 1);
    for (std::size_t l = 0; l < count; ++l) {
      terms_.moment.push_back(t);
      terms_.fraction.push_back(static_cast<double>(l) / static_cast<double>(count));
      terms_.weight.push_back(sets_.moments[t].weight / static_cast<double>(count));
    }
  }
}

/// The largest predictor at risk in each stratum.
arma::vec PartialLikelihood::stratum_peaks(const arma::vec& predictor) const {
  arma::vec peaks(sets_.strata.size(), arma::fill::value(-arma::datum::inf));
  if (peaks.n_elem == 1) {
    with_widest_vectors(
        [&] { peaks[0] = largest_weighted(predictor.memptr(), weights_.memptr(), sets_.rows()); });
    return peaks;
  }
  for (std::size_t i = 0; i < sets_.rows(); ++i) {
    if (weights_[i] > 0.0 && predictor[i] > peaks[sets_.stratum[i]])
      peaks[sets_.stratum[i]] = predictor[i];
  }
  return peaks;
}

/// Replaces each predictor by its r, and returns the weighted sum of the events' predictors. Both
/// are measured from the stratum's peak, which changes nothing else and prevents overflow.
double PartialLikelihood::set_risks(arma::vec& predictor) const {
  const arma::vec peaks = stratum_peaks(predictor);
  const double common_peak = peaks.n_elem == 1 ? peaks[0] : 0.0;
  if (peaks.n_elem > 1) {
    for (std::size_t i = 0; i < sets_.rows(); ++i) predictor[i] -= peaks[sets_.stratum[i]];
  }
  return sum_in_runs(sets_.rows(), [&](std::size_t first, std::size_t count) {
    return exponentiate_risks(weights_.memptr() + first, event_weights_.memptr() + first,
                              common_peak, predictor.memptr() + first, count);
  });
}

PartialLikelihood::Totals PartialLikelihood::totals(const arma::vec& risks) const {
  arma::mat bins(2, sets_.moments.size(), arma::fill::zeros);
  for (std::size_t i = 0; i < sets_.rows(); ++i) bins[sets_.bin[i]] += risks[i];
  if (sets_.late_entries) return {sum_with_late_entries(sets_, risks), bins.row(1).t()};
  Totals sums{arma::zeros(bins.n_cols), bins.row(1).t()};
  for (const RiskSets::Stratum& stratum : sets_.strata) {
    double running = 0.0;
    for (std::size_t t = stratum.end - 1; t > stratum.first; --t) {
      running += bins.at(0, t) + bins.at(1, t);
      sums.at_risk[t] = running;
    }
  }
  return sums;
}

/// Returns the sum of w̄ log D. Column t of `inverses` gets that moment's sums of w̄/D and w̄f/D.
double PartialLikelihood::sum_terms(const Totals& sums, arma::mat& inverses) const {
  arma::vec values(terms_.moment.size(), arma::fill::none);
  for (std::size_t l = 0; l < values.n_elem; ++l) {
    const std::size_t t = terms_.moment[l];
    values[l] = sums.at_risk[t] - terms_.fraction[l] * sums.failing[t];
  }
  const double logarithms = sum_in_runs(values.n_elem, [&](std::size_t first, std::size_t count) {
    return invert_terms(terms_.weight.data() + first, values.memptr() + first, count);
  });
  inverses.zeros(2, sets_.moments.size());
  for (std::size_t l = 0; l < values.n_elem; ++l) {
    inverses.at(0, terms_.moment[l]) += values[l];
    inverses.at(1, terms_.moment[l]) += terms_.fraction[l] * values[l];
  }
  return logarithms;
}

/// Sets the weight of events that the model expects of each row.
void PartialLikelihood::set_expected(const arma::vec& risks, arma::mat inverses,
                                     arma::vec& expected) const {
  expected.set_size(sets_.rows());
  if (sets_.late_entries) {
    sum_since_entry(sets_, inverses.row(0), expected);
    inverses.row(0).zeros();  // So that only the bins of events take anything away.
    for (std::size_t i = 0; i < sets_.rows(); ++i)
      expected[i] = risks[i] * (expected[i] - inverses[sets_.bin[i]]);
    return;
  }
  // Each bin becomes the cumulative hazard of the rows in it.
  for (const RiskSets::Stratum& stratum : sets_.strata) {
    double running = 0.0;
    for (std::size_t t = stratum.first + 1; t < stratum.end; ++t) {
      running += inverses.at(0, t);
      inverses.at(0, t) = running;
      inverses.at(1, t) = running - inverses.at(1, t);
    }
  }
  for (std::size_t i = 0; i < sets_.rows(); ++i) expected[i] = risks[i] * inverses[sets_.bin[i]];
}

void PartialLikelihood::evaluate(const Responses& rows, const arma::vec& eta,
                                 LossPoint& point) const {
  arma::vec& risks = point.joint_curvature;
  risks = eta + rows.offset;
  const double of_events = set_risks(risks);
  arma::mat inverses;
  point.value = sum_terms(totals(risks), inverses) - of_events;
  const bool overflows = !std::isfinite(point.value + arma::accu(inverses));
  set_expected(risks, std::move(inverses), point.curvature);
  point.residual = event_weights_ - point.curvature;
  if (overflows) point.value = arma::datum::inf;
}

std::unique_ptr<PredictorHessian> PartialLikelihood::hessian(const arma::vec& description) const {
  return std::make_unique<Curvature>(*this, description);
}

double PartialLikelihood::value(const arma::vec& predictor) const {
  arma::vec risks = predictor;
  const double of_events = set_risks(risks);
  arma::mat unused;
  const double sum = sum_terms(totals(risks), unused) - of_events;
  return std::isfinite(sum) ? sum : arma::datum::inf;
}

/// At best, the events of each moment have one predictor, and dwarf all the others at risk.
double PartialLikelihood::saturated_value() const {
  Totals sums{arma::vec(sets_.moments.size()), {}};
  std::ranges::transform(sets_.moments, sums.at_risk.begin(), &RiskSets::Moment::weight);
  sums.failing = sums.at_risk;
  arma::mat unused;
  return sum_terms(sums, unused);
}

arma::vec PartialLikelihood::hazard_steps(const arma::vec& predictor) const {
  const arma::vec peaks = stratum_peaks(predictor);
  arma::vec risks = predictor;
  set_risks(risks);
  arma::mat inverses;
  sum_terms(totals(risks), inverses);
  arma::vec steps(sets_.moments.size(), arma::fill::zeros);
  for (std::size_t s = 0; s < peaks.n_elem; ++s) {
    for (std::size_t t = sets_.strata[s].first + 1; t < sets_.strata[s].end; ++t)
      steps[t] = inverses.at(0, t) * std::exp(-peaks[s]);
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
