#include <navereg/data.hpp>

#include "design/matrix.hpp"

namespace navereg {
namespace {

std::shared_ptr<const regression::Matrix> keep_dense(arma::mat&& x) {
  const auto owner = std::make_shared<const arma::mat>(std::move(x));
  return regression::dense_matrix(*owner, linalg::As::stored, owner);
}

/// A pointer that shares no ownership.
std::shared_ptr<const arma::sp_mat> borrow(const arma::sp_mat& x) {
  return {std::shared_ptr<void>(), &x};
}

}  // namespace

Data::Data(std::shared_ptr<const regression::Matrix> x, arma::vec y, arma::vec weights,
           arma::vec offset)
    : x_(std::move(x)),
      y_(std::move(y)),
      weights_(std::move(weights)),
      offset_(std::move(offset)) {}

Data::Data(const arma::mat& x, arma::vec y, arma::vec weights, arma::vec offset)
    : Data(regression::dense_matrix(x, linalg::As::stored), std::move(y), std::move(weights),
           std::move(offset)) {}

Data::Data(arma::mat&& x, arma::vec y, arma::vec weights, arma::vec offset)
    : Data(keep_dense(std::move(x)), std::move(y), std::move(weights), std::move(offset)) {}

Data::Data(const arma::sp_mat& x, arma::vec y, arma::vec weights, arma::vec offset)
    : Data(regression::sparse_matrix(borrow(x)), std::move(y), std::move(weights),
           std::move(offset)) {}

Data::Data(arma::sp_mat&& x, arma::vec y, arma::vec weights, arma::vec offset)
    : Data(regression::sparse_matrix(std::make_shared<const arma::sp_mat>(std::move(x))),
           std::move(y), std::move(weights), std::move(offset)) {}

Data Data::row_major(const double* x, std::size_t features, arma::vec y, arma::vec weights,
                     arma::vec offset) {
  auto matrix = regression::dense_matrix({x, features, y.n_elem, features}, linalg::As::transposed);
  return {std::move(matrix), std::move(y), std::move(weights), std::move(offset)};
}

Data Data::with_targets(arma::mat targets) const {
  Data other = *this;
  other.y_ = targets.n_cols > 0 ? arma::vec(targets.col(0)) : arma::vec();
  other.targets_ =
      targets.n_cols > 1 ? std::make_shared<const arma::mat>(std::move(targets)) : nullptr;
  return other;
}

Data Data::with_offsets(arma::mat offsets) const {
  Data other = *this;
  other.offset_ = offsets.n_cols == 1 ? arma::vec(offsets.col(0)) : arma::vec();
  other.offsets_ =
      offsets.n_cols > 1 ? std::make_shared<const arma::mat>(std::move(offsets)) : nullptr;
  return other;
}

Data Data::with_survival(Survival survival) const {
  Data other = *this;
  other.survival_ = std::make_shared<const Survival>(std::move(survival));
  return other;
}

std::size_t Data::rows() const { return x_->rows(); }
std::size_t Data::features() const { return x_->cols(); }

}  // namespace navereg
