#include "linalg/anderson.hpp"

#include "linalg/dense.hpp"

namespace navereg::linalg {

arma::vec Anderson::next(const arma::vec& x, const arma::vec& f, const arma::uvec& watched) {
  arma::vec image = x + f;
  if (!last_f_.empty()) {
    const double size = arma::norm(f - last_f_) + 1e-300;
    f_changes_.insert_cols(0, (f - last_f_) / size);
    image_changes_.insert_cols(0, (image - last_image_) / size);
    if (f_changes_.n_cols > memory_) {
      f_changes_.shed_col(memory_);
      image_changes_.shed_col(memory_);
    }
  }
  last_f_ = f;
  last_image_ = image;
  if (f_changes_.empty() || watched.empty()) return image;

  const arma::mat changes = f_changes_.rows(watched);
  arma::mat normal = changes.t() * changes;
  normal.diag() += 1e-10;
  arma::vec mix = changes.t() * f(watched);
  if (!factor_cholesky(normal)) return image;
  solve_lower(normal, mix.memptr());
  solve_upper(normal, mix.memptr());
  return image - image_changes_ * mix;
}

}  // namespace navereg::linalg
