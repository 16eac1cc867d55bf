#pragma once

#include <navereg/bootstrap.hpp>
#include <navereg/selection.hpp>

namespace navereg::selection {

/// Refuses a criterion, metric or rule that does not suit the others, the family or the data.
void validate_options(const Estimator& estimator, const SelectOptions& options, bool has_rows);

/// Refuses a level or a number of resamples that is out of range.
void validate_bootstrap(const BootstrapOptions& options);

}  // namespace navereg::selection
