#include "fit/stream/streamed_paths.hpp"

#include "fit/access.hpp"
#include "fit/grid.hpp"
#include "fit/path_driver.hpp"
#include "fit/stacked/joint_problem.hpp"
#include "fit/stream/escapes.hpp"
#include "fit/stream/measures.hpp"
#include "fit/validation.hpp"
#include "system/process.hpp"

namespace navereg::streamed {
namespace {

using detail::Access;
using regression::Problem;

/// The name of this route in certificates.
constexpr std::string_view kStreamedRoute = "passes";
/// A pass computes about this many bytes of Hessians. A path gets between these numbers of them.
constexpr double kHessianBytes = 64e6;
constexpr double kFewestHessians = 6.0;
constexpr double kMostHessians = 16.0;
/// How many Hessians are held for each that a pass computes: old ones, and copies in transit.
constexpr double kCopiesOfHessians = 3.0;
/// The sample is fitted to this tolerance, and with a least penalty that keeps it from following
/// its noise. That is a slope of kSampleNoise / √rows, which is about the noise in its gradient, or
/// a ridge of kSampleRidge / rows. A heavier ridge would shrink every start, which costs a pass.
constexpr double kSampleTolerance = 1e-4;
constexpr double kSampleNoise = 0.3;
constexpr double kSampleRidge = 2.0;
/// The fit that starts a grid is solved this far, since the grid inherits its error.
constexpr double kEntryTolerance = 1e-12;
/// As in PathDriver, columns may be collinear if the inverse Hessian is larger than this.
constexpr double kCollinearSensitivity = 1e8;

/// The least λ at which the sample says more than its noise.
double least_sample_lambda(const regression::Costs& costs, std::size_t rows) {
  const auto count = static_cast<double>(rows);
  const auto strength_of = [count](const regression::Piece& piece) {
    return piece.slope * std::sqrt(count) / kSampleNoise + piece.ridge * count / kSampleRidge;
  };
  std::vector<double> strengths;
  for (const regression::Cost& cost : costs) {
    const double strength = std::min(strength_of(cost.up), strength_of(cost.down));
    if (strength > 0.0 && std::isfinite(strength)) strengths.push_back(strength);
  }
  return strengths.empty() ? 0.0 : 1.0 / arma::median(arma::vec(strengths));
}

/// The estimator whose every coefficient is held at `rest`, or at 0 if that is empty.
Estimator held_at(Estimator estimator, const arma::vec& rest) {
  const arma::vec limit = rest.empty() ? arma::vec{0.0} : rest;
  estimator.penalty = {.lower = limit, .upper = limit};
  return estimator;
}

/// Whether Datafit::first_intercept is the best intercept, which with an offset the means alone may
/// not give.
bool guess_misses_first_intercept(const StreamedObjective& objective) {
  constexpr double kNoIntercept = 1e-12;
  const std::optional<regression::Likelihood> likelihood =
      regression::Objective(objective.problem(), objective.estimator()).likelihood;
  const arma::vec& offset = likelihood->rows().offset;
  if (objective.outputs() > 1 || !objective.estimator().intercept || !arma::any(offset))
    return false;
  regression::LossPoint point;
  likelihood->evaluate(arma::vec(offset.n_elem, arma::fill::value(likelihood->first_intercept())),
                       point);
  return std::abs(arma::accu(point.residual)) <= kNoIntercept;
}

/// The grid for a loss with this gradient and Hessian at the null fit. Over the curvature of its
/// intercepts, it is a least-squares problem in standard units. As in memory, the products between
/// classes are left out.
arma::vec grid_for_quadratic(const StreamedObjective& objective, const arma::vec& gradient,
                             arma::mat hessian) {
  const std::size_t outputs = objective.outputs();
  for (arma::uword j = 0; j < hessian.n_cols; ++j) {
    for (arma::uword i = 0; i < hessian.n_rows; ++i)
      hessian.at(i, j) *= i % outputs == j % outputs ? 1.0 : 0.0;
  }
  const bool curved = objective.problem().likelihood->datafit().strictly_convex();
  const double curvature = curved ? arma::accu(arma::vec(hessian.diag()).tail(outputs)) : 1.0;
  Problem squares = objective.problem();
  const arma::uword features = squares.features();
  squares.likelihood.reset();
  squares.gram = hessian(0, 0, arma::size(features, features)) / curvature;
  squares.linear = gradient.head(features) / curvature;
  regression::Objective quadratic(squares, objective.estimator());
  quadratic.costs.assign(objective.costs().begin(),
                         objective.costs().begin() + static_cast<std::ptrdiff_t>(features));
  quadratic.linear = squares.linear;
  return curvature * regression::automatic_grid(quadratic, squares.linear);
}

void append(StreamedPath& path, const StreamedPath& later) {
  std::vector<Model> models(path.path.begin(), path.path.end());
  models.insert(models.end(), later.path.begin(), later.path.end());
  path = {Access::path(std::move(models)), arma::join_cols(path.deviance, later.deviance),
          arma::join_cols(path.held_out_deviance, later.held_out_deviance)};
}

}  // namespace

StreamedPaths::StreamedPaths(const Estimator& estimator, const RowStream& stream,
                             regression::Monitor& monitor)
    : rows_(estimator, stream, monitor),
      monitor_(monitor),
      settings_(regression::settings_for(estimator, monitor)) {
  const auto order = static_cast<double>((rows_.features() + 1) * rows_.outputs());
  const double bytes = sizeof(double) * order * order;
  const double for_path =
      std::floor(std::clamp(kHessianBytes / bytes, kFewestHessians, kMostHessians));
  hessians_for_path_ = static_cast<std::size_t>(for_path);
  paths_at_once_ = static_cast<std::size_t>(std::max(kHessianBytes / bytes / for_path, 1.0));
  if (const double needed = kCopiesOfHessians * for_path * bytes; needed > system::memory_limit()) {
    table::fail(
        "a fit by passes over {} features needs {:.1f} GB for its Hessians, but there are only "
        "{:.1f} GB of memory; use fewer features or levels",
        rows_.features(), needed / 1e9, system::memory_limit() / 1e9);
  }
}

void StreamedPaths::prepare_selection() {
  settle_loss();
  rows_.prepare_deviances();
}

Solution StreamedPaths::solve_at_rest(const StreamedObjective& objective) {
  regression::Settings settings = settings_;
  regression::Monitor unwatched;
  settings.tolerance = std::min(settings.tolerance, kEntryTolerance);
  settings.max_iterations = regression::Settings().max_iterations;
  settings.monitor = &unwatched;
  const Solution start{.lambda = regression::kHugeLambda,
                       .beta = objective.null_point(),
                       .unbounded = !find_escapes(std::array{&objective}, {1.0})[0][1].empty()};
  Descent descent(objective, {start}, settings, 1);
  descend(rows_, {&descent, 1});
  return std::move(descent).solutions()[0];
}

arma::vec StreamedPaths::automatic_grid(const Estimator& estimator) {
  const StreamedObjective objective(rows_, rows_.all(), estimator);
  if (estimator.penalty.l1_ratio == 0.0) return ridge_grid(objective);
  const Solution rest = solve_at_rest(objective);
  const arma::mat hessian = objective.hessian(rest.hessian->lower);
  arma::vec grid = grid_for_quadratic(objective, rest.gradient, hessian);
  const regression::Objective whole(objective.problem(), objective.estimator());
  fits_at_entry_[grid[0]] = certified(objective, regression::Certifier(whole, settings_), rest, {});
  return grid;
}

/// As in memory, it is laid out from the loss at Datafit::first_intercept.
arma::vec StreamedPaths::ridge_grid(const StreamedObjective& objective) {
  const Problem& problem = objective.problem();
  const regression::Datafit& datafit = problem.likelihood->datafit();
  arma::vec beta = objective.null_point();
  if (rows_.robust()) {
    // The null point has the median of y, which serves unless some coefficient rests away from 0.
    const Probe at_rest{rows_.all(), objective.in_basis(beta)};
    if (problem.intercept && arma::any(at_rest.coefficients)) {
      const double median = median_by_passes(rows_, {Measure::residual}, {at_rest}).value;
      beta.back() += median / problem.coefficient_unit();
    }
  } else if (guess_misses_first_intercept(objective)) {
    const Estimator held = held_at(objective.estimator(), problem.rest(objective.estimator()));
    beta.back() = solve_at_rest({rows_, rows_.all(), held}).beta.back();
  }
  Probe probe{rows_.all(), objective.in_basis(beta), true};
  probe.eta_unit = problem.coefficient_unit();
  if (!datafit.strictly_convex()) {
    probe.own_curvature = 0.0;
    probe.least_curvature = problem.residual_unit() / problem.coefficient_unit();
  }
  const Answer answer = std::move(rows_.derivatives({probe})[0]);
  regression::Likelihood::require_finite({.value = answer.losses.objective});
  const arma::mat hessian = objective.hessian(answer.hessian / objective.weight());
  return grid_for_quadratic(objective, objective.gradient(answer), hessian);
}

std::vector<Solution> StreamedPaths::starts_from_sample(const StreamedObjective& objective,
                                                        const arma::vec& lambdas) const {
  Estimator rough = objective.estimator();
  rough.tolerance = kSampleTolerance;
  rough.max_iterations = Estimator().max_iterations;
  const double least = least_sample_lambda(objective.costs(), rows_.sample().rows());
  const arma::vec floored = arma::clamp(lambdas, least, arma::datum::inf);
  const arma::vec distinct = arma::reverse(arma::unique(floored));
  regression::Monitor unwatched;
  const Problem sample(rough, rows_.sample(), Access::weights(rows_.sample()), unwatched);
  const Path fits = regression::path_of(sample, rough, distinct, unwatched);

  std::vector<Solution> starts;
  for (std::size_t l = 0, k = 0; l < lambdas.n_elem; ++l) {
    if (distinct[k] > floored[l]) ++k;
    const auto entry = fits_at_entry_.find(lambdas[l]);
    const bool known = entry != fits_at_entry_.end();
    const bool usable = known || fits[k].certificate().converged();
    starts.push_back({.lambda = lambdas[l],
                      .beta = usable ? objective.point_of(known ? entry->second : fits[k])
                                     : objective.null_point()});
  }
  return starts;
}

std::vector<StreamedPaths::Escapes> StreamedPaths::find_escapes(
    std::span<const StreamedObjective* const> objectives, const arma::vec& lambdas) {
  std::vector<Escapes> escapes(objectives.size());
  for (const bool penalised : {false, true}) {
    if (penalised ? lambdas.max() == 0.0 : lambdas.min() > 0.0) continue;
    const auto found = escaping_features(rows_, objectives, penalised, settings_);
    for (std::size_t k = 0; k < found.size(); ++k) escapes[k].at(penalised ? 1 : 0) = found[k];
  }
  return escapes;
}

Path StreamedPaths::path(const Estimator& estimator, const arma::vec& lambdas) {
  monitor_.expect(lambdas.empty() ? estimator.n_lambda : lambdas.n_elem);
  settle_loss();
  const arma::vec grid =
      lambdas.empty() ? automatic_grid(estimator) : regression::validated_grid(lambdas);
  return follow(estimator, grid)[0].path;
}

std::vector<StreamedPath> StreamedPaths::follow(const Estimator& estimator,
                                                const arma::vec& lambdas,
                                                std::span<const TrainingSet> folds) {
  const bool penalised = lambdas.max() > 0.0;
  if (rows_.outputs() > 1 && penalised && lambdas.min() == 0.0) {
    // At λ = 0 more coefficients are redundant, so that fit is posed afresh.
    std::vector<StreamedPath> paths = follow(estimator, arma::nonzeros(lambdas), folds);
    const auto rest = follow(estimator, arma::zeros(arma::accu(lambdas == 0.0)), folds);
    for (std::size_t k = 0; k < paths.size(); ++k) append(paths[k], rest[k]);
    return paths;
  }
  std::deque<StreamedObjective> objectives;
  std::vector<const StreamedObjective*> pointers{
      &objectives.emplace_back(rows_, rows_.all(), estimator, penalised)};
  for (const TrainingSet& fold : folds)
    pointers.push_back(&objectives.emplace_back(rows_, fold, estimator, penalised));
  const std::vector<Escapes> escapes = find_escapes(pointers, lambdas);
  const auto descent_from = [&](std::size_t k, std::vector<Solution> starts) {
    for (Solution& start : starts)
      start.unbounded = !escapes[k].at(start.lambda > 0.0 ? 1 : 0).empty();
    return Descent(objectives[k], std::move(starts), settings_, hessians_for_path_);
  };

  Descent first = descent_from(0, starts_from_sample(objectives[0], lambdas));
  descend(rows_, {&first, 1});
  const std::vector<Solution> whole = std::move(first).solutions();
  std::vector<StreamedPath> paths{certified(objectives[0], whole, escapes[0])};

  // Each fold starts from the fits to all the rows, and from their Hessians.
  while (paths.size() < objectives.size()) {
    const std::size_t end = std::min(paths.size() + paths_at_once_, objectives.size());
    std::vector<Descent> descents;
    for (std::size_t k = paths.size(); k < end; ++k) {
      std::vector<Solution> starts;
      for (std::size_t l = 0; l < whole.size(); ++l)
        starts.push_back({lambdas[l], objectives[k].point_of(paths[0].path[l]), whole[l].hessian});
      descents.push_back(descent_from(k, std::move(starts)));
    }
    descend(rows_, descents);
    for (Descent& descent : descents) {
      const std::size_t k = paths.size();
      paths.push_back(certified(objectives[k], std::move(descent).solutions(), escapes[k]));
    }
  }
  return paths;
}

StreamedPath StreamedPaths::certified(const StreamedObjective& objective,
                                      const std::vector<Solution>& solutions,
                                      const Escapes& escapes) const {
  const regression::Objective on_sample(objective.problem(), objective.estimator());
  const regression::Certifier certifier(on_sample, settings_);
  const TrainingSet& set = objective.set();
  const bool holds_out = set.held_out != TrainingSet::kNoBlock;
  StreamedPath result{.deviance = arma::vec(solutions.size()),
                      .held_out_deviance = arma::vec(holds_out ? solutions.size() : 0)};
  std::vector<Model> models;
  for (std::size_t l = 0; l < solutions.size(); ++l) {
    const Solution& solution = solutions[l];
    models.push_back(
        certified(objective, certifier, solution, escapes.at(solution.lambda > 0.0 ? 1 : 0)));
    result.deviance[l] = rows_.mean_deviance(set, solution.losses.score);
    if (!holds_out) continue;
    result.held_out_deviance[l] =
        rows_.mean_deviance({set.held_out, set.held_out + 1}, solution.losses.held_out_score);
  }
  result.path = Access::path(std::move(models));
  return result;
}

Model StreamedPaths::certified(const StreamedObjective& objective,
                               const regression::Certifier& certifier, const Solution& solution,
                               const std::vector<std::size_t>& escaping) const {
  const regression::Fit fit = objective.with_point(solution.fit, solution.beta);
  const Model model = certifier.model(solution.lambda, fit, escaping, false);
  Certificate certificate = model.certificate();
  // Columns can be collinear on the sample alone, so they are named from the Hessian of all rows.
  const bool suspect = fit.accuracy.ambiguous || fit.accuracy.sensitivity > kCollinearSensitivity ||
                       certificate.status == Status::stalled;
  if (suspect && solution.hessian != nullptr && escaping.empty()) {
    const Problem local = objective.local_problem(solution.hessian->lower);
    const regression::Objective exact(local, objective.estimator());
    certificate =
        regression::Certifier(exact, settings_).model(solution.lambda, fit, {}, true).certificate();
  }
  certificate.route = kStreamedRoute;
  return objective.completed(model, solution.beta, std::move(certificate));
}

void StreamedPaths::visit_curvatures(const Estimator& estimator, const Path& path,
                                     const std::function<void(std::size_t, const Problem&)>& use) {
  const StreamedObjective objective(rows_, rows_.all(), estimator);
  const std::size_t at_once = paths_at_once_ * hessians_for_path_;
  for (std::size_t first = 0; first < path.size(); first += at_once) {
    std::vector<Probe> probes;
    for (std::size_t l = first; l < std::min(first + at_once, path.size()); ++l) {
      probes.push_back({.rows = rows_.all(),
                        .coefficients = objective.in_basis(objective.point_of(path[l])),
                        .wants_hessian = true,
                        .eta_unit = objective.problem().coefficient_unit()});
    }
    const std::vector<Answer> answers = rows_.derivatives(std::move(probes));
    for (std::size_t k = 0; k < answers.size(); ++k)
      use(first + k, objective.local_problem(answers[k].hessian / objective.weight()));
  }
}

double StreamedPaths::null_deviance(const TrainingSet& set) {
  const StreamedObjective objective(rows_, set, held_at(rows_.estimator(), {}));
  return rows_.mean_deviance(set, solve_at_rest(objective).losses.score);
}

}  // namespace navereg::streamed
