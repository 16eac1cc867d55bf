#pragma once

#include <navereg/selection.hpp>

namespace navereg::selection {

/// Refuses a criterion, metric or rule that does not suit the others, the family or the data.
void validate_options(const Estimator& estimator, const SelectOptions& options, bool has_rows);

}  // namespace navereg::selection
