#include "coupled/terms.hpp"

#include "solve/judge.hpp"

namespace navereg::regression {
namespace {

/// Distances from a knot below this share of the coefficients' size are round-off.
constexpr double kSnapShare = 2e-14;
constexpr double kUnnoticedForce = 1e-13;
/// A form whose coefficients all tend to zero has no size of its own to be compared with.
constexpr double kLeastFormSize = 1e-3;

/// How far `net` exceeds the cost's derivative, for a move from `beta` towards `side`.
double excess_towards(const Cost& cost, double beta, double net, double side) {
  if (beta == 0.0) return side * net - cost.side(side).slope;
  return side * (net - cost.segment(beta, side).derivative(beta));
}

/// The conditions of a group that is at its prior. The group's subgradients fill an ellipsoid, and
/// the loads are shrunk towards the centre until they fit into it.
void judge_resting_group(const Terms& terms, const GroupTerm& group, const arma::vec& beta,
                         Conditions& found) {
  double squares = 0.0;
  for (const arma::uword j : group.members) {
    const Anchor& anchor = terms.anchors[j];
    if (beta[j] != anchor.centre) continue;  // It is on a side that has no weight.
    found.load[j] = 0.0;
    found.excess[j] = -kInfinity;
    for (const double side : {1.0, -1.0}) {
      const double excess = excess_towards(terms.costs[j], beta[j], found.net[j], side);
      if (anchor.weight(side) == 0.0) {
        found.excess[j] = std::max(found.excess[j], excess);
      } else if (excess > 0.0) {
        found.load[j] = side * excess;
        squares += std::pow(excess / anchor.weight(side), 2);
      }
    }
  }
  const double size = std::sqrt(squares);
  for (const arma::uword j : group.members) {
    const double load = found.load[j];
    if (std::isnan(load) || load == 0.0) continue;
    const double excess = size > group.weight
                              ? std::abs(load) * (1.0 - group.weight / size)
                              : terms.anchors[j].weight(load) * (size - group.weight);
    found.excess[j] = std::max(found.excess[j], excess);
  }
}

}  // namespace

double LinearCost::value(double form) const {
  const Piece& piece = form > 0.0 ? up : down;
  if (!piece.allowed()) return 0.0;
  return (piece.slope + 0.5 * piece.ridge * std::abs(form)) * std::abs(form);
}

// This is the size of d − prox(d + multiplier), with the cost and the multiplier over scale().
LinearCost::Violation LinearCost::violation(double form, double multiplier) const {
  const double shifted = multiplier + scale() * form;
  const double side = shifted > 0.0 ? 1.0 : -1.0;
  const Piece& piece = side > 0.0 ? up : down;
  if (side * shifted <= piece.slope) return {std::abs(form), true};
  const double derivative = side * piece.slope + piece.ridge * form;
  return {std::abs(derivative - multiplier) / (scale() + piece.ridge), false};
}

double Flattening::relief(const Anchor& anchor, double beta) const {
  const double past = std::max(anchor.rate * std::abs(beta - anchor.centre) - start * lambda, 0.0);
  if (past == 0.0) return 0.0;
  const double rising = std::min(past, span * lambda);
  return anchor.weight_at(beta) / anchor.rate *
         (0.5 * rising * rising / span + lambda * (past - rising));
}

double Flattening::slope(const Anchor& anchor, double beta) const {
  const double past = anchor.rate * std::abs(beta - anchor.centre) - start * lambda;
  return std::copysign(anchor.weight_at(beta) * std::clamp(past / span, 0.0, lambda),
                       beta - anchor.centre);
}

double Flattening::curvature(const Anchor& anchor, double beta) const {
  const double past = anchor.rate * std::abs(beta - anchor.centre) - start * lambda;
  if (past < 0.0 || past > span * lambda) return 0.0;
  if (beta == anchor.centre) return largest_curvature(anchor);
  return anchor.weight_at(beta) * anchor.rate / span;
}

double Conditions::worst() const {
  if (!net.is_finite()) return kInfinity;
  return excess.empty() ? 0.0 : std::max(excess.max(), 0.0);
}

Terms Terms::at(double lambda) const {
  Terms scaled;
  scale_into(lambda, scaled);
  return scaled;
}

void Terms::scale_into(double lambda, Terms& scaled) const {
  if (scaled.size() != size()) scaled = *this;
  for (std::size_t j = 0; j < size(); ++j) scaled.costs[j] = costs[j].at(lambda);
  for (std::size_t k = 0; k < forms.size(); ++k) {
    if (!forms[k].row_weight) scaled.forms[k] = {forms[k].up.at(lambda), forms[k].down.at(lambda)};
  }
  for (std::size_t g = 0; g < scaled.groups.size(); ++g)
    scaled.groups[g].weight = lambda * groups[g].weight;
  if (scaled.flattening) scaled.flattening->lambda = lambda;
  if (lambda == 0.0) {
    scaled.groups.clear();
    scaled.flattening.reset();
  }
}

Terms Terms::select(Indices columns) const {
  Terms some{.normals = arma::mat(forms.size(), columns.size()),
             .targets = targets,
             .forms = forms,
             .flattening = flattening};
  arma::uvec places(size(), arma::fill::value(columns.size()));
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const arma::uword j = columns[k];
    const bool intercept = j == size();
    some.costs.push_back(intercept ? Cost{} : costs[j]);
    if (!anchors.empty()) some.anchors.push_back(intercept ? Anchor{} : anchors[j]);
    if (intercept) continue;
    places[j] = k;
    if (!forms.empty()) some.normals.col(k) = normals.col(j);
  }
  for (GroupTerm group : groups) {
    if (places[group.members.front()] == columns.size()) continue;
    for (arma::uword& member : group.members) member = places[member];
    some.groups.push_back(std::move(group));
  }
  return some;
}

arma::vec Terms::form_values(const arma::vec& beta) const {
  return forms.empty() ? arma::vec() : arma::vec(normals * beta - targets);
}

double Terms::form_round_off(std::size_t form, const arma::vec& beta) const {
  double sum = std::abs(targets[form]);
  double largest = 0.0;
  for (arma::uword j = 0; j < beta.n_elem; ++j) {
    sum += std::abs(normals.at(form, j) * beta[j]);
    if (beta[j] != 0.0) largest = std::max(largest, std::abs(normals.at(form, j)));
  }
  return 4 * arma::datum::eps * (sum + kLeastFormSize * largest * coefficient_scale(beta));
}

double Terms::norm(const GroupTerm& group, const arma::vec& beta) const {
  double squares = 0.0;
  for (const arma::uword j : group.members) {
    const double distance = anchors[j].distance(beta[j]);
    squares += distance * distance;
  }
  return std::sqrt(squares);
}

double Terms::value(const arma::vec& beta) const {
  double sum = 0.0;
  for (std::size_t j = 0; j < size(); ++j) {
    if (beta[j] != 0.0) sum += costs[j].value(beta[j]);
    if (flattening) sum -= flattening->relief(anchors[j], beta[j]);
  }
  for (const GroupTerm& group : groups) sum += group.weight * norm(group, beta);
  const arma::vec values = form_values(beta);
  for (std::size_t k = 0; k < forms.size(); ++k) sum += forms[k].value(values[k]);
  return sum;
}

Conditions Terms::conditions(const CoupledPoint& point, const arma::vec& gradient) const {
  const arma::vec& beta = point.beta;
  Conditions found{.net = gradient,
                   .excess = arma::vec(size(), arma::fill::none),
                   .load = arma::vec(size(), arma::fill::value(arma::datum::nan)),
                   .norms = arma::vec(groups.size())};
  if (!forms.empty()) found.net -= normals.t() * point.multipliers;
  if (flattening) {
    for (std::size_t j = 0; j < size(); ++j) found.net[j] += flattening->slope(anchors[j], beta[j]);
  }
  for (std::size_t g = 0; g < groups.size(); ++g) {
    found.norms[g] = norm(groups[g], beta);
    if (found.norms[g] == 0.0) continue;
    for (const arma::uword j : groups[g].members) {
      const double share = anchors[j].distance(beta[j]) / found.norms[g];
      found.net[j] -= groups[g].weight * anchors[j].weight_at(beta[j]) * share;
    }
  }
  for (std::size_t j = 0; j < size(); ++j) found.excess[j] = costs[j].excess(beta[j], found.net[j]);
  for (std::size_t g = 0; g < groups.size(); ++g) {
    if (found.norms[g] == 0.0) judge_resting_group(*this, groups[g], beta, found);
  }
  return found;
}

double Terms::violation(const CoupledPoint& point, const arma::vec& gradient) const {
  if (!point.beta.is_finite()) return kInfinity;
  // A relation that fights a huge penalty has a huge multiplier, whose round-off is no violation.
  const double round_off = 16 * arma::datum::eps * arma::norm(point.multipliers, "inf");
  double worst = std::max(conditions(point, gradient).worst() - round_off, 0.0);
  const arma::vec values = form_values(point.beta);
  for (std::size_t k = 0; k < forms.size(); ++k)
    worst = std::max(worst, forms[k].violation(values[k], point.multipliers[k]).size);
  return worst;
}

void Terms::keep_within_limits(arma::vec& beta) const {
  for (std::size_t j = 0; j < size(); ++j) {
    if (costs[j].pinned(beta[j])) continue;
    const Segment segment = costs[j].segment(beta[j]);
    if (!segment.allowed()) beta[j] = segment.nearer_end(beta[j]);
  }
}

void Terms::snap(arma::vec& beta) const {
  const double slack = kSnapShare * coefficient_scale(beta);
  for (const GroupTerm& group : groups) {
    const auto near_prior = [&](arma::uword j) {
      return anchors[j].distance(beta[j]) == 0.0 || std::abs(beta[j] - anchors[j].centre) <= slack;
    };
    if (!std::ranges::all_of(group.members, near_prior)) continue;
    for (const arma::uword j : group.members) {
      if (anchors[j].distance(beta[j]) != 0.0) beta[j] = anchors[j].centre;
    }
  }
  snap_to_knots(costs, slack, beta);
  if (forms.empty()) return;
  // A relation can hold a coefficient at zero where its own cost has no kink.
  for (std::size_t j = 0; j < size(); ++j) {
    const double force = std::abs(beta[j]) * costs[j].side(beta[j]).ridge;
    if (std::abs(beta[j]) <= slack && force <= kUnnoticedForce) beta[j] = 0.0;
  }
}

}  // namespace navereg::regression
