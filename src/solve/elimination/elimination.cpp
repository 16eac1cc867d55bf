#include "solve/elimination/elimination.hpp"

#include <algorithm>

namespace navereg::regression {
namespace {

/// A round admits kFewEntrants, and one more for each kSettledPerEntrant. With the right-hand side,
/// that first number fills whole vector registers.
constexpr std::size_t kFewEntrants = 31;
constexpr std::size_t kSettledPerEntrant = 16;
/// A step reopens at most this many settled coefficients more than are undecided already.
constexpr std::size_t kFewLeavers = 16;

/// The round-off in a gradient: a floor, and a share of ‖β‖₁.
constexpr double kSlackFloor = 5e-14;
constexpr double kSlackPerCoefficient = 2e-15;
/// Where Q is nearly singular, round-off can keep passing the same columns in and out. A round is
/// *noisy* if its best entrant is within kNoisyExcess · (1 + ‖β‖₁) of its slope, or has been the
/// best kMostReturns times before. The search stops after kMostNoisyRounds of those.
constexpr double kNoisyExcess = 1e-13;
constexpr std::ptrdiff_t kMostReturns = 3;
constexpr std::size_t kMostNoisyRounds = 20;
/// Settled rows that miss by this many times the slack call for a fresh factor.
constexpr double kDriftInSlacks = 20.0;

}  // namespace

void Elimination::solve(const arma::vec& centre, const arma::vec& gradient, const Costs& costs,
                        double lambda, Fit& fit) {
  scaled_costs_.resize(costs.size());
  for (std::size_t j = 0; j < costs.size(); ++j) scaled_costs_[j] = costs[j].at(lambda);
  begin(scaled_costs_);
  expand_about(centre, gradient);
  undecided_.clear();
  if (stale_ || !settled_.follow(scaled_costs_, beta_)) refactor();
  if (active() == 0) start_under_ridge(fit);
  stage_ = active() == 0 ? Stage::minimum : Stage::opening;
  best_entrants_.clear();
  noisy_rounds_ = 0;
  refreshed_ = false;
  search(fit);
  stale_ = fit.exhausted;  // Coefficients may have been left undecided.
}

/// Sets c = Q · centre + gradient, and brings the gradient at the present point up to date.
void Elimination::expand_about(const arma::vec& centre, const arma::vec& gradient) {
  beta_.resize(gradient.n_elem);
  const bool same_gram = !stale_ && !linear_.empty();
  if (same_gram && std::ranges::equal(centre, beta_)) {
    linear_ += gradient - gradient_;
    gradient_ = gradient;
    return;
  }
  arma::vec linear = gradient;
  subtract_product(-centre, linear);
  if (same_gram) gradient_ += linear - linear_;
  linear_ = std::move(linear);
  if (!same_gram) update_gradient(false);
}

/// A cold start under a ridge with no slope, which leaves no coefficient at zero. Unsmoothed Newton
/// steps on the whole equation, each one factorisation, find nearly all the signs. They stop when
/// so few change that updating the factor is cheaper.
void Elimination::start_under_ridge(Fit& fit) {
  constexpr std::size_t kFewForWholeSteps = 64;
  constexpr std::size_t kSettledPerUpdate = 60;
  constexpr std::size_t kMostWholeSteps = 12;
  const auto ridged = [](const Cost& one) {
    return one.outer == nullptr && one.up.slope + one.down.slope == 0.0 &&
           one.least_ridge() >= kFirmPenalty;
  };
  if (beta_.n_elem <= kFewForWholeSteps || !std::ranges::all_of(*costs_, ridged)) return;
  arma::vec values = linear_;
  for (std::size_t step = 1;; ++step, ++fit.iterations) {
    beta_ = values;
    refactor();
    const arma::uvec used = arma::find(beta_);
    values(used) = settled_.solve(linear_(used));
    const auto wrong = static_cast<std::size_t>(std::ranges::count_if(
        settled_.members(), [&](const Member& now) { return leaves(now, values[now.index]); }));
    if (wrong * kSettledPerUpdate < values.n_elem) break;
    if (step == kMostWholeSteps || fit.steps_left(settings_) <= 1) break;
  }
  // The search starts on the segments that were factored, and counts the last step.
  beta_ = arma::sign(beta_) % (arma::abs(values) + kTinyLambda);
  update_gradient(false);
}

/// Settles every coefficient that is not pinned. If they prove dependent, all start again from
/// zero.
void Elimination::refactor() {
  std::vector<Member> members;
  for (arma::uword j = 0; j < beta_.n_elem; ++j) {
    if (!pinned(j)) members.push_back(settled_.member(j, cost(j).segment(beta_[j])));
  }
  if (settled_.rebuild(std::move(members), settings_.threads)) return;
  beta_.zeros();
  gradient_ = linear_;
}

void Elimination::choose_entrants() {
  const auto excess = [&](arma::uword j) {
    return cost(j).excess(beta_[j], gradient_[j]) - slack_;
  };
  for (const arma::uword j : entrants(kFewEntrants + active() / kSettledPerEntrant, excess))
    undecided_.push_back(settled_.member(j, favoured(j).segment));
}

bool Elimination::open_round() {
  if (stage_ != Stage::minimum) return true;
  choose_entrants();
  if (!undecided_.empty()) {
    stage_ = Stage::entering;
    const arma::uword best = undecided_[0].index;
    const double noise = kNoisyExcess * (1.0 + arma::norm(beta_, 1));
    const bool faint = cost(best).excess(beta_[best], gradient_[best]) < noise;
    if (faint || std::ranges::count(best_entrants_, best) >= kMostReturns) ++noisy_rounds_;
    best_entrants_.push_back(best);
    return noisy_rounds_ <= kMostNoisyRounds;
  }
  // Updates may have left the factor too inaccurate for the settled rows to hold.
  const double drift = arma::norm(net_gradients(gradient_), "inf");
  if (refreshed_ || drift <= std::min(kDriftInSlacks * slack_, 0.5 * settings_.tolerance))
    return false;
  refactor();
  refreshed_ = true;
  stage_ = Stage::opening;
  return true;
}

/// Keeps only entrants whose columns are independent, so that the small problem is bounded and no
/// more coefficients settle than Q has rank. The best entrant is traded instead of being dropped.
std::vector<ActiveSet::Dependence> Elimination::factor() {
  if (stage_ != Stage::reopened) border_ = settled_.border(net_gradients(gradient_), undecided_);
  schur_ = settled_.schur_complement(border_, undecided_);
  if (stage_ == Stage::reopened || undecided_.empty()) return {};

  arma::uvec kept = settled_.independent(schur_, undecided_);
  if (stage_ == Stage::entering && (kept.empty() || kept[0] != 0)) {
    const Member& best = undecided_[0];
    if (const auto weights = settled_.combination(best, border_.row(1).t())) {
      const std::vector<arma::uword>& others = settled_.indices();
      const double left =
          gradient_[best.index] - arma::dot(*weights, gradient_(arma::uvec(others)));
      return {{best.index, others, *weights, left}};
    }
    kept = {0};
  }
  if (kept.n_elem == undecided_.size()) return {};
  for (arma::uword k = 0; k < kept.n_elem; ++k) undecided_[k] = undecided_[kept[k]];
  undecided_.resize(kept.n_elem);
  border_ = border_.rows(arma::join_cols(arma::uvec{0}, kept + 1));
  schur_ = arma::mat(schur_(kept, kept));
  return {};
}

ActiveSet::Reduced Elimination::eliminate() {
  const std::size_t count = undecided_.size();
  if (count == 0) return {};
  const arma::vec eliminated = border_ * border_.row(0).t();
  Reduced reduced{schur_, arma::vec(count), Costs(count), arma::vec(count)};
  for (std::size_t k = 0; k < count; ++k) {
    const auto& [j, segment, diagonal] = undecided_[k];
    reduced.gradient[k] = gradient_[j] - eliminated[k + 1];
    reduced.start[k] = beta_[j];
    reduced.costs[k] = cost(j);
    // Independence was shown with this side's ridge. If the other side has less, it is closed for
    // this round; a later round may open it.
    Piece& other = segment.low >= 0.0 ? reduced.costs[k].down : reduced.costs[k].up;
    if (other.ridge < std::min(segment.ridge, kCrowdedPivot * gram_.at(j, j))) other = kForbidden;
  }
  return reduced;
}

arma::vec Elimination::substitute(const arma::vec& changes) const {
  arma::vec step = border_.t() * arma::join_cols(arma::vec{1.0}, -changes);
  linalg::solve_upper(settled_.factor().lower(), step.memptr());
  return step;
}

void Elimination::take_step(const arma::vec& settled_changes, const arma::vec& undecided_values) {
  // Those that would reach a knot first are the likeliest to stay there.
  Ranking leavers;
  for (std::size_t k = 0; k < settled_.size(); ++k) {
    const Member& now = settled_.members()[k];
    const Move step{now.index, beta_[now.index], settled_changes[k], now.segment};
    if (leaves(now, step.from + step.change)) leavers.add(-step.room(), k);
  }
  if (!leavers.empty()) {
    const std::vector<arma::uword> positions = leavers.first(kFewLeavers + undecided_.size());
    for (const arma::uword k : positions) undecided_.push_back(settled_.members()[k]);
    settled_.move_to_border(positions, border_);
    stage_ = Stage::reopened;
    return;
  }
  for (std::size_t k = 0; k < settled_.size(); ++k)
    beta_[settled_.indices()[k]] += settled_changes[k];
  settle_undecided(undecided_values);
  update_gradient(skips_settled_rows_ && stage_ == Stage::minimum);
  forget_findings();
}

/// Pins those that came out at a knot, and adds the rest to the factor.
void Elimination::settle_undecided(const arma::vec& values) {
  std::vector<Member> members;
  std::vector<arma::uword> positions;
  for (std::size_t k = 0; k < undecided_.size(); ++k) {
    const arma::uword j = undecided_[k].index;
    const Member now = settled_.member(j, cost(j).segment(values[k]));
    beta_[j] = values[k];
    if (!pinned(j) && leaves(now, values[k]))
      beta_[j] = cost(j).kinked() ? now.segment.nearer_end(values[k]) : 0.0;
    if (pinned(j)) continue;
    members.push_back(now);
    positions.push_back(k);
  }
  undecided_.clear();
  const arma::uvec kept(positions);
  const bool appended = settled_.append(members, border_.rows(kept + 1), schur_(kept, kept));
  if (!appended) refactor();
  stage_ = appended ? Stage::minimum : Stage::opening;
}

/// The entrant stays undecided, unless it is the one that reaches a knot.
bool Elimination::take_trade(std::span<const Move> moves, const Stride& stride) {
  const arma::uword stopped = stride.stopped->index;
  for (const Move& one : moves) beta_[one.index] += stride.length * one.change;
  beta_[stopped] = stride.stopped->knot_ahead();
  update_gradient(false);
  undecided_.clear();
  if (stopped == moves[0].index) return true;
  undecided_.push_back(settled_.member(moves[0].index, moves[0].segment));
  const auto position = std::ranges::find(settled_.indices(), stopped) - settled_.indices().begin();
  border_.reset();
  settled_.remove(static_cast<std::size_t>(position), border_);
  return true;
}

void Elimination::after_failed_trade(arma::uword /*column*/) {
  undecided_.clear();
  stage_ = Stage::minimum;
}

/// Finds c − Qβ, and the round-off in it.
void Elimination::update_gradient(bool skip_settled) {
  gradient_ = linear_;
  if (skip_settled && 2 * active() > beta_.n_elem) {
    std::vector<arma::uword> others;
    for (arma::uword j = 0; j < beta_.n_elem; ++j) {
      if (pinned(j)) others.push_back(j);
    }
    linalg::subtract_dots(leading_rows(), others, beta_.memptr(), gradient_.memptr());
    for (const Member& now : settled_.members())
      gradient_[now.index] = now.segment.derivative(beta_[now.index]);
  } else {
    subtract_product(beta_, gradient_);
  }
  slack_ = std::min(0.25 * settings_.tolerance,
                    kSlackFloor + kSlackPerCoefficient * arma::accu(arma::abs(beta_)));
}

/// out −= Q · vector, reading only the columns that count.
void Elimination::subtract_product(const arma::vec& vector, arma::vec& out) const {
  const arma::uvec support = arma::find(vector);
  const arma::vec values = vector(support);
  linalg::subtract_columns(leading_rows(), indices(support), values.memptr(), out.memptr());
}

/// For each settled coefficient, its entry of `gradient` less the derivative of its cost.
arma::vec Elimination::net_gradients(const arma::vec& gradient) const {
  arma::vec net(settled_.size(), arma::fill::none);
  for (std::size_t k = 0; const Member& now : settled_.members())
    net[k++] = gradient[now.index] - now.segment.derivative(beta_[now.index]);
  return net;
}

/// Whether `value` is outside the member's segment, or so near a knot that the knot would do.
bool Elimination::leaves(const Member& member, double value) const {
  // A cost with no kink has one segment, but zero is still where a coefficient is left out.
  const bool at_zero = !(std::abs(value) * member.diagonal > 0.5 * slack_);
  return at_zero || reaches_knot(member.segment, value, member.diagonal, 0.5 * slack_);
}

double Elimination::correction(const arma::vec& gradient) const {
  double excess = 0.0;
  for (arma::uword j = 0; j < beta_.n_elem; ++j) {
    if (pinned(j)) excess = std::max(excess, cost(j).excess(beta_[j], gradient[j]));
  }
  const double entry = excess > slack_ ? excess * settled_.factor().inverse_norm() : 0.0;
  return std::max(arma::norm(settled_.solve(net_gradients(gradient)), "inf"), entry);
}

Accuracy Elimination::accuracy() const {
  const auto examine = [&](std::span<const Loose> loose) {
    std::vector<Member> tied;
    for (const Loose& coefficient : loose) {
      const arma::uword j = coefficient.index;
      if (coefficient.pinned) {
        tied.push_back(settled_.member(j, {.ridge = coefficient.ridge}));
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
