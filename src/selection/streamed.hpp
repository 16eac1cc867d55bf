#pragma once

#include <navereg/selection.hpp>

#include "fit/stream/streamed_paths.hpp"

namespace navereg::selection {

struct StreamedSelection {
  Selection selection;
  /// For each block of the stream, the chosen fit without it; none for a block that is not tested.
  std::vector<std::optional<Model>> held_out_models = {};
};

/// Refuses the options that need the rows in memory.
void validate_for_stream(const SelectOptions& options);

/// `estimator` may differ from that of the paths in its penalty alone. `monitor` is theirs.
StreamedSelection select_streamed(const Estimator& estimator, streamed::StreamedPaths& paths,
                                  const SelectOptions& options, regression::Monitor& monitor);

}  // namespace navereg::selection
