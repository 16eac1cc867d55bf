#pragma once

#include <armadillo>
#include <functional>
#include <optional>
#include <vector>

#include "design/gram_set.hpp"

namespace navereg::regression {

/// Some columns Z_W of the design, in slots, and their Gram matrix Z_Wᵀ H Z_W for a diagonal H of
/// row weights.
class WorkingSet final : public GramSet {
 public:
  WorkingSet(const Design& design, arma::vec row_weights);

  [[nodiscard]] std::size_t size() const override { return slots_.size(); }
  [[nodiscard]] const Slots& slots() const override { return slots_; }
  [[nodiscard]] const arma::mat& gram() const override { return gram_; }

  std::vector<arma::uword> place(Indices columns, std::vector<arma::uword> spare) override;
  void reweight(arma::vec row_weights) override;
  [[nodiscard]] double reweight_cost() const override;

  void correlate(const arma::mat& vectors, arma::mat& out) const override;
  void combine(const arma::mat& vectors, arma::mat& out) const override;
  /// Brings out = Zᵀ · vector up to date, after those slots have been given new columns.
  void correlate(const arma::vec& vector, Indices slots, arma::vec& out) const;

  /// Given η for some rows from `first` on, sets their residuals and returns their loss.
  using RowLosses = std::function<double(std::size_t first, const arma::vec& eta)>;
  /// Whether the columns are dense, and large enough for `sweep` to pay.
  [[nodiscard]] bool worth_sweeping() const;
  /// Whether they are so tall that a product with one vector is most of the cost of a Newton step,
  /// and waits on memory, so that several vectors cost little more.
  [[nodiscard]] bool waits_on_memory() const;
  /// Takes η = Z_W β through `losses`, which fills `residual`, and sets gradient = Z_Wᵀ · residual.
  /// It goes a block of rows at a time, so memory is read once for both products. Returns the loss.
  double sweep(const arma::vec& beta, const RowLosses& losses, const arma::vec& residual,
               arma::vec& gradient) const;

 private:
  void reserve(std::size_t size);
  void copy_into(Indices slots, Indices columns);
  void fill_gram(Indices slots);
  void fill_sparse(Indices slots);
  void fill_dense(Indices slots, std::size_t known);
  void store(Indices slots, std::size_t first, const arma::mat& products);
  [[nodiscard]] linalg::ConstView panel() const {
    return linalg::ConstView(panel_).columns(0, size());
  }

  const Design& design_;
  arma::vec row_weights_;
  Slots slots_;
  arma::mat gram_;
  // Dense columns are kept side by side, standardised. Sparse ones stay sparse.
  arma::mat panel_;
  std::optional<PackedColumns> sparse_;
};

}  // namespace navereg::regression
