#include "solve/lanes/batch.hpp"

#include <numeric>

#include "solve/forecast.hpp"
#include "solve/lanes/descent.hpp"

namespace navereg::regression {
namespace {

constexpr arma::uword kNotHeld = ARMA_MAX_UWORD;
/// The share of the violation that each round is asked to leave; the last holds for all later ones.
/// While sides are still changing, an exact solve would be wasted.
constexpr std::array kRoundShares{0.05, 0.05, 0.003, 1e-4};
/// A lane has reached round-off once this many rounds in a row have failed to halve its violation.
constexpr std::size_t kMostIdleLaneRounds = 8;
/// A lane is still far from its solution if its violation is above this share of λ.
constexpr double kFarShare = 0.01;
/// A column is solved for if its gradient is within this share of the violation of a slope, and
/// also within this share of λ.
constexpr double kMarginPerViolation = 0.3;
constexpr double kWidestMargin = 0.02;
/// A trend is taken over this many lanes, and is followed this many times as far.
constexpr std::size_t kTrendLanes = 4;
constexpr double kTrendReach = 3.0;
/// The last corrections may understate the inverse Hessian's norm by this factor.
constexpr double kMagnificationMargin = 3.0;
/// On wide data, a fit with this many non-zeros for each row converges in a few short rounds.
constexpr double kCheapSupport = 0.3;
/// Up to this many columns are factored, which lets a fit with few of them be proven unique.
constexpr std::size_t kMostLaneFactor = 200;

/// Whether a coefficient is off zero in some lane, or has a gradient within its margin of a slope.
/// With no `beta`, it is zero.
template <typename Doubles>
bool may_move(const Cost& cost, const LaneDoubles& lambdas, const LaneDoubles& margins,
              const double* gradient, const double* beta = nullptr) {
  const Doubles force = Doubles::load(gradient);
  const Doubles excess = larger(force - Doubles(lambdas) * cost.up.slope,
                                Doubles() - force - Doubles(lambdas) * cost.down.slope);
  const Doubles size = beta != nullptr ? magnitude(Doubles::load(beta)) : Doubles();
  return larger(excess + margins, size).any_positive();
}

}  // namespace

bool Batch::Lane::finished() const {
  return violation <= target || idle_rounds >= kMostIdleLaneRounds ||
         rounds >= goal.settings.max_iterations;
}

Batch::Batch(const LaneProblem& problem, std::vector<Goal> goals, const Trend& trend)
    : problem_(problem),
      goal_count_(goals.size()),
      slot_of_(problem.columns.size(), kNotHeld),
      beta_(kLaneCount, 0),
      gradient_(kLaneCount, 0) {
  goals.resize(kLaneCount, goals.back());
  for (std::size_t lane = 0; lane < kLaneCount; ++lane) {
    lanes_.push_back({goals[lane]});
    lambdas_[lane] = std::clamp(goals[lane].lambda, kTinyLambda, 1.0 / kTinyLambda);
  }
  start_from(trend);
  // A forecast can overshoot so far that the loss overflows.
  if (!std::ranges::all_of(loss_->values(), [](double value) { return std::isfinite(value); }))
    start_from({trend[0], trend[0]});
  const LaneDoubles values = objectives();
  for (std::size_t lane = 0; lane < kLaneCount; ++lane) lanes_[lane].objective = values[lane];
  measure();
}

void Batch::start_from(const Trend& trend) {
  const auto& [latest, earlier] = trend;
  hold(indices(arma::uvec(arma::find(latest.beta))));
  const bool has_slopes = std::ranges::any_of(
      costs_, [](const Cost& cost) { return std::min(cost.up.slope, cost.down.slope) > 0.0; });
  const auto axis = has_slopes && problem_.likelihood == nullptr ? Forecast::Axis::lambda
                                                                 : Forecast::Axis::log_lambda;
  LaneDoubles ahead;
  for (std::size_t lane = 0; lane < kLaneCount; ++lane) {
    ahead[lane] = Forecast::ahead(earlier.lambda, latest.lambda, lambdas_[lane], axis, kTrendReach);
    offsets_[lane] = latest.intercept + ahead[lane] * (latest.intercept - earlier.intercept);
  }
  for (std::size_t slot = 0; slot < held_.size(); ++slot) {
    const double now = latest.beta[held_[slot]];
    const double change = costs_[slot].pinned(now) ? 0.0 : now - earlier.beta[held_[slot]];
    const Segment segment = costs_[slot].segment(now);
    const double shift = problem_.columns.shifts()[held_[slot]];
    for (std::size_t lane = 0; lane < kLaneCount; ++lane) {
      beta_.at(lane, slot) = std::clamp(now + ahead[lane] * change, segment.low, segment.high);
      offsets_[lane] -= shift * beta_.at(lane, slot);
    }
  }
  evaluate();
}

/// Gives a slot to those of the columns that have none, with coefficients and gradients of zero.
void Batch::hold(Indices columns) {
  for (const arma::uword column : columns) {
    if (slot_of_[column] != kNotHeld) continue;
    slot_of_[column] = held_.size();
    held_.push_back(column);
    costs_.push_back(problem_.costs[column]);
  }
  beta_.resize(kLaneCount, held_.size());
  gradient_.resize(kLaneCount, held_.size());
}

void Batch::run(std::size_t most_rounds) {
  if (!loss_ && !finished()) evaluate();
  for (; round_ < most_rounds && !finished(); ++round_) {
    correct();
    measure();
  }
}

void Batch::rest() {
  loss_.reset();
  model_ = {};
}

void Batch::evaluate() {
  if (!loss_) loss_.emplace(problem_);
  const double violation = std::ranges::max(lanes_, {}, &Lane::violation).violation;
  loss_->move_to(held_, beta_, offsets_, violation);
}

void Batch::set_targets() {
  LaneDoubles sizes;
  LaneDoubles supports;
  linalg::in_registers<double>([&]<typename Doubles> {
    Doubles largest;
    Doubles count;
    for (std::size_t slot = 0; slot < held_.size(); ++slot) {
      const Doubles size = magnitude(Doubles::load(beta_.colptr(slot)));
      largest = larger(largest, size);
      count += if_greater(size, Doubles(), 1.0, 0.0);
    }
    largest.store(sizes);
    count.store(supports);
  });
  const auto rows = static_cast<double>(problem_.columns.weights().n_elem);
  const bool wide = static_cast<double>(problem_.columns.size()) > rows;
  for (std::size_t l = 0; l < kLaneCount; ++l) {
    Lane& lane = lanes_[l];
    const Settings& settings = lane.goal.settings;
    const bool cheap = wide && supports[l] <= kCheapSupport * rows;
    const double tolerance =
        cheap ? std::min(settings.tolerance, problem_.tolerance_if_cheap) : settings.tolerance;
    const double allowed_error = 0.4 * settings.forward_tolerance * coefficient_scale({sizes[l]});
    lane.target =
        std::min(0.5 * tolerance, allowed_error / (kMagnificationMargin * lane.magnification));
  }
}

/// Finds each lane's violation at the point last evaluated.
void Batch::measure() {
  const bool moving_far = std::ranges::any_of(
      lanes_, [](const Lane& lane) { return lane.violation > kFarShare * lane.goal.lambda; });
  loss_->gradient(held_, gradient_);
  const auto update = [&] {
    const arma::vec worst = worst_violations(costs_, lambdas_, beta_, gradient_);
    for (std::size_t lane = 0; lane < kLaneCount; ++lane) {
      const double on_intercept =
          problem_.intercept ? std::abs(loss_->intercept_gradient()[lane]) : 0.0;
      lanes_[lane].violation = std::max(worst[lane], on_intercept);
    }
  };
  set_targets();
  update();
  // Near the solution other columns seldom enter, so they are then checked only at the end.
  if (moving_far || finished()) {
    check_other_columns();
    update();
  }
  for (Lane& lane : lanes_) {
    if (lane.violation <= 0.5 * lane.least_violation) lane.idle_rounds = 0;
    lane.least_violation = std::min(lane.least_violation, lane.violation);
  }
}

/// How near to its slope a gradient must be for its column to be worth solving for.
LaneDoubles Batch::margins() const {
  LaneDoubles margins;
  for (std::size_t l = 0; l < kLaneCount; ++l) {
    const double may_change =
        std::max(kMarginPerViolation * lanes_[l].violation, kTieInSlacks * lanes_[l].target);
    margins[l] = std::min(kWidestMargin * lambdas_[l], may_change);
  }
  return margins;
}

void Batch::check_other_columns() {
  constexpr std::size_t kColumnsInCache = 256;
  std::vector<arma::uword> others;
  for (arma::uword column = 0; column < slot_of_.size(); ++column) {
    if (slot_of_[column] == kNotHeld) others.push_back(column);
  }
  const LaneDoubles margin = margins();
  std::vector<arma::uword> entrants;
  std::vector<double> gradients;
  arma::mat some;
  for (std::size_t first = 0; first < others.size(); first += kColumnsInCache) {
    const Indices columns =
        Indices(others).subspan(first, std::min(kColumnsInCache, others.size() - first));
    loss_->gradient(columns, some);
    std::array<bool, kColumnsInCache> near{};
    linalg::in_registers<double>([&]<typename Doubles> {
      for (std::size_t k = 0; k < columns.size(); ++k)
        near[k] = may_move<Doubles>(problem_.costs[columns[k]], lambdas_, margin, some.colptr(k));
    });
    for (std::size_t k = 0; k < columns.size(); ++k) {
      if (!near[k]) continue;
      entrants.push_back(columns[k]);
      gradients.insert(gradients.end(), some.begin_col(k), some.end_col(k));
    }
  }
  hold(entrants);
  std::ranges::copy_backward(gradients, gradient_.end());
}

/// The columns of the next model, in order, and the dependences among them. A dependence that has
/// most of its members there brings in the rest.
std::vector<arma::uword> Batch::choose_columns(std::vector<Dependence>& dependences) {
  const LaneDoubles margin = margins();
  std::vector<char> chosen(slot_of_.size(), 0);
  linalg::in_registers<double>([&]<typename Doubles> {
    for (std::size_t slot = 0; slot < held_.size(); ++slot)
      chosen[held_[slot]] = may_move<Doubles>(costs_[slot], lambdas_, margin,
                                              gradient_.colptr(slot), beta_.colptr(slot))
                                ? 1
                                : 0;
  });
  dependences.clear();
  for (const Dependence& dependence : problem_.columns.dependences()) {
    const auto present = std::ranges::count_if(
        dependence.columns, [&](std::uint32_t column) { return chosen[column] != 0; });
    if (2 * present > std::ssize(dependence.columns)) dependences.push_back(dependence);
  }
  for (const Dependence& dependence : dependences) {
    for (const std::uint32_t column : dependence.columns) chosen[column] = 1;
  }

  std::vector<arma::uword> columns;
  std::vector<std::uint32_t> position(chosen.size());
  for (arma::uword column = 0; column < chosen.size(); ++column) {
    position[column] = static_cast<std::uint32_t>(columns.size());
    if (chosen[column] != 0) columns.push_back(column);
  }
  for (Dependence& dependence : dependences) {
    for (std::uint32_t& column : dependence.columns) column = position[column];
  }
  const std::size_t held_before = held_.size();
  hold(columns);
  if (held_.size() > held_before) loss_->gradient(held_, gradient_);
  return columns;
}

/// Takes one round's correction in the lanes that are not finished.
void Batch::correct() {
  const LaneHessian hessian(problem_.columns, choose_columns(model_.dependences),
                            loss_->curvature(), problem_.intercept);
  LaneDoubles& unit = model_.unit;
  LaneFloats tolerance;
  LaneDoubles intercept_step{};
  for (std::size_t l = 0; l < kLaneCount; ++l) {
    const Lane& lane = lanes_[l];
    unit[l] = std::max(lane.violation, lane.target);
    double share = kRoundShares.at(std::min(round_, kRoundShares.size() - 1));
    // A quadratic model is itself wrong by about the square of the violation.
    if (problem_.likelihood != nullptr) share = std::clamp(10 * lane.violation, share, 0.1);
    tolerance[l] = lane.finished()
                       ? kEndless
                       : static_cast<float>(std::max(share, 0.6 * lane.target / unit[l]));
    if (problem_.intercept)
      intercept_step[l] = loss_->intercept_gradient()[l] * hessian.inverse_total()[l];
  }

  model_.clear_columns();
  for (std::size_t k = 0; k < hessian.size(); ++k) {
    const arma::uword column = hessian.columns()[k];
    LaneDoubles gradient;
    std::copy_n(gradient_.colptr(slot_of_[column]), kLaneCount, gradient.begin());
    // Eliminating the intercept moves the column's centre to its mean under the curvature.
    for (std::size_t l = 0; l < kLaneCount && problem_.intercept; ++l)
      gradient[l] += problem_.columns.shifts()[column] * loss_->intercept_gradient()[l] -
                     hessian.weighted_sum(k)[l] * intercept_step[l];
    model_.add_column(problem_.costs[column], lambdas_, beta_.colptr(slot_of_[column]), gradient);
  }
  LaneDescent(hessian, model_).solve(tolerance, *problem_.settings.monitor);

  const arma::mat beta_before = problem_.likelihood != nullptr ? beta_ : arma::mat();
  const LaneDoubles offsets_before = offsets_;
  LaneFloats open;
  for (std::size_t l = 0; l < kLaneCount; ++l) open[l] = lanes_[l].finished() ? 0.0F : 1.0F;
  LaneFloats largest;
  LaneFloats mean_change;
  linalg::in_registers<float>([&]<typename Floats> {
    Floats size;
    Floats sum;
    for (std::size_t k = 0; k < hessian.size(); ++k) {
      const Floats delta = if_greater(open, Floats(), model_.columns[k].delta, Floats());
      delta.store(model_.columns[k].delta);
      size = larger(size, magnitude(delta));
      if (problem_.intercept) sum += delta * hessian.weighted_sum(k);
    }
    size.store(largest);
    (sum * hessian.inverse_total()).store(mean_change);
  });
  for (std::size_t k = 0; k < hessian.size(); ++k) {
    const arma::uword column = hessian.columns()[k];
    model_.apply(k, problem_.costs[column], beta_.colptr(slot_of_[column]));
  }
  for (std::size_t l = 0; l < kLaneCount; ++l) {
    Lane& lane = lanes_[l];
    if (lane.finished()) continue;
    offsets_[l] += intercept_step[l] - mean_change[l] * unit[l];
    lane.magnification = std::max<double>(largest[l], lane.last_magnification);
    lane.last_magnification = largest[l];
    ++lane.rounds;
    ++lane.idle_rounds;
  }
  evaluate();
  if (problem_.likelihood != nullptr) backtrack(beta_before, offsets_before);
}

/// Halves the step from that point in each lane, until the objective has not risen.
void Batch::backtrack(const arma::mat& beta, const LaneDoubles& offsets) {
  constexpr int kMostLaneHalvings = 30;
  for (int halvings = 0; halvings <= kMostLaneHalvings; ++halvings) {
    const LaneDoubles values = objectives();
    const double kept = halvings < kMostLaneHalvings ? 0.5 : 0.0;
    bool lowered = true;
    for (std::size_t l = 0; l < kLaneCount; ++l) {
      Lane& lane = lanes_[l];
      const double round_off = objective_round_off(lane.objective);
      if (values[l] < lane.objective - round_off) lane.idle_rounds = 0;
      if (values[l] <= lane.objective + round_off) continue;
      beta_.row(l) = beta.row(l) + kept * (beta_.row(l) - beta.row(l));
      offsets_[l] = offsets[l] + kept * (offsets_[l] - offsets[l]);
      lowered = false;
    }
    if (lowered) {
      for (std::size_t l = 0; l < kLaneCount; ++l) lanes_[l].objective = values[l];
      return;
    }
    evaluate();
  }
}

/// Least squares needs none, since its model is exact.
LaneDoubles Batch::objectives() const {
  LaneDoubles values = loss_->values();
  if (problem_.likelihood == nullptr) return values;
  const arma::vec penalties = total_costs(costs_, lambdas_, beta_);
  for (std::size_t lane = 0; lane < kLaneCount; ++lane) values[lane] += penalties[lane];
  return values;
}

Batch::Point Batch::point(std::size_t lane) const {
  Point point{lanes_[lane].goal.lambda, arma::zeros(slot_of_.size())};
  for (std::size_t slot = 0; slot < held_.size(); ++slot)
    point.beta[held_[slot]] = beta_.at(lane, slot);
  if (problem_.intercept)
    point.intercept = offsets_[lane] + arma::dot(point.beta, problem_.columns.shifts());
  return point;
}

Batch::Trend Batch::trend(const Trend& before) const {
  const std::size_t last = goal_count_ - 1;
  return {point(last), last == 0 ? before[0] : point(last - std::min(last, kTrendLanes))};
}

arma::vec Batch::whole_gradient() const {
  const arma::uvec columns = arma::regspace<arma::uvec>(0, slot_of_.size() - 1);
  arma::mat gradients;
  loss_->gradient(indices(columns), gradients);
  arma::vec gradient(columns.n_elem);
  gradient(arma::uvec(problem_.columns.features())) = gradients.row(0).t();
  return gradient;
}

std::vector<Fit> Batch::fits() const {
  const arma::uvec features = arma::uvec(problem_.columns.features())(arma::uvec(held_));
  const arma::uvec order = arma::sort_index(features);
  const arma::mat betas = beta_.t();
  const arma::mat gradients = gradient_.t();
  const arma::vec shifts = problem_.columns.shifts()(arma::uvec(held_));
  std::vector<Fit> fits(goal_count_);
  for (std::size_t l = 0; l < goal_count_; ++l) {
    const Lane& lane = lanes_[l];
    const arma::vec beta = betas.unsafe_col(l);
    Fit& fit = fits[l];
    const arma::uvec slots = order(arma::find(beta(order)));
    fit.support = features(slots);
    fit.values = beta(slots);
    if (problem_.intercept) fit.intercept = offsets_[l] + arma::dot(beta, shifts);
    fit.kkt = lane.violation;
    fit.iterations = lane.rounds;
    fit.exhausted =
        lane.violation > lane.target && lane.rounds >= lane.goal.settings.max_iterations;

    const auto examine = [&](std::span<const Loose> loose) {
      const double estimate = kMagnificationMargin * lane.magnification;
      if (loose.size() > kMostLaneFactor) return Curvature{estimate, false};
      std::vector<arma::uword> columns;
      for (const Loose& coefficient : loose) columns.push_back(held_[coefficient.index]);
      return Curvature{estimate,
                       examine_block(problem_.columns.gram_block(columns), loose).independent};
    };
    const double slack = std::max(lane.target, lane.violation);
    fit.accuracy =
        judge(loose_coefficients(costs_, lambdas_[l], beta, gradients.unsafe_col(l), slack), beta,
              slack, examine);
  }
  return fits;
}

}  // namespace navereg::regression
