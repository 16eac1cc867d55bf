#pragma once

#include <navereg/workflow.hpp>

namespace navereg::table {

/// Whether to stream: as asked, unless the study needs every row for its scores or its bootstrap.
Streaming streaming_for(const Study& study, bool selecting);

/// The model's intervals, if they reach that level. Otherwise says how to get some that do.
const PredictionIntervals& intervals_of(const NamedModel& named, double level);

}  // namespace navereg::table
