#include "fit/stacked/separate_targets.hpp"

#include <fmt/format.h>

#include "fit/access.hpp"
#include "fit/path_driver.hpp"
#include "fit/stacked/outputs.hpp"
#include "linalg/threads.hpp"

namespace navereg::regression {
namespace {

/// Targets go through the pass over X this many at a time, which bounds the memory that it takes.
constexpr std::size_t kTargetsInAPass = 24;
/// The slower route of a small reported fit is taken only if all the targets together are small.
constexpr std::size_t kFewCoefficients = 50;

Certificate weakest_certificate(std::span<const Model> models) {
  const auto weakness = [](const Model& model) {
    const Certificate& own = model.certificate();
    return std::tuple{!own.converged(), !own.unique, own.p0 != nave::Verdict::p, own.kkt};
  };
  const auto weakest = std::ranges::max_element(models, {}, weakness);
  Certificate all = weakest->certificate();
  all.reason = fmt::format("The targets are fitted apart, and target {} has the weakest claim. {}",
                           weakest - models.begin(), all.reason);
  all.iterations = all.smoothed_iterations = 0;
  all.error_bound = 0.0;
  all.collinear.clear();
  for (std::size_t k = 0; k < models.size(); ++k) {
    const Certificate& own = models[k].certificate();
    all.kkt = std::max(all.kkt, own.kkt);
    all.unique = all.unique && own.unique;
    all.forward_error = std::max(all.forward_error, own.forward_error);
    all.error_bound = std::hypot(all.error_bound, own.error_bound);
    all.iterations += own.iterations;
    all.smoothed_iterations += own.smoothed_iterations;
    for (const std::size_t j : own.collinear) all.collinear.push_back(j * models.size() + k);
  }
  std::ranges::sort(all.collinear);
  return all;
}

}  // namespace

Model joined_targets(std::span<const Model> models) {
  using detail::Access;
  const std::size_t features = Access::features(models[0]);
  arma::mat coefficients(models.size(), features, arma::fill::none);
  arma::vec intercepts(models.size());
  for (std::size_t k = 0; k < models.size(); ++k) {
    coefficients.row(k) = models[k].coefficients().t();
    intercepts[k] = models[k].intercept();
  }
  Model model = Access::model(arma::vectorise(coefficients), 0.0, models[0].lambda(),
                              models[0].family(), weakest_certificate(models));
  Access::set_intercepts(model, intercepts);
  return model;
}

SeparateTargets::SeparateTargets(const Estimator& estimator, const Data& data,
                                 const arma::vec& weights, Monitor& monitor) {
  const std::size_t count = detail::Access::targets(data)->n_cols;
  rows_.reserve(count);
  for (std::size_t k = 0; k < count; ++k) rows_.push_back(detail::Access::one_target(data, k));
  problems_.reserve(count);
  problems_.emplace_back(estimator, rows_[0], weights, monitor);
  add_other_targets(estimator.threads);
}

void SeparateTargets::add_other_targets(std::size_t threads) {
  const bool reduced = !first().gram.empty();
  if (reduced) problems_[0].y.reset();  // With Q and c, no solver reads it.
  std::optional<Design> design;
  if (reduced) design.emplace(first().x(), first().centre, first().spread, threads);
  while (problems_.size() < rows_.size()) {
    const std::size_t done = problems_.size();
    const std::size_t count = std::min(kTargetsInAPass, rows_.size() - done);
    problems_.resize(done + count, first());
    arma::mat weighted = linalg::scratch(reduced ? first().weights.n_elem : 0, count);
    linalg::parallel_for(count, threads, [&](std::size_t k) {
      Problem& problem = problems_[done + k];
      problem.take_target(rows_[done + k]);
      if (!reduced) return;
      weighted.col(k) = problem.weights % problem.y;
      problem.y.reset();
    });
    if (!reduced) continue;
    arma::mat by_row = linalg::scratch(count, weighted.n_rows);  // Its huge pages are cheaper.
    by_row = weighted.t();
    arma::mat products;
    design->correlate(by_row, products);
    for (std::size_t k = 0; k < count; ++k) problems_[done + k].linear = products.row(k).t();
  }
}

Estimator SeparateTargets::estimator_of(const Estimator& estimator, std::size_t target) const {
  Estimator own = estimator;
  own.penalty = penalty_of_output(std::move(own.penalty), target, problems_.size());
  own.threads = 1;  // The threads share out the targets.
  return own;
}

arma::vec SeparateTargets::automatic_grid(const Estimator& estimator, Monitor& monitor) const {
  double top = 0.0;
  double bottom = kInfinity;
  for (std::size_t k = 0; k < problems_.size(); ++k) {
    // A constant target has no grid of its own.
    const Problem& problem = problems_[k];
    if (!arma::any(problem.gram.empty() ? problem.y : problem.linear)) continue;
    const arma::vec own = grid_of(problem, estimator_of(estimator, k), monitor);
    top = std::max(top, own.front());
    bottom = std::min(bottom, own.back());
  }
  if (top == 0.0) return grid_of(first(), estimator_of(estimator, 0), monitor);
  if (estimator.n_lambda == 1) return {top};
  const double ratio = estimator.lambda_min_ratio.value_or(bottom / top);
  return top * arma::exp(arma::linspace(0.0, std::log(ratio), estimator.n_lambda));
}

Path SeparateTargets::follow(const Estimator& estimator, const arma::vec& lambdas, Monitor& monitor,
                             Purpose purpose) const {
  const std::size_t count = problems_.size();
  purpose.reported = purpose.reported && count * first().features() <= kFewCoefficients;
  std::vector<Path> paths(count);
  const auto follow_target = [&](std::size_t k) {
    Monitor within([&](double /*fraction*/) {
      monitor.advance();
      return true;
    });
    paths[k] = path_of(problems_[k], estimator_of(estimator, k), lambdas, within, purpose);
    monitor.advance(lambdas.n_elem * (k + 1) / count - lambdas.n_elem * k / count);
  };
  linalg::parallel_for(count, estimator.threads, follow_target, [&] { monitor.advance(); });

  std::vector<Model> models;
  std::vector<Model> parts(count);
  for (std::size_t l = 0; l < lambdas.n_elem; ++l) {
    for (std::size_t k = 0; k < count; ++k) parts[k] = paths[k][l];
    models.push_back(joined_targets(parts));
  }
  return detail::Access::path(std::move(models));
}

}  // namespace navereg::regression
