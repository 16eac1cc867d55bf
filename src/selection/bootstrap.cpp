#include <array>
#include <navereg/bootstrap.hpp>

#include "fit/access.hpp"
#include "fit/parameter.hpp"
#include "fit/path_driver.hpp"
#include "fit/validation.hpp"
#include "linalg/threads.hpp"
#include "selection/options.hpp"
#include "selection/order_statistics.hpp"
#include "selection/random.hpp"
#include "selection/relaxed.hpp"
#include "selection/resampler.hpp"
#include "selection/search.hpp"

namespace navereg {
namespace selection {
namespace {

using detail::Access;
using regression::Monitor;

constexpr std::size_t kMostResamples = 1'000'000;
/// A resample chooses among at most this many of the selection's λ, evenly spread. The steps are
/// then still small beside the change of the best λ from one resample to the next.
constexpr std::size_t kMostResampleLambdas = 34;

// A model of the cost in multiply-adds, so that what is affordable does not depend on the machine.
constexpr double kAffordableWork = 2e11;  ///< About a minute of one core.
constexpr double kWorkOfAnyFit = 3e4;
constexpr double kPassesOfAFit = 20.0;  ///< Over X, or over its cross-products.

/// What each resample is to repeat.
struct Plan {
  Estimator estimator;
  double lambda = 0.0;
  double gamma = 1.0;
  arma::vec grid = {};  ///< Empty unless λ is chosen again.
};

/// Every so many values of the grid, with the chosen one among them.
arma::vec thinned(const arma::vec& grid, std::size_t chosen) {
  const std::size_t step = (grid.n_elem + kMostResampleLambdas - 1) / kMostResampleLambdas;
  return grid(arma::regspace<arma::uvec>(chosen % step, step, grid.n_elem - 1));
}

bool affordable(const Plan& plan, const Data& data, std::size_t folds,
                const BootstrapOptions& options) {
  if (options.select.scorer) return false;  // Its cost is unknown.
  const auto n = static_cast<double>(data.rows());
  const auto p = static_cast<double>(data.features());
  const bool by_products = regression::suits_cross_products(plan.estimator, data, {});
  const double fit = kWorkOfAnyFit + kPassesOfAFit * p * (by_products ? p : n);
  const auto fits =
      static_cast<double>((folds + 1) * plan.grid.n_elem * (plan.gamma < 1.0 ? 2 : 1));
  const double resample = n * p * std::min(n, p) + fits * fit;
  return static_cast<double>(options.resamples) * resample <= kAffordableWork;
}

Model fit_at_lambda(const Plan& plan, const Data& data, Monitor& monitor) {
  const regression::Problem problem(plan.estimator, data, Access::weights(data), monitor);
  const Path path = regression::PathDriver(problem, plan.estimator, monitor).follow({plan.lambda});
  if (plan.gamma == 1.0) return path[0];
  return RelaxedPath(problem, plan.estimator, path, monitor).blend(plan.gamma)[0];
}

/// A row's copies are one row of a greater weight, so none is ever tested on a fit to another.
Model choose_again(const Plan& plan, const Data& data, std::size_t items, SelectOptions options,
                   Monitor& monitor) {
  options.lambdas = plan.grid;
  if (!options.splits.empty()) {
    options.groups.reset();
    options.time_series = false;
    const arma::vec& weights = Access::weights(data);
    std::erase_if(options.splits, [&](const Split& split) {
      return !arma::any(weights(split.train)) || !arma::any(weights(split.test));
    });
  } else if (options.criterion == Criterion::cv && (options.folds || options.groups.empty())) {
    options.folds =
        std::min(options.folds.value_or(kDefaultFolds), items - (options.time_series ? 1 : 0));
  }
  const Source source(plan.estimator, data, options, monitor);
  const Search search(plan.estimator, source, options,
                      {Trial{.estimator = plan.estimator, .gamma = plan.gamma}}, monitor);
  const Search::Choice choice = search.choose(options.rule);
  return choice.trial->path[choice.index];
}

/// The fit to each resample; none where it failed.
std::vector<std::optional<Model>> fit_resamples(Plan plan, const Data& data,
                                                const Resampler& resampler,
                                                const BootstrapOptions& options) {
  Monitor monitor(plan.estimator.progress, options.resamples);
  const std::size_t threads = std::exchange(plan.estimator.threads, 1);
  std::vector<std::optional<Model>> models(options.resamples);
  linalg::parallel_for(options.resamples, threads, [&](std::size_t index) {
    std::uint64_t state = random_stream(~options.select.seed, index);  // Not the folds' streams.
    Resampler::Resample resample = resampler.draw(state);
    const Data drawn = Access::reweighted(data, std::move(resample.weights));
    SelectOptions folds = options.select;
    folds.seed = next_random(state);
    Monitor within([&](double /*fraction*/) {
      monitor.advance();
      return true;
    });
    try {
      Model model = plan.grid.empty()
                        ? fit_at_lambda(plan, drawn, within)
                        : choose_again(plan, drawn, resample.items, std::move(folds), within);
      if (model.certificate().converged()) models[index] = std::move(model);
    } catch (const std::invalid_argument&) {
      models[index].reset();  // Such as a resample of groups that hold only one class.
    }
    monitor.advance(1);
  });
  return models;
}

/// Fills in what the fits say of each feature. Zeros are counted, not stored.
void summarise(const std::vector<std::optional<Model>>& models, const Penalty& penalty,
               std::size_t features, Bootstrap& result) {
  std::vector<std::vector<double>> non_zeros(features);
  for (const std::optional<Model>& model : models) {
    ++(model ? result.resamples : result.failed);
    if (!model) continue;
    const arma::vec beta = model->coefficients();
    for (const arma::uword j : arma::uvec(arma::find(beta))) non_zeros[j].push_back(beta[j]);
  }
  if (result.resamples == 0)
    regression::refuse("no resample of the bootstrap could be fitted to convergence");

  const std::size_t rank = std::max<std::size_t>(tail_rank(result.resamples, result.level), 1);
  const auto share = [&](const arma::uvec& holds) {
    return static_cast<double>(arma::accu(holds)) / static_cast<double>(result.resamples);
  };
  for (arma::vec* field :
       {&result.lower, &result.upper, &result.positive, &result.negative, &result.at_prior})
    field->set_size(features);
  for (std::size_t j = 0; j < features; ++j) {
    arma::vec values(result.resamples, arma::fill::zeros);
    std::copy(non_zeros[j].begin(), non_zeros[j].end(), values.begin());
    if (!non_zeros[j].empty()) std::sort(values.begin(), values.end());
    result.lower[j] = values[rank - 1];
    result.upper[j] = values[result.resamples - rank];
    result.positive[j] = share(values > 0.0);
    result.negative[j] = share(values < 0.0);
    result.at_prior[j] = share(values == regression::Belief(penalty, j).prior);
  }
}

Bootstrap run(Plan plan, const Penalty& stated, const Data& data, const BootstrapOptions& options) {
  regression::validate(plan.estimator, data);
  validate_level(options.level);
  if (options.resamples == 0 || options.resamples > kMostResamples)
    regression::refuse("resamples", options.resamples,
                       fmt::format("be from 1 to {}", kMostResamples));
  const arma::ivec& signs = options.select.expected_signs;
  if (!signs.empty() && signs.n_elem != data.features()) {
    regression::refuse("the length of expected_signs", signs.n_elem,
                       fmt::format("be the number of features, {}", data.features()));
  }
  const linalg::Team team;
  plan.estimator = regression::with_parameter(plan.estimator, data);
  const Resampler resampler(data, options.select, traits(plan.estimator.family).classifies);
  Bootstrap result{
      .level = options.level, .reselected = !plan.grid.empty(), .unit = resampler.unit()};
  summarise(fit_resamples(plan, data, resampler, options), stated, data.features(), result);
  result.firm_contradictions = contradictions(stated, options.select, result.lower, result.upper);
  return result;
}

}  // namespace
}  // namespace selection

std::string_view to_string(Bootstrap::Unit unit) {
  constexpr std::array names{"rows", "groups", "blocks"};
  return names.at(static_cast<std::size_t>(unit));
}

Bootstrap bootstrap(const Estimator& estimator, const Data& data, const Selection& selection,
                    const BootstrapOptions& options) {
  if (selection.path.size() == 0) regression::refuse("selection", "empty", "come from select");
  selection::validate_options(estimator, options.select, true);
  selection::Plan plan{estimator, selection.model.lambda(), selection.gamma,
                       selection::thinned(selection.path.lambdas(), selection.index)};
  plan.estimator.penalty = selection.penalty;
  plan.estimator.family_parameter = selection.model.family_parameter();
  const bool reselect =
      options.reselect.value_or(selection::affordable(plan, data, selection.folds, options));
  if (!reselect || plan.grid.n_elem == 1) plan.grid.reset();
  return selection::run(plan, estimator.penalty, data, options);
}

Bootstrap bootstrap(const Estimator& estimator, const Data& data, double lambda,
                    const BootstrapOptions& options) {
  if (options.reselect.value_or(false))
    regression::refuse("reselect", true, "be left unset when λ is given; pass a selection");
  const selection::Plan plan{estimator, regression::validated_grid({lambda})[0]};
  return selection::run(plan, estimator.penalty, data, options);
}

}  // namespace navereg
