#include "formats/arrow/metadata.hpp"

#include <algorithm>
#include <cstring>
#include <nlohmann/json.hpp>

namespace navereg::table {
namespace {

/// A member of the JSON object in some metadata; null if there is none.
nlohmann::json metadata_member(const ArrowSchema& schema, std::string_view key, const char* name) {
  const auto object = nlohmann::json::parse(arrow_metadata(schema, key), nullptr, false);
  return object.contains(name) ? object[name] : nlohmann::json();
}

}  // namespace

// The metadata is a count of pairs, and then each key and value after its length.
std::string_view arrow_metadata(const ArrowSchema& schema, std::string_view key) {
  const char* next = schema.metadata;
  if (next == nullptr) return {};
  const auto take_count = [&next] {
    std::int32_t count = 0;
    std::memcpy(&count, next, sizeof count);
    next += sizeof count;
    return count;
  };
  const auto take_text = [&] {
    const auto size = static_cast<std::size_t>(take_count());
    const std::string_view text(next, size);
    next += size;
    return text;
  };
  for (std::int32_t pairs = take_count(); pairs > 0; --pairs) {
    const std::string_view name = take_text();
    const std::string_view value = take_text();
    if (name.starts_with(key)) return value;
  }
  return {};
}

std::string_view arrow_extension(const ArrowSchema& column) {
  return arrow_metadata(column, "ARROW:extension:name");
}

std::vector<bool> pandas_index_columns(const ArrowSchema& table) {
  const nlohmann::json stated = metadata_member(table, "pandas", "index_columns");
  std::vector<bool> index;
  for (std::int64_t j = 0; j < table.n_children; ++j) {
    const char* const given = table.children[j]->name;
    const std::string name = given != nullptr ? given : "";
    // An index with no name gets one of these, which outlive the metadata.
    const bool unnamed = name.starts_with("__index_level_") || name == "__null_dask_index__";
    index.push_back(unnamed || std::find(stated.begin(), stated.end(), name) != stated.end());
  }
  return index;
}

std::string pandas_interval_brackets(const ArrowSchema& column) {
  const nlohmann::json closed = metadata_member(column, "ARROW:extension:metadata", "closed");
  const bool left = closed == "left" || closed == "both";
  const bool right = closed == "right" || closed == "both";
  return {left ? '[' : '(', right ? ']' : ')'};
}

}  // namespace navereg::table
