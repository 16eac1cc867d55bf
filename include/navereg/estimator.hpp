#pragma once

#include <armadillo>
#include <functional>
#include <navereg/data.hpp>
#include <navereg/equation.hpp>
#include <navereg/model.hpp>
#include <navereg/moments.hpp>
#include <navereg/nave.hpp>
#include <navereg/penalty.hpp>
#include <optional>
#include <stdexcept>

namespace navereg {

/// A loss of your own: the fit minimises the weighted mean of `value(y, η)`, where η is the linear
/// predictor, plus the penalty. Models predict η, and selection scores twice the loss.
struct Loss {
  std::function<double(double y, double eta)> value;
  std::function<double(double y, double eta)> first;   ///< ∂value/∂η
  std::function<double(double y, double eta)> second;  ///< ∂²value/∂η²
  /// Your word that `second` is nowhere negative. Without it, P0 can be refuted but not proven.
  bool convex = false;
};

/// Thrown when the progress callback returns false.
class Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("cancelled") {}
};

enum class Method {
  automatic,  ///< Whichever way is fastest. Warm starts leave little to smooth.
  /// The method as it is defined, at every λ: pose the whole equation, verify P0 by a
  /// factorisation, and follow the smoothed equations down to the exact one. It gives the same
  /// fits, more slowly.
  smoothing,
};

/// How the Cox family treats events at the same time.
enum class Ties {
  efron,    ///< They leave the risk set by degrees. This is the more accurate.
  breslow,  ///< Each is compared with the whole risk set.
};

/// What to fit, and how. Bad arguments throw std::invalid_argument; a fit that fails to converge
/// says so in its certificate.
struct Estimator {
  Penalty penalty = Penalty::ridge();
  bool intercept = true;
  /// Penalise each coefficient times its column's spread. Results stay in the data's units.
  bool standardize = true;
  Family family = Family::gaussian;
  std::optional<Loss> loss = std::nullopt;  ///< In place of least squares.

  std::size_t n_lambda = 100;  ///< The length of the automatic grid.
  /// Its last value over its first. By default this is chosen from the penalty and the data.
  std::optional<double> lambda_min_ratio = std::nullopt;

  nave::Smoothing smoothing = nave::Smoothing::rational;
  double tolerance = 1e-10;            ///< The largest kkt that counts as converged.
  std::size_t max_iterations = 10000;  ///< Newton steps for each λ.
  std::size_t threads = 0;             ///< 0 for all cores.
  /// Called often, on the calling thread, with the fraction done. Return false to cancel.
  std::function<bool(double fraction)> progress = nullptr;

  Method method = Method::automatic;
  /// For a family that has a parameter; see FamilyTraits. By default `power` is 1.5 and `tau` is
  /// 0.5, and `theta` and `delta` are estimated from the data.
  std::optional<double> family_parameter = std::nullopt;
  Ties ties = Ties::efron;

  [[nodiscard]] Model fit(const Data& data, double lambda) const;
  [[nodiscard]] Path path(const Data& data) const;
  [[nodiscard]] Path path(const Data& data, const arma::vec& lambdas) const;

  /// The absolute value equation of the fit at `lambda`. It is dense, so for small problems only.
  [[nodiscard]] Equation equation(const Data& data, double lambda) const;

  /// The same fits from moments, for least squares only.
  [[nodiscard]] Model fit(const Moments& moments, double lambda) const;
  [[nodiscard]] Path path(const Moments& moments) const;
  [[nodiscard]] Path path(const Moments& moments, const arma::vec& lambdas) const;
};

}  // namespace navereg
