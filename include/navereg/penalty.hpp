#pragma once

#include <armadillo>

namespace navereg {

/// The penalty λ Σ_j [ α (u_j β_j⁺ + v_j β_j⁻) + (1 − α)/2 (u_j (β_j⁺)² + v_j (β_j⁻)²) ].
///
/// Each weight vector holds one value for all features or one for each. A weight of 0 leaves that
/// sign free; infinity forbids it, even at λ = 0.
struct Penalty {
  double l1_ratio = 0.0;       ///< α, from 0 to 1
  arma::vec positive = {1.0};  ///< u
  arma::vec negative = {1.0};  ///< v

  static Penalty ridge();
  static Penalty lasso();
  static Penalty elastic_net(double l1_ratio = 0.5);

  /// This penalty with beliefs added. `signs` holds +1, −1 or 0 (no belief) for each feature, and
  /// the weight of the opposite sign is multiplied by `wrong_sign_weight`. Infinity forbids that
  /// sign, even where its weight was 0.
  [[nodiscard]] Penalty expecting(const arma::ivec& signs, double wrong_sign_weight = 100) const;
};

}  // namespace navereg
