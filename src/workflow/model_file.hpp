#pragma once

#include <navereg/model_file.hpp>

namespace navereg::table {

/// The model's own encoder or, if it has none that fits its names, columns of numbers.
Encoder encoder_of(const NamedModel& named);

/// The same, but refuses an encoder that does not fit the coefficients.
Encoder checked_encoder_of(const NamedModel& named);

}  // namespace navereg::table
