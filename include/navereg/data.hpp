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
};

}  // namespace navereg
