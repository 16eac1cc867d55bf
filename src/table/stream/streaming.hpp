#pragma once

#include "table/dataset.hpp"
#include "table/rows.hpp"

namespace navereg::table {

/// Adds the rows to the moments of their folds. The reader must have made its first pass if it
/// needs one, or if the folds are those of a time series.
Dataset stream_dataset(const Schema& schema, RowReader& reader, const SelectOptions* selection,
                       const ReadOptions& options);

/// For the sample of a streamed file, each row's prediction by the fit that held it out, as
/// Selection::held_out has it for rows in memory.
arma::vec predict_held_out_sample(const Dataset& dataset, Estimator estimator,
                                  const Selection& selection, bool time_series);

}  // namespace navereg::table
