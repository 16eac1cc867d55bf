#pragma once

#include "fit/stream/streamed_rows.hpp"

// Statistics of all the streamed rows that are not sums, and so take a search by passes. The sample
// says where to look first, which changes only the number of passes.

namespace navereg::streamed {

struct StreamedMedian {
  double value = 0.0;   ///< As regression::weighted_median gives it; 0 if no row counts.
  double weight = 0.0;  ///< Of the rows that count.
};

/// The weighted median of what the gauge measures, at `probes` if it needs one. That takes one pass
/// for up to about 100,000 rows, and two for up to about a billion.
StreamedMedian median_by_passes(StreamedRows& rows, const Gauge& gauge,
                                const std::vector<Probe>& probes = {});

/// The negative binomial's likeliest θ with the means held at the probe. It usually takes one pass.
double theta_by_passes(StreamedRows& rows, const Probe& probe);

}  // namespace navereg::streamed
