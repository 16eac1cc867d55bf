#include <array>
#include <mutex>
#include <navereg/bootstrap.hpp>

#include "fit/access.hpp"
#include "fit/parameter.hpp"
#include "fit/stacked/joint_problem.hpp"
#include "fit/stacked/outputs.hpp"
#include "fit/validation.hpp"
#include "linalg/threads.hpp"
#include "selection/joint/joint_scores.hpp"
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
  const auto p = static_cast<double>(regression::coefficient_count(plan.estimator, data));
  const bool by_products = regression::suits_cross_products(plan.estimator, data, {});
  const double fit = kWorkOfAnyFit + kPassesOfAFit * p * (by_products ? p : n);
  const auto fits =
      static_cast<double>((folds + 1) * plan.grid.n_elem * (plan.gamma < 1.0 ? 2 : 1));
  const double resample = n * p * std::min(n, p) + fits * fit;
  return static_cast<double>(options.resamples) * resample <= kAffordableWork;
}

/// The fit to one resample.
struct Refit {
  Model model;
  arma::uvec constant;  ///< The features that do not vary in it, as when a level was not drawn.
};

Refit fit_at_lambda(const Plan& plan, const Data& data, Monitor& monitor) {
  const regression::Problem problem(plan.estimator, data, Access::weights(data), monitor);
  Path path = path_of(problem, plan.estimator, {plan.lambda}, monitor);
  if (plan.gamma < 1.0)
    path = RelaxedPath(problem, plan.estimator, path, monitor).blend(plan.gamma);
  return {path[0], arma::find(problem.spread == 0.0)};
}

/// A row's copies are one row of a greater weight, so none is ever tested on a fit to another.
Refit choose_again(const Plan& plan, const Data& data, std::size_t items, SelectOptions options,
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
                      {Trial{.estimator = plan.estimator, .gamma = plan.gamma}}, monitor, false);
  const Search::Choice choice = search.choose(options.rule);
  return {choice.trial->path[choice.index], arma::find(search.whole().spread == 0.0)};
}

/// What the resamples say of one coefficient. Zeros are counted, not stored.
struct Draws {
  std::vector<double> non_zeros;
  std::size_t silent = 0;   ///< Converged fits that say nothing of it.
  std::size_t escaped = 0;  ///< Fits with no optimum, in which it runs off to an infinity.
};

/// Collects the fits, in any order, so that none need be kept.
class Tally {
 public:
  Tally(std::size_t features, const arma::sp_mat& combinations)
      : draws_(features), combinations_(combinations), sums_(combinations.n_rows) {}

  void add(const Refit& refit) {
    const Certificate& certificate = refit.model.certificate();
    const arma::vec beta = refit.model.coefficients();
    const std::scoped_lock lock(mutex_);
    if (!certificate.converged()) {
      for (const std::size_t j : certificate.escaping) {
        if (beta[j] == 0.0) continue;
        draws_[j].non_zeros.push_back(std::copysign(arma::datum::inf, beta[j]));
        ++draws_[j].escaped;
      }
      add_escaped_sums(beta, certificate.escaping);
      return;
    }
    ++converged_;
    arma::uvec silent(beta.n_elem, arma::fill::zeros);
    silent(refit.constant).ones();
    // With no penalty, a resample that lacks a base level cannot measure the others from it.
    if (refit.model.lambda() == 0.0 && !certificate.unique) {
      for (const std::size_t j : certificate.collinear) silent[j] = 1;
    }
    for (arma::uword j = 0; j < beta.n_elem; ++j) {
      if (silent[j] == 1) {
        ++draws_[j].silent;
      } else if (beta[j] != 0.0) {
        draws_[j].non_zeros.push_back(beta[j]);
      }
    }
    add_sums(beta, silent);
  }

  /// Fills in what the fits say of each feature. One of which they say nothing has no ends, unless
  /// it is constant in the data too.
  void summarise(const regression::Problem& whole, const Estimator& estimator,
                 const Penalty& stated, Bootstrap& result) const {
    result.resamples = converged_;
    if (converged_ == 0)
      regression::refuse("no resample of the bootstrap could be fitted to convergence");
    for (arma::vec* field : {&result.lower, &result.upper, &result.positive, &result.negative,
                             &result.at_prior, &result.undetermined})
      field->zeros(draws_.size());
    const arma::vec rest = whole.rest(estimator);
    for (std::size_t j = 0; j < draws_.size(); ++j) {
      const double prior = regression::Belief(stated, j).prior;
      if (whole.spread[j] == 0.0) {
        describe({rest.empty() ? 0.0 : rest[j]}, prior, j, result);
        continue;
      }
      const Draws& draws = draws_[j];
      result.undetermined[j] = static_cast<double>(draws.silent) / static_cast<double>(converged_);
      arma::vec values(converged_ - draws.silent + draws.escaped, arma::fill::zeros);
      std::ranges::copy(draws.non_zeros, values.begin());
      if (!draws.non_zeros.empty()) std::sort(values.begin(), values.end());
      describe(values, prior, j, result);
    }
    summarise_sums(result);
  }

 private:
  /// A fit that says nothing of a coefficient says nothing of the sums that hold it.
  void add_sums(const arma::vec& beta, const arma::uvec& silent) {
    if (sums_.empty()) return;
    const arma::vec values = combinations_ * beta;
    const arma::vec unknown = arma::abs(combinations_) * arma::conv_to<arma::vec>::from(silent);
    for (std::size_t k = 0; k < sums_.size(); ++k) {
      if (unknown[k] == 0.0) sums_[k].push_back(values[k]);
    }
  }

  void add_escaped_sums(const arma::vec& beta, const std::vector<std::size_t>& escaping) {
    if (sums_.empty()) return;
    arma::vec direction(beta.n_elem, arma::fill::zeros);
    for (const std::size_t j : escaping) direction[j] = beta[j];
    const arma::vec values = combinations_ * direction;
    for (std::size_t k = 0; k < sums_.size(); ++k) {
      if (values[k] != 0.0) sums_[k].push_back(std::copysign(arma::datum::inf, values[k]));
    }
  }

  void summarise_sums(Bootstrap& result) const {
    result.combination_lower.zeros(sums_.size());
    result.combination_upper.zeros(sums_.size());
    for (std::size_t k = 0; k < sums_.size(); ++k) {
      std::tie(result.combination_lower[k], result.combination_upper[k]) =
          middle(arma::sort(arma::vec(sums_[k])), result.level);
    }
  }

  /// The ends of the interval that holds that share of the values.
  static std::pair<double, double> middle(const arma::vec& sorted, double level) {
    if (sorted.empty()) return {-arma::datum::inf, arma::datum::inf};
    const std::size_t rank = std::max<std::size_t>(tail_rank(sorted.n_elem, level), 1);
    return {sorted[rank - 1], sorted[sorted.n_elem - rank]};
  }

  static void describe(const arma::vec& sorted, double prior, std::size_t j, Bootstrap& result) {
    std::tie(result.lower[j], result.upper[j]) = middle(sorted, result.level);
    if (sorted.empty()) return;
    const auto share = [&](const arma::uvec& holds) {
      return static_cast<double>(arma::accu(holds)) / static_cast<double>(sorted.n_elem);
    };
    result.positive[j] = share(sorted > 0.0);
    result.negative[j] = share(sorted < 0.0);
    result.at_prior[j] = share(sorted == prior);
  }

  std::mutex mutex_;
  std::vector<Draws> draws_;
  const arma::sp_mat& combinations_;
  std::vector<std::vector<double>> sums_;
  std::size_t converged_ = 0;
};

void fit_resamples(Plan plan, const Data& data, const Resampler& resampler,
                   const BootstrapOptions& options, Tally& tally) {
  Monitor monitor(plan.estimator.progress, options.resamples);
  const std::size_t threads = std::exchange(plan.estimator.threads, 1);
  const auto fit_resample = [&](std::size_t index) {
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
      tally.add(plan.grid.empty()
                    ? fit_at_lambda(plan, drawn, within)
                    : choose_again(plan, drawn, resample.items, std::move(folds), within));
    } catch (const std::invalid_argument&) {  // NOLINT(bugprone-empty-catch)
      // It counts as failed, as does a resample of groups that hold only one class.
    }
    monitor.advance(1);
  };
  linalg::parallel_for(options.resamples, threads, fit_resample, [&] { monitor.advance(); });
}

Bootstrap run(Plan plan, Penalty stated, const Data& data, BootstrapOptions options) {
  regression::validate(plan.estimator, data);
  const std::size_t count = regression::coefficient_count(plan.estimator, data);
  plan.estimator = regression::for_each_output(plan.estimator, data);
  options.select = regression::for_each_output(options.select, plan.estimator, data);
  regression::repeat_for_outputs(stated, data.features(), count / data.features());
  validate_bootstrap(options);
  const arma::ivec& signs = options.select.expected_signs;
  if (!signs.empty() && signs.n_elem != count) {
    regression::refuse("the length of expected_signs", signs.n_elem,
                       fmt::format("be the number of features, {}", count));
  }
  if (const arma::sp_mat& sums = options.combinations; sums.n_rows > 0 && sums.n_cols != count) {
    regression::refuse("the number of columns of combinations", sums.n_cols,
                       fmt::format("be the number of features, {}", count));
  }
  const linalg::Team team;
  plan.estimator = regression::with_parameter(plan.estimator, data);
  const Resampler resampler(data, options.select, is_stratified(plan.estimator.family));
  Bootstrap result{
      .level = options.level, .reselected = !plan.grid.empty(), .unit = resampler.unit()};
  Tally tally(count, options.combinations);
  fit_resamples(plan, data, resampler, options, tally);
  Monitor unwatched;
  const regression::Problem whole(plan.estimator, data, Access::weights(data), unwatched);
  tally.summarise(whole, plan.estimator, stated, result);
  result.failed = options.resamples - result.resamples;
  result.firm_contradictions = contradictions(stated, options.select, result.lower, result.upper);
  return result;
}

}  // namespace

void validate_bootstrap(const BootstrapOptions& options) {
  validate_level(options.level);
  if (options.resamples == 0 || options.resamples > kMostResamples)
    regression::refuse("resamples", options.resamples,
                       fmt::format("be from 1 to {}", kMostResamples));
}

}  // namespace selection

std::string_view to_string(Bootstrap::Unit unit) {
  constexpr std::array names{"rows", "groups", "blocks"};
  return names.at(static_cast<std::size_t>(unit));
}

Bootstrap bootstrap(const Estimator& estimator, const Data& data, const Selection& selection,
                    const BootstrapOptions& options) {
  if (selection.path.size() == 0) regression::refuse("selection", "empty", "come from select");
  selection::validate_options(estimator, options.select, true);
  selection::validate_joint_options(estimator, data, options.select);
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
