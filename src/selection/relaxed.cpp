#include "selection/relaxed.hpp"

#include <cmath>

#include "fit/access.hpp"
#include "fit/stacked/joint_problem.hpp"

namespace navereg::selection {
namespace {

/// As in glmnet, a refit must have at least this many more rows than features.
constexpr std::size_t kSpareRows = 3;

/// The estimator with every feature but the `used` ones held at `rest`.
Estimator restricted(const Estimator& estimator, const arma::uvec& used, const arma::vec& rest) {
  Estimator result = estimator;
  result.penalty = {.lower = rest,
                    .upper = rest};  // At λ = 0, only limits and hard relations count.
  for (Relation relation : estimator.penalty.relations) {
    relation.hard = relation.hard || std::isinf(estimator.penalty.wrong_sign_weight);
    if (relation.hard) result.penalty.relations.push_back(std::move(relation));
  }
  for (const arma::uword j : used) {
    const regression::Belief belief(estimator.penalty, j);
    result.penalty.lower[j] = belief.lower;
    result.penalty.upper[j] = belief.upper;
  }
  return result;
}

/// The weaker claims of the two.
Certificate combined(const Certificate& penalised, const Certificate& refit) {
  const bool penalised_is_worse =
      penalised.converged() == refit.converged() ? penalised.kkt > refit.kkt : refit.converged();
  Certificate certificate = penalised_is_worse ? penalised : refit;
  certificate.iterations = penalised.iterations + refit.iterations;
  certificate.smoothed_iterations = penalised.smoothed_iterations + refit.smoothed_iterations;
  certificate.unique = penalised.unique && refit.unique;
  if (penalised.p0 != nave::Verdict::p && penalised.p0 != nave::Verdict::p0) {
    certificate.p0 = penalised.p0;
    certificate.local = penalised.local;
  }
  certificate.forward_error = std::max(penalised.forward_error, refit.forward_error);
  certificate.error_bound = std::max(penalised.error_bound, refit.error_bound);
  certificate.reason =
      "A blend of a penalised fit and its unpenalised refit. For the first: " + penalised.reason +
      " For the second: " + refit.reason;
  return certificate;
}

Model blended(const Model& penalised, const Model& refit, double gamma) {
  arma::vec coefficients = penalised.coefficients();
  const arma::vec free = refit.coefficients();
  // std::lerp stays between its ends, so what both fits hold exactly, the blend does too.
  for (arma::uword j = 0; j < free.n_elem; ++j)
    coefficients[j] = std::lerp(free[j], coefficients[j], gamma);
  Model model = detail::Access::model(coefficients, 0.0, penalised.lambda(), penalised.family(),
                                      combined(penalised.certificate(), refit.certificate()));
  arma::vec intercepts = penalised.intercepts();
  for (arma::uword k = 0; const double own : refit.intercepts()) {
    intercepts[k] = std::lerp(own, intercepts[k], gamma);
    ++k;
  }
  detail::Access::set_intercepts(model, intercepts);
  detail::Access::set_parameter(model, penalised.family_parameter());
  return model;
}

}  // namespace

RelaxedPath::RelaxedPath(const regression::Problem& problem, const Estimator& estimator,
                         Path penalised, regression::Monitor& monitor)
    : penalised_(std::move(penalised)), refits_(penalised_.size()) {
  arma::vec rest = problem.rest(estimator);
  if (rest.empty()) rest.zeros(problem.features());
  arma::uvec previous;
  for (std::size_t l = 0; l < penalised_.size(); ++l) {
    const arma::uvec used = arma::find(penalised_[l].coefficients() != rest);
    if (used.n_elem / penalised_[l].outputs() + kSpareRows > problem.rows) {
      monitor.advance(1);
    } else if (l > 0 && used.n_elem == previous.n_elem && arma::all(used == previous)) {
      refits_[l] = refits_[l - 1];
      monitor.advance(1);
    } else {
      const Estimator unpenalised = restricted(estimator, used, rest);
      const Path refit = path_of(problem, unpenalised, {0.0}, monitor);
      if (refit.converged()) refits_[l] = refit[0];
    }
    previous = used;
  }
}

Path RelaxedPath::blend(double gamma) const {
  std::vector<Model> models(penalised_.begin(), penalised_.end());
  for (std::size_t l = 0; l < models.size(); ++l) {
    if (const std::optional<Model>& refit = refits_[l])
      models[l] = blended(models[l], *refit, gamma);
  }
  return detail::Access::path(std::move(models));
}

arma::uvec RelaxedPath::unrelaxed() const {
  arma::uvec flags(refits_.size());
  for (std::size_t l = 0; l < refits_.size(); ++l) flags[l] = refits_[l] ? 0 : 1;
  return flags;
}

}  // namespace navereg::selection
