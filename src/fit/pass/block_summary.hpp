#pragma once

#include <navereg/data.hpp>

#include "system/archive.hpp"

namespace navereg::streamed {

/// What it takes to standardise some rows, and to guess their intercept.
struct BlockSummary {
  std::size_t rows = 0;
  double weight = 0.0;
  // Weighted, of each feature and then of y.
  arma::vec means = {};
  arma::vec deviations = {};
  arma::vec nonzero_shares = {};  ///< Of each feature, by weight.
  double least_y = arma::datum::inf;
  double greatest_y = -arma::datum::inf;
  double mean_offset = 0.0;
  double log_mean_exposure = 0.0;  ///< The logarithm of the mean of e^offset.
  arma::vec class_weights = {};    ///< For a multinomial fit, up to the last class that has rows.
  bool whole_weights = true;       ///< Whether every weight is a whole number.

  /// The rows must all have a positive weight. `y` takes the place of their own.
  static BlockSummary of(const Data& rows, const arma::vec& y);
  void merge(const BlockSummary& other);
  void transfer(table::Archive& archive) {
    archive(rows, weight, means, deviations, nonzero_shares, least_y, greatest_y, mean_offset,
            log_mean_exposure, class_weights, whole_weights);
  }
};

}  // namespace navereg::streamed
