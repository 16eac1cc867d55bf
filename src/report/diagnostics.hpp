#pragma once

#include <armadillo>
#include <string>

#include "report/results.hpp"

// How good the predictions are on rows that were held out.
namespace navereg::report {

/// "R²" or "deviance explained".
std::string explained_name(const View& view);
/// The figures that follow the plot of held-out predictions: the ROC curve, or the residuals.
std::string diagnostics_html(const View& view);

/// Both leave out rows whose prediction is NaN, and are of bounded size. Empty weights are equal.
std::string residual_plot(const arma::vec& actual, const arma::vec& predicted);
std::string roc_plot(const arma::vec& actual, const arma::vec& predicted,
                     const arma::vec& weights = {});

}  // namespace navereg::report
