#pragma once

#include <armadillo>
#include <string>

#include "report/results.hpp"

// How good the predictions are.
namespace navereg::report {

/// "R²" or "deviance explained".
std::string explained_name(const View& view);
/// A paragraph on the usual range of the residuals. Empty if their spread depends on the
/// prediction.
std::string interval_sentence(const PredictionIntervals& intervals);

/// NaN if a class is absent.
double area_under_roc(const arma::vec& actual, const arma::vec& predicted,
                      const arma::vec& weights);

/// Both leave out rows whose prediction is NaN, and are of bounded size. Empty weights are equal.
std::string residual_plot(const arma::vec& actual, const arma::vec& predicted);
std::string roc_plot(const arma::vec& actual, const arma::vec& predicted,
                     const arma::vec& weights = {});

}  // namespace navereg::report
