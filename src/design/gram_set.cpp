#include "design/gram_set.hpp"

#include "design/stacked/stacked_columns.hpp"
#include "design/working_set.hpp"

namespace navereg::regression {
namespace {

class StackedSet final : public GramSet {
 public:
  StackedSet(const Stack& stack, const arma::vec& description, std::size_t threads)
      : stack_(stack),
        slots_(stack.cols()),
        columns_(stacked_columns(stack, threads)),
        hessian_(stack.hessian(description)) {}

  [[nodiscard]] std::size_t size() const override { return slots_.size(); }
  [[nodiscard]] const Slots& slots() const override { return slots_; }
  [[nodiscard]] const arma::mat& gram() const override { return gram_; }

  std::vector<arma::uword> place(Indices columns, std::vector<arma::uword> spare) override {
    const std::size_t known = size();
    spare = slots_.place(columns, std::move(spare));
    if (spare.empty()) return spare;
    reserve(known);
    columns_->assign(slots_.columns());
    columns_->update_gram(*hessian_, spare, gram_);
    return spare;
  }
  void reweight(arma::vec description) override {
    hessian_ = stack_.hessian(description);
    columns_->fill_gram(*hessian_, gram_);
  }
  [[nodiscard]] double reweight_cost() const override { return columns_->gram_cost(*hessian_); }

  void correlate(const arma::mat& vectors, arma::mat& out) const override {
    columns_->correlate(vectors, out);
  }
  void combine(const arma::mat& vectors, arma::mat& out) const override {
    columns_->combine(vectors, out);
  }

 private:
  /// Makes room for all the slots, and keeps the entries of the first `known`.
  void reserve(std::size_t known) {
    if (size() <= gram_.n_rows) return;
    const std::size_t capacity =
        std::min<std::size_t>(size() * 3 / 2 / 16 * 16 + 136, stack_.cols() + 1);
    arma::mat larger = linalg::scratch(capacity, capacity);
    for (std::size_t j = 0; j < known; ++j) std::copy_n(gram_.colptr(j), known, larger.colptr(j));
    gram_ = std::move(larger);
  }

  const Stack& stack_;
  Slots slots_;
  std::unique_ptr<StackedColumns> columns_;
  std::unique_ptr<PredictorHessian> hessian_;
  arma::mat gram_;
};

}  // namespace

std::unique_ptr<GramSet> gram_set(const Design& design, arma::vec row_weights) {
  if (const Stack* stack = stack_of(design))
    return std::make_unique<StackedSet>(*stack, row_weights, design.threads());
  return std::make_unique<WorkingSet>(design, std::move(row_weights));
}

}  // namespace navereg::regression
