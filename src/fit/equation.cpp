// Poses a fit as a complementarity problem in dense matrices, for users to look at and solve.

#include <navereg/estimator.hpp>

#include "fit/access.hpp"
#include "fit/coupled/coupled_equation.hpp"
#include "fit/objective.hpp"
#include "fit/parameter.hpp"
#include "fit/stacked/outputs.hpp"
#include "fit/validation.hpp"

namespace navereg {
namespace regression {
namespace {

constexpr std::size_t kMostUnknowns = 5000;

/// The segments of the costs, with a bound in place of any groups or concavity.
std::vector<ColumnStretch> stretches_of(const Objective& objective, const CoupledPenalty& penalty,
                                        const Terms& terms, double lambda) {
  std::vector<ColumnStretch> stretches;
  for (arma::uword j = 0; j < terms.size() + (objective.problem.intercept ? 1 : 0); ++j) {
    const Cost cost = j < terms.size() ? terms.costs[j] : Cost{};
    for (const Stretch& stretch : cost.stretches()) stretches.push_back({stretch, j});
  }
  if (terms.anchors.empty()) return stretches;
  const Model model = objective.estimator.fit(*objective.problem.data, lambda);
  add_touching_bound(terms, penalty.from_data(model.coefficients()), stretches);
  return stretches;
}

/// 0 ≤ v ⊥ Mv + q ≥ 0 with v ≤ `most` as well, each finite bound having a multiplier.
nave::Lcp with_upper_bounds(nave::Lcp lcp, const arma::vec& most) {
  const arma::uvec bounded = arma::find_finite(most);
  const arma::uword first = most.n_elem;
  lcp.m.resize(first + bounded.n_elem, first + bounded.n_elem);
  lcp.q = arma::join_cols(lcp.q, most(bounded));
  for (arma::uword k = 0; k < bounded.n_elem; ++k) {
    lcp.m(bounded[k], first + k) = 1.0;
    lcp.m(first + k, bounded[k]) = -1.0;
  }
  return lcp;
}

/// The conditions for the loss alone. `columns` has one for each stretch, with its sign.
nave::Lcp smooth_conditions(const Objective& objective, const Likelihood& loss,
                            const arma::mat& columns, const arma::vec& eta) {
  LossPoint point;
  loss.evaluate(eta, point);
  const arma::vec curvature = objective.likelihood ? loss.model_curvature(point) : point.curvature;
  const arma::mat weighted = columns.each_col() % arma::sqrt(curvature);
  return {weighted.t() * weighted, -columns.t() * (curvature % eta + point.residual)};
}

/// Each row has an unknown too: how far its multiplier is below the top of its interval.
nave::Lcp kinked_conditions(const Likelihood& loss, const arma::mat& columns, double top) {
  const Responses& rows = loss.rows();
  const arma::mat weighted = columns.each_col() % rows.weights;
  const arma::uword size = columns.n_cols + columns.n_rows;
  nave::Lcp lcp{arma::mat(size, size),
                arma::join_cols(-top * arma::sum(weighted).t(),
                                rows.weights % (rows.y - rows.offset) / loss.eta_unit())};
  lcp.m(0, columns.n_cols, arma::size(weighted.t())) = weighted.t();
  lcp.m(columns.n_cols, 0, arma::size(weighted)) = -weighted;
  return lcp;
}

/// The standardised η about which the loss is expanded.
arma::vec expansion_point(const Objective& objective, const Likelihood& loss, double lambda) {
  const Problem& problem = objective.problem;
  if (!objective.likelihood)
    return arma::vec(problem.x().rows(), arma::fill::value(loss.first_intercept()));
  const Model model = objective.estimator.fit(*problem.data, lambda);
  const arma::vec rest = objective.rest.empty() ? arma::zeros(problem.features()) : objective.rest;
  arma::mat row;
  problem.x().combine((model.coefficients() - rest).t(), row, objective.estimator.threads);
  return (row.t() + (model.intercept() - loss.eta_origin()) + arma::dot(rest, problem.centre)) /
         problem.coefficient_unit();
}

Equation pose(const Objective& objective, double lambda) {
  const Problem& problem = objective.problem;
  const Likelihood loss = objective.as_likelihood();
  const auto kink = loss.datafit().kink();
  const CoupledPenalty penalty(problem, objective.estimator);
  const Terms terms = penalty.terms.at(lambda);
  const std::vector<ColumnStretch> stretches = stretches_of(objective, penalty, terms, lambda);
  const std::size_t count = stretches.size();
  const std::size_t size = count + (kink ? problem.x().rows() : 0);
  if (count == 0 || size + terms.forms.size() > kMostUnknowns)
    refuse("the size of the equation", size + terms.forms.size(),
           fmt::format("be from 1 to {}, since it is dense", kMostUnknowns));

  const RawRows rows = problem.raw_rows();
  arma::mat columns(rows.rows(), count);
  arma::vec most(size, arma::fill::value(kink ? kink->second - kink->first : 0.0));
  for (std::size_t k = 0; k < count; ++k) {
    columns.col(k) = stretches[k].sign * rows.columns({&stretches[k].column, 1});
    most[k] = stretches[k].length;
  }
  nave::Lcp lcp =
      kink ? kinked_conditions(loss, columns, kink->second)
           : smooth_conditions(objective, loss, columns, expansion_point(objective, loss, lambda));
  for (std::size_t k = 0; k < count; ++k) {
    lcp.m(k, k) += stretches[k].piece.ridge;
    lcp.q[k] += stretches[k].piece.slope;
  }
  add_relations(terms, stretches, lcp);
  most = arma::join_cols(most, arma::vec(lcp.q.n_elem - size, arma::fill::value(kInfinity)));

  Equation equation{.lcp = with_upper_bounds(std::move(lcp), most)};
  equation.linear = nave::to_linear_equation(equation.lcp);
  const std::size_t last = problem.features();
  const arma::vec units = arma::join_cols(penalty.units, arma::vec{problem.coefficient_unit()});
  equation.origin.zeros(last + 1);
  if (!objective.rest.empty()) equation.origin.head(last) = objective.rest;
  equation.recovery.zeros(last + 1, equation.lcp.q.n_elem);
  for (std::size_t k = 0; k < count; ++k)
    equation.recovery(stretches[k].column, k) = stretches[k].sign * units[stretches[k].column];
  equation.origin[last] = loss.eta_origin() - arma::dot(problem.centre, equation.origin.head(last));
  equation.recovery.row(last) -= problem.centre.t() * equation.recovery.head_rows(last);
  return equation;
}

arma::vec recover(const Equation& equation, const arma::vec& x) {
  if (x.n_elem != equation.recovery.n_cols)
    refuse("the length of the solution", x.n_elem,
           fmt::format("be the equation's, {}", equation.recovery.n_cols));
  return equation.origin + equation.recovery * arma::clamp(x, 0.0, kInfinity);
}

}  // namespace
}  // namespace regression

Equation Estimator::equation(const Data& data, double lambda) const {
  regression::validate(*this, data);
  if (regression::is_joint(*this, data)) {
    regression::refuse(
        "an equation recovers one intercept from a loss that is a sum over rows, so there is none "
        "for a multinomial or Cox fit, or for several targets");
  }
  lambda = regression::validated_grid({lambda})[0];
  const Estimator estimator = regression::with_parameter(*this, data);
  regression::Monitor monitor;
  const regression::Problem problem(estimator, data, detail::Access::weights(data), monitor);
  return regression::pose(regression::Objective(problem, estimator), lambda);
}

arma::vec Equation::coefficients(const arma::vec& x) const {
  return regression::recover(*this, x).head(origin.n_elem - 1);
}

double Equation::intercept(const arma::vec& x) const {
  return regression::recover(*this, x).back();
}

}  // namespace navereg
