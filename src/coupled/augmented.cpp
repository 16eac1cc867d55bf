#include "coupled/augmented.hpp"

#include "solve/judge.hpp"

namespace navereg::regression {
namespace {

/// The search ends when the slope has fallen to this share of the first. Without groups the slope
/// is piecewise linear, and its root is found exactly.
constexpr double kFlatWithGroups = 0.05;
constexpr double kFlatWithoutGroups = 1e-6;
/// A step that is too short is lengthened by this factor.
constexpr double kLengthening = 4.0;
constexpr int kMostRayTrials = 60;
/// The slope at the edge of a face is taken this far inside it.
constexpr double kInsideEdge = 1.0 - 1e-9;
/// A full step is tried only if it is within this many times the size of the coefficients.
constexpr double kLongestFullStep = 100.0;

struct RayMove {
  arma::vec shift;
  arma::vec beta;     ///< The point plus `shift`, exactly at any knot that it reaches.
  arma::vec product;  ///< Q · shift
  arma::vec across;   ///< normals · shift
  double change = 0.0;
};

/// The objective along a direction.
class Ray {
 public:
  Ray(const AugmentedPoint& point, const Face& face, const arma::vec& direction)
      : point_(point),
        terms_(point.terms),
        face_(face),
        direction_(direction),
        product_(point.loss.times(direction)),
        across_(form_changes(direction)),
        edges_(face.list.size(), arma::fill::value(kInfinity)),
        vanishing_(terms_.groups.size(), arma::fill::value(kInfinity)) {
    curvature_ = std::max(arma::dot(direction, product_), 0.0);
    for (std::size_t k = 0; k < face.list.size(); ++k) {
      const arma::uword j = face.list[k];
      const Segment& segment = face.segments[k];
      first_slope_ += (segment.derivative(point.beta[j]) - point.gradient[j]) * direction[j];
      curvature_ += segment.ridge * direction[j] * direction[j];
      if (direction[j] != 0.0) edges_[k] = (end_ahead(k) - point.beta[j]) / direction[j];
      edge_ = std::min(edge_, edges_[k]);
    }
    if (!terms_.groups.empty()) find_vanishing();
  }

  /// Where the first coefficient reaches a knot, or the first group passes its prior.
  [[nodiscard]] double edge() const { return edge_; }
  [[nodiscard]] bool group_at_edge() const { return arma::any(vanishing_ <= edge_); }

  /// The first length, up to the edge, at which the objective stops falling.
  [[nodiscard]] double search(double noise) const {
    const double start = slope(0.0);
    if (!(start < 0.0)) return 0.0;
    const double share = terms_.groups.empty() ? kFlatWithoutGroups : kFlatWithGroups;
    const double flat = std::max(-share * start, noise * arma::norm(direction_, 1));
    double far = std::min(1.0, edge_);
    double far_slope = slope(far);
    for (int trial = 0; trial < kMostRayTrials && far < edge_ && far_slope < -flat; ++trial) {
      far = std::min(kLengthening * far, edge_);
      far_slope = slope(far);
    }

    // Doubling strides find a nearby rise first, which matters if the objective is not convex.
    const std::vector<double> kinks = kinks_before(far);
    std::size_t falling = 0;
    std::size_t rising = 0;
    while (rising < kinks.size() && slope(kinks[rising]) < -flat) {
      falling = rising + 1;
      rising = 2 * rising + 1;
    }
    const auto stride = std::span(kinks).subspan(falling, std::min(rising, kinks.size()) - falling);
    const auto rise =
        std::ranges::partition_point(stride, [&](double t) { return slope(t) < -flat; });
    const std::size_t next = falling + static_cast<std::size_t>(rise - stride.begin());
    if (next == kinks.size() && far_slope <= flat) return far;
    return root(next > 0 ? kinks[next - 1] : 0.0, next < kinks.size() ? kinks[next] : far, flat);
  }

  /// The move of that length. Coefficients stop at their knots, and if `vanish`, groups that would
  /// pass their prior go to it.
  [[nodiscard]] RayMove move(double length, bool vanish) const {
    RayMove move{length * direction_, point_.beta + length * direction_};
    bool bent = false;
    const auto stop_at = [&](arma::uword j, double place) {
      move.beta[j] = place;
      move.shift[j] = place - point_.beta[j];
    };
    for (std::size_t k = 0; k < face_.list.size(); ++k) {
      const arma::uword j = face_.list[k];
      if (length >= edges_[k] || face_.segments[k].depth(move.beta[j]) < 0.0)
        stop_at(j, end_ahead(k));
      bent = bent || length > edges_[k];
    }
    for (std::size_t g = 0; g < vanishing_.n_elem && vanish; ++g) {
      if (length < vanishing_[g]) continue;
      for (const arma::uword j : terms_.groups[g].members) {
        const Anchor& anchor = terms_.anchors[j];
        if (anchor.distance(move.beta[j]) != 0.0) stop_at(j, anchor.centre);
      }
      bent = true;
    }
    move.product = bent ? point_.loss.times(move.shift) : arma::vec(length * product_);
    move.across = bent ? form_changes(move.shift) : arma::vec(length * across_);
    move.change = change(move);
    return move;
  }

 private:
  [[nodiscard]] double end_ahead(std::size_t k) const {
    return direction_[face_.list[k]] > 0.0 ? face_.segments[k].high : face_.segments[k].low;
  }

  [[nodiscard]] arma::vec form_changes(const arma::vec& shift) const {
    return terms_.forms.empty() ? arma::vec() : arma::vec(terms_.normals * shift);
  }

  /// A group passes its prior when its distances become orthogonal to what they were. It can stop
  /// there only if the prior is on the segments of all its members.
  void find_vanishing() {
    std::vector<char> can_rest(terms_.size(), 0);
    for (std::size_t k = 0; k < face_.list.size(); ++k) {
      const arma::uword j = face_.list[k];
      can_rest[j] = face_.segments[k].depth(terms_.anchors[j].centre) >= 0.0 ? 1 : 0;
    }
    for (std::size_t g = 0; g < terms_.groups.size(); ++g) {
      double squares = 0.0;
      double approach = 0.0;
      bool possible = true;
      for (const arma::uword j : terms_.groups[g].members) {
        const double distance = terms_.anchors[j].distance(point_.beta[j]);
        squares += distance * distance;
        approach -= distance * terms_.anchors[j].weight_at(point_.beta[j]) * direction_[j];
        possible = possible && (distance == 0.0 || can_rest[j] != 0);
      }
      if (possible && approach > 0.0) vanishing_[g] = squares / approach;
      edge_ = std::min(edge_, vanishing_[g]);
    }
  }

  [[nodiscard]] double slope(double length) const {
    const double t = length == edge_ ? kInsideEdge * length : length;
    double sum = first_slope_ + t * curvature_;
    for (std::size_t k = 0; k < across_.n_elem; ++k) {
      const double shifted = point_.shifted[k] + t * point_.stiffness[k] * across_[k];
      sum += point_.envelope(k).multiplier(shifted) * across_[k];
    }
    for (const GroupTerm& group : terms_.groups) sum += group.weight * norm_slope(group, t);
    if (!terms_.flattening) return sum;
    for (const arma::uword j : face_.list) {
      const double beta = point_.beta[j] + t * direction_[j];
      sum -= terms_.flattening->slope(terms_.anchors[j], beta) * direction_[j];
    }
    return sum;
  }

  [[nodiscard]] double norm_slope(const GroupTerm& group, double t) const {
    double squares = 0.0;
    double along = 0.0;
    double leaving = 0.0;  // The squared speed at which the group would leave its prior.
    for (const arma::uword j : group.members) {
      const Anchor& anchor = terms_.anchors[j];
      const double offset = point_.beta[j] - anchor.centre + t * direction_[j];
      const double weight = anchor.weight(offset != 0.0 ? offset : direction_[j]);
      squares += weight * weight * offset * offset;
      along += weight * weight * offset * direction_[j];
      leaving += weight * weight * direction_[j] * direction_[j];
    }
    return squares > 0.0 ? along / std::sqrt(squares) : std::sqrt(leaving);
  }

  /// The lengths at which a form or the relief changes its curvature, in order.
  [[nodiscard]] std::vector<double> kinks_before(double far) const {
    std::vector<double> kinks;
    const auto add = [&](double way, double speed) {
      if (speed != 0.0 && way / speed > 0.0 && way / speed < far) kinks.push_back(way / speed);
    };
    for (std::size_t k = 0; k < across_.n_elem; ++k) {
      const double speed = point_.stiffness[k] * across_[k];
      add(terms_.forms[k].up.slope - point_.shifted[k], speed);
      add(-terms_.forms[k].down.slope - point_.shifted[k], speed);
    }
    if (const std::optional<Flattening>& flat = terms_.flattening) {
      for (const arma::uword j : face_.list) {
        const Anchor& anchor = terms_.anchors[j];
        const double offset = point_.beta[j] - anchor.centre;
        if (anchor.rate == 0.0) continue;
        const double unit =
            std::copysign(flat->lambda / anchor.rate, offset != 0.0 ? offset : direction_[j]);
        add(flat->start * unit - offset, direction_[j]);
        add((flat->start + flat->span) * unit - offset, direction_[j]);
      }
    }
    std::ranges::sort(kinks);
    return kinks;
  }

  /// By false position, halving the slope at an end that stays (the Illinois rule).
  [[nodiscard]] double root(double low, double high, double flat) const {
    double high_slope = slope(high);
    if (high_slope <= flat) return high;
    double low_slope = slope(low);
    double last = 0.0;
    for (int trial = 0; trial < kMostRayTrials && high_slope > low_slope; ++trial) {
      const double t = low - low_slope * (high - low) / (high_slope - low_slope);
      const double found = slope(t);
      if (std::abs(found) <= flat || t <= low || t >= high) return std::clamp(t, low, high);
      if (found * last > 0.0) (found < 0.0 ? high_slope : low_slope) /= 2;
      (found < 0.0 ? low : high) = t;
      (found < 0.0 ? low_slope : high_slope) = last = found;
    }
    return low;
  }

  /// Each term is written as a multiple of the shift, so that a short move loses no digits.
  [[nodiscard]] double change(const RayMove& move) const {
    double sum = arma::dot(move.shift, 0.5 * move.product - point_.gradient);
    for (std::size_t k = 0; k < face_.list.size(); ++k) {
      const arma::uword j = face_.list[k];
      const double beta = point_.beta[j];
      sum += face_.segments[k].derivative(beta + 0.5 * move.shift[j]) * move.shift[j];
      if (terms_.flattening) sum -= relief_change(terms_.anchors[j], beta, move.shift[j]);
    }
    for (std::size_t k = 0; k < across_.n_elem; ++k)
      sum += point_.envelope(k).change(point_.shifted[k], move.across[k]);
    for (const GroupTerm& group : terms_.groups) sum += group.weight * norm_change(group, move);
    return sum;
  }

  [[nodiscard]] double relief_change(const Anchor& anchor, double beta, double shift) const {
    constexpr double kShortShift = 1e-6;
    const Flattening& flat = *terms_.flattening;
    if (std::abs(shift) > kShortShift * std::abs(beta - anchor.centre))
      return flat.relief(anchor, beta + shift) - flat.relief(anchor, beta);
    return flat.slope(anchor, beta + 0.5 * shift) * shift;
  }

  [[nodiscard]] double norm_change(const GroupTerm& group, const RayMove& move) const {
    double squares_change = 0.0;
    for (const arma::uword j : group.members) {
      const Anchor& anchor = terms_.anchors[j];
      const double before = anchor.distance(point_.beta[j]);
      const double after = anchor.distance(move.beta[j]);
      const double step =
          before * after > 0.0 ? anchor.weight(before) * move.shift[j] : after - before;
      squares_change += step * (before + after);
    }
    if (squares_change == 0.0) return 0.0;
    return squares_change / (terms_.norm(group, point_.beta) + terms_.norm(group, move.beta));
  }

  const AugmentedPoint& point_;
  const Terms& terms_;
  const Face& face_;
  const arma::vec& direction_;
  arma::vec product_;
  arma::vec across_;
  arma::vec edges_;      ///< The length at which each coefficient of the face reaches a knot.
  arma::vec vanishing_;  ///< The length at which each group passes its prior.
  double edge_ = kInfinity;
  // Of the loss and the coefficients' own costs, which together are quadratic.
  double first_slope_ = 0.0;
  double curvature_ = 0.0;
};

}  // namespace

// The multiplier is linear between the knots, so the midpoint rule is exact on each part.
double Envelope::change(double shifted, double step) const {
  const double sign = step > 0.0 ? 1.0 : -1.0;
  double left = std::abs(stiffness * step);
  double sum = 0.0;
  const double first = step > 0.0 ? -cost.down.slope : cost.up.slope;
  const double second = step > 0.0 ? cost.up.slope : -cost.down.slope;
  for (const double knot : {first, second, sign * kInfinity}) {
    const double part = std::clamp(sign * (knot - shifted), 0.0, left);
    sum += multiplier(shifted + 0.5 * sign * part) * part;
    shifted += sign * part;
    left -= part;
  }
  return sign * sum / stiffness;
}

arma::vec AugmentedPoint::multipliers() const {
  arma::vec values(shifted.n_elem, arma::fill::none);
  for (std::size_t k = 0; k < shifted.n_elem; ++k) values[k] = envelope(k).multiplier(shifted[k]);
  return values;
}

arma::vec AugmentedPoint::curvatures() const {
  arma::vec values(shifted.n_elem, arma::fill::none);
  for (std::size_t k = 0; k < shifted.n_elem; ++k) values[k] = envelope(k).curvature(shifted[k]);
  return values;
}

Descended descend(AugmentedPoint& point, const Face& face, const arma::vec& direction,
                  double noise) {
  const Ray ray(point, face, direction);
  const double length = ray.search(noise);
  RayMove best = ray.move(length, false);
  bool interior = length < ray.edge();
  const auto consider = [&](double longer) {
    RayMove other = ray.move(longer, true);
    // A group that is all but at its prior is better exactly there.
    if (!(other.change <= best.change + noise * arma::norm(best.shift, 1))) return;
    best = std::move(other);
    interior = false;
  };
  if (ray.edge() <= std::max(1.0, length) && ray.group_at_edge()) consider(ray.edge());
  // A step along a direction with no curvature has no meaningful length of its own.
  const double size = coefficient_scale(point.beta) + arma::norm(best.shift, "inf");
  const bool sensible = arma::norm(direction, "inf") <= kLongestFullStep * size;
  if (ray.edge() < 1.0 && sensible) consider(1.0);

  point.beta = std::move(best.beta);
  point.gradient -= best.product;
  point.shifted += point.stiffness % best.across;
  return {-best.change > noise * arma::norm(best.shift, 1), interior};
}

}  // namespace navereg::regression
