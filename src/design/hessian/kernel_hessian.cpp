#include "design/hessian/column_hessian.hpp"
#include "linalg/conjugate_gradients.hpp"

namespace navereg::regression {
namespace {

/// The preconditioner raises each diagonal term to this share of Q's, so that no column swamps the
/// kernel. Conjugate gradients make up the difference.
constexpr double kLeastKernelShift = 1e-9;
constexpr double kKernelAccuracy = 1e-10;
constexpr std::size_t kMostKernelSteps = 50;

class KernelHessian final : public ColumnHessian {
 public:
  KernelHessian(const Design& design, const arma::vec& row_weights)
      : design_(design), slots_(design.cols()), roots_(arma::sqrt(row_weights)) {}

  [[nodiscard]] const Slots& slots() const override { return slots_; }
  std::vector<arma::uword> place(Indices columns, std::vector<arma::uword> spare) override {
    spare = slots_.place(columns, std::move(spare));
    columns_.set_size(design_.rows(), slots_.size());
    design_.copy_columns(slots_.columns(), columns_);
    return spare;
  }
  void combine(const arma::mat& vectors, arma::mat& out) const override {
    out.zeros(vectors.n_rows, design_.rows());
    if (!columns_.empty()) out = vectors * columns_.t();
  }
  void correlate(const arma::mat& vectors, arma::mat& out) const override {
    out.zeros(vectors.n_rows, 0);
    if (!columns_.empty()) out = vectors * columns_;
  }
  void reweight(arma::vec row_weights) override { roots_ = arma::sqrt(row_weights); }
  [[nodiscard]] double reweight_cost() const override { return 0.0; }

  [[nodiscard]] arma::vec diagonal() const override {
    return arma::sum(arma::square(columns_.each_col() % roots_)).t();
  }
  [[nodiscard]] arma::vec times(const arma::vec& x) const override {
    return x.empty() ? x : arma::vec(columns_.t() * (arma::square(roots_) % (columns_ * x)));
  }

  // With A the weighted columns, (AᵀA + D)⁻¹ = D⁻¹ − D⁻¹Aᵀ (I + AD⁻¹Aᵀ)⁻¹ AD⁻¹.
  bool solve(Indices moving, const arma::vec& extra, double /*accuracy*/, arma::vec& x) override {
    if (const std::optional<arma::mat> gram = block(moving)) {
      std::vector<arma::uword> all(moving.size());
      std::iota(all.begin(), all.end(), 0);
      return DenseHessian(*gram, design_.threads()).solve(all, extra, 0.0, x);
    }
    const arma::mat a = weighted(moving);
    const arma::vec shifts = arma::max(extra, kLeastKernelShift * arma::sum(arma::square(a)).t());
    arma::mat factor = kernel(a.each_row() / arma::sqrt(shifts).t());
    factor.diag() += 1.0;
    if (!linalg::factor_cholesky(factor, design_.threads())) return false;
    const linalg::Operators system{
        .times = [&](const arma::vec& v) -> arma::vec { return a.t() * (a * v) + extra % v; },
        .precondition = [&](const arma::vec& v) -> arma::vec {
          arma::vec rows = a * (v / shifts);
          linalg::solve_lower(factor, rows.memptr());
          linalg::solve_upper(factor, rows.memptr());
          return (v - a.t() * rows) / shifts;
        }};
    return linalg::conjugate_gradients(system, kKernelAccuracy, kMostKernelSteps, x).definite;
  }

  [[nodiscard]] std::optional<arma::mat> block(Indices list) const override {
    if (list.size() > design_.rows()) return std::nullopt;
    return arma::symmatl(kernel(weighted(list).t()));
  }

  /// AAᵀ has the eigenvalues of AᵀA, but for zeros.
  [[nodiscard]] bool semidefinite() const override {
    return columns_.empty() || DenseHessian(kernel(columns_.each_col() % roots_)).semidefinite();
  }

 private:
  [[nodiscard]] arma::mat weighted(Indices list) const {
    if (list.empty()) return arma::mat(design_.rows(), 0);
    arma::mat a = columns_.cols(arma::uvec(list.data(), list.size()));
    a.each_col() %= roots_;
    return a;
  }
  /// The lower triangle of aaᵀ.
  static arma::mat kernel(const arma::mat& a) {
    arma::mat products(a.n_rows, a.n_rows);
    linalg::outer_products(a, linalg::As::stored, products);
    return products;
  }

  const Design& design_;
  Slots slots_;
  arma::vec roots_;
  arma::mat columns_;
};

}  // namespace

std::unique_ptr<ColumnHessian> kernel_hessian(const Design& design, const arma::vec& row_weights) {
  return std::make_unique<KernelHessian>(design, row_weights);
}

}  // namespace navereg::regression
