#pragma once

#include <armadillo>
#include <vector>

#include "system/archive.hpp"

namespace navereg::streamed {

/// The distribution of some weighted values, in a bounded number of bins. The values in a window
/// get bins as narrow as that number allows, and those on each side of it share one bin. The bins
/// do not depend on the order in which values are added or merged.
///
/// Each bin knows its least and greatest value. So a second histogram, whose window is one bin of
/// the first, closes in on a quantile, and finds it exactly once its bin holds a single value.
class Histogram {
 public:
  struct Bin {
    double least = arma::datum::inf;
    double greatest = -arma::datum::inf;
    double weight = 0.0;

    void merge(const Bin& other);
    void transfer(table::Archive& archive) { archive(least, greatest, weight); }
  };

  Histogram() = default;
  /// The window includes both its ends.
  Histogram(double low, double high) : low_(low), high_(high) {}

  /// Values of weight 0 are left out.
  void add(const arma::vec& values, const arma::vec& weights);
  /// The other must have the same window.
  void merge(const Histogram& other);

  /// In increasing order. None is empty.
  [[nodiscard]] const std::vector<Bin>& bins() const { return bins_; }
  [[nodiscard]] double weight() const;
  /// The first bin with at least that share of the weight in or below it. There must be a bin.
  [[nodiscard]] const Bin& bin_at(double share) const;

  void transfer(table::Archive& archive) { archive(low_, high_, dropped_bits_, bins_); }

 private:
  [[nodiscard]] std::uint64_t bin_number(double value) const;
  void take_sorted(const std::vector<Bin>& more);
  void join_neighbours();

  double low_ = -arma::datum::inf;
  double high_ = arma::datum::inf;
  unsigned dropped_bits_ = 0;  ///< Values share a bin if they differ only in so many last bits.
  std::vector<Bin> bins_;
};

}  // namespace navereg::streamed
