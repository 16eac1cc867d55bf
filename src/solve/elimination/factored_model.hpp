#pragma once

#include "design/working_set.hpp"
#include "solve/elimination/elimination.hpp"
#include "solve/quadratic_model.hpp"

namespace navereg::regression {

/// A quadratic model on a working set of columns, which may change between solves. It holds their
/// Gram matrix, and solves by Elimination.
class FactoredModel final : public QuadraticModel {
 public:
  FactoredModel(const Design& design, arma::vec row_weights, std::size_t rank,
                const Settings& settings)
      : set_(gram_set(design, std::move(row_weights))),
        rowwise_set_(dynamic_cast<const WorkingSet*>(set_.get())),
        elimination_(set_->gram(), rank, settings) {
    elimination_.skip_settled_rows(true);
  }

  [[nodiscard]] const Slots& slots() const { return set_->slots(); }
  /// As Slots::place. The coefficients of the spare slots must be zero.
  std::vector<arma::uword> place(Indices columns, std::vector<arma::uword> spare);
  /// Brings out = Zᵀ · vector up to date, after those slots have been given new columns.
  void update_products(const arma::vec& vector, Indices slots, arma::vec& out) const {
    rowwise_set_->correlate(vector, slots, out);
  }
  void combine(const arma::mat& vectors, arma::mat& out) const override {
    set_->combine(vectors, out);
  }
  void correlate(const arma::mat& vectors, arma::mat& out) const override {
    set_->correlate(vectors, out);
  }
  bool sweep(const arma::vec& beta, const Likelihood& likelihood, LossPoint& point,
             arma::vec& gradient) const override;

  [[nodiscard]] bool waits_on_memory() const {
    return rowwise_set_ != nullptr && rowwise_set_->waits_on_memory();
  }

  void reweight(arma::vec row_weights) override;
  [[nodiscard]] double reweight_cost() const override { return set_->reweight_cost(); }

  void solve(const arma::vec& centre, const arma::vec& gradient, const Request& request,
             Fit& fit) override;
  [[nodiscard]] const arma::vec& beta() const override { return elimination_.beta(); }
  [[nodiscard]] const arma::vec& gradient() const override { return elimination_.gradient(); }
  [[nodiscard]] std::optional<double> correction(const arma::vec& gradient) const override {
    return elimination_.correction(gradient);
  }
  [[nodiscard]] Accuracy accuracy() const override { return elimination_.accuracy(); }
  /// As in WorkingLoss.
  [[nodiscard]] std::size_t active() const { return elimination_.active(); }
  [[nodiscard]] double slack() const { return elimination_.slack(); }
  bool tighten() { return elimination_.skip_settled_rows(false); }

 private:
  std::unique_ptr<GramSet> set_;
  const WorkingSet* rowwise_set_;  ///< The same set, unless the design is stacked.
  Elimination elimination_;
};

}  // namespace navereg::regression
