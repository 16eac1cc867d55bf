#include "coupled/working_problem.hpp"

#include "design/working_set.hpp"
#include "solve/forecast.hpp"
#include "solve/outer_newton.hpp"

namespace navereg::regression {
namespace {

/// A problem that is one quadratic is solved to this share of the tolerance.
constexpr double kDirectShare = 0.01;
/// A forecast goes at most this many times the last step in λ.
constexpr double kLineReach = 2.0;
/// A row this far from a kink of its loss is on one side of it for certain.
constexpr double kClearOfLossKink = 1e-8;

linalg::ConstView gram_view(const GramSet& set) {
  return linalg::ConstView(set.gram()).block(0, 0, set.size(), set.size());
}

arma::vec combined_columns(const GramSet& set, const arma::vec& beta, std::size_t rows) {
  if (beta.empty()) return arma::zeros(rows);
  arma::mat row;
  set.combine(beta.t(), row);
  return row.t();
}

/// A loss that is one quadratic, perhaps with linear forms of its own.
class DirectProblem : public WorkingProblem {
 public:
  explicit DirectProblem(const CoupledPlan& plan)
      : plan_(plan), solver_(plan.route, plan.settings) {}

  void solve(const Terms& terms, double lambda, Fit& fit) override {
    relations_ = terms.forms.size();
    terms_ = terms.at(lambda);
    add_own_forms(terms_);
    if (lambda < lambda_) forecast(lambda);
    solver_.solve(quadratic(), terms_, kDirectShare * plan_.settings.tolerance, true, fit);
    fit.kkt = terms_.violation(solver_.point, solver_.gradient);
  }
  void judge(Fit& fit) override {
    fit.accuracy = solver_.accuracy(quadratic(), terms_, plan_.reported);
  }
  [[nodiscard]] CoupledPoint point() const override {
    return {solver_.point.beta, solver_.point.multipliers.head(relations_)};
  }

 protected:
  [[nodiscard]] virtual Quadratic quadratic() const = 0;
  virtual void add_own_forms(Terms& /*terms*/) const {}
  void start_at(const arma::vec& start) {
    solver_.point.beta = arma::join_cols(solver_.point.beta, start);
  }
  [[nodiscard]] const CoupledQuadratic& solver() const { return solver_; }

 private:
  /// Extends the line through the last two solutions, for coefficients that stay on their segments.
  /// A quantile path jumps, and a concave one must descend from where it was, so those are left.
  void forecast(double lambda) {
    const double ahead =
        Forecast::ahead(earlier_lambda_, lambda_, lambda, Forecast::Axis::lambda, kLineReach);
    earlier_lambda_ = std::exchange(lambda_, lambda);
    CoupledPoint& point = solver_.point;
    CoupledPoint earlier = std::exchange(earlier_, point);
    if (ahead == 0.0 || terms_.flattening || terms_.forms.size() > relations_) return;
    earlier.beta.resize(point.beta.n_elem);
    for (arma::uword j = 0; j < point.beta.n_elem; ++j) {
      if (terms_.costs[j].pinned(point.beta[j])) continue;
      const Segment segment = terms_.costs[j].segment(point.beta[j]);
      const double next = point.beta[j] + ahead * (point.beta[j] - earlier.beta[j]);
      point.beta[j] = std::clamp(next, segment.low, segment.high);
    }
    point.multipliers += ahead * (point.multipliers - earlier.multipliers);
  }

  CoupledPlan plan_;
  CoupledQuadratic solver_;
  double lambda_ = kHugeLambda;
  double earlier_lambda_ = kHugeLambda;
  CoupledPoint earlier_;  ///< The solution before the last.
  Terms terms_;
  std::size_t relations_ = 0;
};

class CoupledGram final : public DirectProblem {
 public:
  CoupledGram(const arma::mat& gram, const arma::vec& linear, const CoupledPlan& plan)
      : DirectProblem(plan), gram_(gram), linear_(linear) {}

  void add(Indices /*columns*/, const arma::vec& start) override { start_at(start); }
  [[nodiscard]] arma::vec whole_gradient() const override { return solver().gradient; }

 private:
  [[nodiscard]] Quadratic quadratic() const override { return {gram_, linear_}; }

  const arma::mat& gram_;
  const arma::vec& linear_;
};

class CoupledLeastSquares final : public DirectProblem {
 public:
  CoupledLeastSquares(const Design& design, const arma::vec& y, const arma::vec& weights,
                      const CoupledPlan& plan)
      : DirectProblem(plan),
        design_(design),
        y_(y),
        weights_(weights),
        set_(design, weights),
        whole_linear_(design.correlate(weights % y)) {}

  void add(Indices columns, const arma::vec& start) override {
    set_.place(columns, {});
    linear_ = whole_linear_(arma::uvec(set_.slots().columns()));
    start_at(start);
  }
  [[nodiscard]] arma::vec whole_gradient() const override {
    const arma::vec eta = combined_columns(set_, solver().point.beta, design_.rows());
    return design_.correlate(weights_ % (y_ - eta));
  }

 private:
  [[nodiscard]] Quadratic quadratic() const override { return {gram_view(set_), linear_}; }

  const Design& design_;
  const arma::vec& y_;
  const arma::vec& weights_;
  WorkingSet set_;
  arma::vec whole_linear_;
  arma::vec linear_;
};

/// Row i is the form z_i·β − y_i, whose multiplier is minus its residual in the gradient.
class CoupledQuantile final : public DirectProblem {
 public:
  CoupledQuantile(const Design& design, const Likelihood& likelihood, const CoupledPlan& plan)
      : DirectProblem(plan),
        design_(design),
        used_(arma::find(likelihood.rows().weights)),
        columns_(used_.n_elem, 0) {
    const Responses& rows = likelihood.rows();
    const auto [low, high] = likelihood.datafit().kink().value_or(std::pair(0.0, 0.0));
    targets_ = (rows.y(used_) - rows.offset(used_)) / likelihood.eta_unit();
    for (const arma::uword i : used_) {
      const double weight = rows.weights[i];
      forms_.push_back({{-low * weight, 0.0}, {high * weight, 0.0}, weight});
    }
  }

  void add(Indices columns, const arma::vec& start) override {
    arma::mat added(design_.rows(), columns.size());
    design_.copy_columns(columns, added);
    columns_ = arma::join_rows(columns_, added.rows(used_));
    linear_.zeros(columns_.n_cols);
    start_at(start);
  }
  [[nodiscard]] arma::vec whole_gradient() const override {
    arma::vec residual(design_.rows(), arma::fill::zeros);
    residual(used_) = -solver().point.multipliers.tail(used_.n_elem);
    return design_.correlate(residual);
  }

 private:
  [[nodiscard]] Quadratic quadratic() const override { return Quadratic::linear(linear_); }
  void add_own_forms(Terms& terms) const override {
    terms.normals = arma::join_cols(terms.normals, columns_);
    terms.targets = arma::join_cols(terms.targets, targets_);
    terms.forms.insert(terms.forms.end(), forms_.begin(), forms_.end());
  }

  const Design& design_;
  arma::uvec used_;  ///< The rows of positive weight.
  arma::mat columns_;
  arma::vec targets_;
  std::vector<LinearCost> forms_;
  arma::vec linear_;
};

/// The quadratic models of a smooth loss. It answers for the penalty, of which OuterNewton knows
/// only the coefficients' own costs.
class CoupledModel final : public QuadraticModel {
 public:
  CoupledModel(const Design& design, const arma::vec& weights, const CoupledPlan& plan)
      : set(gram_set(design, weights)), solver(plan.route, plan.settings) {}

  void combine(const arma::mat& vectors, arma::mat& out) const override {
    set->combine(vectors, out);
  }
  void correlate(const arma::mat& vectors, arma::mat& out) const override {
    set->correlate(vectors, out);
  }
  void reweight(arma::vec row_weights) override {
    set->reweight(std::move(row_weights));
    solver.hessian_changed();
  }
  [[nodiscard]] double reweight_cost() const override { return set->reweight_cost(); }

  void solve(const arma::vec& centre, const arma::vec& gradient, const Request& request,
             Fit& fit) override {
    linear_ = gradient + quadratic().times(centre);
    // Which stationary point of a concave model is found depends on the start.
    if (terms.flattening && !request.first) solver.point.beta = centre;
    const std::size_t steps = fit.iterations;
    solver.solve(quadratic(), terms, request.tolerance, request.first, fit);
    fit.iterations = std::max(fit.iterations, steps + 1);
  }
  [[nodiscard]] const arma::vec& beta() const override { return solver.point.beta; }
  [[nodiscard]] const arma::vec& gradient() const override { return solver.gradient; }
  [[nodiscard]] Accuracy accuracy() const override {
    return solver.accuracy(quadratic(), terms, false);
  }

  [[nodiscard]] double penalty(const Costs& /*costs*/, double /*lambda*/,
                               const arma::vec& beta) const override {
    return terms.value(beta);
  }
  [[nodiscard]] double violation(const Costs& /*costs*/, double /*lambda*/, const arma::vec& beta,
                                 const arma::vec& gradient) const override {
    return terms.violation({beta, solver.point.multipliers}, gradient);
  }

  [[nodiscard]] Quadratic quadratic() const { return {gram_view(*set), linear_}; }

  std::unique_ptr<GramSet> set;
  Terms terms;                      ///< At the present λ.
  mutable CoupledQuadratic solver;  ///< Judging a solution updates its factor.

 private:
  arma::vec linear_;
};

class CoupledLikelihood final : public WorkingProblem {
 public:
  CoupledLikelihood(const Design& design, const Likelihood& likelihood, const CoupledPlan& plan)
      : design_(design),
        likelihood_(likelihood),
        plan_(plan),
        model_(design, likelihood.rows().weights, plan) {}

  void add(Indices columns, const arma::vec& start) override {
    const std::vector<arma::uword> slots = model_.set->place(columns, {});
    model_.solver.point.beta = arma::join_cols(model_.solver.point.beta, start);
    if (newton_) newton_->columns_changed(model_.set->size(), slots);
  }

  void solve(const Terms& terms, double lambda, Fit& fit) override {
    model_.terms = terms.at(lambda);
    model_.solver.point.multipliers.resize(terms.forms.size());
    costs_ = terms.costs;
    if (!newton_) newton_.emplace(model_, likelihood_, model_.beta(), plan_.settings);
    newton_->solve(costs_, lambda, fit);
  }

  /// OuterNewton has judged by the model. But that has curvature where a loss is straight, and may
  /// be too old to be compared with a concavity. In those cases the true Hessian is formed.
  void judge(Fit& fit) override {
    if (!plan_.reported) return;
    if (likelihood_.datafit().strictly_convex() && !model_.terms.flattening) {
      fit.accuracy.unique = model_.solver.accuracy(model_.quadratic(), model_.terms, true).unique;
      return;
    }
    const arma::vec eta = combined_columns(*model_.set, newton_->beta(), design_.rows());
    LossPoint above;
    LossPoint below;
    likelihood_.evaluate(eta + kClearOfLossKink, above);
    likelihood_.evaluate(eta - kClearOfLossKink, below);
    const arma::vec least =
        arma::clamp(arma::min(above.curvature, below.curvature), 0.0, kInfinity);
    const std::unique_ptr<GramSet> set =
        gram_set(design_, above.joint_curvature.empty() ? least : above.joint_curvature);
    set->place(model_.set->slots().columns(), {});
    CoupledQuadratic exact(plan_.route, plan_.settings);
    exact.point = point();
    exact.gradient = newton_->gradient();
    fit.accuracy.unique =
        exact.accuracy({gram_view(*set), exact.gradient}, model_.terms, true).unique;
  }

  [[nodiscard]] CoupledPoint point() const override {
    return {newton_->beta(), model_.solver.point.multipliers};
  }
  [[nodiscard]] arma::vec whole_gradient() const override {
    return design_.correlate(newton_->residual());
  }

 private:
  const Design& design_;
  const Likelihood& likelihood_;
  CoupledPlan plan_;
  CoupledModel model_;
  Costs costs_;  ///< At λ = 1.
  std::optional<OuterNewton> newton_;
};

}  // namespace

std::unique_ptr<WorkingProblem> coupled_gram(const arma::mat& gram, const arma::vec& linear,
                                             const CoupledPlan& plan) {
  return std::make_unique<CoupledGram>(gram, linear, plan);
}

std::unique_ptr<WorkingProblem> coupled_least_squares(const Design& design, const arma::vec& y,
                                                      const arma::vec& weights,
                                                      const CoupledPlan& plan) {
  return std::make_unique<CoupledLeastSquares>(design, y, weights, plan);
}

std::unique_ptr<WorkingProblem> coupled_likelihood(const Design& design,
                                                   const Likelihood& likelihood,
                                                   const CoupledPlan& plan) {
  if (likelihood.datafit().kink())
    return std::make_unique<CoupledQuantile>(design, likelihood, plan);
  return std::make_unique<CoupledLikelihood>(design, likelihood, plan);
}

}  // namespace navereg::regression
