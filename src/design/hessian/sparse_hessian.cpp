#include "design/hessian/column_hessian.hpp"
#include "design/packed_columns.hpp"
#include "linalg/conjugate_gradients.hpp"

namespace navereg::regression {
namespace {

constexpr std::size_t kMostSparseSteps = 1500;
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
  }
  [[nodiscard]] double reweight_cost() const override { return 0.0; }

  [[nodiscard]] arma::vec diagonal() const override { return diagonal_; }
  [[nodiscard]] arma::vec times(const arma::vec& x) const override {
    return packed_.gram_times(x, weighting_);
  }

  bool solve(Indices moving, const arma::vec& extra, double accuracy, arma::vec& x) override {
    monitor_.advance();
    const arma::uvec list(moving.data(), moving.size());
    const arma::vec inverse = 1.0 / (diagonal_(list) + extra);
    arma::vec all(packed_.size(), arma::fill::zeros);
    const linalg::Operators system{
        .times = [&](const arma::vec& v) -> arma::vec {
          all(list) = v;
          return times(all).eval()(list) + extra % v;
        },
        .precondition = [&](const arma::vec& v) -> arma::vec { return v % inverse; }};
    return linalg::conjugate_gradients(system, accuracy, kMostSparseSteps, x).definite;
  }

  [[nodiscard]] std::optional<arma::mat> block(Indices list) const override {
    if (list.size() > kLargestBlock) return std::nullopt;
    std::vector<arma::uword> columns;
    for (const arma::uword slot : list) columns.push_back(slots_.columns()[slot]);
    arma::mat gram(list.size(), list.size());
    design_.pack(columns).gram(weighting_.weights, gram);
    return gram;
  }

  /// Q is too large to factor, but it is a Gram matrix if no row's weight is negative.
  [[nodiscard]] bool semidefinite() const override { return weighting_.weights.min() >= 0.0; }
  [[nodiscard]] bool factored() const override { return false; }

 private:
  const Design& design_;
  Monitor& monitor_;
  Slots slots_;
  PackedColumns packed_;
  PackedColumns::Weighting weighting_;
  arma::vec diagonal_;
};

}  // namespace

std::unique_ptr<ColumnHessian> sparse_hessian(const Design& design, arma::vec row_weights,
                                              Monitor& monitor) {
  return std::make_unique<SparseHessian>(design, std::move(row_weights), monitor);
}

}  // namespace navereg::regression
