#include "fit/stream/answering.hpp"

#include <bit>

#include "family/family.hpp"
#include "fit/access.hpp"
#include "fit/stream/class_rows.hpp"
#include "linalg/threads.hpp"

namespace navereg::streamed {
namespace {

using detail::Access;
using regression::Datafit;

/// A sample has this many rows of each escape class for each feature, within these bounds, and with
/// no more entries than kMostSampledEntries.
constexpr std::size_t kSampledRowsPerFeature = 100;
constexpr std::size_t kFewestSampledRows = 2000;
constexpr std::size_t kMostSampledRows = 10'000;
constexpr std::size_t kMostSampledEntries = 1'000'000;
/// How many probes share one product with the rows.
constexpr std::size_t kProbesAtOnce = 16;
/// As in Likelihood::model_curvature, no row's own Newton step may be longer than 1 over this.
constexpr double kLeastCurvaturePerResidual = 1e-8;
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

Hashes hashes_of(const Data& rows, std::size_t block) {
  Hashes hashes(rows.rows(), block);
  std::uint64_t count = 0;
  const auto add = [&](const regression::Matrix::Entries& column) {
    add_to_hashes(column, scrambled(++count) | 1U, hashes.data());
  };
  for (const arma::vec* column : {&Access::y(rows), &Access::weights(rows), &Access::offset(rows)})
    add({{column->memptr(), column->n_elem}});
  arma::vec buffer;
  for (arma::uword j = 0; j < rows.features(); ++j) add(Access::x(rows).entries(j, buffer));
  for (std::uint64_t& hash : hashes) hash = scrambled(hash);
  return hashes;
}

std::size_t sample_capacity(const Data& rows, const BlockSummary& summary) {
  const auto entries = static_cast<std::size_t>(arma::accu(summary.nonzero_shares)) + 1;
  const std::size_t wanted = std::min(
      {kSampledRowsPerFeature * rows.features(), kMostSampledRows, kMostSampledEntries / entries});
  return std::max(wanted, kFewestSampledRows);
}

/// The class of each row, or for a family with one η its escape class.
arma::uvec kinds_of(const Plan& plan, const arma::vec& y) {
  if (traits(plan.family).many_classes) return arma::conv_to<arma::uvec>::from(y);
  const std::unique_ptr<Datafit> datafit = regression::make_datafit(plan.estimator());
  arma::uvec kinds(y.n_elem);
  for (arma::uword i = 0; i < y.n_elem; ++i) kinds[i] = escape_class(datafit->escape(y[i]));
  return kinds;
}

/// Each kind of row has a sample of its own, so that a rare class is as well represented as a
/// common one.
void summarise_and_sample(const Plan& plan, const Data& rows, std::size_t block,
                          const Hashes& hashes, Sums& sums) {
  BlockSummary summary = BlockSummary::of(rows);
  const arma::uvec kinds = kinds_of(plan, Access::y(rows));
  if (traits(plan.family).many_classes) {
    summary.class_weights.zeros(kinds.max() + 1);
    for (arma::uword i = 0; i < kinds.n_elem; ++i)
      summary.class_weights[kinds[i]] += Access::weights(rows)[i];
  }
  sums.summaries.resize(plan.blocks);
  sums.summaries[block].merge(summary);
  while (sums.kept.size() <= kinds.max()) sums.kept.emplace_back(sample_capacity(rows, summary));

  for (std::size_t kind = 0; kind < sums.kept.size(); ++kind) {
    arma::vec ranks(rows.rows(), arma::fill::value(arma::datum::inf));
    // The row's position enters too, so that identical rows are not all drawn together.
    for (const arma::uword i : arma::uvec(arma::find(kinds == kind)))
      ranks[i] = static_cast<double>(scrambled(hashes[i] + sums.rows + i) >> 11U);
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

arma::mat coefficients_of(std::span<const Probe> probes) {
  arma::mat coefficients(probes.size(), probes[0].coefficients.n_elem);
  for (std::size_t l = 0; l < probes.size(); ++l) coefficients.row(l) = probes[l].coefficients.t();
  return coefficients;
}

/// Evaluates the loss of one block's rows at many probes.
class ProbedRows {
 public:
  ProbedRows(const Plan& plan, const Data& rows, std::size_t block)
      : datafit_(regression::make_datafit(plan.estimator())),
        x_(Access::x(rows), plan.basis),
        ranges_(x_.ranges()),
        block_(block) {
    for (const RowRange range : ranges_) {
      const arma::span span(range.first, range.first + range.count - 1);
      responses_.push_back({Access::y(rows)(span) - plan.basis.y_shift, Access::weights(rows)(span),
                            Access::offset(rows)(span)});
    }
  }

  /// The probes have one training set.
  void add_derivatives(std::span<const Probe> probes, std::span<Answer> answers) const {
    const bool trains = probes[0].rows.holds(block_);
    if (!trains && probes[0].rows.held_out != block_) return;
    const arma::mat coefficients = coefficients_of(probes);
    arma::mat gradients(arma::size(coefficients), arma::fill::zeros);
    arma::vec losses(probes.size(), arma::fill::zeros);
    arma::mat values;  // First η, and then the residuals.
    regression::LossPoint point;
    for (std::size_t r = 0; r < ranges_.size(); ++r) {
      x_.combine(ranges_[r], coefficients, values);
      for (std::size_t l = 0; l < probes.size(); ++l) {
        datafit_->evaluate(responses_[r], values.unsafe_col(l), point);
        losses[l] += point.value;
        values.col(l) = point.residual;
        if (trains && probes[l].wants_hessian)
          x_.add_gram(ranges_[r], curvature(probes[l], responses_[r], point), answers[l].hessian);
      }
      if (trains) x_.add_correlations(ranges_[r], values, gradients);
    }
    for (std::size_t l = 0; l < probes.size(); ++l) {
      (trains ? answers[l].loss : answers[l].held_out_loss) += losses[l];
      answers[l].gradient += gradients.row(l).t();
    }
  }

  /// The deviance less twice the loss is the same at any η. It is taken where the loss is least, or
  /// near there, so that no digits are lost.
  [[nodiscard]] double deviance_term(regression::Link link) const {
    double sum = 0.0;
    regression::LossPoint point;
    for (const regression::Responses& rows : responses_) {
      arma::vec eta = rows.y;
      if (link == regression::Link::logit) eta.zeros();
      if (link == regression::Link::log) eta = arma::log(eta.replace(0.0, 1.0));
      datafit_->evaluate(rows, eta - rows.offset, point);
      double deviance = 0.0;
      for (arma::uword i = 0; i < eta.n_elem; ++i)
        deviance += rows.weights[i] * datafit_->unit_deviance(rows.y[i], eta[i]);
      sum += deviance - 2.0 * point.value;
    }
    return sum;
  }

  /// For each row and probe, how far the probe's direction moves the row's η in a way that would
  /// raise its loss without limit.
  [[nodiscard]] arma::mat harms(std::span<const Probe> probes) const {
    const arma::mat directions = arma::normalise(coefficients_of(probes), 2, 1);
    arma::mat result(ranges_.back().first + ranges_.back().count, probes.size());
    arma::mat moves;
    for (std::size_t r = 0; r < ranges_.size(); ++r) {
      x_.combine(ranges_[r], directions, moves);
      for (std::size_t i = 0; i < moves.n_rows; ++i) {
        const int escape = datafit_->escape(responses_[r].y[i]);
        for (std::size_t l = 0; l < moves.n_cols; ++l) {
          result.at(ranges_[r].first + i, l) =
              escape == 0 ? std::abs(moves.at(i, l)) : -escape * moves.at(i, l);
        }
      }
    }
    return result;
  }

 private:
  static arma::vec curvature(const Probe& probe, const regression::Responses& rows,
                             const regression::LossPoint& point) {
    const arma::vec own =
        arma::max(point.curvature, kLeastCurvaturePerResidual * arma::abs(point.residual));
    return probe.own_curvature * own + probe.least_curvature * rows.weights;
  }

  std::unique_ptr<Datafit> datafit_;
  BasisRows x_;
  std::vector<RowRange> ranges_;
  std::vector<regression::Responses> responses_;  ///< Of each range.
  std::size_t block_;
};

// The threads share out the probes, and not the rows, so none needs sums of its own.
template <typename Rows>
void differentiate(const Plan& plan, const Data& rows, std::size_t block, std::size_t threads,
                   Sums& sums) {
  for (std::size_t k = sums.answers.size(); k < plan.probes.size(); ++k) {
    const std::size_t size = plan.probes[k].coefficients.n_elem;
    const std::size_t order = plan.probes[k].wants_hessian ? size : 0;
    sums.answers.push_back({.gradient = arma::zeros(size), .hessian = arma::zeros(order, order)});
  }
  const Rows probed(plan, rows, block);
  const std::vector<ProbeRun> runs = runs_of(plan.probes);
  linalg::parallel_for(runs.size(), threads, [&](std::size_t k) {
    probed.add_derivatives(std::span(plan.probes).subspan(runs[k].first, runs[k].count),
                           std::span(sums.answers).subspan(runs[k].first, runs[k].count));
  });
  if (!plan.wants_deviance_terms) return;
  sums.deviance_terms.resize(plan.blocks);
  // The multinomial loss is half its deviance as it stands.
  if constexpr (std::is_same_v<Rows, ProbedRows>)
    sums.deviance_terms[block] += probed.deviance_term(regression::definition(plan.family).link);
}

template <typename Rows>
void find_obstacles(const Plan& plan, const Data& rows, std::size_t block, std::size_t threads,
                    Sums& sums) {
  for (std::size_t k = sums.kept.size(); k < plan.probes.size(); ++k)
    sums.kept.emplace_back(plan.probes[k].wanted_rows);
  const Rows probed(plan, rows, block);
  const std::vector<ProbeRun> runs = runs_of(plan.probes);
  linalg::parallel_for(runs.size(), threads, [&](std::size_t k) {
    const auto [first, count] = runs[k];
    if (!plan.probes[first].rows.holds(block)) return;
    arma::mat ranks = probed.harms(std::span(plan.probes).subspan(first, count));
    ranks.transform([](double harm) { return harm > kUnmovedRow ? -harm : arma::datum::inf; });
    for (std::size_t l = 0; l < count; ++l) sums.kept[first + l].offer(rows, block, ranks.col(l));
  });
}

}  // namespace

void answer(const Plan& plan, const Data& rows, std::size_t block, std::size_t threads,
            Sums& sums) {
  const Hashes hashes = hashes_of(rows, block);
  const bool classes = plan.outputs > 1;
  switch (plan.question) {
    case Question::moments:
      sums.moments.resize(plan.blocks);
      sums.moments[block].add(rows, threads);
      break;
    case Question::summary:
      summarise_and_sample(plan, rows, block, hashes, sums);
      break;
    case Question::derivatives:
      (classes ? differentiate<ClassRows> : differentiate<ProbedRows>)(plan, rows, block, threads,
                                                                       sums);
      break;
    case Question::obstacles:
      (classes ? find_obstacles<ClassRows> : find_obstacles<ProbedRows>)(plan, rows, block, threads,
                                                                         sums);
      break;
  }
  for (const std::uint64_t hash : hashes) sums.fingerprint += hash;
  sums.rows += rows.rows();
}

}  // namespace navereg::streamed
