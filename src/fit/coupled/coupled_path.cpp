#include "fit/coupled/coupled_path.hpp"

#include <fmt/ranges.h>

#include "coupled/feasibility.hpp"
#include "fit/access.hpp"
#include "fit/coupled/coupled_existence.hpp"
#include "fit/grid.hpp"

namespace navereg::regression {
namespace {

/// With so few features, a working set would save less than it costs.
constexpr std::size_t kFewCoupledFeatures = 40;
/// The method as it is defined poses the whole equation, up to this many features.
constexpr std::size_t kMostSmoothedTogether = 500;
/// Convexity is tested on at most this many features.
constexpr std::size_t kMostTestedForConvexity = 3000;
/// A smaller gradient may be round-off, and starts no grid.
constexpr double kNoGroupGradient = 1e-10;
/// A grid starts just above the first group's entry, so that its first fit has no tie.
constexpr double kClearOfEntry = 1.0 + 1e-8;
/// A fit that is this sensitive may be running off where a concave penalty is flat.
constexpr double kRunawaySensitivity = 1e5;

/// The λ below which a group leaves its prior. There the gradients that the members' own slopes
/// leave over, each in units of its weight, have the norm λ times the group's weight.
double group_entry(const Terms& terms, const GroupTerm& group, const arma::vec& gradient) {
  std::vector<std::pair<double, double>> members;  // Gradient and slope, over the weight.
  for (const arma::uword j : group.members) {
    const double weight = terms.anchors[j].weight(gradient[j]);
    const Piece& piece = terms.costs[j].side(gradient[j]);
    if (weight > 0.0 && piece.allowed() && std::abs(gradient[j]) > kNoGroupGradient)
      members.emplace_back(std::abs(gradient[j]) / weight, std::max(piece.slope, 0.0) / weight);
  }
  // That norm less λ times the weight is convex and falling, so Newton's method rises to its root.
  constexpr int kMostEntrySteps = 100;
  double lambda = 0.0;
  for (int step = 0; step < kMostEntrySteps; ++step) {
    double squares = 0.0;
    double fall = 0.0;
    for (const auto& [size, slope] : members) {
      const double left = std::max(size - lambda * slope, 0.0);
      squares += left * left;
      fall += left * slope;
    }
    const double norm = std::sqrt(squares);
    if (!(norm > lambda * group.weight)) break;
    lambda += (norm - lambda * group.weight) / (group.weight + fall / norm);
  }
  return lambda;
}

}  // namespace

CoupledPath::CoupledPath(const Objective& objective, const Settings& settings, bool reported)
    : objective_(objective),
      problem_(objective.problem),
      penalty_(objective.problem, objective.estimator),
      plan_{choose_route({.smoothing_asked = objective.estimator.method == Method::smoothing,
                          .coupled = true}),
            reported, settings} {}

// Relations leave the grid as it is. Groups move it, so that it starts where the first enters.
arma::vec CoupledPath::automatic_grid(const arma::vec& null_gradient) const {
  const arma::vec grid = regression::automatic_grid(objective_, null_gradient);
  const Terms& terms = penalty_.terms;
  if (terms.groups.empty()) return grid;
  arma::vec ungrouped = null_gradient;
  double entry = 0.0;
  for (const GroupTerm& group : terms.groups) {
    entry = std::max(entry, group_entry(terms, group, null_gradient));
    ungrouped(arma::uvec(group.members)).zeros();
  }
  entry = std::max(entry, entry_lambda(objective_.costs, ungrouped));
  return entry > 0.0 ? arma::vec(grid * (kClearOfEntry * entry / grid.front())) : grid;
}

CoupledSolver CoupledPath::make_solver() const {
  const std::size_t features = problem_.features();
  const std::size_t most_held =
      plan_.route == Route::smoothing ? kMostSmoothedTogether : kFewCoupledFeatures;
  CoupledSolver::Start start{.beta = arma::zeros(features), .every_column = true};
  if (!problem_.gram.empty())
    return {coupled_gram(problem_.gram, objective_.linear, plan_), penalty_.terms, start, plan_};

  // The relations are known to be feasible. If round-off hides that, the solver finds its own way.
  if (const std::optional<arma::vec> feasible = feasible_point(penalty_.terms)) {
    start.beta = *feasible;
    start.every_column = features <= most_held;
  }
  if (!objective_.likelihood) {
    return {coupled_least_squares(*objective_.design, objective_.y, problem_.weights, plan_),
            penalty_.terms, start, plan_};
  }
  if (problem_.intercept) start.intercept = objective_.likelihood->first_intercept();
  return {coupled_likelihood(*objective_.design, *objective_.likelihood, plan_), penalty_.terms,
          start, plan_};
}

Path CoupledPath::follow(const arma::vec& lambdas, const std::function<double()>& entry) {
  // A concave penalty has many stationary points. The one meant is that which the path leads to.
  const double walk_from = penalty_.terms.flattening ? entry() : 0.0;
  const auto [stops, wanted] = with_waypoints(lambdas, walk_from, false);
  CoupledSolver solver = make_solver();
  std::vector<Model> models;
  Fit fit;
  for (std::size_t k = 0; k < stops.size(); ++k) {
    fit = {.iterations = fit.iterations, .smoothed_iterations = fit.smoothed_iterations};
    solver.solve(stops[k], fit);
    if (!wanted[k]) continue;
    models.push_back(model(stops[k], std::exchange(fit, {})));
    plan_.settings.monitor->advance(1);
  }
  return detail::Access::path(std::move(models));
}

Model CoupledPath::model(double lambda, const Fit& fit) {
  const arma::vec coefficients = penalty_.to_data(fit.coefficients(problem_.features()));
  const double origin = objective_.likelihood ? fit.intercept * problem_.coefficient_unit() +
                                                    problem_.likelihood->eta_origin()
                                              : problem_.y_centre;
  const double intercept = origin - arma::dot(coefficients, problem_.centre);
  if (std::isfinite(fit.kkt) && !(coefficients.is_finite() && std::isfinite(intercept)))
    throw std::invalid_argument("the coefficients overflow in the units of x and y; rescale them");
  Model model = detail::Access::model(coefficients, intercept, lambda, objective_.estimator.family,
                                      certificate(lambda, fit));
  detail::Access::set_parameter(model, objective_.estimator.family_parameter);
  return model;
}

std::vector<std::size_t> CoupledPath::escaping(double lambda, const Fit& fit) {
  auto& known = escaping_.at(lambda > 0.0 ? 1 : 0);
  if (!known)
    known = escaping_under_relations(problem_, objective_.costs, penalty_.terms, lambda > 0.0,
                                     plan_.settings);
  const bool suspect = !fit.meets(plan_.settings) || !fit.accuracy.unique ||
                       fit.accuracy.sensitivity > kRunawaySensitivity;
  const bool flat_somewhere = penalty_.terms.flattening && lambda > 0.0;
  if (!known->empty() || !flat_somewhere || !suspect) return *known;

  // Where a concave penalty has gone flat, a coefficient is as free as one with no penalty.
  Costs costs = objective_.costs;
  const Flattening& flat = *penalty_.terms.flattening;
  for (arma::uword k = 0; k < fit.support.n_elem; ++k) {
    const Anchor& anchor = penalty_.terms.anchors[fit.support[k]];
    const double offset = fit.values[k] - anchor.centre;
    const Piece last = costs[fit.support[k]].last_piece(offset);
    const bool has_gone_flat = anchor.rate * std::abs(offset) > (flat.start + flat.span) * lambda;
    if (has_gone_flat && last.ridge == 0.0 && last.slope <= anchor.weight(offset))
      costs[fit.support[k]] = offset > 0.0 ? Cost{{}, kForbidden} : Cost{kForbidden, {}};
  }
  return escaping_under_relations(problem_, costs, penalty_.terms, true, plan_.settings);
}

Certificate CoupledPath::certificate(double lambda, const Fit& fit) {
  const Settings& settings = plan_.settings;
  Certificate result{.kkt = fit.kkt,
                     .iterations = fit.iterations,
                     .forward_error = fit.forward_error(),
                     .smoothed_iterations = fit.smoothed_iterations,
                     .escaping = escaping(lambda, fit),
                     .route = std::string(to_string(fit.route))};
  if (!result.escaping.empty() || fit.runs_away) {
    result.status = Status::unbounded;
    result.forward_error = kInfinity;
  } else if (fit.meets(settings) || (fit.indefinite && fit.kkt <= settings.tolerance)) {
    result.status = Status::converged;
  } else {
    result.status = fit.exhausted ? Status::iteration_limit : Status::stalled;
  }
  decide_optimum(lambda, fit, result);
  if (result.status == Status::unbounded)
    result.reason +=
        " Coefficients that nothing holds back can grow without limit, as when the classes are "
        "separable.";
  if (result.status == Status::stalled)
    result.reason +=
        " Round-off leaves the coefficients uncertain: leave out a collinear column, or use a "
        "larger ridge.";
  if (fit.handed_over_by) {
    result.reason += fmt::format(" The {} route handed this fit over to the {} route.",
                                 to_string(*fit.handed_over_by), result.route);
  }
  return result;
}

void CoupledPath::decide_optimum(double lambda, const Fit& fit, Certificate& certificate) {
  const std::optional<Loss>& custom = objective_.estimator.loss;
  if (fit.indefinite || (custom && !custom->convex)) {
    certificate.p0 = fit.indefinite ? nave::Verdict::not_p0 : nave::Verdict::undecided;
    certificate.reason = "The loss is not known to be convex, so the fit may be only stationary.";
    return;
  }
  const bool concave = penalty_.terms.flattening && lambda > 0.0;
  const bool isolated = certificate.converged() && fit.accuracy.unique && plan_.reported;
  const bool needs_test = concave || !problem_.gram_from_rows;
  if (needs_test && !outweighs_concavity(lambda)) {
    const bool refuted = problem_.features() <= kMostTestedForConvexity;
    certificate.p0 = refuted ? nave::Verdict::not_p0 : nave::Verdict::undecided;
    certificate.local = isolated;
    certificate.reason = fmt::format(
        "{}; {}",
        concave ? "The Hessian was not shown to outweigh the penalty's concavity everywhere"
                : "The covariance matrix is indefinite, even with the ridge",
        isolated ? "a factorisation shows that the objective curves upwards on the coefficients in "
                   "use or tied, so the fit is a local optimum."
                 : "nothing more is known than that a converged fit is a stationary point.");
    return;
  }
  certificate.p0 = nave::Verdict::p0;
  certificate.unique = isolated;
  const char* const why = concave ? "The Hessian and the ridge outweigh the penalty's concavity "
                                    "everywhere, so an optimum is global"
                          : needs_test || fit.factored
                              ? "A factorisation shows the Hessian to be semidefinite, and "
                                "relations and groups are convex"
                              : "The loss is convex, and so are relations and groups";
  certificate.reason =
      fmt::format("{}; {}", why,
                  isolated ? "the objective curves upwards in every direction that is left open, "
                             "so the optimum is unique."
                           : "the objective was not shown to curve upwards in every direction that "
                             "is left open, so there may be other optima.");
}

/// Only least squares has a Hessian that holds everywhere. Another loss gets as flat as one likes,
/// and leaves the ridge to do the work alone.
bool CoupledPath::outweighs_concavity(double lambda) {
  const bool ridged = objective_.estimator.penalty.l1_ratio < 1.0;
  if (convex_ && !(*convex_ && ridged)) return *convex_;
  const Terms terms = penalty_.terms.at(lambda);
  const arma::vec unused;
  bool convex = problem_.gram_from_rows;
  for (std::size_t j = 0; j < terms.size() && convex; ++j)
    convex = terms.costs[j].least_ridge() >= terms.flattening->largest_curvature(terms.anchors[j]);
  const bool can_help = !objective_.likelihood && terms.size() <= kMostTestedForConvexity &&
                        (!problem_.gram.empty() || terms.size() <= problem_.rows);
  if (!convex && can_help) {
    const arma::uvec all = arma::regspace<arma::uvec>(0, terms.size() - 1);
    const arma::mat gram = problem_.gram_of(indices(all));
    convex = convex_everywhere({gram, unused}, terms);
  }
  convex_ = convex;
  return convex;
}

}  // namespace navereg::regression
