#include "design/hessian/column_hessian.hpp"
#include "design/stacked/stacked_columns.hpp"
#include "linalg/conjugate_gradients.hpp"

namespace navereg::regression {
namespace {

constexpr std::size_t kMostStackedSteps = 1000;
/// Blocks of Q up to this order are formed on request, which lets small fits be proven unique.
constexpr std::size_t kLargestStackedBlock = 400;

class StackedHessian final : public ColumnHessian {
 public:
  StackedHessian(const Design& design, const arma::vec& description, Monitor& monitor)
      : stack_(*stack_of(design)),
        threads_(design.threads()),
        monitor_(monitor),
        slots_(design.cols()),
        columns_(stacked_columns(stack_, threads_)),
        hessian_(stack_.hessian(description)) {}

  [[nodiscard]] const Slots& slots() const override { return slots_; }
  std::vector<arma::uword> place(Indices columns, std::vector<arma::uword> spare) override {
    spare = slots_.place(columns, std::move(spare));
    columns_->assign(slots_.columns());
    diagonal_ = columns_->gram_diagonal(*hessian_);
    return spare;
  }
  void combine(const arma::mat& vectors, arma::mat& out) const override {
    columns_->combine(vectors, out);
  }
  void correlate(const arma::mat& vectors, arma::mat& out) const override {
    columns_->correlate(vectors, out);
  }
  void reweight(arma::vec description) override {
    hessian_ = stack_.hessian(description);
    diagonal_ = columns_->gram_diagonal(*hessian_);
  }
  [[nodiscard]] double reweight_cost() const override { return 0.0; }

  [[nodiscard]] arma::vec diagonal() const override { return diagonal_; }
  [[nodiscard]] arma::vec times(const arma::vec& x) const override {
    return columns_->gram_times(*hessian_, x);
  }

  bool solve(Indices moving, const arma::vec& extra, double accuracy, arma::vec& x) override {
    monitor_.advance();
    const std::unique_ptr<StackedColumns> some = columns_of(moving);
    const arma::vec inverse = 1.0 / (diagonal_(arma::uvec(moving.data(), moving.size())) + extra);
    const linalg::Operators system{
        .times = [&](const arma::vec& v) -> arma::vec {
          return some->gram_times(*hessian_, v) + extra % v;
        },
        .precondition = [&](const arma::vec& v) -> arma::vec { return v % inverse; }};
    return linalg::conjugate_gradients(system, accuracy, kMostStackedSteps, x).definite;
  }

  [[nodiscard]] std::optional<arma::mat> block(Indices list) const override {
    if (list.size() > kLargestStackedBlock) return std::nullopt;
    arma::mat gram(list.size(), list.size());
    columns_of(list)->fill_gram(*hessian_, gram);
    return gram;
  }

  /// Q is too large to factor, but the losses of stacked designs are all convex.
  [[nodiscard]] bool semidefinite() const override { return true; }
  [[nodiscard]] bool factored() const override { return false; }

 private:
  [[nodiscard]] std::unique_ptr<StackedColumns> columns_of(Indices slots) const {
    std::vector<arma::uword> list;
    for (const arma::uword slot : slots) list.push_back(slots_.columns()[slot]);
    std::unique_ptr<StackedColumns> some = stacked_columns(stack_, threads_);
    some->assign(list);
    return some;
  }

  const Stack& stack_;
  std::size_t threads_;
  Monitor& monitor_;
  Slots slots_;
  std::unique_ptr<StackedColumns> columns_;
  std::unique_ptr<PredictorHessian> hessian_;
  arma::vec diagonal_;
};

}  // namespace

std::unique_ptr<ColumnHessian> stacked_hessian(const Design& design, const arma::vec& description,
                                               Monitor& monitor) {
  return std::make_unique<StackedHessian>(design, description, monitor);
}

}  // namespace navereg::regression
