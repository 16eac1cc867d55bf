#include "design/packed_columns.hpp"
#include "linalg/conjugate_gradients.hpp"
#include "solve/iterative/column_hessian.hpp"

namespace navereg::regression {
namespace {

constexpr std::size_t kMostSparseSteps = 1500;
/// Q itself is formed, as a sparse matrix, if there are this many rows for each column and it takes
/// no longer than this many products through the rows.
constexpr std::size_t kRowsPerColumn = 30;
constexpr double kMostGramProducts = 12.0;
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
  void combine(const arma::mat& vectors, arma::mat& out) const override { packed_.combine(vectors, out); }
  void correlate(const arma::mat& vectors, arma::mat& out) const override { packed_.correlate(vectors, out); }

  void reweight(arma::vec row_weights) override {
    weighting_ = packed_.weigh(std::move(row_weights));
    diagonal_ = packed_.gram_diagonal(weighting_);
    gram_.reset();
    if (design_.rows() >= kRowsPerColumn * packed_.size() && packed_.size() * packed_.size() <= 16 * packed_.entries() &&
        packed_.gram_work() <= kMostGramProducts * static_cast<double>(packed_.entries()))
      gram_ = packed_.stored_gram(weighting_);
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
    arma::vec all(packed_.size(), arma::fill::zeros);
    const linalg::Operators system{
        .times = [&](const arma::vec& v) {
          for (std::size_t k = 0; k < v.n_elem; ++k) all[moving[k]] = v[k];
          const arma::vec product = times(all);
          arma::vec result(v.n_elem, arma::fill::none);
          for (std::size_t k = 0; k < v.n_elem; ++k) result[k] = product[moving[k]] + extra[k] * v[k];
          return result;
        },
        .precondition = [&](const arma::vec& v) -> arma::vec { return v % inverse; }};
    const linalg::Convergence result = linalg::conjugate_gradients(system, accuracy, kMostSparseSteps, x);
    if (getenv("NR_TRACE")) fprintf(stderr, "   cg %zu of %zu (%zu entries): %zu\n", moving.size(), packed_.size(), packed_.entries(), result.steps);
    met_negative_curvature_ = met_negative_curvature_ || result.negative;
    return result.definite;
  }

  [[nodiscard]] std::optional<arma::mat> block(Indices list) const override {
    if (list.size() > kLargestBlock) return std::nullopt;
    std::vector<arma::uword> columns;
    for (const arma::uword slot : list) columns.push_back(slots_.columns()[slot]);
    const PackedColumns some = design_.pack(columns);
    const PackedColumns::Weighting weighting = some.weigh(weighting_.weights);
    arma::mat gram(list.size(), list.size());
    for (std::size_t k = 0; k < list.size(); ++k) some.gram_column(k, weighting, gram.colptr(k));
    return gram;
  }

  /// Conjugate gradients factor Q on the directions that they search, and can fail there.
  [[nodiscard]] bool semidefinite() const override { return !met_negative_curvature_; }

 private:
  const Design& design_;
  Monitor& monitor_;
  Slots slots_;
  PackedColumns packed_;
  PackedColumns::Weighting weighting_;
  arma::vec diagonal_;
  std::optional<linalg::Sliced> gram_;
  bool met_negative_curvature_ = false;
};

}  // namespace

std::unique_ptr<ColumnHessian> sparse_hessian(const Design& design, arma::vec row_weights,
                                              Monitor& monitor) {
  return std::make_unique<SparseHessian>(design, std::move(row_weights), monitor);
}

}  // namespace navereg::regression
