#include "fit/pass/probed_rows.hpp"

#include "fit/access.hpp"

namespace navereg::streamed {
namespace {

using detail::Access;
using regression::Link;
using regression::LossPoint;
using regression::Responses;

/// As in Likelihood::model_curvature, no row's own Newton step may be longer than 1 over this, in
/// the unit of η.
constexpr double kLeastCurvaturePerResidual = 1e-8;

arma::mat coefficients_of(std::span<const Probe> probes) {
  arma::mat coefficients(probes.size(), probes[0].coefficients.n_elem);
  for (std::size_t l = 0; l < probes.size(); ++l) coefficients.row(l) = probes[l].coefficients.t();
  return coefficients;
}

}  // namespace

ProbedRows::ProbedRows(const Plan& plan, const Data& rows, std::size_t block, arma::mat& storage)
    : plan_(plan),
      datafit_(regression::make_datafit(plan.estimator())),
      link_(regression::definition(plan.family).link),
      x_(Access::x(rows), plan.basis, storage),
      ranges_(x_.ranges()),
      block_(block) {
  responses_.reserve(ranges_.size());
  for (const RowRange range : ranges_) {
    const arma::span span(range.first, range.first + range.count - 1);
    Responses& some = responses_.emplace_back(
        Responses{Access::y(rows)(span), Access::weights(rows)(span), Access::offset(rows)(span)});
    if (link_ != Link::identity) continue;
    some.y = some.y - some.offset - plan.basis.y_shift;
    some.offset.zeros();
    some.reach = plan.outliers.reach;
  }
}

void ProbedRows::add_derivatives(std::span<const Probe> probes, std::span<Answer> answers) const {
  const bool trains = probes[0].rows.holds(block_);
  if (!trains && probes[0].rows.held_out != block_) return;
  const bool robust = std::isfinite(plan_.outliers.reach) || std::isfinite(plan_.outliers.bound);
  const arma::mat coefficients = coefficients_of(probes);
  arma::mat gradients(arma::size(coefficients), arma::fill::zeros);
  // The slab is summed by itself first, so that round-off does not build up over very many rows.
  std::vector<Losses> losses(probes.size());
  arma::mat values;  // First η, and then the residuals.
  LossPoint point;
  for (std::size_t r = 0; r < ranges_.size(); ++r) {
    const Responses& rows = responses_[r];
    x_.combine(ranges_[r], coefficients, values);
    for (std::size_t l = 0; l < probes.size(); ++l) {
      datafit_->evaluate(rows, values.unsafe_col(l), point);
      const double score = robust ? robust_score(rows, values.unsafe_col(l)) : point.value;
      (trains ? losses[l].score : losses[l].held_out_score) += score;
      if (!trains) continue;
      losses[l].objective += point.value;
      values.col(l) = point.residual;
      if (probes[l].wants_curvature) answers[l].curvature += arma::accu(point.curvature);
      if (probes[l].wants_hessian)
        x_.add_gram(ranges_[r], model_curvature(probes[l], rows, point), answers[l].hessian);
    }
    if (trains) x_.add_correlations(ranges_[r], values, gradients);
  }
  for (std::size_t l = 0; l < probes.size(); ++l) {
    answers[l].losses.merge(losses[l]);
    answers[l].gradient += gradients.row(l).t();
  }
}

// It is taken where the loss is least, or near there, so that no digits are lost. Under the
// identity link both are 0 there.
double ProbedRows::deviance_term() const {
  if (link_ == Link::identity) return 0.0;
  double sum = 0.0;
  LossPoint point;
  for (const Responses& rows : responses_) {
    arma::vec eta(rows.y.n_elem, arma::fill::zeros);
    if (link_ == Link::log) eta = arma::log(arma::vec(rows.y).replace(0.0, 1.0));
    datafit_->evaluate(rows, eta - rows.offset, point);
    double deviance = 0.0;
    for (arma::uword i = 0; i < eta.n_elem; ++i)
      deviance += rows.weights[i] * datafit_->unit_deviance(rows.y[i], eta[i]);
    sum += deviance - 2.0 * point.value;
  }
  return sum;
}

arma::mat ProbedRows::harms(std::span<const Probe> probes) const {
  const arma::mat directions = arma::normalise(coefficients_of(probes), 2, 1);
  arma::mat result(ranges_.back().first + ranges_.back().count, probes.size());
  arma::mat moves;
  for (std::size_t r = 0; r < ranges_.size(); ++r) {
    x_.combine(ranges_[r], directions, moves);
    for (std::size_t i = 0; i < moves.n_rows; ++i) {
      const int escape = datafit_->escape(responses_[r].y[i]);
      for (std::size_t l = 0; l < moves.n_cols; ++l) {
        result.at(ranges_[r].first + i, l) =
            escape == 0 ? std::abs(moves.at(i, l)) : -escape * moves.at(i, l);
      }
    }
  }
  return result;
}

arma::vec ProbedRows::predictor(const Probe& probe) const {
  arma::vec eta(ranges_.back().first + ranges_.back().count);
  const arma::mat coefficients = probe.coefficients.t();
  arma::mat part;
  for (const RowRange range : ranges_) {
    x_.combine(range, coefficients, part);
    eta.subvec(range.first, arma::size(part)) = part;
  }
  return eta;
}

arma::vec ProbedRows::model_curvature(const Probe& probe, const Responses& rows,
                                      const LossPoint& point) {
  const double least = kLeastCurvaturePerResidual / probe.eta_unit;
  return probe.own_curvature * arma::max(point.curvature, least * arma::abs(point.residual)) +
         probe.least_curvature * rows.weights;
}

/// As in selection's RowScore, an isolated outlier is moved in, but no nearer than its prediction.
double ProbedRows::robust_score(const Responses& rows, const arma::vec& eta) const {
  const double median = plan_.outliers.median - plan_.basis.y_shift;
  const double bound = plan_.outliers.bound;
  Responses scored{rows.y, rows.weights, rows.offset};
  for (arma::uword i = 0; i < eta.n_elem; ++i) {
    const double near = std::clamp(rows.y[i], median - bound, median + bound);
    scored.y[i] = std::clamp(eta[i], std::min(rows.y[i], near), std::max(rows.y[i], near));
  }
  LossPoint point;
  datafit_->evaluate(scored, eta, point);
  return point.value;
}

}  // namespace navereg::streamed
