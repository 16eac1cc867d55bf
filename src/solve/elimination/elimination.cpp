#include "solve/elimination/elimination.hpp"

#include "solve/forecast.hpp"

#include <algorithm>

#include "solve/active_set.hpp"

namespace navereg::regression {
namespace {

/// The last change of λ is extrapolated at most this many times over. Gradients are taken a little
/// further than coefficients, since a needless entrant costs less than another round.
constexpr double kLongestForecast = 4.0;
constexpr double kEntrantMargin = 1.2;
/// How many may enter in a round: with its right-hand side, a border of whole vectors.
constexpr std::size_t kFewEntrants = 31;
constexpr std::size_t kSettledPerEntrant = 16;
/// Without a slope to hold them back most will stay, so at least this many come at once.
constexpr std::size_t kManyEntrants = 64;
constexpr std::size_t kFewLeavers = 16;
/// A fresh factor is cheaper than taking one in this many out of it and putting them back.
constexpr std::ptrdiff_t kSettledPerUpdate = 60;
constexpr std::size_t kMostWholeSteps = 12;

/// The round-off in a gradient: a floor, and a share of ‖β‖₁.
constexpr double kSlackFloor = 5e-14;
constexpr double kSlackPerCoefficient = 2e-15;
/// Where Q is nearly singular, round-off can keep passing the same columns in and out. After this
/// many rounds for entrants within kNoisyExcess · (1 + ‖β‖₁) of their slope, the search stops.
constexpr std::size_t kMostNoisyRounds = 20;
constexpr double kNoisyExcess = 1e-13;
/// Settled rows that miss by this many times the slack call for a fresh factor.
constexpr double kDriftInSlacks = 20.0;

}  // namespace

Elimination::Elimination(const arma::mat& gram, std::size_t rank, const Settings& settings)
    : gram_(gram), settings_(settings), settled_(gram, rank) {}

void Elimination::solve(const arma::vec& linear, const Costs& costs, std::optional<double> lambda,
                        Fit& fit) {
  linear_ = linear;
  costs_ = &costs;
  grow(linear.n_elem);
  fit.exhausted = fit.steps_left(settings_) == 0;
  if (fit.exhausted) {
    subtract_anchors();
    return update_gradient();
  }
  const double ahead = Forecast::ahead(earlier_lambda_, lambda_, lambda.value_or(kHugeLambda),
                                       Forecast::Axis::lambda, kLongestForecast);
  carry_over(ahead);
  subtract_anchors();
  if (ahead > 0.0)
    choose_entrants(gradient_ + kEntrantMargin * ahead * (gradient_ - earlier_gradient_));
  earlier_beta_ = beta_;
  earlier_gradient_ = gradient_;
  earlier_lambda_ = std::exchange(lambda_, lambda.value_or(kHugeLambda));

  if (settled_.size() == 0 && undecided_.empty()) settle_all_ridged(fit);

  bool refactored = false;
  for (std::size_t round = 0, noisy_rounds = 0; !fit.exhausted; ++round) {
    settings_.monitor->advance();
    admit(round > 0);
    settle(fit);
    update_gradient();
    if (fit.exhausted) return;
    choose_entrants(gradient_);
    if (!undecided_.empty()) {
      if (entrant_is_noise() && ++noisy_rounds > kMostNoisyRounds) return;
    } else if (!refactored && drifted()) {
      settled_.rebuild(settled_.members(), settings_.threads);
      refactored = true;
    } else {
      return;
    }
    fit.exhausted = fit.steps_left(settings_) == 0;
  }
}

void Elimination::grow(std::size_t size) {
  const std::size_t known = beta_.n_elem;
  for (arma::vec* vector : {&beta_, &anchor_, &gradient_, &earlier_beta_, &earlier_gradient_})
    vector->resize(size);
  for (std::size_t j = known; j < size; ++j) column_changed(j);
  passed_over_.assign(size, false);
}

void Elimination::column_changed(arma::uword index) {
  // NaN passes no slope, so nothing is forecast for this column.
  if (index < gradient_.n_elem) gradient_[index] = earlier_gradient_[index] = arma::datum::nan;
}

/// Brings the factor up to date with the costs. Those forecast to leave their segment become
/// undecided.
void Elimination::carry_over(double ahead) {
  std::vector<Member> kept;
  kept.reserve(settled_.size());
  std::vector<std::size_t> leaving;
  undecided_.clear();
  for (std::size_t k = 0; k < settled_.size(); ++k) {
    Member& now = settled_.member(k);
    const double value = beta_[now.index];
    const Segment segment = cost(now.index).segment(value);
    stale_ = stale_ || segment.ridge != now.segment.ridge;
    now = stale_ ? member(now.index, segment) : Member{now.index, segment, now.diagonal};
    const double expected = value + ahead * (value - earlier_beta_[now.index]);
    if (segment.depth(expected) < 0.0) {
      leaving.push_back(k);
      undecided_.push_back(now);
      anchor_[now.index] = exit_knot(segment, expected);
    } else {
      kept.push_back(now);
    }
  }

  if (!std::exchange(stale_, false)) {
    arma::mat no_border;
    settled_.remove(leaving, no_border, false);
    formerly_settled_ = undecided_.size();
    return;
  }
  const std::size_t expected = kept.size();
  std::ranges::sort(kept, {}, &Member::index);  // So that Q is read in order.
  settled_.rebuild(std::move(kept), settings_.threads);
  if (settled_.size() < expected) {
    beta_ = anchor_;
    undecided_.clear();
  }
  formerly_settled_ = 0;  // The ridge that kept those leaving independent may have gone.
}

/// A cold start under a ridge with no slope, which leaves no coefficient at zero. Unsmoothed Newton
/// steps on the whole equation, each one factorisation, find nearly all the signs. They stop when
/// so few change that updating the factor is cheaper.
void Elimination::settle_all_ridged(Fit& fit) {
  const auto ridged = [](const Cost& cost) {
    return cost.outer == nullptr && cost.up.slope + cost.down.slope == 0.0 &&
           cost.least_ridge() >= kFirmPenalty;
  };
  if (beta_.n_elem <= kManyEntrants || !std::ranges::all_of(*costs_, ridged)) return;
  arma::vec values = linear_;
  for (std::size_t step = 0; step < kMostWholeSteps; ++step) {
    std::vector<Member> members;
    for (arma::uword j = 0; j < values.n_elem; ++j)
      members.push_back(member(j, cost(j).segment(values[j])));
    settled_.rebuild(std::move(members), settings_.threads);
    if (settled_.size() == 0) return;
    values = linear_;
    settled_.factor().solve(values);
    const auto wrong = [&](const Member& now) {
      return now.segment.depth(values[now.index]) < 0.0;
    };
    const bool nearly =
        std::ranges::count_if(settled_.members(), wrong) * kSettledPerUpdate < std::ssize(values);
    if (nearly || fit.steps_left(settings_) == 1) break;  // `settle` counts this last step.
    ++fit.iterations;
  }
  // Any point on these segments will do as the last one.
  for (const Member& now : settled_.members())
    beta_[now.index] = std::copysign(std::abs(values[now.index]) + kTinyLambda,
                                     now.segment.high > 0.0 ? 1.0 : -1.0);
}

void Elimination::subtract_anchors() {
  if (!arma::any(anchor_)) return;
  const arma::uvec moved = arma::find(anchor_);
  const arma::vec values = anchor_(moved);
  linalg::subtract_columns(linalg::ConstView(gram_).row_block(0, linear_.n_elem), indices(moved),
                           values.memptr(), linear_.memptr());
}

void Elimination::move_anchor(arma::uword index, double knot) {
  const double change = knot - std::exchange(anchor_[index], knot);
  if (change != 0.0) linear_ -= change * gram_.col(index).head(linear_.n_elem);
}

/// Makes undecided the pinned coefficients whose gradient is furthest past a slope.
void Elimination::choose_entrants(const arma::vec& gradient) {
  Ranking ranked;
  bool unopposed = true;
  for (arma::uword j = 0; j < gradient.n_elem; ++j) {
    if (beta_[j] != anchor_[j]) continue;
    const double excess = cost(j).excess(beta_[j], gradient[j]);
    if (!(excess > slack_) || passed_over_[j]) continue;
    ranked.add(excess, j);
    unopposed = unopposed && cost(j).side(gradient[j]).slope == 0.0;
  }
  const std::size_t room = unopposed ? std::max(settled_.size(), kManyEntrants)
                                     : kFewEntrants + settled_.size() / kSettledPerEntrant;
  for (const arma::uword j : ranked.first(room))
    undecided_.push_back(
        member(j, cost(j).segment(beta_[j], cost(j).direction(beta_[j], gradient[j]))));
}

/// Minimises over the settled and undecided coefficients, and settles those that are not pinned.
void Elimination::settle(Fit& fit) {
  if (settled_.size() + undecided_.size() == 0) {
    beta_ = anchor_;
    return;
  }
  while (true) {
    const Decision decision = decide(fit);
    arma::vec moves(undecided_.size() + 1, arma::fill::ones);
    for (std::size_t k = 0; k < undecided_.size(); ++k)
      moves[k + 1] = anchor_[undecided_[k].index] - decision.values[k];
    arma::vec values = border_.t() * moves;
    linalg::solve_upper(settled_.factor().lower(), values.memptr());

    // Those that reach a knot first on the way from the last point are the likeliest to stay there.
    Ranking ranked;
    for (std::size_t k = 0; k < settled_.size(); ++k) {
      const Member& old = settled_.members()[k];
      values[k] += anchor_[old.index];
      if (!leaves(old, values[k])) continue;
      const double knot = exit_knot(old.segment, values[k]);
      const double before = std::abs(beta_[old.index] - knot);
      ranked.add(before > 0.0 ? -before / (before + std::abs(values[k] - knot)) : 0.0, k);
    }
    if (ranked.empty()) return accept(decision, values);
    if (fit.steps_left(settings_) == 0) {
      // The last point stands, less the undecided coefficients, which the factor does not hold.
      for (const Member& open : undecided_) beta_[open.index] = anchor_[open.index];
      undecided_.clear();
      fit.exhausted = true;
      return;
    }
    const std::vector<arma::uword> leavers = ranked.first(kFewLeavers + undecided_.size());
    const std::vector<std::size_t> positions(leavers.begin(), leavers.end());
    for (const std::size_t k : positions) undecided_.push_back(settled_.members()[k]);
    settled_.remove(positions, border_, true);
  }
}

void Elimination::accept(const Decision& decision, const arma::vec& settled_values) {
  beta_ = anchor_;
  for (std::size_t k = 0; k < settled_.size(); ++k)
    beta_[settled_.indices()[k]] = settled_values[k];
  for (std::size_t k = 0; k < undecided_.size(); ++k) {
    const arma::uword j = undecided_[k].index;
    beta_[j] = decision.values[k];
    if (cost(j).pinned(beta_[j])) move_anchor(j, beta_[j]);
  }
  settled_.append(decision.members, border_.rows(decision.positions + 1), decision.corner);
  undecided_.clear();
}

void Elimination::update_gradient() {
  gradient_ = linear_;
  const arma::vec moves = beta_ - anchor_;
  const linalg::ConstView gram = linalg::ConstView(gram_).row_block(0, gradient_.n_elem);
  if (skips_settled_rows_ && 2 * settled_.size() > gradient_.n_elem) {
    linalg::subtract_dots(gram, indices(arma::uvec(arma::find(moves == 0.0))), moves.memptr(),
                          gradient_.memptr());
    for (const Member& now : settled_.members())
      gradient_[now.index] = now.segment.derivative(beta_[now.index]);
  } else {
    arma::vec values(settled_.size(), arma::fill::none);
    for (std::size_t k = 0; k < settled_.size(); ++k) values[k] = moves[settled_.indices()[k]];
    linalg::subtract_columns(gram, settled_.indices(), values.memptr(), gradient_.memptr());
  }
  slack_ = std::min(0.25 * settings_.tolerance,
                    kSlackFloor + kSlackPerCoefficient * arma::accu(arma::abs(beta_)));
}

/// Whether updates have left the factor too inaccurate for the settled rows to hold.
bool Elimination::drifted() const {
  const double allowed = std::min(kDriftInSlacks * slack_, 0.5 * settings_.tolerance);
  return std::ranges::any_of(settled_.members(), [&](const Member& now) {
    return !(std::abs(gradient_[now.index] - now.segment.derivative(beta_[now.index])) <= allowed);
  });
}

bool Elimination::entrant_is_noise() const {
  const arma::uword j = undecided_.front().index;
  return cost(j).excess(beta_[j], gradient_[j]) < kNoisyExcess * (1.0 + arma::norm(beta_, 1));
}

/// Whether `value` is outside the member's segment, or so near a knot that the knot would do.
bool Elimination::leaves(const Member& member, double value) const {
  // A cost with no kink has one segment, but zero is still where a coefficient is left out.
  const bool at_zero = !(std::abs(value) * member.diagonal > 0.5 * slack_);
  return at_zero || reaches_knot(member.segment, value, member.diagonal, 0.5 * slack_);
}

arma::vec Elimination::settled_right_side() const {
  arma::vec right_side(settled_.size(), arma::fill::none);
  for (std::size_t k = 0; k < settled_.size(); ++k) {
    const Member& now = settled_.members()[k];
    right_side[k] = linear_[now.index] - now.segment.derivative(anchor_[now.index]);
  }
  return right_side;
}

double Elimination::correction(const arma::vec& gradient) const {
  arma::vec step(settled_.size());
  for (std::size_t k = 0; k < settled_.size(); ++k) {
    const Member& now = settled_.members()[k];
    step[k] = gradient[now.index] - now.segment.derivative(beta_[now.index]);
  }
  settled_.factor().solve(step);
  double largest_excess = 0.0;
  for (arma::uword j = 0; j < beta_.n_elem; ++j) {
    if (beta_[j] == anchor_[j])
      largest_excess = std::max(largest_excess, cost(j).excess(beta_[j], gradient[j]));
  }
  const double entry =
      largest_excess > slack_ ? largest_excess * settled_.factor().inverse_norm() : 0.0;
  return std::max(arma::norm(step, "inf"), entry);
}

Accuracy Elimination::accuracy() const {
  const auto examine = [&](std::span<const Loose> loose) {
    std::vector<Member> tied;
    for (const Loose& coefficient : loose) {
      const arma::uword j = coefficient.index;
      if (coefficient.pinned) {
        tied.push_back(member(j, {.ridge = coefficient.ridge}));
      } else if (coefficient.ridge == 0.0 && cost(j).segment(beta_[j]).ridge > 0.0) {
        // The factor includes a ridge that this coefficient may not have, so it proves nothing.
        return Curvature{settled_.factor().inverse_norm(), false};
      }
    }
    return settled_.examine(tied);
  };
  return judge(loose_coefficients(*costs_, 1.0, beta_, gradient_, slack_), beta_, slack_, examine);
}

}  // namespace navereg::regression
