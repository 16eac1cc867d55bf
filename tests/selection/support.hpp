#pragma once

#include "support/problems.hpp"

namespace navereg::testing {

inline arma::uvec counting(std::size_t size) { return arma::regspace<arma::uvec>(0, size - 1); }

inline arma::uvec in_turn(std::size_t rows, std::size_t folds) {
  return counting(rows) - counting(rows) / folds * folds;
}

inline std::vector<Split> splits_of(const arma::uvec& labels) {
  std::vector<Split> splits;
  for (const arma::uword label : arma::uvec(arma::unique(labels)))
    splits.push_back({arma::find(labels != label), arma::find(labels == label)});
  return splits;
}

/// Gives the first four of `features` a prior, a range that excludes it, limits, and limits without
/// 0.
inline void add_beliefs(Penalty& penalty, std::size_t features) {
  const arma::vec infinite(features, arma::fill::value(arma::datum::inf));
  penalty.positive = penalty.negative = {1.0};
  penalty.prior.zeros(features);
  penalty.lower = penalty.expected_lower = -infinite;
  penalty.upper = penalty.expected_upper = infinite;
  penalty.wrong_sign_weight = 5.0;
  penalty.prior[0] = 0.7;
  penalty.expected_lower[1] = 0.2;
  penalty.expected_upper[1] = 0.6;
  penalty.lower[2] = -0.3;
  penalty.upper[2] = 0.3;
  penalty.lower[3] = 0.1;
}

/// The folds of tests/references/generate.R.
inline arma::uvec reference_folds(std::size_t rows) {
  const arma::uvec squares = arma::square(counting(rows));
  return squares - squares / 11 * 11;
}

}  // namespace navereg::testing
