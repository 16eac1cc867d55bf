#include <navereg/detail/pass_copies.hpp>
#include <navereg/pass.hpp>

#include "design/matrix.hpp"
#include "fit/access.hpp"
#include "fit/pass/answering.hpp"
#include "fit/pass/slabs.hpp"
#include "fit/validation.hpp"
#include "linalg/threads.hpp"

namespace navereg {
namespace streamed {
namespace {

using detail::Access;
using regression::refuse;

void require_width(std::size_t features, std::size_t expected) {
  if (expected == 0 || features == expected) return;
  refuse("the number of features", features, fmt::format("be {}, as in the other rows", expected));
}

void validate_block(const PassState& state, const Data& block, const arma::uvec& folds) {
  const arma::vec& weights = Access::weights(block);
  const bool has_rows = weights.empty() ? block.rows() > 0 : weights.max() > 0.0;
  // After the first pass, a y that has left its range shows in the fingerprint. But the number of a
  // class is used as an index before that.
  if (has_rows && (state.plan.number == 1 || state.plan.outputs > 1)) {
    regression::validate(state.plan.estimator(), block);
  } else {
    regression::validate(block);
  }
  if (Access::targets(block) != nullptr || Access::offsets(block) != nullptr)
    refuse("several targets, and an offset for each class, need the rows in memory");
  require_width(block.features(), state.sums.features);
  require_width(block.features(), state.plan.basis.shift.n_elem);
  if (folds.empty()) return;
  if (folds.n_elem != block.rows()) {
    refuse("the length of folds", folds.n_elem,
           fmt::format("be the number of rows of x, {}", block.rows()));
  }
  if (folds.max() >= state.plan.blocks) {
    refuse(fmt::format("folds[{}]", folds.index_max()), folds.max(),
           fmt::format("be less than the number of folds, {}", state.plan.blocks));
  }
}

/// A value that is not finite shows in the summary of its column.
void require_finite_summary(const Sums& sums, std::size_t fold, const Data& block) {
  if (sums.summaries.empty()) return;
  const BlockSummary& summary = sums.summaries[fold];
  if (!std::isfinite(summary.weight))
    refuse("the weights", "so large that sums overflow", "be scaled down");
  for (const arma::uword j : arma::uvec(arma::find_nonfinite(summary.means + summary.deviations))) {
    if (j < block.features()) regression::refuse_column(Access::x(block), j);
  }
}

template <typename Part>
void merge_each(std::vector<Part>& parts, const std::vector<Part>& others) {
  for (std::size_t k = 0; k < others.size(); ++k)
    k < parts.size() ? parts[k].merge(others[k]) : parts.push_back(others[k]);
}

}  // namespace

void Losses::merge(const Losses& other) {
  objective += other.objective;
  score += other.score;
  held_out_score += other.held_out_score;
}

void Answer::merge(const Answer& other) {
  losses.merge(other.losses);
  curvature += other.curvature;
  gradient += other.gradient;
  hessian += other.hessian;
}

// Beyond this many, held_out_pilot_share does not depend on their number.
void Sums::note_distinct_rows(std::span<const std::uint64_t> hashes) {
  const std::size_t enough = 2 * features + 8;
  for (const std::uint64_t hash : hashes) {
    if (distinct_rows.size() >= enough) return;
    const auto place = std::ranges::lower_bound(distinct_rows, hash);
    if (place == distinct_rows.end() || *place != hash) distinct_rows.insert(place, hash);
  }
}

void Sums::merge(const Sums& other) {
  if (other.rows == 0) return;
  if (rows == 0) {
    *this = other;
    return;
  }
  require_width(other.features, features);
  rows += other.rows;
  fingerprint += other.fingerprint;
  merge_each(moments, other.moments);
  merge_each(summaries, other.summaries);
  merge_each(kept, other.kept);
  merge_each(answers, other.answers);
  deviance_terms += other.deviance_terms;
  histogram.merge(other.histogram);
  theta_scores += other.theta_scores;
  note_distinct_rows(other.distinct_rows);
}

void Sums::transfer(table::Archive& archive) {
  std::vector<arma::vec> packed_moments(moments.size());
  std::ranges::transform(moments, packed_moments.begin(), &Moments::pack);
  archive(rows, features, fingerprint, packed_moments, summaries, kept, answers, deviance_terms,
          histogram, theta_scores, distinct_rows);
  moments.resize(packed_moments.size());
  std::ranges::transform(packed_moments, moments.begin(), &Moments::unpack);
}

}  // namespace streamed

Pass::Pass(streamed::PassState state)
    : state_(std::make_unique<streamed::PassState>(std::move(state))) {}
Pass::Pass(const Pass& other) : Pass(*other.state_) {}
Pass::Pass(Pass&& other) noexcept = default;
Pass::~Pass() = default;

Pass& Pass::operator=(Pass other) noexcept {
  state_.swap(other.state_);
  return *this;
}

void Pass::add(const Data& block, const arma::uvec& folds, std::size_t threads) {
  streamed::validate_block(*state_, block, folds);
  const linalg::Team team;
  const streamed::Plan& plan = state_->plan;
  streamed::Sums& sums = state_->sums;
  sums.features = block.features();
  arma::mat storage;
  streamed::for_each_slab(plan, block, folds, [&](const Data& slab, std::size_t fold) {
    streamed::answer(plan, slab, fold, threads, sums, storage);
    streamed::require_finite_summary(sums, fold, block);
  });
  for (streamed::KeptRows& kept : sums.kept) kept.trim();
}

void Pass::merge(const Pass& other) {
  const streamed::Plan& plan = state_->plan;
  const streamed::Plan& theirs = other.state_->plan;
  const bool same =
      plan.number == theirs.number && plan.request.question == theirs.request.question &&
      plan.blocks == theirs.blocks && plan.request.probes.size() == theirs.request.probes.size();
  if (!same) regression::refuse("only copies of the same pass can be merged");
  state_->sums.merge(&other == this ? Pass(other).state_->sums : other.state_->sums);
}

std::size_t Pass::number() const { return state_->plan.number; }

std::size_t Pass::rows() const { return state_->sums.rows; }

std::string Pass::pack() const {
  table::Archive archive;
  std::string version = NAVEREG_VERSION;
  streamed::PassState copy = *state_;
  archive(version, copy.plan, copy.sums);
  return archive.written();
}

Pass Pass::unpack(std::string_view packed) {
  table::Archive archive(packed);
  std::string version;
  archive(version);
  if (version != NAVEREG_VERSION)
    table::fail("the pass was not packed by this version of navereg, {}", NAVEREG_VERSION);
  streamed::PassState state;
  archive(state.plan, state.sums);
  return Pass(std::move(state));
}

void detail::expect_copies(Pass& pass, std::size_t copies) {
  Access::state(pass).plan.copies = std::max<std::size_t>(copies, 1);
}

streamed::PassState& detail::Access::state(Pass& pass) { return *pass.state_; }

}  // namespace navereg
