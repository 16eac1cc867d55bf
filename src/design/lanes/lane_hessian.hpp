#pragma once

#include "design/lanes/lane_columns.hpp"

namespace navereg::regression {

/// H = ZᵀCZ on some columns, in single precision, with a C for each lane. Any intercept is
/// eliminated, which centres the columns in the weights C.
///
/// Products are taken a column at a time from the *image* of a vector, which can be kept up to date
/// as the vector's entries change.
class LaneHessian {
 public:
  struct Image {
    std::vector<linalg::LaneFloats> state;  ///< C · scatterᵀ · vector
    linalg::LaneFloats mean{};              ///< What the intercept takes away.
  };

  /// `curvature` is C, with an entry for each row; it is empty for least squares.
  LaneHessian(const LaneColumns& all, std::vector<arma::uword> columns,
              std::span<const linalg::LaneFloats> curvature, bool intercept);

  [[nodiscard]] std::size_t size() const { return columns_.size(); }
  [[nodiscard]] const std::vector<arma::uword>& columns() const { return columns_; }
  /// About what a pass over those columns costs, counted in entries.
  [[nodiscard]] std::size_t work(std::span<const std::uint32_t> some) const;
  /// Makes it the image of zero.
  void clear(Image& image) const {
    image.state.assign(all_.state_size(), {});
    image.mean = {};
  }

  /// Entry k of H times the vector.
  template <typename Floats>
  [[nodiscard]] Floats product(std::size_t k, const Image& image) const {
    return all_.gather().dot<Floats>(columns_[k], image.state.data()) - sum<Floats>(k) * image.mean;
  }

  /// Adds `change` to entry k of the vector.
  template <typename Floats>
  void add(std::size_t k, const Floats& change, Image& image) const {
    (change * (sum<Floats>(k) * inverse_total_) + image.mean).store(image.mean);
    linalg::LaneFloats* state = image.state.data();
    if (curvature_.empty()) return all_.scatter().add(columns_[k], change, state);
    const linalg::LaneFloats* curvature = curvature_.data();
    all_.scatter().for_each<float>(columns_[k], [&](std::uint32_t row, float value) {
      (change * value * curvature[row] + state[row]).store(state[row]);
    });
  }

  /// H_kk. A standardised column of least squares has 1.
  template <typename Floats>
  [[nodiscard]] Floats diagonal(std::size_t k) const {
    return curvature_.empty() ? Floats(1.0F) : Floats(diagonals_[k]);
  }
  /// At least vᵀHv, for the combination v.
  [[nodiscard]] linalg::LaneFloats along(const Dependence& dependence) const;

  /// The sum of C times stored column k, and one over the sum of C. The second is 0 with no
  /// intercept.
  [[nodiscard]] const linalg::LaneFloats& weighted_sum(std::size_t k) const { return sums_[k]; }
  [[nodiscard]] const linalg::LaneFloats& inverse_total() const { return inverse_total_; }

 private:
  template <typename Floats>
  [[nodiscard]] Floats sum(std::size_t k) const {
    return curvature_.empty() ? Floats(shifts_[k]) : Floats(sums_[k]);
  }

  const LaneColumns& all_;
  std::vector<arma::uword> columns_;
  std::span<const linalg::LaneFloats> curvature_;
  linalg::LaneFloats inverse_total_{};
  std::vector<float> shifts_;  ///< The sums of least squares, which all lanes share.
  std::vector<linalg::LaneFloats> sums_;
  std::vector<linalg::LaneFloats> diagonals_;
};

}  // namespace navereg::regression
