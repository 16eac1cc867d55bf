#pragma once

#include <armadillo>

namespace navereg::linalg {

/// Anderson's acceleration of the iteration x ← x + f(x): the last few steps are combined so as to
/// cancel as much of f as they can. For a linear f this is equivalent to GMRES.
class Anderson {
 public:
  explicit Anderson(std::size_t memory) : memory_(memory) {}

  void restart() { *this = Anderson(memory_); }

  /// The next x. Only the entries of f listed in `watched` are minimised.
  arma::vec next(const arma::vec& x, const arma::vec& f, const arma::uvec& watched);

 private:
  std::size_t memory_;
  arma::vec last_f_, last_image_;
  arma::mat f_changes_, image_changes_;
};

}  // namespace navereg::linalg
