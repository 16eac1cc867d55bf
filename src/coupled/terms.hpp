#pragma once

#include <armadillo>
#include <optional>
#include <vector>

#include "design/matrix.hpp"
#include "penalty/cost.hpp"

// The penalty of a fit whose coefficients are coupled by relations or groups, or whose l1 slope
// flattens. All is in standard units, on a flat vector of coefficients. docs/coupled.md derives it.
namespace navereg::regression {

/// The cost of one linear form d = a·β − b, with a knot at d = 0. A hard relation forbids a side. A
/// row of a quantile loss is such a form too.
struct LinearCost {
  Piece up;
  Piece down;
  /// The weight of a row of the loss, whose pieces include it. A relation has none.
  std::optional<double> row_weight = std::nullopt;

  /// The usual size of the multiplier.
  [[nodiscard]] double scale() const { return row_weight.value_or(1.0); }
  [[nodiscard]] double value(double form) const;

  struct Violation {
    double size;
    bool at_knot;  ///< The multiplier says that the form should be zero, and `size` is its size.
  };
  /// How far `multiplier` is from being a derivative of this cost at `form`.
  [[nodiscard]] Violation violation(double form, double multiplier) const;
};

/// How a group or a concave penalty measures one coefficient: by its distance from the prior,
/// times the l1 slope on that side.
struct Anchor {
  double centre = 0.0;
  double up = 0.0;
  double down = 0.0;
  double rate = 0.0;  ///< Turns a distance into the λ that a concave penalty compares it with.

  [[nodiscard]] double weight(double side) const { return side > 0.0 ? up : down; }
  [[nodiscard]] double weight_at(double beta) const { return weight(beta - centre); }
  /// It has the sign of β − centre.
  [[nodiscard]] double distance(double beta) const { return weight_at(beta) * (beta - centre); }
};

/// Costs `weight` times the Euclidean norm of its members' distances.
struct GroupTerm {
  std::vector<arma::uword> members;
  double weight = 0.0;
};

/// MCP and SCAD are the l1 penalty less a convex *relief*. Its slope rises from 0 to the l1 slope
/// while rate · |β − centre| goes from start · λ to (start + span) · λ.
struct Flattening {
  double start = 0.0;
  double span = 1.0;
  double lambda = 1.0;

  [[nodiscard]] double relief(const Anchor& anchor, double beta) const;
  [[nodiscard]] double slope(const Anchor& anchor, double beta) const;
  /// At an end of the rise, and at the centre, it is the larger of the values on the two sides.
  [[nodiscard]] double curvature(const Anchor& anchor, double beta) const;
  [[nodiscard]] double largest_curvature(const Anchor& anchor) const {
    return std::max(anchor.up, anchor.down) * anchor.rate / span;
  }
};

/// Coefficients, and a multiplier for each linear form.
struct CoupledPoint {
  arma::vec beta;
  arma::vec multipliers;
};

/// What the optimality conditions say of each coefficient at one point.
struct Conditions {
  /// The gradient, less the forms' multipliers and the derivatives of the groups and the relief.
  /// It is what the coefficient's own cost must balance.
  arma::vec net;
  /// By how much it fails to; negative where the coefficient is pinned with room to spare.
  arma::vec excess;
  /// Of a coefficient that its group holds at the prior, the part of `net` that its own cost leaves
  /// for the group to balance. Otherwise it is NaN.
  arma::vec load;
  arma::vec norms;  ///< Of the groups.

  [[nodiscard]] bool held_by_group(arma::uword j) const { return !std::isnan(load[j]); }
  [[nodiscard]] double worst() const;
};

struct Terms {
  Costs costs;
  /// The linear forms are normals · β − targets. A relation's normal has unit length.
  arma::mat normals;
  arma::vec targets;
  std::vector<LinearCost> forms;
  std::vector<Anchor> anchors;  ///< One for each coefficient, if there are groups or flattening.
  std::vector<GroupTerm> groups;
  std::optional<Flattening> flattening;

  [[nodiscard]] std::size_t size() const { return costs.size(); }
  /// The terms at λ, if these are the terms at 1.
  [[nodiscard]] Terms at(double lambda) const;
  /// The same in place, for `scaled` that came from these terms at a positive λ, or is empty.
  void scale_into(double lambda, Terms& scaled) const;
  /// The terms of those coefficients, with the others at zero. A group must be wholly in or out.
  /// The index size() names an intercept, which costs nothing.
  [[nodiscard]] Terms select(Indices columns) const;

  [[nodiscard]] arma::vec form_values(const arma::vec& beta) const;
  /// The round-off in one of those values.
  [[nodiscard]] double form_round_off(std::size_t form, const arma::vec& beta) const;
  [[nodiscard]] double norm(const GroupTerm& group, const arma::vec& beta) const;
  /// The penalty at a point that keeps the hard relations.
  [[nodiscard]] double value(const arma::vec& beta) const;

  /// `gradient` is minus the gradient of the smooth loss.
  [[nodiscard]] Conditions conditions(const CoupledPoint& point, const arma::vec& gradient) const;
  /// The largest violation of the optimality conditions, those of the forms included.
  [[nodiscard]] double violation(const CoupledPoint& point, const arma::vec& gradient) const;

  /// Moves each coefficient that is beyond a limit onto it.
  void keep_within_limits(arma::vec& beta) const;
  /// Moves coefficients and groups that are within round-off of a knot exactly there.
  void snap(arma::vec& beta) const;
};

}  // namespace navereg::regression
