#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formats/reading.hpp"

// Text that holds a table, but is not one line of separated fields for each row. It is rewritten in
// memory as text that is, with every row on the line where it was.
namespace navereg::table {

/// What is known of the text, and where notices go.
struct Reshaping {
  const std::string& name;
  std::span<const std::string> expected;  ///< Names that the header should hold.
  const ReadOptions& options;
};

/// Whether the text has a heading such as [Results], as the files of instruments do.
bool has_section_heading(std::string_view text);
/// Only the section that is asked for, or has the expected names, or else is the longest. Nothing
/// if there are fewer than two.
std::optional<std::string> one_section(std::string_view text, const Reshaping& file);

/// As CSV, if the text is in aligned columns that runs of spaces would split wrongly, because
/// cells hold spaces or are empty.
std::optional<std::string> fixed_width_as_csv(std::string_view text, const Reshaping& file);

/// The position of `wanted` among the names of a file's sheets or sections, which `noun` says.
std::size_t find_sheet(const std::vector<std::string>& names, const std::string& wanted,
                       const std::string& file, std::string_view noun);

}  // namespace navereg::table
