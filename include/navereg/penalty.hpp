#pragma once

#include <armadillo>

namespace navereg {

/// With φ(t) = αt + (1 − α)t²/2 and t⁺ = max(t, 0), feature j costs
///
///     λ [ u φ((β − m)⁺) + v φ((m − β)⁺) + (W − 1) ( u φ((β − b)⁺) + v φ((a − β)⁺) ) ]
///
/// within its limits. Each vector holds one value for all features or one for each, and all but the
/// weights may be empty. A weight of 0 leaves that side of the prior free; infinity forbids it,
/// even at λ = 0. The prior, the expected range and the limits are in the data's units.
struct Penalty {
  double l1_ratio = 0.0;       ///< α, from 0 to 1
  arma::vec positive = {1.0};  ///< u
  arma::vec negative = {1.0};  ///< v

  arma::vec prior = {};  ///< m; by default 0.
  /// The expected range [a, b], whose ends may be infinite.
  arma::vec expected_lower = {};
  arma::vec expected_upper = {};
  double wrong_sign_weight = 100.0;  ///< W, at least 1. Infinity makes the expected ranges hard.
  /// Limits that hold whatever λ is.
  arma::vec lower = {};
  arma::vec upper = {};

  static Penalty ridge();
  static Penalty lasso();
  static Penalty elastic_net(double l1_ratio = 0.5);

  /// This penalty with beliefs added. `signs` holds +1, −1 or 0 (no belief) for each feature, and
  /// the weight of the opposite sign is multiplied by `wrong_sign_weight`. Infinity forbids that
  /// sign, even where its weight was 0. Where there is a prior or an expected range, the sign
  /// narrows that range instead. The weight becomes W for all the ranges.
  [[nodiscard]] Penalty expecting(const arma::ivec& signs, double wrong_sign_weight = 100) const;
};

}  // namespace navereg
