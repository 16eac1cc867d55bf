#include "fit/pass/answering.hpp"

#include <bit>

#include "family/estimates.hpp"
#include "fit/access.hpp"
#include "fit/pass/class_rows.hpp"
#include "fit/pass/probed_rows.hpp"
#include "linalg/threads.hpp"

namespace navereg::streamed {
namespace {

using detail::Access;
using regression::Datafit;

/// A sample has this many rows of each escape class for each feature, within these bounds, and with
/// no more entries than kMostSampledEntries.
constexpr std::size_t kSampledRowsPerFeature = 200;
constexpr std::size_t kFewestSampledRows = 2000;
constexpr std::size_t kFewestSampledRowsInCopy = 500;
constexpr std::size_t kMostSampledRows = 10'000;
constexpr std::size_t kMostSampledEntries = 1'000'000;
/// A direction of unit length leaves a row in place if it moves its η by less than this.
constexpr double kUnmovedRow = 1e-7;

using Hashes = std::vector<std::uint64_t>;

/// The finaliser of SplitMix64.
std::uint64_t scrambled(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31U);
}

/// A zero adds nothing, so the way in which a row is stored does not change its hash.
NAVEREG_VECTORISED void add_to_hashes(const regression::Matrix::Entries& column,
                                      std::uint64_t multiplier, std::uint64_t* __restrict hashes) {
  const auto term = [multiplier](double value) {
    const auto bits = std::bit_cast<std::uint64_t>(value + 0.0);  // The sum turns −0 into 0.
    return (bits ^ (bits >> 32U)) * multiplier;
  };
  const std::span<const double> values = column.values;
  if (column.rows == nullptr) {
    for (std::size_t i = 0; i < values.size(); ++i) hashes[i] += term(values[i]);
  } else {
    for (std::size_t k = 0; k < values.size(); ++k) hashes[column.rows[k]] += term(values[k]);
  }
}

Hashes hashes_of(const Data& rows) {
  Hashes hashes(rows.rows());
  std::uint64_t count = 0;
  const auto add = [&](const regression::Matrix::Entries& column) {
    add_to_hashes(column, scrambled(++count) | 1U, hashes.data());
  };
  for (const arma::vec* column : {&Access::y(rows), &Access::offset(rows)})
    add({{column->memptr(), column->n_elem}});
  arma::vec buffer;
  for (arma::uword j = 0; j < rows.features(); ++j) add(Access::x(rows).entries(j, buffer));
  return hashes;
}

/// What the rows add to the fingerprint, in which their weights and their block count too.
NAVEREG_VECTORISED std::uint64_t fingerprint_of(const Hashes& hashes, const double* weights,
                                                std::size_t block) {
  std::uint64_t sum = 0;
  for (std::size_t i = 0; i < hashes.size(); ++i)
    sum += scrambled(scrambled(hashes[i] + block) + std::bit_cast<std::uint64_t>(weights[i]));
  return sum;
}

/// One of many copies of a pass draws half as much again as its share, since their rows may differ.
KeptRows empty_sample(const Plan& plan, const Data& rows, const BlockSummary& summary) {
  const auto entries = static_cast<std::size_t>(arma::accu(summary.nonzero_shares)) + 1;
  const std::size_t wanted = std::min(
      {kSampledRowsPerFeature * rows.features(), kMostSampledRows, kMostSampledEntries / entries});
  const std::size_t whole = std::max(wanted, kFewestSampledRows);
  return {std::clamp(3 * whole / (2 * plan.copies), kFewestSampledRowsInCopy, whole), whole};
}

/// The class of each row, or for a family with one η its escape class.
arma::uvec kinds_of(const Plan& plan, const arma::vec& y) {
  if (traits(plan.family).many_classes) return arma::conv_to<arma::uvec>::from(y);
  const std::unique_ptr<Datafit> datafit = regression::make_datafit(plan.estimator());
  arma::uvec kinds(y.n_elem);
  for (arma::uword i = 0; i < y.n_elem; ++i) kinds[i] = escape_class(datafit->escape(y[i]));
  return kinds;
}

/// A random rank for each row of that kind, and an infinite one for the others. The row's position,
/// counted from `first`, enters too, so that identical rows are not all drawn together.
NAVEREG_VECTORISED void draw_ranks(const Hashes& hashes, std::size_t first,
                                   const arma::uword* kinds, arma::uword kind,
                                   double* __restrict ranks) {
  for (std::size_t i = 0; i < hashes.size(); ++i) {
    const auto draw = static_cast<std::int64_t>(scrambled(scrambled(hashes[i]) + first + i) >> 11U);
    const auto rank = static_cast<double>(draw);
    ranks[i] = kinds[i] == kind ? rank : std::numeric_limits<double>::infinity();
  }
}

/// Each kind of row has a sample of its own, so that a rare class is as well represented as a
/// common one.
void summarise_and_sample(const Plan& plan, const Data& rows, std::size_t block,
                          const Hashes& hashes, Sums& sums) {
  BlockSummary summary = BlockSummary::of(rows, Access::y(rows));
  const arma::uvec kinds = kinds_of(plan, Access::y(rows));
  if (traits(plan.family).many_classes) {
    summary.class_weights.zeros(kinds.max() + 1);
    for (arma::uword i = 0; i < kinds.n_elem; ++i)
      summary.class_weights[kinds[i]] += Access::weights(rows)[i];
  }
  sums.summaries.resize(plan.blocks);
  sums.summaries[block].merge(summary);
  sums.note_distinct_rows(hashes);
  while (sums.kept.size() <= kinds.max()) sums.kept.push_back(empty_sample(plan, rows, summary));

  arma::vec ranks(rows.rows(), arma::fill::none);
  for (std::size_t kind = 0; kind < sums.kept.size(); ++kind) {
    draw_ranks(hashes, sums.rows, kinds.memptr(), kind, ranks.memptr());
    sums.kept[kind].offer(rows, block, ranks);
  }
}

/// The positions of some consecutive probes that have one training set.
struct ProbeRun {
  std::size_t first;
  std::size_t count;
};

std::vector<ProbeRun> runs_of(const std::vector<Probe>& probes) {
  std::vector<ProbeRun> runs;
  for (std::size_t k = 0; k < probes.size(); ++k) {
    const bool continues =
        k > 0 && probes[k].rows == probes[k - 1].rows && runs.back().count < kProbesAtOnce;
    if (!continues) runs.push_back({k, 0});
    ++runs.back().count;
  }
  return runs;
}

// The threads share out the probes, and not the rows, so none needs sums of its own.
template <typename Rows>
void differentiate(const Plan& plan, const Rows& probed, std::size_t block, std::size_t threads,
                   Sums& sums) {
  const std::vector<Probe>& probes = plan.request.probes;
  for (std::size_t k = sums.answers.size(); k < probes.size(); ++k) {
    const std::size_t size = probes[k].coefficients.n_elem;
    const std::size_t order = probes[k].wants_hessian ? size : 0;
    sums.answers.push_back({.gradient = arma::zeros(size), .hessian = arma::zeros(order, order)});
  }
  const std::vector<ProbeRun> runs = runs_of(probes);
  linalg::parallel_for(runs.size(), threads, [&](std::size_t k) {
    probed.add_derivatives(std::span(probes).subspan(runs[k].first, runs[k].count),
                           std::span(sums.answers).subspan(runs[k].first, runs[k].count));
  });
  if (!plan.request.wants_deviance_terms) return;
  sums.deviance_terms.resize(plan.blocks);
  // The multinomial loss is half its deviance as it stands.
  if constexpr (std::is_same_v<Rows, ProbedRows>)
    sums.deviance_terms[block] += probed.deviance_term();
}

template <typename Rows>
void find_obstacles(const std::vector<Probe>& probes, const Rows& probed, const Data& rows,
                    std::size_t block, std::size_t threads, Sums& sums) {
  for (std::size_t k = sums.kept.size(); k < probes.size(); ++k)
    sums.kept.emplace_back(probes[k].wanted_rows);
  const std::vector<ProbeRun> runs = runs_of(probes);
  linalg::parallel_for(runs.size(), threads, [&](std::size_t k) {
    const auto [first, count] = runs[k];
    if (!probes[first].rows.holds(block)) return;
    arma::mat ranks = probed.harms(std::span(probes).subspan(first, count));
    ranks.transform([](double harm) { return harm > kUnmovedRow ? -harm : arma::datum::inf; });
    for (std::size_t l = 0; l < count; ++l) sums.kept[first + l].offer(rows, block, ranks.col(l));
  });
}

/// `eta` is needed only to measure residuals and errors.
void add_to_histogram(const Plan& plan, const Data& rows, const arma::vec& eta, Sums& sums) {
  const Gauge& gauge = plan.request.gauge;
  if (sums.rows == 0) sums.histogram = Histogram(gauge.low, gauge.high);
  const arma::vec target = Access::y(rows) - Access::offset(rows);
  arma::vec weights = Access::weights(rows);
  if (gauge.skips_ties) weights(arma::find(target == gauge.centre)).zeros();
  switch (gauge.measure) {
    case Measure::target:
      return sums.histogram.add(target, weights);
    case Measure::distance:
      return sums.histogram.add(arma::abs(target - gauge.centre), weights);
    case Measure::residual:
      return sums.histogram.add(target - plan.basis.y_shift - eta, weights);
    case Measure::error:
      return sums.histogram.add(arma::abs(target - plan.basis.y_shift - eta), weights);
  }
}

void summarise_within_reach(const Plan& plan, const Data& rows, std::size_t block, Sums& sums) {
  const Outliers& outliers = plan.outliers;
  const arma::vec target = Access::y(rows) - Access::offset(rows);
  const arma::vec near = arma::clamp(target - plan.basis.y_shift, -outliers.reach, outliers.reach);
  sums.summaries.resize(plan.blocks);
  sums.summaries[block].merge(BlockSummary::of(rows, near));
  sums.histogram.add(arma::abs(target - outliers.median), arma::ones(rows.rows()));
}

/// `eta` lacks the offset.
void add_theta_scores(const arma::vec& thetas, const Data& rows, const arma::vec& eta, Sums& sums) {
  const regression::Responses counts{Access::y(rows), Access::weights(rows)};
  const regression::ThetaScore score(counts, eta + Access::offset(rows));
  sums.theta_scores.resize(thetas.n_elem);
  for (arma::uword k = 0; k < thetas.n_elem; ++k) sums.theta_scores[k] += score(thetas[k]);
}

}  // namespace

void answer(const Plan& plan, const Data& rows, std::size_t block, std::size_t threads, Sums& sums,
            arma::mat& storage) {
  const Request& request = plan.request;
  const auto with_probed_rows = [&](const auto& use) {
    if (plan.outputs > 1) return use(ClassRows(plan, rows, block, storage));
    use(ProbedRows(plan, rows, block, storage));
  };
  const auto predictor = [&] {
    if (request.probes.empty()) return arma::vec();
    return ProbedRows(plan, rows, block, storage).predictor(request.probes[0]);
  };
  const Hashes hashes = hashes_of(rows);
  switch (request.question) {
    case Question::moments:
      sums.moments.resize(plan.blocks);
      sums.moments[block].add(rows, threads);
      break;
    case Question::summary:
      summarise_and_sample(plan, rows, block, hashes, sums);
      break;
    case Question::derivatives:
      with_probed_rows(
          [&](const auto& probed) { differentiate(plan, probed, block, threads, sums); });
      break;
    case Question::obstacles:
      with_probed_rows([&](const auto& probed) {
        find_obstacles(request.probes, probed, rows, block, threads, sums);
      });
      break;
    case Question::histogram:
      add_to_histogram(plan, rows, predictor(), sums);
      break;
    case Question::outliers:
      summarise_within_reach(plan, rows, block, sums);
      break;
    case Question::theta_scores:
      add_theta_scores(request.thetas, rows, predictor(), sums);
      break;
  }
  sums.fingerprint += fingerprint_of(hashes, Access::weights(rows).memptr(), block);
  sums.rows += rows.rows();
}

}  // namespace navereg::streamed
