#pragma once

#include <armadillo>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace navereg {

/// How a relation fares at some coefficients. An equation that holds is kept.
enum class Standing { kept, at_edge, contradicted };

/// The enumerator's name.
std::string_view to_string(Standing standing);

/// A belief about a combination of coefficients, in the data's units:
/// lower ≤ Σ weights[k] · β[features[k]] ≤ upper.
struct Relation {
  arma::uvec features;
  arma::vec weights;
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();
  /// A hard relation holds whatever λ is. A soft one costs λ(W − 1) φ(d), where d is the Euclidean
  /// distance from the coefficients to those that keep it, in the units that the penalty sees.
  bool hard = true;
  std::string text = {};  ///< What messages and reports call it.

  /// The weighted sum, given all of a model's coefficients.
  [[nodiscard]] double value(const arma::vec& coefficients) const;
  [[nodiscard]] Standing standing(const arma::vec& coefficients) const;
};

/// Penalties whose l1 slope flattens to nothing, so that large coefficients are not shrunk.
enum class Concave { none, mcp, scad };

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

  std::vector<Relation> relations = {};
  /// A label for each feature; a negative one is in no group. The share R of the l1 term about the
  /// prior becomes λαR √|G| ‖u (β − m)⁺ + v (m − β)⁺‖₂ for each group G.
  arma::ivec groups = {};
  double group_ratio = 1.0;  ///< R: 1 for the group lasso, and less for the sparse group lasso.
  /// At the distance t from the prior, MCP's l1 slope is u (λα − t/γ)⁺, or v likewise. SCAD's is
  /// uλα up to t = λα, and then u (γλα − t)⁺ / (γ − 1).
  Concave concave = Concave::none;
  std::optional<double> concavity = std::nullopt;  ///< γ; by default 3 for MCP and 3.7 for SCAD.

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
