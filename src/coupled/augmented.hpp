#pragma once

#include "coupled/face_matrix.hpp"

namespace navereg::regression {

/// A linear form's cost as the method of multipliers sees it: its Moreau envelope, which is smooth.
/// It is a function of `shifted` = μ + ρd, for the last multiplier μ and a large stiffness ρ.
struct Envelope {
  const LinearCost& cost;
  double stiffness;

  /// The derivative in d, which is the next multiplier.
  [[nodiscard]] double multiplier(double shifted) const {
    const Piece& piece = shifted > 0.0 ? cost.up : cost.down;
    const double beyond = std::abs(shifted) - piece.slope;
    if (beyond <= 0.0) return shifted;
    return std::copysign(piece.slope + share(piece) * beyond, shifted);
  }
  [[nodiscard]] double curvature(double shifted) const {
    const Piece& piece = shifted > 0.0 ? cost.up : cost.down;
    return std::abs(shifted) <= piece.slope ? stiffness : stiffness * share(piece);
  }
  /// What the envelope gains when the form grows by `step`.
  [[nodiscard]] double change(double shifted, double step) const;

 private:
  [[nodiscard]] double share(const Piece& piece) const {
    return piece.ridge / (stiffness + piece.ridge);
  }
};

/// A point of a coupled problem whose forms have been replaced by their envelopes.
struct AugmentedPoint {
  const Quadratic& loss;
  const Terms& terms;
  arma::vec beta;
  arma::vec gradient;
  /// It is updated by increments. Computing it afresh would multiply the round-off in d by ρ.
  arma::vec shifted;
  arma::vec stiffness;

  [[nodiscard]] Envelope envelope(std::size_t form) const {
    return {terms.forms[form], stiffness[form]};
  }
  [[nodiscard]] arma::vec multipliers() const;
  [[nodiscard]] arma::vec curvatures() const;
};

/// The coefficients that may move, and the segment that each stays on.
struct Face {
  std::vector<arma::uword> list;
  std::vector<Segment> segments;
};

struct Descended {
  /// The objective fell by more than its round-off.
  bool gained = false;
  /// The step ended where the objective stopped falling, and not where the face did.
  bool interior = false;
};

/// Moves `point` as far along `direction` as the objective falls, or to the edge of the face. Where
/// it is better, it goes further and stops each coefficient at its knot and each group at its
/// prior. `noise` is the round-off in a gradient.
Descended descend(AugmentedPoint& point, const Face& face, const arma::vec& direction,
                  double noise);

}  // namespace navereg::regression
