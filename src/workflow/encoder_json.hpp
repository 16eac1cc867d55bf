#pragma once

#include <navereg/encoder.hpp>

#include "workflow/json_members.hpp"

// The encoder's part of a model file.
namespace navereg::table {

/// The file's own words, in the order of the enumerators.
inline constexpr std::array missing_words{"error", "drop", "mean", "indicate"};

/// The rules that both writing and reading enforce.
void check_columns(const Encoder& encoder);

/// The oldest format whose readers would not go wrong.
int oldest_version_for(const Encoder& encoder);

Json columns_json(const Encoder& encoder);
Json reading_json(const ReadOptions& reading);
Encoder read_encoder(const Members& in);

}  // namespace navereg::table
