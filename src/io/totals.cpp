#include "io/totals.hpp"

#include <algorithm>
#include <array>

#include "io/cells.hpp"
#include "io/limits.hpp"
#include "io/text.hpp"

namespace navereg::io {
namespace {

bool is_totals_label(std::string_view cell) {
  static constexpr std::array labels{"total", "totals", "total:", "grand total", "sum",
                                     "summe", "gesamt", "totale", "totaal"};
  // pandas labels its margins "All", but "ALL" is as likely to be an abbreviation.
  return cell == "All" ||
         (cell.size() < 16 && std::ranges::find(labels, fold_case(cell)) != labels.end());
}

/// A line below a table, such as "Source: …": one filled cell, which is no number.
bool is_footnote(const std::vector<Field>& fields) {
  const auto filled = [](const Field& field) { return !field.text.empty(); };
  return std::ranges::count_if(fields, filled) == 1 &&
         !is_number(std::ranges::find_if(fields, filled)->text);
}

}  // namespace

const char* find_totals(const Chunk& chunk, Dialect dialect, std::size_t width) {
  const char* found = nullptr;
  std::vector<Field> fields;
  try {
    for (Cursor cursor(chunk.text(), chunk.line, dialect); !cursor.done();) {
      if (cursor.peek(width) != LineKind::record) {
        cursor.skip_line();
        continue;
      }
      if (found != nullptr) {
        cursor.record(fields, max_columns);
        if (is_footnote(fields)) continue;
        return nullptr;
      }
      const char* const start = cursor.at;
      cursor.record(fields, 3);
      const auto label = std::find_if(fields.begin(), fields.end(),
                                      [](const Field& field) { return !field.text.empty(); });
      if (label != fields.end() && is_totals_label(label->text)) found = start;
    }
  } catch (const SyntaxError&) {
    return nullptr;  // The parser reports it.
  }
  return found;
}

}  // namespace navereg::io
