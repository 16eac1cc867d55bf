#pragma once

#include <armadillo>
#include <memory>
#include <navereg/estimator.hpp>
#include <string_view>

namespace navereg::regression {

/// A loss and its derivatives at one linear predictor η.
struct LossPoint {
  double value = 0.0;   ///< Infinite after overflow.
  arma::vec residual;   ///< Minus the derivative in each η.
  arma::vec curvature;  ///< The second derivative in each η.
  /// Only for a loss whose Hessian is not diagonal: the numbers that it is made from.
  arma::vec joint_curvature = {};
};

/// The rows that a loss is summed over. Those of weight 0 play no part, whatever they hold.
struct Responses {
  arma::vec y;
  arma::vec weights;
  arma::vec offset;
  std::size_t threads = 1;  ///< That may share the sum.
  /// A loss that is straight far out leaves out of its value what |y| costs beyond this.
  double reach = arma::datum::inf;
};

/// The loss of one family, with its parameter set. It sees the whole of η at once, so the rows need
/// not be independent.
class Datafit {
 public:
  virtual ~Datafit() = default;

  /// The weighted sum of the losses at `eta` plus the offset.
  virtual void evaluate(const Responses& rows, const arma::vec& eta, LossPoint& point) const = 0;
  /// The score of one row, 0 for a perfect fit. For a likelihood it is twice the loss.
  [[nodiscard]] virtual double unit_deviance(double y, double eta) const = 0;
  /// At or near the best intercept when all coefficients are zero.
  [[nodiscard]] virtual double first_intercept(const Responses& rows) const = 0;

  /// Whether `evaluate` may be given some of the rows at a time, and from several threads.
  [[nodiscard]] virtual bool rowwise() const { return false; }
  /// Refuses a response for which no intercept would be finite.
  virtual void check(const Responses& /*rows*/, bool /*intercept*/) const {}
  /// +1 or −1 if the loss of a row keeps falling as its η runs off that way, and otherwise 0.
  [[nodiscard]] virtual int escape(double /*y*/) const { return 0; }
  /// The usual size of a row's residual, for a y of that mean and spread. `kkt` is in this unit.
  [[nodiscard]] virtual double residual_unit(double /*mean*/, double spread) const {
    return spread;
  }
  /// Whether the curvature is positive everywhere, so that independent columns prove uniqueness.
  [[nodiscard]] virtual bool strictly_convex() const { return true; }
  /// The size of residual beyond which the loss is straight, so that outliers do no harm.
  [[nodiscard]] virtual double straight_beyond() const { return arma::datum::inf; }
  /// For a loss that is linear on each side of a zero residual, its two derivatives in the
  /// residual. Such a loss has a solver of its own.
  [[nodiscard]] virtual std::optional<std::pair<double, double>> kink() const {
    return std::nullopt;
  }
};

/// How the mean depends on η. With the identity, η is in the units of y.
enum class Link { identity, logit, log };

/// The values that y may take.
struct ResponseRange {
  bool (*holds)(double y) = [](double) { return true; };
  std::string_view rule = {};  ///< Completes "y must …".
};

/// The values that a family's parameter may take, and the one that it has if it is not given.
struct Parameter {
  bool (*holds)(double value) = [](double value) { return value > 0.0 && std::isfinite(value); };
  std::string_view rule = "be positive and finite";
  double usual = 0.0;
  /// In place of `usual`: its best value at a linear predictor, which includes the offset.
  double (*estimate)(const Responses& rows, const arma::vec& eta) = nullptr;
};

/// All that the library knows of a family. Each has a file of its own, and a line in registry.cpp.
struct FamilyDefinition {
  Family family;
  FamilyTraits traits;
  Link link = Link::identity;
  ResponseRange range = {};
  /// Whether the deviance is twice the negative log-likelihood, with no scale left to estimate.
  bool fixed_dispersion = false;
  Parameter parameter = {};
  /// Null for a JointDatafit, which is made from the data.
  std::unique_ptr<Datafit> (*make)(double parameter) = nullptr;
};

const FamilyDefinition& definition(Family family);

/// The loss that the estimator minimises: its family's, or the user's own.
std::unique_ptr<Datafit> make_datafit(const Estimator& estimator);

/// Whether that loss is least squares.
inline bool least_squares(const Estimator& estimator) {
  return traits(estimator.family).least_squares && !estimator.loss;
}

}  // namespace navereg::regression
