#pragma once

#include <optional>

#include "support/problems.hpp"
#include "support/quad.hpp"

namespace navereg::testing {

/// The model at one λ, restated from its documentation and solved in quadruple precision by a plain
/// active-set Newton method. It shares no code with the library. The intercept is the last
/// coefficient, and goes with centred columns.
class Exact {
 public:
  using Real = quad::Real;
  using Vector = quad::Vector;

  Exact(const Estimator& estimator, const Sample& all, double lambda)
      : estimator_(estimator),
        lambda_(lambda),
        parameter_(estimator.family_parameter.value_or(0.0)) {
    const Sample sample = all.weights.empty() ? all : all.rows(arma::find(all.weights));
    y_.assign(sample.y.begin(), sample.y.end());
    offset_.assign(sample.offset.begin(), sample.offset.end());
    offset_.resize(y_.size());
    w_.assign(sample.weights.begin(), sample.weights.end());
    w_.resize(y_.size(), 1);
    const Real total = std::accumulate(w_.begin(), w_.end(), Real(0));
    for (Real& weight : w_) weight /= total;
    for (arma::uword j = 0; j < sample.x.n_cols; ++j) add_feature(sample.x.col(j), j);
    const Real room = estimator.intercept ? HUGE_VAL : 0.0;
    features_.push_back({.x = Vector(y_.size(), 1), .spread = 1, .lower = -room, .upper = room});
  }

  [[nodiscard]] Vector point(const Model& model) const {
    const arma::vec coefficients = model.coefficients();
    Vector beta(coefficients.begin(), coefficients.end());
    Real intercept = model.intercept();
    for (std::size_t j = 0; j < beta.size(); ++j) intercept += beta[j] * features_[j].mean;
    beta.push_back(intercept);
    return beta;
  }

  [[nodiscard]] Real objective(const Vector& beta) const {
    const Vector eta = predictor(beta);
    Real sum = 0;
    for (std::size_t i = 0; i < y_.size(); ++i) sum += w_[i] * loss(y_[i], eta[i], true).value;
    for (std::size_t j = 0; j < beta.size(); ++j) {
      if (beta[j] < features_[j].lower || beta[j] > features_[j].upper) return HUGE_VAL;
      for (const Term& term : features_[j].terms) {
        const Real t = term.sign * (beta[j] - term.knot);
        if (t > 0) sum += (term.slope + term.ridge * t / 2) * t;
      }
    }
    return sum;
  }

  /// The optimum, searched for from `beta`; nothing if the search does not end.
  [[nodiscard]] std::optional<Vector> solve(Vector beta) const {
    const Real unit = quad::abs(objective(beta)) + spread_of_y() * spread_of_y() * in_units_of_y();
    for (int steps = 0; steps < 600; ++steps) {
      if (newton_step(beta, beta.size(), 0) > 1e-33 * unit) continue;
      const auto [entrant, sign] = worst_pinned(beta);
      if (sign == 0 || newton_step(beta, entrant, sign) <= 1e-33 * unit) return beta;
    }
    return std::nullopt;
  }

  /// The certificate's forward error, of `found` against `optimum`.
  [[nodiscard]] double forward_error(const Vector& found, const Vector& optimum) const {
    Real error = 0;
    Real size = 0.01 * eta_unit();
    for (std::size_t j = 0; j + 1 < found.size(); ++j) {
      error = std::max(error, quad::abs(found[j] - optimum[j]) * features_[j].spread);
      const Real from_prior = optimum[j] - features_[j].prior;
      size = std::max(size,
                      std::max(quad::abs(optimum[j]), quad::abs(from_prior)) * features_[j].spread);
    }
    return static_cast<double>(error / size);
  }

  [[nodiscard]] double eta_unit() const {
    return in_units_of_y() ? static_cast<double>(spread_of_y()) : 1.0;
  }
  /// How much rounding these coefficients to doubles can change η.
  [[nodiscard]] double rounding(const Vector& beta) const {
    Real sum = 0;
    for (std::size_t j = 0; j < beta.size(); ++j)
      sum += quad::abs(beta[j]) * (features_[j].spread + quad::abs(features_[j].mean));
    return 4 * arma::datum::eps * static_cast<double>(sum);
  }
  /// The weighted mean of the loss's second derivative, and of the size of its first.
  [[nodiscard]] std::pair<double, double> derivatives(const Vector& beta) const {
    const Vector eta = predictor(beta);
    Real second = 0;
    Real first = 0;
    for (std::size_t i = 0; i < y_.size(); ++i) {
      second += w_[i] * loss(y_[i], eta[i]).second;
      first += w_[i] * quad::abs(loss(y_[i], eta[i]).first);
    }
    return {second, first};
  }

  /// For quantiles, by a linear program: the steepest fall of the objective in any direction whose
  /// standardised coefficients change by 1 in all. Rows within `margin` of the fit count as on it.
  [[nodiscard]] double steepest_descent(const Vector& beta, double margin) const {
    const Vector eta = predictor(beta);
    std::vector<std::size_t> on_fit;
    Vector first(y_.size());
    for (std::size_t i = 0; i < y_.size(); ++i) {
      const bool on = quad::abs(y_[i] - eta[i]) <= margin;
      if (on) on_fit.push_back(i);
      first[i] = w_[i] * (on ? -parameter_ : loss(y_[i], eta[i]).first);
    }
    // The unknowns are the rise of each of those rows above its y, and each way of each
    // coefficient.
    quad::Table rows(on_fit.size() + 1, Vector(on_fit.size()));
    Vector gains;
    for (std::size_t k = 0; k < on_fit.size(); ++k) {
      rows[k][k] = -1;
      gains.push_back(-w_[on_fit[k]]);
    }
    for (std::size_t j = 0; j < beta.size(); ++j) {
      const Feature& feature = features_[j];
      for (const int sign : {1, -1}) {
        if (beta[j] == (sign > 0 ? feature.upper : feature.lower)) continue;
        const auto [slope, ridge] = feature.derivatives(beta[j], sign);
        // Rounding the coefficient to a double shows in the slope of a stiff cost.
        const Real rounded = ridge * arma::datum::eps * quad::abs(beta[j]);
        gains.push_back((-sign * (dot(feature.x, first) + slope) - rounded) / feature.spread);
        for (std::size_t k = 0; k < on_fit.size(); ++k)
          rows[k].push_back(sign * feature.x[on_fit[k]] / feature.spread);
        rows.back().push_back(1);
      }
    }
    for (Vector& row : rows) row.push_back(&row == &rows.back() ? 1 : 0);
    return static_cast<double>(quad::maximise(rows, gains));
  }

  /// Whether an optimum exists, by a linear program: no free direction may move each row only the
  /// way in which its loss falls for ever, and move some.
  [[nodiscard]] bool has_optimum() const {
    std::vector<std::pair<const Feature*, Real>> free;
    for (const Feature& feature : features_) {
      for (const int sign : {1, -1}) {
        const auto costs = [&](const Term& term) { return term.sign == sign; };
        if (quad::abs(sign > 0 ? feature.upper : feature.lower) == HUGE_VAL &&
            std::ranges::none_of(feature.terms, costs))
          free.emplace_back(&feature, sign / feature.spread);
      }
    }
    quad::Table rows;
    Vector total(free.size());
    for (std::size_t i = 0; i < y_.size(); ++i) {
      const int escape = escape_of(y_[i]);
      for (const int sign : {1, -1}) {
        if (escape == -sign) continue;
        Vector& row = rows.emplace_back(free.size() + 1);
        for (std::size_t k = 0; k < free.size(); ++k) {
          row[k] = -sign * free[k].first->x[i] * free[k].second;
          if (escape != 0) total[k] -= row[k];
        }
      }
    }
    rows.push_back(total);
    rows.back().push_back(1);
    return quad::maximise(rows, total) < 0.5;
  }

 private:
  struct Term {
    Real knot;
    int sign;
    Real slope, ridge;
  };
  struct Feature {
    Vector x;
    Real mean = 0, spread = 0, prior = 0, lower = 0, upper = 0;
    std::vector<Term> terms = {};

    /// The first and second derivatives of the cost just to that side of `beta`.
    [[nodiscard]] std::pair<Real, Real> derivatives(Real beta, int side) const {
      Real first = 0;
      Real second = 0;
      for (const Term& term : terms) {
        const Real t = term.sign * (beta - term.knot);
        if (t < 0 || (t == 0 && term.sign != side)) continue;
        first += term.sign * (term.slope + term.ridge * t);
        second += term.ridge;
      }
      return {first, second};
    }
    [[nodiscard]] bool pinned(Real beta) const {
      return beta == lower || beta == upper || beta == 0 ||
             std::ranges::any_of(terms, [&](const Term& term) { return term.knot == beta; });
    }
    [[nodiscard]] Real next_knot(Real beta, int side) const {
      Real next = side > 0 ? upper : lower;
      for (const Term& term : terms) {
        if (side * (term.knot - beta) > 0 && side * (term.knot - next) < 0) next = term.knot;
      }
      return next;
    }
  };
  struct Derivatives {
    Real value, first, second;
  };

  void add_feature(const arma::vec& values, arma::uword j) {
    const Penalty& penalty = estimator_.penalty;
    const auto entry = [j](const arma::vec& list, double otherwise) {
      return list.empty() ? otherwise : list[list.n_elem == 1 ? 0 : j];
    };
    Feature feature{.x = Vector(values.begin(), values.end()),
                    .prior = entry(penalty.prior, 0.0),
                    .lower = entry(penalty.lower, -HUGE_VAL),
                    .upper = entry(penalty.upper, HUGE_VAL)};
    for (std::size_t i = 0; i < y_.size() && estimator_.intercept; ++i)
      feature.mean += w_[i] * values[i];
    if (estimator_.intercept && values.min() == values.max()) feature.mean = values[0];
    for (std::size_t i = 0; i < y_.size(); ++i) {
      feature.x[i] -= feature.mean;
      feature.spread += w_[i] * feature.x[i] * feature.x[i];
    }
    feature.spread = feature.spread > 0 ? quad::sqrt(feature.spread) : 1;

    const Real scale = estimator_.standardize ? feature.spread : 1;
    const auto charge = [&](double knot, int sign, double weight) {
      Real& limit = sign > 0 ? feature.upper : feature.lower;
      if (std::isinf(weight) && sign * (knot - limit) < 0) limit = knot;
      if (std::isinf(weight) || std::isinf(knot) || weight * lambda_ == 0.0) return;
      const Real strength = Real(lambda_) * weight * scale;
      feature.terms.push_back(
          {knot, sign, strength * penalty.l1_ratio, strength * (1.0 - penalty.l1_ratio) * scale});
    };
    const double extra = penalty.wrong_sign_weight - 1.0;
    for (const int sign : {1, -1}) {
      const double weight = entry(sign > 0 ? penalty.positive : penalty.negative, 1.0);
      const double edge =
          entry(sign > 0 ? penalty.expected_upper : penalty.expected_lower, sign * HUGE_VAL);
      charge(static_cast<double>(feature.prior), sign, weight);
      if (extra > 0.0) charge(edge, sign, std::isinf(extra) ? extra : extra * weight);
    }
    features_.push_back(std::move(feature));
  }

  [[nodiscard]] bool is(std::string_view family) const {
    return to_string(estimator_.family) == family;
  }
  [[nodiscard]] bool in_units_of_y() const {
    return is("gaussian") || is("huber") || is("expectile") || is("quantile");
  }
  [[nodiscard]] int escape_of(Real y) const {
    if (in_units_of_y()) return 0;
    return y == 0 ? -1 : static_cast<int>(y == 1 && is("binomial"));
  }
  [[nodiscard]] Real spread_of_y() const {
    Real mean = 0;
    Real square = 0;
    for (std::size_t i = 0; i < y_.size() && estimator_.intercept; ++i)
      mean += w_[i] * (y_[i] - offset_[i]);
    for (std::size_t i = 0; i < y_.size(); ++i)
      square += w_[i] * (y_[i] - offset_[i] - mean) * (y_[i] - offset_[i] - mean);
    return quad::sqrt(square);
  }

  [[nodiscard]] Derivatives loss(Real y, Real eta, bool with_value = false) const {
    const Real error = eta - y;
    const Real given = parameter_;
    if (is("gaussian")) return {error * error / 2, error, 1};
    if (is("expectile")) {
      const Real weight = error < 0 ? given : 1 - given;
      return {weight * error * error, 2 * weight * error, 2 * weight};
    }
    if (is("quantile"))
      return {error * (error < 0 ? -given : 1 - given), error < 0 ? -given : 1 - given, 0};
    if (is("huber")) {
      if (quad::abs(error) <= given) return {error * error / 2, error, 1};
      return {given * (quad::abs(error) - given / 2), error > 0 ? given : -given, 1e-15};
    }
    if (is("binomial")) {
      const Real decay = quad::exp(-quad::abs(eta));
      const Real rare = decay / (1 + decay);
      const Real against = eta > 0 ? 1 - y : y;
      return {with_value ? against * quad::abs(eta) + quad::log1p(decay) : 0,
              eta > 0 ? against - rare : rare - against, rare * (1 - rare)};
    }
    const Real mean = quad::exp(eta);
    if (is("poisson")) return {mean - y * eta, mean - y, mean};
    if (is("gamma")) return {y / mean + eta, 1 - y / mean, y / mean};
    if (is("negative-binomial")) {
      return {with_value ? (y + given) * quad::log1p(mean / given) - y * eta : 0,
              given * (mean - y) / (given + mean),
              given * mean * (y + given) / ((given + mean) * (given + mean))};
    }
    const Real rising = quad::exp((2 - given) * eta);
    const Real falling = y > 0 ? y * quad::exp((1 - given) * eta) : 0;
    return {rising / (2 - given) + falling / (given - 1), rising - falling,
            (2 - given) * rising + (given - 1) * falling};
  }

  [[nodiscard]] Vector predictor(const Vector& beta) const {
    Vector eta = offset_;
    for (std::size_t j = 0; j < beta.size(); ++j) {
      for (std::size_t i = 0; i < eta.size() && beta[j] != 0; ++i)
        eta[i] += beta[j] * features_[j].x[i];
    }
    return eta;
  }

  /// The loss's first and second derivatives in each η.
  [[nodiscard]] std::pair<Vector, Vector> row_derivatives(const Vector& beta) const {
    Vector first = predictor(beta);
    Vector second(first.size());
    for (std::size_t i = 0; i < first.size(); ++i) {
      const Derivatives row = loss(y_[i], first[i]);
      first[i] = w_[i] * row.first;
      second[i] = w_[i] * row.second;
    }
    return {first, second};
  }
  static Real dot(const Vector& a, const Vector& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), Real(0));
  }

  /// The pinned coefficient that most wants to move, and its way; 0 if none does.
  [[nodiscard]] std::pair<std::size_t, int> worst_pinned(const Vector& beta) const {
    const Vector first = row_derivatives(beta).first;
    std::pair<std::size_t, int> worst{0, 0};
    Real most = 0;
    for (std::size_t j = 0; j < beta.size(); ++j) {
      const Feature& feature = features_[j];
      if (!feature.pinned(beta[j])) continue;
      const Real gradient = dot(feature.x, first);
      for (const int sign : {1, -1}) {
        const Real gain =
            -sign * (gradient + feature.derivatives(beta[j], sign).first) / feature.spread;
        if (beta[j] == (sign > 0 ? feature.upper : feature.lower) || gain <= most) continue;
        most = gain;
        worst = {j, sign};
      }
    }
    return worst;
  }

  /// A step in the coefficients that are not pinned, and in `entrant` towards `sign`, as far as the
  /// first knot. Returns the gain that the whole step promised.
  Real newton_step(Vector& beta, std::size_t entrant, int sign) const {
    const auto [first, second] = row_derivatives(beta);
    std::vector<std::size_t> moving;
    quad::Table hessian;
    Vector right;
    for (std::size_t j = 0; j < beta.size(); ++j) {
      if (j != entrant && features_[j].pinned(beta[j])) continue;
      const auto [slope, ridge] = features_[j].derivatives(beta[j], sign);
      Vector weighted = features_[j].x;
      for (std::size_t i = 0; i < weighted.size(); ++i) weighted[i] *= second[i];
      if (dot(weighted, features_[j].x) + ridge == 0) continue;
      moving.push_back(j);
      Vector& row = hessian.emplace_back();
      for (const std::size_t k : moving) row.push_back(dot(weighted, features_[k].x));
      row.back() = row.back() * (Real(1) + 1e-31) + ridge;
      right.push_back(-dot(features_[j].x, first) - slope);
    }
    const Vector step = quad::solve(hessian, right);
    const Real before = objective(beta);
    Real length = 1;
    std::optional<std::pair<std::size_t, Real>> blocker;
    for (std::size_t k = 0; k < moving.size(); ++k) {
      if (moving[k] == entrant && step[k] * sign <= 0) return 0;
      const Real knot = features_[moving[k]].next_knot(beta[moving[k]], step[k] > 0 ? 1 : -1);
      if (step[k] == 0 || (knot - beta[moving[k]]) / step[k] > length) continue;
      length = (knot - beta[moving[k]]) / step[k];
      blocker = {moving[k], knot};
    }
    for (int halvings = 0; halvings < 200; ++halvings, length /= 2) {
      Vector trial = beta;
      for (std::size_t k = 0; k < moving.size(); ++k) trial[moving[k]] += length * step[k];
      if (blocker && halvings == 0) trial[blocker->first] = blocker->second;
      if (!(objective(trial) <= before + 1e-28 * (quad::abs(before) + dot(right, step)))) continue;
      beta = trial;
      break;
    }
    return dot(right, step);
  }

  Estimator estimator_;
  double lambda_;
  double parameter_;
  Vector y_, w_, offset_;
  std::vector<Feature> features_;
};

}  // namespace navereg::testing
