#pragma once

#include <map>

#include "family/family.hpp"

// What Huber's δ and the negative binomial's θ are estimated from. Rows in memory and streamed rows
// find these quantities in different ways, and share the rest.

namespace navereg::regression {

/// Weighted medians of the rows. A row is tied if its y, less the offset, is the median of those.
struct RobustScales {
  double untied_share = 0.0;      ///< Of the weight. If it is 0, the rest are not needed.
  double untied_deviation = 0.0;  ///< The median distance of untied rows from that median.
  double error = 0.0;             ///< The median of |y − η|.
  double untied_error = 0.0;      ///< The same among untied rows; needed only if `mostly_tied`.

  [[nodiscard]] bool mostly_tied() const;
};

double huber_delta(const RobustScales& scales);

/// θ is sought between these. At the upper end the counts are Poisson for all purposes.
inline constexpr double kLeastTheta = 1e-4;
inline constexpr double kMostTheta = 1e6;

/// The derivative in θ of the negative binomial log-likelihood, with the means held fixed. It is a
/// sum over the rows, which must outlive this.
class ThetaScore {
 public:
  /// `eta` includes the offset.
  ThetaScore(const Responses& rows, const arma::vec& eta);
  double operator()(double theta) const;

 private:
  const Responses& rows_;
  arma::vec means_;
  std::map<double, double> weight_of_count_;
};

/// The θ between `low` and `high` at which a score turns from positive to negative.
double zero_of_score(const std::function<double(double)>& score, double low, double high);

}  // namespace navereg::regression
