#include "solve/elimination/elimination.hpp"

#include <algorithm>

#include "solve/forecast.hpp"

namespace navereg::regression {
namespace {

/// The last change of λ is extrapolated at most this many times over. Gradients are taken a little
/// further than coefficients, since a needless entrant costs less than another round.
constexpr double kLongestForecast = 4.0;
constexpr double kEntrantMargin = 1.2;
/// A round admits kFewEntrants, and one more for each kSettledPerEntrant. With the right-hand side,
/// that first number fills whole vector registers.
constexpr std::size_t kFewEntrants = 31;
constexpr std::size_t kSettledPerEntrant = 16;
/// Entrants with no slope to hold them back will mostly stay, so at least this many come at once.
constexpr std::size_t kManyEntrants = 64;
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

/// The knot at which a coefficient that leaves this segment towards `value` is pinned.
double exit_knot(const Segment& segment, double value) {
  const double end = segment.nearer_end(value);
  return std::isinf(end) ? segment.origin : end;
}

}  // namespace

void Elimination::solve(const arma::vec& linear, const Costs& costs, std::optional<double> lambda,
                        Fit& fit) {
  begin(costs);
  set_linear(linear);
  const double ahead = Forecast::ahead(earlier_lambda_, lambda_, lambda.value_or(kHugeLambda),
                                       Forecast::Axis::lambda, kLongestForecast);
  const arma::vec expected_beta = beta_ + ahead * (beta_ - earlier_beta_);
  const arma::vec expected_gradient =
      gradient_ + kEntrantMargin * ahead * (gradient_ - earlier_gradient_);
  earlier_beta_ = beta_;
  earlier_gradient_ = gradient_;
  earlier_lambda_ = std::exchange(lambda_, lambda.value_or(kHugeLambda));

  carry_over(expected_beta);
  if (ahead > 0.0) choose_entrants(expected_gradient);
  if (active() + undecided_.size() == 0) start_under_ridge(fit);
  stage_ = active() + undecided_.size() == 0 ? Stage::minimum : Stage::opening;
  best_entrants_.clear();
  noisy_rounds_ = 0;
  refreshed_ = false;
  search(fit);
  stale_ = fit.exhausted;  // Coefficients may have been left undecided.
}

void Elimination::set_linear(const arma::vec& linear) {
  const std::size_t known = beta_.n_elem;
  for (arma::vec* vector : {&beta_, &earlier_beta_, &earlier_gradient_})
    vector->resize(linear.n_elem);
  for (std::size_t j = known; j < linear.n_elem; ++j) column_changed(j);
  const bool same_gram = !stale_ && !linear_.empty();
  if (same_gram) gradient_ += linear - linear_;
  linear_ = linear;
  if (!same_gram) update_gradient(false);
}

void Elimination::column_changed(arma::uword index) {
  linear_.reset();
  // NaN passes no slope, so this column will not be forecast to enter.
  if (index < earlier_gradient_.n_elem) earlier_gradient_[index] = arma::datum::nan;
}

/// Brings the factor up to date with the costs. Coefficients that are expected to leave their
/// segment are moved to its end, and become undecided.
void Elimination::carry_over(const arma::vec& expected) {
  std::vector<std::size_t> leaving;
  undecided_.clear();
  for (std::size_t k = 0; k < settled_.size(); ++k) {
    const arma::uword j = settled_.indices()[k];
    const Segment segment = cost(j).segment(beta_[j]);
    stale_ = stale_ || segment.ridge != settled_.members()[k].segment.ridge;
    settled_.set_segment(k, segment);
    if (segment.depth(expected[j]) >= 0.0) continue;
    leaving.push_back(k);
    undecided_.push_back(settled_.member(j, segment));
    findings_[j] = Finding::barred;  // So that it is not chosen a second time, as an entrant.
    const double knot = exit_knot(segment, expected[j]);
    gradient_ -= (knot - beta_[j]) * gram_.col(j).head(beta_.n_elem);
    beta_[j] = knot;
  }
  if (stale_) return refactor();
  settled_.remove(leaving);
}

/// A cold start under a ridge with no slope, which leaves no coefficient at zero. Unsmoothed Newton
/// steps on the whole equation, each one factorisation, find nearly all the signs. They stop when
/// so few change that updating the factor is cheaper.
void Elimination::start_under_ridge(Fit& fit) {
  constexpr std::size_t kSettledPerUpdate = 60;
  constexpr std::size_t kMostWholeSteps = 12;
  const auto ridged = [](const Cost& one) {
    return one.outer == nullptr && one.up.slope + one.down.slope == 0.0 &&
           one.least_ridge() >= kFirmPenalty;
  };
  if (beta_.n_elem <= kManyEntrants || !std::ranges::all_of(*costs_, ridged)) return;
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
  undecided_.clear();
}

void Elimination::choose_entrants(const arma::vec& gradient) {
  bool unopposed = true;
  const auto excess = [&](arma::uword j) {
    const double amount = cost(j).excess(beta_[j], gradient[j]) - slack_;
    if (amount > 0.0 && cost(j).side(gradient[j]).slope > 0.0) unopposed = false;
    return amount;
  };
  std::vector<arma::uword> chosen = entrants(std::max(active(), kManyEntrants), excess);
  if (!unopposed)
    chosen.resize(std::min(chosen.size(), kFewEntrants + active() / kSettledPerEntrant));
  for (const arma::uword j : chosen)
    undecided_.push_back(settled_.member(j, favoured(j, gradient[j]).segment));
}

bool Elimination::open_round() {
  if (stage_ != Stage::minimum) return true;
  choose_entrants(gradient_);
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
    settled_.move_to_border({positions.begin(), positions.end()}, border_);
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
    if (!pinned(j) && leaves(now, values[k])) beta_[j] = exit_knot(now.segment, values[k]);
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
  settled_.remove({static_cast<std::size_t>(position)});
  return true;
}

void Elimination::after_failed_trade(arma::uword /*column*/) {
  undecided_.clear();
  stage_ = Stage::minimum;
}

/// Finds c − Qβ, and the round-off in it.
void Elimination::update_gradient(bool skip_settled) {
  gradient_ = linear_;
  const linalg::ConstView gram = linalg::ConstView(gram_).row_block(0, beta_.n_elem);
  const bool skips = skip_settled && 2 * active() > beta_.n_elem;
  std::vector<arma::uword> columns;
  for (arma::uword j = 0; j < beta_.n_elem; ++j) {
    if (skips ? pinned(j) : beta_[j] != 0.0) columns.push_back(j);
  }
  if (skips) {
    linalg::subtract_dots(gram, columns, beta_.memptr(), gradient_.memptr());
    for (const Member& now : settled_.members())
      gradient_[now.index] = now.segment.derivative(beta_[now.index]);
  } else {
    const arma::vec values = arma::nonzeros(beta_);
    linalg::subtract_columns(gram, columns, values.memptr(), gradient_.memptr());
  }
  slack_ = std::min(0.25 * settings_.tolerance,
                    kSlackFloor + kSlackPerCoefficient * arma::accu(arma::abs(beta_)));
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
