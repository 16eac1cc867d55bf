#pragma once

#include <filesystem>
#include <navereg/model.hpp>
#include <string>
#include <string_view>

#include "io/encoding.hpp"

namespace navereg::io {

/// The newest format that this release reads, and the one that it writes.
inline constexpr int model_format_version = 1;

/// All that a model file holds. `encoding` has one feature for each coefficient; for a plain
/// matrix it is `Encoding::numeric(names)`, with `default_name` for columns that have none.
struct ModelFile {
  Model model;
  Encoding encoding;
};

/// The text of the file. Throws std::invalid_argument if it could not be read back, as when the
/// encoding does not fit the model or two columns share a name.
std::string format_model(const ModelFile& file);

/// The reverse. Throws FileError, whose message starts with `name`.
ModelFile parse_model(std::string_view text, std::string_view name);

/// Writes atomically. Throws as `format_model` does, or FileError.
void write_model(const std::filesystem::path& path, const ModelFile& file);

/// Throws FileError.
ModelFile read_model(const std::filesystem::path& path);

}  // namespace navereg::io
