#include <navereg/pass.hpp>

#include "design/row_subsets.hpp"
#include "fit/access.hpp"
#include "fit/stream/answering.hpp"
#include "fit/validation.hpp"
#include "linalg/threads.hpp"

namespace navereg {
namespace streamed {
namespace {

using detail::Access;
using regression::refuse;

/// Dense rows are taken a slab at a time, of about this many entries, so that it stays in the
/// cache.
constexpr std::size_t kEntriesInSlab = 1U << 17U;
constexpr std::size_t kFewestRowsInSlab = 1024;

void require_width(std::size_t features, std::size_t expected) {
  if (expected == 0 || features == expected) return;
  refuse("the number of features", features, fmt::format("be {}, as in the other rows", expected));
}

void validate_block(const PassState& state, const Data& block, const arma::uvec& folds) {
  regression::validate(block);
  const arma::vec& weights = Access::weights(block);
  const bool has_rows = weights.empty() ? block.rows() > 0 : weights.max() > 0.0;
  if (has_rows) regression::validate(state.plan.estimator(), block);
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

/// For each fold, its rows of positive weight.
std::vector<std::vector<arma::uword>> rows_by_fold(const Data& block, const arma::uvec& folds,
                                                   std::size_t count) {
  const arma::vec& weights = Access::weights(block);
  std::vector<std::vector<arma::uword>> rows(count);
  for (arma::uword i = 0; i < block.rows(); ++i) {
    if (weights.empty() || weights[i] > 0.0) rows[folds.empty() ? 0 : folds[i]].push_back(i);
  }
  return rows;
}

Data slab_of(const Data& block, const arma::uvec& rows) {
  const auto taken = [&](const arma::vec& values, double usual) {
    return values.empty() ? arma::vec(rows.n_elem, arma::fill::value(usual))
                          : arma::vec(values(rows));
  };
  return Access::data(regression::rows_of(Access::x(block), rows), Access::y(block)(rows),
                      taken(Access::weights(block), 1.0), taken(Access::offset(block), 0.0));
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

void Answer::merge(const Answer& other) {
  loss += other.loss;
  held_out_loss += other.held_out_loss;
  gradient += other.gradient;
  hessian += other.hessian;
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
}

void Sums::transfer(io::Archive& archive) {
  std::vector<arma::vec> packed_moments(moments.size());
  std::ranges::transform(moments, packed_moments.begin(), &Moments::pack);
  archive(rows, features, fingerprint, packed_moments, summaries, kept, answers, deviance_terms);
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
  auto& [plan, sums] = *state_;
  sums.features = block.features();
  const bool stays_sparse =
      detail::Access::x(block).sparse() && (plan.basis.sparse || plan.basis.shift.empty());
  const std::size_t height = stays_sparse ? block.rows()
                                          : std::max(streamed::kEntriesInSlab / block.features(),
                                                     streamed::kFewestRowsInSlab);
  const auto by_fold = streamed::rows_by_fold(block, folds, plan.blocks);
  for (std::size_t fold = 0; fold < by_fold.size(); ++fold) {
    const std::vector<arma::uword>& rows = by_fold[fold];
    for (std::size_t first = 0; first < rows.size(); first += height) {
      const arma::uvec some(&rows[first], std::min(height, rows.size() - first));
      streamed::answer(plan, streamed::slab_of(block, some), fold, threads, sums);
      streamed::require_finite_summary(sums, fold, block);
    }
  }
}

void Pass::merge(const Pass& other) {
  const streamed::Plan& plan = state_->plan;
  const streamed::Plan& theirs = other.state_->plan;
  const bool same = plan.number == theirs.number && plan.question == theirs.question &&
                    plan.blocks == theirs.blocks && plan.probes.size() == theirs.probes.size();
  if (!same) regression::refuse("only copies of the same pass can be merged");
  state_->sums.merge(&other == this ? Pass(other).state_->sums : other.state_->sums);
}

std::size_t Pass::number() const { return state_->plan.number; }

std::size_t Pass::rows() const { return state_->sums.rows; }

std::string Pass::pack() const {
  io::Archive archive;
  std::string version = NAVEREG_VERSION;
  streamed::PassState copy = *state_;
  archive(version, copy.plan, copy.sums);
  return archive.written();
}

Pass Pass::unpack(std::string_view packed) {
  io::Archive archive(packed);
  std::string version;
  archive(version);
  if (version != NAVEREG_VERSION)
    io::fail("the pass was not packed by this version of navereg, {}", NAVEREG_VERSION);
  streamed::PassState state;
  archive(state.plan, state.sums);
  return Pass(std::move(state));
}

streamed::PassState& detail::Access::state(Pass& pass) { return *pass.state_; }

}  // namespace navereg
