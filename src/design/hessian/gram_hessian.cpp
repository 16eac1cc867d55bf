#include "design/gram_set.hpp"
#include "design/hessian/column_hessian.hpp"

namespace navereg::regression {
namespace {

class GramHessian final : public ColumnHessian {
 public:
  GramHessian(const Design& design, arma::vec row_weights)
      : set_(gram_set(design, std::move(row_weights))), threads_(design.threads()) {}

  [[nodiscard]] const Slots& slots() const override { return set_->slots(); }
  std::vector<arma::uword> place(Indices columns, std::vector<arma::uword> spare) override {
    return set_->place(columns, std::move(spare));
  }
  void combine(const arma::mat& vectors, arma::mat& out) const override {
    set_->combine(vectors, out);
  }
  void correlate(const arma::mat& vectors, arma::mat& out) const override {
    set_->correlate(vectors, out);
  }
  void reweight(arma::vec row_weights) override { set_->reweight(std::move(row_weights)); }
  [[nodiscard]] double reweight_cost() const override { return set_->reweight_cost(); }

  [[nodiscard]] arma::vec diagonal() const override { return dense().diagonal(); }
  [[nodiscard]] arma::vec times(const arma::vec& x) const override { return dense().times(x); }
  bool solve(Indices moving, const arma::vec& extra, double accuracy, arma::vec& x) override {
    return dense().solve(moving, extra, accuracy, x);
  }
  [[nodiscard]] std::optional<arma::mat> block(Indices list) const override {
    return dense().block(list);
  }
  [[nodiscard]] bool semidefinite() const override { return dense().semidefinite(); }

 private:
  [[nodiscard]] DenseHessian dense() const {
    return DenseHessian(linalg::ConstView(set_->gram()).block(0, 0, set_->size(), set_->size()),
                        threads_);
  }

  std::unique_ptr<GramSet> set_;
  std::size_t threads_;
};

}  // namespace

std::unique_ptr<ColumnHessian> gram_hessian(const Design& design, arma::vec row_weights) {
  return std::make_unique<GramHessian>(design, std::move(row_weights));
}

}  // namespace navereg::regression
