#include "coupled/descent.hpp"

namespace navereg::regression {
namespace {

/// A relation starts this much stiffer than the loss, so each update of its multiplier gains about
/// four digits. If one leaves more than kSlowUpdate of its violation, it is stiffened.
constexpr double kRelationStiffness = 1e4;
constexpr double kSlowUpdate = 0.03;
constexpr double kStiffening = 10.0;
constexpr double kMostStiffness = 1e22;
/// Many rows of a quantile loss lie near their knots. They start soft, and stiffen together.
constexpr double kFirstRowStiffness = 100.0;
constexpr double kMostRowStiffness = 1e8;
constexpr int kMostUpdates = 100;
/// Within this many times its round-off, a violation may fail to fall for no other reason.
constexpr double kNearRoundOff = 300.0;
/// After this many steps or updates in a row that gain nothing, only round-off is left.
constexpr int kMostIdle = 4;
constexpr double kIdleStepShare = 0.7;
/// The face grows before it is solved if its violation is below this share of that outside it.
constexpr double kNearlySolved = 0.1;
/// It grows by this many coefficients or groups at a time, or by half of its size.
constexpr std::size_t kLeastGrowth = 8;
/// The forward error to aim for, as a share of what is allowed.
constexpr double kForwardShare = 0.01;
/// With groups a Newton step is not exact, and its linear system is solved to this share.
constexpr double kGroupStepAccuracy = 1e-3;

/// A relation must be stiffer than its own ridge, and than the ridges of its coefficients.
arma::vec first_stiffness(const Terms& terms) {
  arma::vec stiffness(terms.forms.size());
  for (std::size_t k = 0; k < terms.forms.size(); ++k) {
    const LinearCost& form = terms.forms[k];
    if (form.row_weight) {
      stiffness[k] = kFirstRowStiffness * *form.row_weight;
      continue;
    }
    double compliance = 0.0;
    for (std::size_t j = 0; j < terms.size(); ++j) {
      const double weight = terms.normals.at(k, j);
      if (weight != 0.0) compliance += weight * weight / (1.0 + terms.costs[j].least_ridge());
    }
    const double curvature =
        std::max({1.0, form.up.ridge, form.down.ridge, compliance > 0.0 ? 1.0 / compliance : 0.0});
    // A power of ten seldom changes from one λ to the next, so the factor can be kept.
    stiffness[k] = kRelationStiffness * std::pow(10.0, std::round(std::log10(curvature)));
  }
  return stiffness;
}

/// A group that has no weight on one side of a member's prior may come to rest there.
Segment face_segment(const Terms& terms, arma::uword j, double beta, double direction) {
  Segment segment = terms.costs[j].segment(beta, direction);
  if (terms.groups.empty()) return segment;
  const Anchor& anchor = terms.anchors[j];
  if ((anchor.up == 0.0) == (anchor.down == 0.0)) return segment;
  if ((beta == anchor.centre ? direction : beta - anchor.centre) > 0.0) {
    segment.low = std::max(segment.low, anchor.centre);
  } else {
    segment.high = std::min(segment.high, anchor.centre);
  }
  return segment;
}

/// The coefficients that are at no knot.
Face present_face(const AugmentedPoint& point) {
  Face face;
  for (arma::uword j = 0; j < point.beta.n_elem; ++j) {
    if (point.terms.costs[j].pinned(point.beta[j])) continue;
    face.list.push_back(j);
    face.segments.push_back(face_segment(point.terms, j, point.beta[j], 0.0));
  }
  return face;
}

/// Keeps the candidates with the largest scores, as many as the face may grow by.
void keep_strongest(std::vector<arma::uword>& candidates, const arma::vec& scores,
                    std::size_t present) {
  const std::size_t count = std::max(kLeastGrowth, present / 2);
  if (candidates.size() <= count) return;
  std::ranges::stable_sort(candidates, std::greater(), [&](arma::uword j) { return scores[j]; });
  candidates.resize(count);
}

/// Adds pinned coefficients whose conditions fail by more than `least`, other than those that only
/// their whole group can move.
void release(const AugmentedPoint& point, const Conditions& conditions, double least, Face& face) {
  const Terms& terms = point.terms;
  const auto segment_for = [&](arma::uword j) {
    const double beta = point.beta[j];
    return face_segment(terms, j, beta, terms.costs[j].direction(beta, conditions.net[j]));
  };
  std::vector<arma::uword> kinked;
  std::vector<arma::uword> smooth;
  for (arma::uword j = 0; j < terms.size(); ++j) {
    if (!(conditions.excess[j] > least) || !terms.costs[j].pinned(point.beta[j])) continue;
    if (conditions.held_by_group(j) && conditions.load[j] != 0.0) continue;
    const Segment segment = segment_for(j);
    const bool few_stay = segment.slope != 0.0 || (segment.ridge == 0.0 && terms.costs[j].kinked());
    (few_stay ? kinked : smooth).push_back(j);
  }
  keep_strongest(kinked, conditions.excess, face.list.size());
  smooth.insert(smooth.end(), kinked.begin(), kinked.end());
  for (const arma::uword j : smooth) {
    face.list.push_back(j);
    face.segments.push_back(segment_for(j));
  }
}

/// Moves the resting groups whose conditions fail by more than `least` off their priors, each in
/// its direction of steepest descent. Returns whether any has moved.
bool wake_groups(AugmentedPoint& point, const Conditions& conditions, double least, double noise) {
  const Terms& terms = point.terms;
  const auto loaded = [&](arma::uword j) {
    return conditions.held_by_group(j) && conditions.load[j] != 0.0;
  };
  arma::vec excess(terms.groups.size(), arma::fill::zeros);
  for (std::size_t g = 0; g < terms.groups.size(); ++g) {
    for (const arma::uword j : terms.groups[g].members) {
      if (loaded(j)) excess[g] = std::max(excess[g], conditions.excess[j]);
    }
  }
  auto waking = arma::conv_to<std::vector<arma::uword>>::from(arma::find(excess > least));
  if (waking.empty()) return false;
  keep_strongest(waking, excess, arma::accu(conditions.norms > 0.0));

  Face face;
  arma::vec direction(terms.size(), arma::fill::zeros);
  for (const arma::uword g : waking) {
    const std::size_t first = face.list.size();
    double gain = 0.0;
    double squares = 0.0;
    for (const arma::uword j : terms.groups[g].members) {
      if (!loaded(j)) continue;
      const double load = conditions.load[j];
      direction[j] = load / std::pow(terms.anchors[j].weight(load), 2);
      gain += std::abs(direction[j]) * conditions.excess[j];
      squares += direction[j] * direction[j];
      face.list.push_back(j);
      face.segments.push_back(face_segment(terms, j, point.beta[j], load));
    }
    // This is the best length for orthonormal columns. The search corrects all of them together.
    for (const arma::uword j : Indices(face.list).subspan(first)) direction[j] *= gain / squares;
  }
  return descend(point, face, direction, noise).gained;
}

/// Watches the linear forms from one update of their multipliers to the next.
class FormWatch {
 public:
  explicit FormWatch(std::size_t forms) : last_(forms, arma::fill::value(kInfinity)) {}

  /// Returns whether another update is worth while, and stiffens the forms that need it.
  bool needs_update(AugmentedPoint& point, const CoupledPoint& found, const arma::vec& values,
                    double tolerance) {
    double worst = 0.0;  // In units of what is allowed.
    for (std::size_t k = 0; k < values.n_elem; ++k) {
      const LinearCost& form = point.terms.forms[k];
      const LinearCost::Violation violation = form.violation(values[k], found.multipliers[k]);
      const double before = std::exchange(last_[k], violation.size);
      if (violation.size == 0.0) continue;
      const double ridge = std::max(form.up.ridge, form.down.ridge);
      double allowed = violation.at_knot ? 0.0 : tolerance / (1.0 + ridge);
      if (violation.size > allowed) allowed += point.terms.form_round_off(k, found.beta);
      const double times = violation.size / std::max(allowed, kTinyLambda);
      worst = std::max(worst, times);
      if (!form.row_weight && times > kNearRoundOff && violation.size > kSlowUpdate * before)
        point.stiffness[k] *= point.stiffness[k] < kMostStiffness ? kStiffening : 1.0;
    }
    idle_ = worst < kNearRoundOff && worst > kIdleStepShare * least_ ? idle_ + 1 : 0;
    least_ = std::min(least_, worst);
    if (worst > kNearRoundOff) stiffen_rows(point);
    return worst > 1.0 && idle_ < kMostIdle;
  }

 private:
  static void stiffen_rows(AugmentedPoint& point) {
    for (std::size_t k = 0; k < point.stiffness.n_elem; ++k) {
      if (const std::optional<double> weight = point.terms.forms[k].row_weight)
        point.stiffness[k] =
            std::min(kStiffening * point.stiffness[k], kMostRowStiffness * *weight);
    }
  }

  arma::vec last_;
  double least_ = kInfinity;
  int idle_ = 0;
};

}  // namespace

double coupled_round_off(const CoupledPoint& point) {
  return gradient_round_off(point.beta) + 4 * arma::datum::eps * arma::norm(point.multipliers, 1);
}

arma::vec Descent::solve(const Quadratic& loss, const Terms& terms, double tolerance,
                         CoupledPoint& point, Fit& fit) {
  terms.keep_within_limits(point.beta);
  AugmentedPoint state{loss, terms, point.beta};
  state.stiffness = first_stiffness(terms);

  FormWatch watch(terms.forms.size());
  arma::vec values = terms.form_values(point.beta);
  for (int update = 0; update < kMostUpdates; ++update) {
    state.gradient = loss.gradient(state.beta);
    state.shifted = point.multipliers + state.stiffness % values;
    minimise(state, tolerance, update > 0, fit);
    point = {state.beta, state.multipliers()};
    stiffness_ = state.stiffness;
    values = terms.form_values(point.beta);
    if (fit.steps_left(settings_) == 0) break;
    const double allowed = std::max(tolerance, coupled_round_off(point));
    if (!watch.needs_update(state, point, values, allowed)) break;
  }
  terms.snap(point.beta);
  return loss.gradient(point.beta);
}

/// The violation that leaves the forward error small, as far as round-off allows.
double Descent::wanted_violation(const AugmentedPoint& point, double tolerance,
                                 double noise) const {
  const double error = kForwardShare * settings_.forward_tolerance * coefficient_scale(point.beta);
  const double sensitivity = std::max(factor_.inverse_norm(), 1.0);
  return std::max(std::min(tolerance, error / sensitivity), 2.0 * noise);
}

/// Minimises with the multipliers fixed. After an update of theirs it must take a step, however
/// small the violation, or the forms would stay as they are.
void Descent::minimise(AugmentedPoint& point, double tolerance, bool must_step, Fit& fit) {
  double least_violation = kInfinity;
  Descended last{.gained = true};
  for (int idle = 0; idle < kMostIdle && fit.steps_left(settings_) > 0; must_step = false) {
    settings_.monitor->advance();
    CoupledPoint now{point.beta, point.multipliers()};
    Conditions conditions = point.terms.conditions(now, point.gradient);
    const double noise = coupled_round_off(now);
    const double target = wanted_violation(point, tolerance, noise);
    const double violation = conditions.worst();
    if ((violation <= target && !must_step) || !std::isfinite(violation)) return;
    idle = last.gained || violation < kIdleStepShare * least_violation ? 0 : idle + 1;
    least_violation = std::min(least_violation, violation);

    Face face = present_face(point);
    double on_face = 0.0;
    for (const arma::uword j : face.list) on_face = std::max(on_face, conditions.excess[j]);
    const bool grows = last.interior || on_face <= std::max(target, kNearlySolved * violation);
    const double least = std::max(target, on_face);
    const bool woke = grows && wake_groups(point, conditions, least, noise);
    if (woke) {
      conditions = point.terms.conditions({point.beta, point.multipliers()}, point.gradient);
      face = present_face(point);
    }
    if (grows) release(point, conditions, least, face);
    if (face.list.empty() && violation <= target) return;

    const double accuracy = std::min(kGroupStepAccuracy, 0.1 * target / violation);
    last = newton_step(point, conditions, std::move(face),
                       point.terms.groups.empty() ? accuracy : kGroupStepAccuracy, noise);
    last.gained = last.gained || woke;
    ++fit.iterations;
  }
}

Descended Descent::newton_step(AugmentedPoint& point, const Conditions& conditions, Face face,
                               double accuracy, double noise) {
  arma::vec ridges(point.beta.n_elem, arma::fill::zeros);
  arma::vec right(point.beta.n_elem, arma::fill::zeros);
  for (std::size_t k = 0; k < face.list.size(); ++k) {
    const arma::uword j = face.list[k];
    ridges[j] = face.segments[k].ridge;
    right[j] = conditions.net[j] - face.segments[k].derivative(point.beta[j]);
  }
  const FaceMatrix matrix(point.loss, point.terms, point.beta, std::move(ridges),
                          point.curvatures());
  // A coefficient that has just been released, and would turn back, is pinned again.
  while (!face.list.empty()) {
    const arma::vec direction = factor_.solve(matrix, face.list, right, accuracy);
    if (!direction.is_finite()) break;
    Face kept;
    for (std::size_t k = 0; k < face.list.size(); ++k) {
      const arma::uword j = face.list[k];
      const double end = direction[j] > 0.0 ? face.segments[k].high : face.segments[k].low;
      if (point.beta[j] == end) continue;
      kept.list.push_back(j);
      kept.segments.push_back(face.segments[k]);
    }
    if (kept.list.size() == face.list.size()) return descend(point, face, direction, noise);
    face = std::move(kept);
  }
  return {};
}

Curvature Descent::examine(const Quadratic& loss, const Terms& terms, const CoupledPoint& point,
                           Indices list, arma::vec ridges, bool exact) {
  if (stiffness_.empty()) stiffness_ = first_stiffness(terms);
  const double tie = kTieInSlacks * coupled_round_off(point);
  arma::vec curvatures(terms.forms.size(), arma::fill::zeros);
  for (std::size_t k = 0; k < terms.forms.size(); ++k) {
    const LinearCost& form = terms.forms[k];
    const double multiplier = point.multipliers[k];
    const Envelope envelope{form, stiffness_[k]};
    const double room = std::min(form.up.slope - multiplier, multiplier + form.down.slope);
    if (room > tie) curvatures[k] = envelope.stiffness;
    if (room < -tie) curvatures[k] = envelope.curvature(multiplier);
  }
  const FaceMatrix matrix(loss, terms, point.beta, std::move(ridges), std::move(curvatures));
  return factor_.examine(matrix, list, exact);
}

}  // namespace navereg::regression
