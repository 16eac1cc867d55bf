#pragma once

#include <armadillo>
#include <memory>
#include <navereg/data.hpp>

namespace navereg {

namespace regression {
struct CrossProducts;
}

/// The weighted means and centred cross-products of some rows: all that least squares needs, in
/// memory that depends on the number of features alone. Rows may be added and merged in any order.
class Moments {
 public:
  Moments();
  Moments(const Moments& other);
  Moments(Moments&& other) noexcept;
  Moments& operator=(Moments other) noexcept;
  ~Moments();

  /// Moments computed elsewhere, of the p features followed by y. `covariance` has divisor
  /// `weight`, the sum of the weights of the `rows` rows.
  static Moments from_covariance(const arma::vec& means, const arma::mat& covariance,
                                 std::size_t rows, double weight);

  /// Adds a block of rows, on up to `threads` threads (0 for all cores). Weights are used as given,
  /// 1 by default. If the block is refused, nothing changes.
  void add(const Data& block, std::size_t threads = 0);
  void merge(const Moments& other);

  [[nodiscard]] std::size_t rows() const;  ///< Those of positive weight.
  [[nodiscard]] std::size_t features() const;
  [[nodiscard]] double weight() const;
  [[nodiscard]] arma::vec means() const;       ///< The features, then y.
  [[nodiscard]] arma::mat covariance() const;  ///< Likewise, with divisor weight().

  /// Every bit of the state, to send to another process running the same version.
  [[nodiscard]] arma::vec pack() const;
  static Moments unpack(const arma::vec& packed);

 private:
  friend struct detail::Access;
  std::unique_ptr<regression::CrossProducts> state_;
};

}  // namespace navereg
