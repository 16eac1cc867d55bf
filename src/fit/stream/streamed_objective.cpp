#include "fit/stream/streamed_objective.hpp"

#include <set>

#include "fit/access.hpp"
#include "fit/stacked/separation.hpp"

namespace navereg::streamed {

using regression::Cost;
using regression::kForbidden;

StreamedObjective::StreamedObjective(const StreamedRows& rows, const TrainingSet& set,
                                     Estimator estimator, bool penalised)
    : outputs_(rows.outputs()),
      set_(set),
      estimator_(rows.settled(std::move(estimator))),
      problem_(rows.problem(set, rows.sample())),
      costs_(problem_.costs(estimator_)),
      y_shift_(rows.basis().y_shift),
      rest_(problem_.features() + outputs_),
      gains_(rest_.n_elem),
      shifts_(rest_.n_elem),
      reach_(rest_.n_elem, arma::fill::ones),
      null_point_(rest_.n_elem) {
  costs_.resize(rest_.n_elem, estimator_.intercept ? Cost{} : Cost{kForbidden, kForbidden});
  const BlockSummary summary = rows.summary(set);
  weight_ = summary.weight;
  const arma::vec rest = problem_.rest(estimator_);
  for (std::size_t j = 0; j < problem_.features(); ++j) {
    const double spread = problem_.spread[j];
    if (spread == 0.0) continue;
    const std::size_t column = j / outputs_;
    gains_[j] = 1.0 / (rows.basis().scale[column] * spread);
    shifts_[j] = (rows.basis().shift[column] - problem_.centre[j]) / spread;
    reach_[j] = 1.0 / std::sqrt(summary.nonzero_shares[column]);
    if (!rest.empty()) rest_[j] = rest[j] * spread / problem_.coefficient_unit();
  }
  gains_.tail(outputs_).ones();
  null_point_.tail(outputs_) = rows.guess_intercepts(set) / problem_.coefficient_unit();
  if (outputs_ == 1) return;
  reference_class_ = summary.class_weights.index_max();
  hold_redundant_coefficients(penalised);
}

void StreamedObjective::hold_redundant_coefficients(bool penalised) {
  const auto is_free = [&](const Cost& cost) {
    return regression::runs_free(cost, 1.0, penalised) &&
           regression::runs_free(cost, -1.0, penalised);
  };
  for (arma::uword column = 0; column < costs_.size() / outputs_; ++column) {
    const std::span<Cost> classes = std::span(costs_).subspan(column * outputs_, outputs_);
    if (!std::ranges::all_of(classes, is_free)) continue;
    classes[reference_class_] = {kForbidden, kForbidden};
    unsettled_.push_back(column);
  }
}

arma::vec StreamedObjective::centring(const arma::vec& coefficients) const {
  return arma::sum(
      arma::reshape(coefficients % problem_.centre, outputs_, coefficients.n_elem / outputs_), 1);
}

arma::vec StreamedObjective::point_of(const Model& model) const {
  constexpr double kNearKnot = 1e-12;
  const arma::vec coefficients = model.coefficients();
  arma::vec intercepts(outputs_);
  if (estimator_.intercept) intercepts = model.intercepts() - y_shift_ + centring(coefficients);
  arma::vec beta =
      arma::join_cols(coefficients % problem_.spread, intercepts) / problem_.coefficient_unit() -
      rest_;
  for (const arma::uword column : unsettled_) {
    const double reference = beta[column * outputs_ + reference_class_];
    beta.subvec(column * outputs_, arma::size(outputs_, 1)) -= reference;
  }
  regression::snap_to_knots(costs_, kNearKnot, beta);
  return std::isfinite(regression::total_cost(costs_, 1.0, beta)) ? beta : null_point_;
}

arma::vec StreamedObjective::in_basis(const arma::vec& beta) const {
  return direction_in_basis(beta + rest_);
}

arma::vec StreamedObjective::direction_in_basis(const arma::vec& direction) const {
  arma::vec coefficients = gains_ % direction;
  for (arma::uword j = 0; j < problem_.features(); ++j)
    coefficients[intercept_of(j)] += shifts_[j] * direction[j];
  return problem_.coefficient_unit() * coefficients;
}

double StreamedObjective::loss(const Answer& answer) const {
  return answer.losses.objective / weight_ / problem_.residual_unit() / problem_.coefficient_unit();
}

arma::vec StreamedObjective::gradient(const Answer& answer) const {
  arma::vec sums = gains_ % answer.gradient;
  for (arma::uword j = 0; j < problem_.features(); ++j)
    sums[j] += shifts_[j] * answer.gradient[intercept_of(j)];
  return sums / weight_ / problem_.residual_unit();
}

arma::mat StreamedObjective::hessian(const arma::mat& mean_hessian) const {
  const arma::uword size = gains_.n_elem;
  const double unit = problem_.coefficient_unit() / problem_.residual_unit();
  // Row k has the products of the intercept of class k with the standardised columns.
  arma::mat with_ones = mean_hessian.tail_rows(outputs_);
  const arma::mat among_ones = arma::symmatl(with_ones.tail_cols(outputs_));
  with_ones.tail_cols(outputs_) = among_ones;
  with_ones.each_row() %= gains_.t();
  arma::mat result = linalg::scratch(size, size);
  for (arma::uword j = 0; j < size; ++j) {
    const arma::uword own = j % outputs_;
    const arma::vec shifted = with_ones.col(j) + shifts_[j] * among_ones.col(own);
    for (arma::uword i = j; i < size; ++i) {
      const double scaled = gains_[i] * gains_[j] * mean_hessian.at(i, j);
      result.at(i, j) =
          unit * (scaled + shifts_[i] * shifted[i % outputs_] + shifts_[j] * with_ones.at(own, i));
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
  if (estimator_.intercept && outputs_ == 1 && whole.back() > 0.0)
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

Model StreamedObjective::completed(const Model& model, const arma::vec& beta,
                                   Certificate certificate) const {
  arma::vec coefficients = model.coefficients();
  arma::vec intercepts{model.intercept()};
  if (outputs_ > 1) {
    for (const arma::uword column : unsettled_) {
      if (column * outputs_ == coefficients.n_elem) continue;
      auto classes = coefficients.subvec(column * outputs_, arma::size(outputs_, 1));
      classes -= arma::mean(classes);
    }
    intercepts = beta.tail(outputs_) - centring(coefficients);
    intercepts -= arma::mean(intercepts);
    // Once they sum to 0, a feature's coefficients all run off if any does.
    std::set<std::size_t> escaping(certificate.escaping.begin(), certificate.escaping.end());
    for (const std::size_t position : certificate.escaping) {
      if (!std::ranges::binary_search(unsettled_, position / outputs_)) continue;
      for (std::size_t k = 0; k < outputs_; ++k)
        escaping.insert(position / outputs_ * outputs_ + k);
    }
    certificate.escaping.assign(escaping.begin(), escaping.end());
    if (!unsettled_.empty())
      certificate.reason += " Unpenalised coefficients are taken to sum to 0 over the classes.";
  }
  Model result = detail::Access::model(coefficients, 0.0, model.lambda(), model.family(),
                                       std::move(certificate));
  detail::Access::set_intercepts(result, intercepts);
  detail::Access::set_parameter(result, model.family_parameter());
  return result;
}

}  // namespace navereg::streamed
