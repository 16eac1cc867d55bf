#include "formats/delimited/subheader.hpp"

#include <algorithm>
#include <set>

#include "formats/cells.hpp"

namespace navereg::table {
namespace {

/// What lies under one cell of the line.
struct Underneath {
  std::size_t filled = 0;
  std::size_t numbers = 0;
  std::set<std::string_view> values;

  Underneath(std::span<const std::vector<Field>* const> rows, std::size_t column) {
    for (const std::vector<Field>* row : rows) {
      const std::string_view cell = column < row->size() ? (*row)[column].text : "";
      if (is_missing(cell) || is_gap_marker(cell)) continue;
      ++filled;
      numbers += is_number(cell) ? 1 : 0;
      values.insert(cell);
    }
  }

  [[nodiscard]] bool numeric() const { return filled >= 2 && 10 * numbers >= 9 * filled; }
  [[nodiscard]] bool few_levels() const { return filled >= 8 && 3 * values.size() <= filled; }
};

/// "12 kg", "<5" and "$3M" are values with a fault, where "m3" and "1/s" are units.
bool starts_as_number(std::string_view cell) {
  const std::size_t digit = cell.find_first_of("0123456789");
  const bool power_or_rate = cell.find_first_of("/^") != cell.npos && !is_date(cell);
  return digit <= 2 && !is_letter(cell[0]) && cell[0] != '(' && cell[0] != '[' && !power_or_rate;
}

}  // namespace

// The line must have nothing that a row would, and some cells that no row could.
bool continues_header(const std::vector<Field>& line,
                      std::span<const std::vector<Field>* const> rows,
                      std::span<const std::string> gaps) {
  constexpr std::size_t most_examined = 200;
  std::size_t units = 0;
  std::vector<std::string_view> strange_levels;
  std::size_t others = 0;
  for (std::size_t j = 0; j < std::min(line.size(), most_examined); ++j) {
    const std::string_view cell = line[j].text;
    if (cell.empty() || is_gap_marker(cell)) continue;
    if (is_number(cell) || is_missing(cell) || starts_as_number(cell)) return false;
    if (std::ranges::find(gaps, cell) != gaps.end()) return false;
    const Underneath below(rows, j);
    if (below.values.contains(cell)) return false;
    if (below.numeric()) {
      ++units;
    } else if (below.few_levels()) {
      strange_levels.push_back(cell);
    } else {
      ++others;
    }
  }
  if (units >= 2) return true;
  if (units == 1) return others == 0 && strange_levels.size() != 1 && line.size() > 1;
  // A first row may have rare levels, but not the same one in several columns.
  std::ranges::sort(strange_levels);
  return std::ranges::adjacent_find(strange_levels) != strange_levels.end();
}

}  // namespace navereg::table
