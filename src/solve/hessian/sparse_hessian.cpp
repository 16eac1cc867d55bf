#include "design/packed_columns.hpp"
#include "linalg/conjugate_gradients.hpp"
#include "solve/hessian/block_preconditioner.hpp"
#include "solve/hessian/column_hessian.hpp"

namespace navereg::regression {
namespace {

constexpr std::size_t kMostSparseSteps = 1500;
/// Q itself is formed, as a sparse matrix, if there are this many rows for each column and it takes
/// no longer than this many products through the rows.
constexpr std::size_t kRowsPerColumn = 30;
constexpr double kMostGramProducts = 12.0;
/// Forming it scans every entry of Q, which must not be many more than the data's.
constexpr std::size_t kMostScanPerEntry = 16;
/// The moving columns are packed on their own if solves are taking this many steps, unless they
/// are this share of those packed already.
constexpr std::size_t kStepsToRepack = 25;
constexpr double kNearlyAll = 0.85;
/// A block preconditioner is renewed once a solve has taken more steps than this.
constexpr std::size_t kStepsToRenew = 2;
/// Blocks of Q up to this order are formed on request, which lets small fits be proven unique.
constexpr std::size_t kLargestBlock = 200;

class SparseHessian final : public ColumnHessian {
 public:
  SparseHessian(const Design& design, arma::vec row_weights, Monitor& monitor)
      : design_(design), monitor_(monitor), slots_(design.cols()), packed_(design.pack({})) {
    packed_.slice();
    weighting_.weights = std::move(row_weights);
  }

  [[nodiscard]] const Slots& slots() const override { return slots_; }
  std::vector<arma::uword> place(Indices columns, std::vector<arma::uword> spare) override {
    spare = slots_.place(columns, std::move(spare));
    packed_ = design_.pack(slots_.columns());
    packed_.slice();
    reweight(std::move(weighting_.weights));
    return spare;
  }
  void combine(const arma::mat& vectors, arma::mat& out) const override {
    packed_.combine(vectors, out);
  }
  void correlate(const arma::mat& vectors, arma::mat& out) const override {
    packed_.correlate(vectors, out);
  }

  void reweight(arma::vec row_weights) override {
    weighting_ = packed_.weigh(std::move(row_weights));
    diagonal_ = packed_.gram_diagonal(weighting_);
    gram_.reset();
    block_.reset();
    subset_.reset();
    if (design_.rows() >= kRowsPerColumn * packed_.size() &&
        packed_.size() * packed_.size() <= kMostScanPerEntry * packed_.entries() &&
        packed_.gram_work() <= kMostGramProducts * static_cast<double>(packed_.entries())) {
      stored_ = packed_.stored_gram(weighting_);
      gram_.emplace(stored_);
      block_ = BlockPreconditioner::find(packed_, weighting_, stored_);
    }
  }
  [[nodiscard]] double reweight_cost() const override { return gram_ ? 2.0 : 0.0; }

  [[nodiscard]] arma::vec diagonal() const override { return diagonal_; }
  [[nodiscard]] arma::vec times(const arma::vec& x) const override {
    return packed_.gram_times(x, weighting_, gram_ ? &*gram_ : nullptr);
  }

  bool solve(Indices moving, const arma::vec& extra, double accuracy, arma::vec& x) override {
    monitor_.advance();
    const arma::uvec list(moving.data(), moving.size());
    const arma::vec inverse = 1.0 / (diagonal_(list) + extra);
    if (block_ && last_steps_ > kStepsToRenew) block_->renew();
    const bool blocked = block_ && block_->prepare(moving, extra);
    choose_subset(moving);
    std::vector<arma::uword> places(moving.begin(), moving.end());
    for (arma::uword& place : places) place = subset_ ? subset_->places[place] : place;
    arma::vec all(subset_ ? subset_->columns.size() : packed_.size(), arma::fill::zeros);
    const linalg::Operators system{.times =
                                       [&](const arma::vec& v) {
                                         for (std::size_t k = 0; k < v.n_elem; ++k)
                                           all[places[k]] = v[k];
                                         const arma::vec product =
                                             subset_ ? subset_->columns.gram_times(
                                                           all, subset_->weighting, nullptr)
                                                     : times(all);
                                         arma::vec result(v.n_elem, arma::fill::none);
                                         for (std::size_t k = 0; k < v.n_elem; ++k)
                                           result[k] = product[places[k]] + extra[k] * v[k];
                                         return result;
                                       },
                                   .precondition = [&](const arma::vec& v) -> arma::vec {
                                     return blocked ? block_->solve(v) : arma::vec(v % inverse);
                                   }};
    const linalg::Convergence result =
        linalg::conjugate_gradients(system, accuracy, kMostSparseSteps, x);
    last_steps_ = result.steps;
    met_negative_curvature_ = met_negative_curvature_ || result.negative;
    return result.definite;
  }

  [[nodiscard]] std::optional<arma::mat> block(Indices list) const override {
    if (list.size() > kLargestBlock) return std::nullopt;
    if (gram_) return packed_.gram_block(list, weighting_, stored_);
    arma::mat gram(list.size(), list.size());
    pack(list).gram(weighting_.weights, gram);
    return gram;
  }

  /// Conjugate gradients factor Q on the directions that they search, and can fail there.
  [[nodiscard]] bool semidefinite() const override { return !met_negative_curvature_; }

 private:
  /// The columns that are moving, or a few more.
  struct Subset {
    PackedColumns columns;
    PackedColumns::Weighting weighting;
    std::vector<arma::uword> places;  ///< Of each slot among them; their number if it is not.
  };

  [[nodiscard]] PackedColumns pack(Indices list) const {
    std::vector<arma::uword> columns;
    for (const arma::uword slot : list) columns.push_back(slots_.columns()[slot]);
    return design_.pack(columns);
  }

  void choose_subset(Indices moving) {
    const auto held = [this](arma::uword slot) {
      return subset_->places[slot] < subset_->columns.size();
    };
    const auto few_beside = [&](std::size_t count) {
      return static_cast<double>(moving.size()) > kNearlyAll * static_cast<double>(count);
    };
    if (subset_ && few_beside(subset_->columns.size()) && std::ranges::all_of(moving, held)) return;
    subset_.reset();
    if (gram_ || last_steps_ < kStepsToRepack || few_beside(packed_.size())) return;
    subset_ = {pack(moving), {}, std::vector<arma::uword>(packed_.size(), moving.size())};
    subset_->columns.slice();
    subset_->weighting = subset_->columns.weigh(weighting_.weights);
    for (std::size_t k = 0; k < moving.size(); ++k) subset_->places[moving[k]] = k;
  }

  const Design& design_;
  Monitor& monitor_;
  Slots slots_;
  PackedColumns packed_;
  PackedColumns::Weighting weighting_;
  arma::vec diagonal_;
  linalg::Compressed stored_;
  std::optional<linalg::Sliced> gram_;
  std::optional<BlockPreconditioner> block_;
  std::optional<Subset> subset_;
  std::size_t last_steps_ = 0;
  bool met_negative_curvature_ = false;
};

}  // namespace

std::unique_ptr<ColumnHessian> sparse_hessian(const Design& design, arma::vec row_weights,
                                              Monitor& monitor) {
  return std::make_unique<SparseHessian>(design, std::move(row_weights), monitor);
}

}  // namespace navereg::regression
