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
  multinomial,  ///< y is the number of a class, from 0; each class has coefficients of its own.
  cox,  ///< Proportional hazards; y is a time, and predictions are hazards relative to the mean
        ///< row.
};

/// What a program needs to know to offer a family without naming it.
struct FamilyTraits {
  std::string_view name;
  std::string_view score = "deviance";  ///< What selection measures by default, in words.
  std::string_view parameter = {};      ///< The name of its parameter, if it has one.
  bool classifies = false;              ///< y is one of two classes, or a share of them.
  bool least_squares = false;           ///< It can be fitted from Moments.
  bool many_classes = false;            ///< y is one of any number of classes.
  bool survival = false;                ///< y is a time, and the data needs a Survival.
};

/// The families that predict one number for a row from that row's y alone.
std::span<const Family> families();
/// Those, and then multinomial and Cox.
std::span<const Family> all_families();
const FamilyTraits& traits(Family family);
std::string_view to_string(Family family);

/// The prediction at the linear predictor `eta`. A class's probability depends on the others' too,
/// so for the multinomial family this is `eta` itself; see Model::predict_all.
double mean_response(Family family, double eta);

}  // namespace navereg
