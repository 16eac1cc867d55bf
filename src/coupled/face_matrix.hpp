#pragma once

#include "coupled/terms.hpp"
#include "linalg/dense.hpp"

namespace navereg::regression {

/// The smooth part ½βᵀQβ − cᵀβ of a coupled problem. Both are borrowed.
struct Quadratic {
  linalg::ConstView q;  ///< With no rows, Q is zero.
  const arma::vec& c;

  static Quadratic linear(const arma::vec& c) { return {{nullptr, 0, 0, 0}, c}; }
  [[nodiscard]] double entry(arma::uword row, arma::uword column) const {
    return q.rows == 0 ? 0.0 : q(row, column);
  }
  /// Qx, at a cost in proportion to the non-zeros of x.
  [[nodiscard]] arma::vec times(const arma::vec& x) const;
  [[nodiscard]] arma::vec gradient(const arma::vec& beta) const { return c - times(beta); }
};

/// The Hessian of a coupled objective where it is smooth:
///
///     Q + diag(ridges − concavity) + Σ curvature_k a_k a_kᵀ + Σ (w / ‖z‖) D (I − zzᵀ/‖z‖²) D,
///
/// with a term for each linear form, and one for each group whose distances z = D(β − m) are not 0.
class FaceMatrix {
 public:
  /// `ridges` has an entry for each coefficient, and `curvatures` one for each form.
  FaceMatrix(const Quadratic& loss, const Terms& terms, const arma::vec& beta, arma::vec ridges,
             arma::vec curvatures);

  [[nodiscard]] arma::mat block(Indices rows, Indices columns) const;
  /// The product of the block on `list` with x.
  [[nodiscard]] arma::vec times(Indices list, const arma::vec& x) const;

  /// What the penalty adds to diagonal entry j, apart from forms and the groups' outer products.
  [[nodiscard]] double added(arma::uword j) const { return added_[j]; }
  /// The size of diagonal entry j without cancellation, apart from the forms; and their part of it.
  [[nodiscard]] double length(arma::uword j) const {
    return loss_.entry(j, j) + std::abs(added_[j]);
  }
  [[nodiscard]] double forms_length(arma::uword j) const;
  [[nodiscard]] const arma::vec& curvatures() const { return curvatures_; }
  [[nodiscard]] bool has_groups() const { return !radial_.empty(); }
  [[nodiscard]] std::size_t size() const { return added_.n_elem; }

 private:
  const Quadratic& loss_;
  const Terms& terms_;
  arma::vec added_;
  arma::vec curvatures_;
  arma::mat stiff_;    ///< The normals of the forms that have a curvature, times its root.
  arma::vec radial_;   ///< Each group subtracts the outer product of its part of this.
  arma::uvec labels_;  ///< The group of each coefficient, where `radial_` is not 0.
};

}  // namespace navereg::regression
