#pragma once

#include <armadillo>
#include <limits>
#include <navereg/family.hpp>
#include <navereg/nave.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace navereg {

namespace detail {
struct Access;
}

enum class Status {
  converged,        ///< kkt is within the tolerance, and the forward error is small.
  iteration_limit,  ///< The Newton steps ran out.
  stalled,          ///< Round-off keeps the answer from being certain; `reason` says why.
  unbounded,        ///< No finite optimum, as with separable classes and no penalty.
};

/// The enumerator's name.
std::string_view to_string(Status status);

/// The evidence that comes with every fit.
struct Certificate {
  /// The largest violation of the unsmoothed optimality conditions over all features, as if each
  /// column and y had unit spread.
  double kkt = std::numeric_limits<double>::infinity();
  Status status = Status::stalled;
  std::size_t iterations = 0;  ///< Newton steps.
  /// Whether ∇F − I is P0 for this fit's equation F(x) = |x|. If it is, the fit is a global
  /// optimum.
  nave::Verdict p0 = nave::Verdict::undecided;
  bool unique = false;  ///< True if it is proven that there is no other optimum.
  std::string reason;   ///< The argument for `p0` and `unique`, in words.
  /// A bound on the Euclidean distance to the exact coefficients, in the data's units. Finite for
  /// least squares when every sign that is allowed has a quadratic penalty.
  double error_bound = std::numeric_limits<double>::infinity();
  /// An estimate of the largest error in a coefficient over the largest coefficient, as if each
  /// column had unit spread. Infinite if it is not known.
  double forward_error = std::numeric_limits<double>::infinity();
  std::size_t smoothed_iterations = 0;  ///< Those of the Newton steps that were taken at r > 0.
  /// For an unbounded fit, the features whose coefficients can run off.
  std::vector<std::size_t> escaping = {};
  /// Features of this fit that are nearly, or exactly, combinations of each other, where no penalty
  /// tells them apart.
  std::vector<std::size_t> collinear = {};
  /// The solver that gave the fit, by its name in docs/method.md. If another handed the fit over to
  /// it, `reason` says so. Empty for a model that was saved without it.
  std::string route = {};
  /// Where the objective is not convex: true if the fit is proven to be a strict local optimum.
  bool local = false;

  [[nodiscard]] bool converged() const { return status == Status::converged; }
  /// The strongest claim that is proven: "global", "local", "stationary", or if the fit has not
  /// converged, "none".
  [[nodiscard]] std::string_view optimum() const {
    if (!converged()) return "none";
    if (p0 == nave::Verdict::p || p0 == nave::Verdict::p0) return "global";
    return local ? "local" : "stationary";
  }
};

/// A fit at one λ, in the data's own units.
///
/// A multinomial fit has an *output* for each of its K classes, and a fit to several targets one
/// for each target. Wherever the library takes or gives a value for each feature, such a fit has K
/// of them: that of feature j and output k is at jK + k.
class Model {
 public:
  Model() = default;

  /// Fitted means for the rows of x. An offset is added to the linear predictor. These two,
  /// and `intercept`, throw std::invalid_argument if there are several outputs.
  [[nodiscard]] arma::vec predict(const arma::mat& x, const arma::vec& offset = {}) const;
  [[nodiscard]] arma::vec predict(const arma::sp_mat& x, const arma::vec& offset = {}) const;

  /// A column for each output: the probability of each class, or the mean of each target.
  /// `offsets` has a column for each output, or one for them all.
  [[nodiscard]] arma::mat predict_all(const arma::mat& x, const arma::mat& offsets = {}) const;
  [[nodiscard]] arma::mat predict_all(const arma::sp_mat& x, const arma::mat& offsets = {}) const;

  [[nodiscard]] arma::vec coefficients() const;
  [[nodiscard]] double intercept() const;
  [[nodiscard]] std::size_t outputs() const { return intercepts_.empty() ? 1 : intercepts_.size(); }
  [[nodiscard]] arma::vec intercepts() const;  ///< One for each output.
  /// The model of one output alone. That of a class predicts its linear predictor.
  [[nodiscard]] Model output(std::size_t index) const;
  [[nodiscard]] double lambda() const { return lambda_; }
  [[nodiscard]] Family family() const { return family_; }
  /// The value that was given or estimated, if the family has a parameter.
  [[nodiscard]] std::optional<double> family_parameter() const { return family_parameter_; }
  [[nodiscard]] const Certificate& certificate() const { return certificate_; }

 private:
  friend struct detail::Access;

  // Only the non-zeros, so that a path over many features stays small. With no zeros, `support_`
  // is left empty.
  std::size_t features_ = 0;
  arma::uvec support_;
  arma::vec values_;
  double intercept_ = 0.0;
  std::vector<double> intercepts_;  ///< In its place, if there are several outputs.
  double lambda_ = 0.0;
  Family family_ = Family::gaussian;
  std::optional<double> family_parameter_;
  Certificate certificate_;
};

/// The probability of each class, from linear predictors with a column for each.
arma::mat class_probabilities(arma::mat predictors);

/// Fits at L values of λ, in decreasing order.
class Path {
 public:
  Path() = default;

  [[nodiscard]] arma::vec lambdas() const;
  [[nodiscard]] arma::mat coefficients() const;  ///< p × L
  [[nodiscard]] arma::vec intercepts() const;
  [[nodiscard]] bool converged() const;  ///< Whether every fit did.

  [[nodiscard]] std::size_t size() const { return models_.size(); }
  /// Throws std::out_of_range past the end.
  const Model& operator[](std::size_t index) const { return models_.at(index); }
  [[nodiscard]] auto begin() const { return models_.begin(); }
  [[nodiscard]] auto end() const { return models_.end(); }

 private:
  friend struct detail::Access;
  std::vector<Model> models_;
};

}  // namespace navereg
