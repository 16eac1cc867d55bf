#pragma once

#include <armadillo>
#include <memory>

namespace navereg {

namespace regression {
class Matrix;
}
namespace detail {
struct Access;
}

/// What the Cox family needs to know of each row, besides the time y at which it ends.
struct Survival {
  arma::vec events;        ///< 1 if the row ends in an event, and 0 if it is censored.
  arma::vec starts = {};   ///< The row is at risk only after this time. By default, always.
  arma::uvec strata = {};  ///< Rows with the same label share a baseline hazard.
};

/// Training data: n rows of p features, and for each row a response, a weight and an offset.
///
/// A named matrix is borrowed, never copied, and must outlive this object; a temporary is kept.
/// Empty weights mean equal weights, and an empty offset means none.
class Data {
 public:
  Data(const arma::mat& x, arma::vec y, arma::vec weights = {}, arma::vec offset = {});
  Data(arma::mat&& x, arma::vec y, arma::vec weights = {}, arma::vec offset = {});
  Data(const arma::sp_mat& x, arma::vec y, arma::vec weights = {}, arma::vec offset = {});
  Data(arma::sp_mat&& x, arma::vec y, arma::vec weights = {}, arma::vec offset = {});

  /// Borrows n × p values stored one row after another, where n is the length of y.
  static Data row_major(const double* x, std::size_t features, arma::vec y, arma::vec weights = {},
                        arma::vec offset = {});

  // Each of these three gives the same rows, sharing X, with something more.
  /// Several targets, one in each column, in place of y.
  [[nodiscard]] Data with_targets(arma::mat targets) const;
  /// An offset for each class or target, one in each column, in place of the one offset.
  [[nodiscard]] Data with_offsets(arma::mat offsets) const;
  [[nodiscard]] Data with_survival(Survival survival) const;

  [[nodiscard]] std::size_t rows() const;
  [[nodiscard]] std::size_t features() const;

 private:
  friend struct detail::Access;
  Data(std::shared_ptr<const regression::Matrix> x, arma::vec y, arma::vec weights,
       arma::vec offset);

  std::shared_ptr<const regression::Matrix> x_;
  arma::vec y_;
  arma::vec weights_;
  arma::vec offset_;
  std::shared_ptr<const arma::mat> targets_;
  std::shared_ptr<const arma::mat> offsets_;
  std::shared_ptr<const Survival> survival_;
};

}  // namespace navereg
