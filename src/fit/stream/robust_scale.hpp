#pragma once

#include "fit/stream/streamed_rows.hpp"

namespace navereg::streamed {

/// For a loss that is straight far from the fit: the medians that keep outliers out of the origin
/// and the unit of y, and out of the scores. They are those of family/outliers.hpp.
class StreamedScale {
 public:
  /// Finds the medians by passes. The rows must outlive this.
  explicit StreamedScale(StreamedRows& rows);

  /// Tells the rows which of them are outliers under their present δ. That takes a pass, unless
  /// they stay the same.
  void mark_outliers();
  /// Huber's δ for the errors at the probe.
  [[nodiscard]] double delta_at(const Probe& probe) const;

 private:
  [[nodiscard]] double reach_for(double deviation) const;

  StreamedRows& rows_;
  double median_;  ///< Of y less the offset.
  double untied_share_;
  /// The median distance of untied rows from the median, and from the origin of y, which is 0
  /// without an intercept.
  double deviation_;
  double deviation_from_origin_;
  std::optional<std::pair<double, double>> marked_reaches_;
};

}  // namespace navereg::streamed
