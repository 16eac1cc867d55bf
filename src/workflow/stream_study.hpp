#pragma once

#include <navereg/pass.hpp>

#include "workflow/study_run.hpp"

namespace navereg::table {

/// Whether the study could be made by passes over the rows. If it insists on streaming and cannot,
/// that is refused with the reason.
bool allows_passes(const Study& study, Streaming streaming);

/// The steps of a study on a stream, for a loss other than least squares. `describe` is called
/// after the first pass, and must put the encoder and the source into the run's results. What needs
/// single rows, such as the held-out predictions, is made from an even sample of them.
void run_on_stream(StudyRun& run, const RowStream& stream, const std::function<void()>& describe);

}  // namespace navereg::table
