#include "fit/stream/robust_scale.hpp"

#include "family/estimates.hpp"
#include "family/outliers.hpp"
#include "fit/stream/measures.hpp"

namespace navereg::streamed {
namespace {

/// From a histogram of the rows' distances from the median, in which each row weighs 1. Its bins
/// are too narrow to hide the gap that isolates an outlier.
double bound_of_isolated_rows(const Histogram& distances, double reach) {
  const std::vector<Histogram::Bin>& bins = distances.bins();
  const auto rows = static_cast<std::size_t>(distances.weight());
  double bound = arma::datum::inf;
  std::size_t outer_rows = 0;
  for (std::size_t k = bins.size() - 1; k > 0; --k) {
    outer_rows += static_cast<std::size_t>(bins[k].weight);
    if (outer_rows > regression::most_isolated_rows(rows)) break;
    const double edge = regression::isolating_edge(reach, bins[k - 1].greatest);
    if (bins[k].least > edge) bound = edge;
  }
  return bound;
}

Gauge untied_distance_from(double centre) {
  return {.measure = Measure::distance, .centre = centre, .skips_ties = true};
}

}  // namespace

StreamedScale::StreamedScale(StreamedRows& rows)
    : rows_(rows), median_(median_by_passes(rows, {.measure = Measure::target}).value) {
  const StreamedMedian deviation = median_by_passes(rows, untied_distance_from(median_));
  untied_share_ = deviation.weight / rows.summary(rows.all()).weight;
  deviation_ = deviation.value;
  const bool intercept = rows.estimator().intercept;
  deviation_from_origin_ =
      intercept ? deviation_ : median_by_passes(rows, untied_distance_from(0.0)).value;
  rows.set_origin(intercept ? median_ : 0.0);
}

double StreamedScale::reach_for(double deviation) const {
  return regression::outlier_reach(*regression::make_datafit(rows_.estimator()), deviation);
}

void StreamedScale::mark_outliers() {
  const std::pair reaches{reach_for(deviation_from_origin_), reach_for(deviation_)};
  if (std::exchange(marked_reaches_, reaches) == reaches) return;
  Outliers outliers{.reach = reaches.first, .median = median_};
  rows_.set_outliers(outliers);
  Sums sums = rows_.ask({.question = Question::outliers});
  outliers.bound = bound_of_isolated_rows(sums.histogram, reaches.second);
  rows_.set_outliers(outliers);
  rows_.set_summaries(std::move(sums.summaries));
}

double StreamedScale::delta_at(const Probe& probe) const {
  regression::RobustScales scales{untied_share_, deviation_};
  if (untied_share_ == 0.0) return regression::huber_delta(scales);
  scales.error = median_by_passes(rows_, {.measure = Measure::error}, {probe}).value;
  if (scales.mostly_tied()) {
    const Gauge untied{.measure = Measure::error, .centre = median_, .skips_ties = true};
    scales.untied_error = median_by_passes(rows_, untied, {probe}).value;
  }
  return regression::huber_delta(scales);
}

}  // namespace navereg::streamed
