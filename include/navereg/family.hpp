#pragma once

#include <span>
#include <string_view>

namespace navereg {

/// The distribution of the response, which sets the loss and what `predict` returns.
enum class Family {
  gaussian,  ///< Least squares.
  binomial,  ///< Logistic regression; y lies from 0 to 1, and predictions are probabilities.
  poisson,   ///< Log-linear regression; y is not negative, and predictions are means.
  gamma,     ///< Log-linear regression for positive amounts.
  tweedie,   ///< The same for amounts that may be zero; the variance is the mean to a `power`.
  negative_binomial,  ///< For counts whose variance is μ + μ²/`theta`.
  huber,              ///< Squared errors within `delta`, and absolute ones beyond.
  expectile,          ///< Squared errors, weighted by `tau` above the fit and 1 − `tau` below.
  quantile,           ///< Absolute errors, weighted likewise; predictions are that quantile.
};

/// What a program needs to know to offer a family without naming it.
struct FamilyTraits {
  std::string_view name;
  std::string_view score = "deviance";  ///< What selection measures by default, in words.
  std::string_view parameter = {};      ///< The name of its parameter, if it has one.
  bool classifies = false;              ///< y is one of two classes, or a share of them.
  bool least_squares = false;           ///< It can be fitted from Moments.
};

std::span<const Family> families();
const FamilyTraits& traits(Family family);
std::string_view to_string(Family family);

/// The prediction at the linear predictor `eta`.
double mean_response(Family family, double eta);

}  // namespace navereg
