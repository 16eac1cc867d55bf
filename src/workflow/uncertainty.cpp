#include "workflow/uncertainty.hpp"

#include "message/error.hpp"

namespace navereg::table {

Streaming streaming_for(const Study& study, bool selecting) {
  const SelectOptions& options = study.options;
  std::string needs_rows;
  if (selecting && options.criterion == Criterion::loo) needs_rows = mention("criterion", {"loo"});
  if (selecting && options.metric != Metric::deviance) needs_rows = mention("metric");
  if (selecting && options.scorer) needs_rows = mention("scorer");
  if (selecting && options.relax) needs_rows = mention("relax");
  if (study.bootstrap) needs_rows = mention("bootstrap");
  if (needs_rows.empty()) return study.streaming;
  if (study.streaming == Streaming::always)
    fail_settings("{} needs the rows, which {} does not keep", needs_rows,
                  mention("streaming", {"always"}));
  return Streaming::never;
}

const PredictionIntervals& intervals_of(const NamedModel& named, double level) {
  if (traits(named.model.family()).classifies)
    fail_settings("{} is for a numeric target; this model predicts the probability of a class",
                  mention("interval"));
  if (traits(named.model.family()).survival)
    fail_settings("{} is for a numeric target; a Cox model gives survival curves, with {}",
                  mention("interval"), mention("times"));
  if (!named.intervals) {
    fail(
        "this model has no held-out residuals, which {} needs; save it from select, with {} or loo",
        mention("interval"), mention("criterion", {"cv"}));
  }
  static_cast<void>(named.intervals->around({}, level));  // Refuses before anything is written.
  return *named.intervals;
}

}  // namespace navereg::table
