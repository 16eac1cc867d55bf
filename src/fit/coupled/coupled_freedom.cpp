#include "fit/coupled/coupled_freedom.hpp"

#include "coupled/face_matrix.hpp"
#include "design/working_set.hpp"
#include "fit/coupled/coupled_penalty.hpp"

namespace navereg::regression {
namespace {

/// A relation within this many times its round-off of its bound is at its edge.
constexpr double kEdgeInRoundOffs = 1e5;

/// The loss's Hessian on some standardised columns, with the intercept eliminated. A kinked loss
/// has none, and is given that of least squares.
arma::mat loss_hessian(const Problem& problem, const Model& model, const arma::uvec& columns) {
  if (!problem.likelihood || problem.likelihood->datafit().kink())
    return problem.gram_of(indices(columns));
  Design design = *problem.design;
  const arma::vec beta = model.coefficients();
  const arma::vec eta =
      design.combine(beta % problem.spread) + (model.intercept() + arma::dot(beta, problem.centre));
  LossPoint point;
  problem.likelihood->evaluate(
      (eta - problem.likelihood->eta_origin()) / problem.coefficient_unit(), point);
  const arma::vec curvature = arma::clamp(point.curvature, 0.0, kInfinity);
  if (problem.intercept && arma::any(curvature))
    design = design.shifted(design.correlate(curvature) / arma::accu(curvature));
  WorkingSet set(design, curvature);
  set.place(indices(columns), {});
  return set.gram()(0, 0, arma::size(columns.n_elem, columns.n_elem));
}

}  // namespace

double coupled_freedom(const Problem& problem, const Estimator& estimator, const Model& model) {
  const CoupledPenalty penalty(problem, estimator);
  Terms terms = penalty.terms.at(model.lambda());
  terms.flattening.reset();
  const arma::vec beta = penalty.from_data(model.coefficients());
  arma::vec ridges(terms.size(), arma::fill::zeros);
  std::vector<arma::uword> moving;
  for (arma::uword j = 0; j < terms.size(); ++j) {
    if (terms.costs[j].pinned(beta[j])) continue;
    moving.push_back(j);
    ridges[j] = terms.costs[j].segment(beta[j]).ridge;
  }
  const double intercept = problem.intercept ? 1.0 : 0.0;
  if (moving.empty()) return intercept;

  const arma::vec values = terms.form_values(beta);
  arma::vec curvatures(values.n_elem, arma::fill::zeros);
  std::vector<arma::uword> binding;
  for (arma::uword k = 0; k < values.n_elem; ++k) {
    const LinearCost& form = terms.forms[k];
    const bool kinked = form.up.slope + form.down.slope > 0.0;
    if (kinked && std::abs(values[k]) <= kEdgeInRoundOffs * terms.form_round_off(k, beta)) {
      binding.push_back(k);
    } else {
      curvatures[k] = (values[k] > 0.0 ? form.up : form.down).ridge;
    }
  }
  const arma::uvec columns(moving);
  const arma::mat basis =
      binding.empty()
          ? arma::mat(arma::eye(columns.n_elem, columns.n_elem))
          : arma::mat(arma::null(arma::mat(terms.normals(arma::uvec(binding), columns))));
  if (basis.empty()) return intercept;

  const arma::vec no_loss;
  const Quadratic zero = Quadratic::linear(no_loss);
  const arma::mat added = FaceMatrix(zero, terms, beta, ridges, curvatures).block(moving, moving);
  const bool kinked_loss = problem.likelihood && problem.likelihood->datafit().kink();
  if (added.is_zero() || kinked_loss) return intercept + static_cast<double>(basis.n_cols);
  const arma::mat hessian = basis.t() * loss_hessian(problem, model, columns) * basis;
  return intercept + arma::accu(arma::pinv(hessian + basis.t() * added * basis) % hessian);
}

}  // namespace navereg::regression
