#include "fit/stream/streamed_objective.hpp"

namespace navereg::streamed {

StreamedObjective::StreamedObjective(const StreamedRows& rows, const TrainingSet& set,
                                     Estimator estimator)
    : set_(set),
      estimator_(rows.settled(std::move(estimator))),
      problem_(rows.problem(set, rows.sample())),
      costs_(problem_.costs(estimator_)),
      y_shift_(rows.basis().y_shift),
      rest_(rows.features() + 1),
      gains_(rows.features() + 1),
      shifts_(rows.features() + 1),
      reach_(rows.features() + 1, arma::fill::ones),
      null_point_(rows.features() + 1) {
  using regression::kForbidden;
  costs_.push_back(estimator_.intercept ? regression::Cost{}
                                        : regression::Cost{kForbidden, kForbidden});
  const BlockSummary summary = rows.summary(set);
  weight_ = summary.weight;
  const arma::vec rest = problem_.rest(estimator_);
  for (std::size_t j = 0; j < rows.features(); ++j) {
    const double spread = problem_.spread[j];
    if (spread == 0.0) continue;
    gains_[j] = 1.0 / (rows.basis().scale[j] * spread);
    shifts_[j] = (rows.basis().shift[j] - problem_.centre[j]) / spread;
    reach_[j] = 1.0 / std::sqrt(summary.nonzero_shares[j]);
    if (!rest.empty()) rest_[j] = rest[j] * spread / problem_.coefficient_unit();
  }
  gains_.back() = 1.0;
  null_point_.back() = rows.guess_intercept(set) / problem_.coefficient_unit();
}

arma::vec StreamedObjective::point_of(const Model& model) const {
  constexpr double kNearKnot = 1e-12;
  const arma::vec coefficients = model.coefficients();
  const double intercept =
      estimator_.intercept ? model.intercept() - y_shift_ + arma::dot(coefficients, problem_.centre)
                           : 0.0;
  arma::vec beta = arma::join_cols(coefficients % problem_.spread, arma::vec{intercept}) /
                       problem_.coefficient_unit() -
                   rest_;
  regression::snap_to_knots(costs_, kNearKnot, beta);
  return std::isfinite(regression::total_cost(costs_, 1.0, beta)) ? beta : null_point_;
}

arma::vec StreamedObjective::in_basis(const arma::vec& beta) const {
  return direction_in_basis(beta + rest_);
}

arma::vec StreamedObjective::direction_in_basis(const arma::vec& direction) const {
  arma::vec coefficients = gains_ % direction;
  coefficients.back() += arma::dot(shifts_, direction);
  return problem_.coefficient_unit() * coefficients;
}

double StreamedObjective::loss(const Answer& answer) const {
  return answer.loss / weight_ / problem_.residual_unit() / problem_.coefficient_unit();
}

arma::vec StreamedObjective::gradient(const Answer& answer) const {
  return (gains_ % answer.gradient + shifts_ * answer.gradient.back()) / weight_ /
         problem_.residual_unit();
}

arma::mat StreamedObjective::hessian(const arma::mat& mean_hessian) const {
  const arma::uword size = gains_.n_elem;
  const double unit = problem_.coefficient_unit() / problem_.residual_unit();
  const arma::vec with_ones = gains_ % mean_hessian.row(size - 1).t();
  arma::mat result = linalg::scratch(size, size);
  for (arma::uword j = 0; j < size; ++j) {
    const double shifted = with_ones[j] + shifts_[j] * with_ones.back();
    for (arma::uword i = j; i < size; ++i) {
      const double scaled = gains_[i] * gains_[j] * mean_hessian.at(i, j);
      result.at(i, j) = unit * (scaled + shifts_[i] * shifted + shifts_[j] * with_ones[i]);
    }
  }
  linalg::mirror_lower(result);
  return result;
}

regression::Problem StreamedObjective::local_problem(const arma::mat& mean_hessian) const {
  const arma::mat whole = hessian(mean_hessian);
  const arma::uword features = problem_.features();
  regression::Problem local = problem_;
  local.gram = whole(0, 0, arma::size(features, features));
  const arma::vec with_ones = whole.col(features).head(features);
  if (estimator_.intercept && whole.back() > 0.0)
    local.gram -= with_ones * with_ones.t() / whole.back();
  return local;
}

regression::Fit StreamedObjective::with_point(regression::Fit fit, const arma::vec& beta) const {
  const arma::vec slopes = beta.head(problem_.features());
  fit.set_coefficients(slopes);
  fit.intercept = beta.back() + y_shift_ / problem_.coefficient_unit();
  fit.exact_intercept = y_shift_ + problem_.coefficient_unit() * beta.back() -
                        arma::dot(slopes % problem_.units(), problem_.centre);
  return fit;
}

}  // namespace navereg::streamed
