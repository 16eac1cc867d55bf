#pragma once

#include "family/likelihood.hpp"

namespace navereg::regression {

/// Gives a curvature to the rows on the straight parts of a loss such as Huber's.
///
/// Their true curvature is 0, so Newton's step overshoots wherever it takes one across the curved
/// band, and where that band is narrow nearly every step is cut short. The primal-dual Newton
/// method avoids this. A straight row with the error e has a residual a of the largest size m, so
///
///     |e| a = m e.
///
/// Treating a as an unknown of its own and linearising gives the curvature (m − a sign e)/|e|,
/// where a is the residual that the last model predicted. That holds back a row which has just
/// crossed the band, and vanishes as the predictions come true, so the last steps are Newton's own.
class StraightRows {
 public:
  /// The curvatures for the next model, at the standardised `eta` where the loss is `point`.
  /// `violation` is that of the optimality conditions there.
  arma::vec next_curvature(const Likelihood& likelihood, const arma::vec& eta,
                           const LossPoint& point, double violation);

 private:
  // Where the last model was posed, and what it had for each row.
  arma::vec eta_;
  arma::vec residual_;
  arma::vec curvature_;
};

}  // namespace navereg::regression
