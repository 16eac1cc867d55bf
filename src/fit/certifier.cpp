#include "fit/certifier.hpp"

#include <fmt/ranges.h>

#include "design/working_set.hpp"
#include "fit/access.hpp"
#include "fit/collinearity.hpp"
#include "fit/stacked/separation.hpp"
#include "penalty/beliefs.hpp"

namespace navereg::regression {
namespace {

constexpr std::size_t kMostNamed = 10;
/// A row or a gradient this far from a kink is on one side of it for certain.
constexpr double kClearOfKink = 1e-8;
/// A generous bound on the round-off in a gradient, for each unit of ‖β‖₁.
constexpr double kRoundOffPerCoefficient = 16 * std::numeric_limits<double>::epsilon();

/// "columns 0, 3 and 4 more", counted from 0.
std::string name_columns(std::span<const std::size_t> columns) {
  const std::size_t shown = std::min(columns.size(), kMostNamed);
  return fmt::format(
      "column{} {}{}", columns.size() == 1 ? "" : "s", fmt::join(columns.first(shown), ", "),
      shown < columns.size() ? fmt::format(" and {} more", columns.size() - shown) : "");
}

}  // namespace

Certifier::Certifier(const Objective& objective, const Settings& settings)
    : objective_(objective),
      problem_(objective.problem),
      estimator_(objective.estimator),
      settings_(settings),
      units_(problem_.units()),
      largest_unit_(units_.max()) {
  for (const Cost& cost :
       std::span(objective.costs).first(problem_.features() - problem_.intercept_columns))
    least_ridge_ = std::min(least_ridge_, cost.least_ridge());
  if (!problem_.gram_from_rows)
    gram_semidefinite_ = semidefinite_with_ridge(problem_.gram, Costs(objective.costs.size()), 0.0);
}

Model Certifier::model(double lambda, const Fit& fit, const std::vector<std::size_t>& escaping,
                       bool suspect) const {
  arma::uvec support = fit.support;
  arma::vec values = fit.values % units_(support);
  const double origin = objective_.likelihood ? fit.intercept * problem_.coefficient_unit() +
                                                    problem_.likelihood->eta_origin()
                                              : problem_.y_centre;
  double intercept =
      fit.exact_intercept.value_or(origin - arma::dot(values, problem_.centre(support)));
  if (!only_signs(estimator_.penalty)) {
    arma::vec all = objective_.rest.empty() ? arma::zeros(problem_.features()) : objective_.rest;
    intercept -= arma::dot(all, problem_.centre);
    for (arma::uword k = 0; k < support.n_elem; ++k)
      all[support[k]] = coefficient(support[k], fit.values[k]);
    support = arma::find(all);
    values = all(support);
  }
  if (std::isfinite(fit.kkt) && !(values.is_finite() && std::isfinite(intercept)))
    throw std::invalid_argument("the coefficients overflow in the units of x and y; rescale them");
  Model model =
      detail::Access::model(problem_.features(), std::move(support), std::move(values), intercept,
                            lambda, estimator_.family, certificate(lambda, fit, escaping, suspect));
  detail::Access::set_parameter(model, estimator_.family_parameter);
  return model;
}

/// In the data's units. One at a knot equals it exactly, and rounding never passes a limit.
double Certifier::coefficient(arma::uword feature, double standardised) const {
  if (const Knot* knot = objective_.costs[feature].outer_knot(standardised)) return knot->value;
  const Belief belief(estimator_.penalty, feature);
  const double rest = objective_.rest.empty() ? 0.0 : objective_.rest[feature];
  return std::clamp(rest + standardised * units_[feature], belief.lower, belief.upper);
}

Certificate Certifier::certificate(double lambda, const Fit& fit,
                                   const std::vector<std::size_t>& escaping, bool suspect) const {
  Certificate result{.kkt = fit.kkt,
                     .iterations = fit.iterations,
                     .forward_error = fit.forward_error(),
                     .smoothed_iterations = fit.smoothed_iterations,
                     .escaping = escaping,
                     .route = std::string(to_string(fit.route))};
  // Where the loss is not convex, a stationary point is all that can be claimed.
  const bool stationary = (fit.indefinite || !gram_semidefinite_) && fit.kkt <= settings_.tolerance;
  if (!escaping.empty() || fit.runs_away) {
    result.status = Status::unbounded;
    result.forward_error = kInfinity;
  } else if (fit.meets(settings_) || stationary) {
    result.status = Status::converged;
  } else {
    result.status = fit.exhausted ? Status::iteration_limit : Status::stalled;
  }
  const bool stalled = result.status == Status::stalled;
  const std::string separation = stalled ? near_separation(problem_, estimator_.family, fit) : "";
  if ((suspect || stalled) && separation.empty())
    result.collinear = collinear_features(problem_, objective_.costs, lambda, fit);
  decide_p0(lambda, fit, result);
  result.reason += separation.empty() ? accuracy_note(result) : separation;
  if (fit.handed_over_by) {
    result.reason += fmt::format(" The {} route handed this fit over to the {} route.",
                                 to_string(*fit.handed_over_by), result.route);
  }
  if (!objective_.likelihood && gram_semidefinite_) result.error_bound = error_bound(lambda, fit);
  return result;
}

std::string Certifier::accuracy_note(const Certificate& certificate) const {
  if (!certificate.escaping.empty())
    return fmt::format(" What runs off is in {}, counting from 0.",
                       name_columns(certificate.escaping));
  std::string note;
  if (!certificate.collinear.empty())
    note = fmt::format(" Counting from 0, {} are collinear, or nearly so.",
                       name_columns(certificate.collinear));
  if (certificate.status != Status::stalled ||
      certificate.forward_error <= settings_.forward_tolerance)
    return note;
  note += " Round-off leaves the coefficients uncertain";
  return note +
         (problem_.data == nullptr && !problem_.design
              ? ", and moments have lost the digits that would settle them: fit from the "
                "rows, leave out a collinear column, or use a larger ridge."
              : ": leave out or centre a collinear column, standardise, or use a larger ridge.");
}

/// ∇F − I is a positive diagonal times the Hessian of the loss plus the smaller ridges, so it is P0
/// exactly when that matrix is semidefinite, and P when it is definite.
void Certifier::decide_p0(double lambda, const Fit& fit, Certificate& certificate) const {
  std::string& reason = certificate.reason;
  if (fit.indefinite && gram_semidefinite_) {
    certificate.p0 = nave::Verdict::not_p0;
    reason =
        "The loss is not convex: its Hessian at this fit is indefinite, so the fit may be only a "
        "local optimum.";
    return;
  }
  if (!gram_semidefinite_ && !semidefinite_with_ridge(problem_.gram, objective_.costs, lambda)) {
    certificate.p0 = nave::Verdict::not_p0;
    reason =
        "The covariance matrix is indefinite, even with the ridge, so no data could have produced "
        "it and there may be no optimum.";
    return;
  }
  if (estimator_.loss && !estimator_.loss->convex) {
    certificate.p0 = nave::Verdict::undecided;
    reason =
        "The loss is not declared convex. This fit does not refute P0, but one point cannot prove "
        "it.";
    return;
  }
  // A ridge on every feature still leaves the intercept, where the loss may be straight.
  const bool straight = problem_.intercept && objective_.likelihood && !estimator_.loss &&
                        !objective_.likelihood->datafit().strictly_convex();
  const bool definite = gram_semidefinite_ && lambda > 0.0 && least_ridge_ > 0.0 && !straight;
  const bool curved = !objective_.likelihood || objective_.likelihood->datafit().strictly_convex();
  const bool independent =
      certificate.converged() &&
      (curved ? fit.accuracy.unique : unique_despite_straight_loss(lambda, fit));
  certificate.p0 = definite ? nave::Verdict::p : nave::Verdict::p0;
  const bool unbounded = certificate.status == Status::unbounded;
  certificate.unique = !unbounded && (definite || independent);
  reason = why_semidefinite(fit);
  const char* const separation = traits(estimator_.family).survival
                                     ? "a feature puts the events in order"
                                     : "the classes are separable";
  reason +=
      unbounded  ? fmt::format("; but unpenalised coefficients can grow without limit, as when {}.",
                               separation)
      : definite ? "; every sign has a ridge, which makes it definite and the optimum unique."
      : independent ? "; the columns in use or tied are independent, so the optimum is unique."
                    : "; the columns in use or tied were not shown independent, so there may be "
                      "other optima.";
}

/// Names the check that ran, or the argument that needs none.
std::string Certifier::why_semidefinite(const Fit& fit) const {
  if (!problem_.gram_from_rows)
    return "A Cholesky factorisation shows the Hessian, with the ridge, to be semidefinite";
  if (fit.factored) return "A factorisation shows the Hessian to be semidefinite";
  if (problem_.likelihood) return "The loss is convex, so its Hessian is semidefinite";
  return "The Hessian is a Gram matrix, so it is semidefinite";
}

/// Along the straight stretches of a loss, independent columns prove nothing. But all optima agree
/// on the rows where it is curved, so it is enough that the columns are independent on those.
bool Certifier::unique_despite_straight_loss(double lambda, const Fit& fit) const {
  if (estimator_.loss) return false;
  if (objective_.likelihood->datafit().kink())
    return fit.accuracy.unique;  // Its solver has looked at those rows.
  if (!fit.accuracy.unique) return false;
  const arma::vec beta = fit.coefficients(problem_.features());
  const arma::vec eta = objective_.design->combine(beta) + fit.intercept;
  LossPoint point;
  objective_.likelihood->evaluate(eta, point);
  const arma::vec gradient = objective_.design->correlate(point.residual);
  const double slack = kClearOfKink / kTieInSlacks;
  std::vector<Loose> loose = loose_coefficients(objective_.costs, lambda, beta, gradient, slack);
  std::erase_if(loose, [](const Loose& coefficient) { return coefficient.ridge > 0.0; });
  if (problem_.intercept) loose.push_back({.index = problem_.features()});
  if (loose.empty()) return true;
  if (loose.size() > problem_.rows) return false;

  arma::vec curvature = point.curvature;
  for (const double nudge : {kClearOfKink, -kClearOfKink}) {
    objective_.likelihood->evaluate(eta + nudge, point);
    curvature = arma::min(curvature, point.curvature);
  }
  WorkingSet set(*objective_.design, curvature);
  set.place(indices_of(loose), {});
  const arma::mat gram = set.gram()(0, 0, arma::size(loose.size(), loose.size()));
  return examine_block(gram, loose, arma::ones(loose.size())).independent;
}

/// If the objective is μ-strongly convex, a point whose smallest subgradient is g lies within
/// ‖g‖/μ of the optimum. Each of g's p entries is at most kkt, plus the round-off in computing it.
double Certifier::error_bound(double lambda, const Fit& fit) const {
  if (!(lambda > 0.0 && least_ridge_ > 0.0)) return kInfinity;
  const double round_off = kRoundOffPerCoefficient * (1.0 + arma::norm(fit.values, 1));
  return largest_unit_ * std::sqrt(static_cast<double>(objective_.costs.size())) *
             (fit.kkt + round_off) / (lambda * least_ridge_) +
         largest_unit_ * round_off;
}

}  // namespace navereg::regression
