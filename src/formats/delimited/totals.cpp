#include "formats/delimited/totals.hpp"

#include <algorithm>
#include <array>
#include <functional>

#include "formats/cells.hpp"
#include "formats/limits.hpp"
#include "message/text.hpp"

namespace navereg::table {
namespace {

bool is_totals_label(std::string_view cell) {
  static constexpr std::array labels{"total", "totals", "subtotal", "grand total", "sum",
                                     "summe", "gesamt", "totale",   "totaal"};
  constexpr std::size_t longest_label = 200;
  // pandas labels its margins "All", but "ALL" is as likely to be an abbreviation.
  if (cell == "All") return true;
  if (cell.size() > longest_label || !is_letter(cell[0])) return false;
  // "Total: Account" and "Total - all campaigns" are totals, and "Total Recall" is not.
  const std::size_t end =
      std::min({cell.find_first_of(":("), cell.find(" - "), cell.find(" – "), cell.find(" — ")});
  return std::ranges::find(labels, fold_case(cell.substr(0, end))) != labels.end();
}

/// A line below a table, such as "Source: …": one filled cell, which is no number.
bool is_footnote(const std::vector<Field>& fields) {
  const auto filled = std::mem_fn(&Field::filled);
  return std::ranges::count_if(fields, filled) == 1 &&
         !is_number(std::ranges::find_if(fields, filled)->text);
}

}  // namespace

Totals find_totals(const Chunk& chunk, Dialect dialect, std::size_t width) {
  constexpr std::size_t label_columns = 3;  // A label is among the first few cells.
  Totals found;
  if (!chunk.last) return found;
  std::vector<Field> fields;
  try {
    for (Cursor cursor(chunk.text(), chunk.line, dialect); !cursor.done();) {
      if (cursor.peek(width) != LineKind::record) {
        cursor.skip_line();
        continue;
      }
      const char* const start = cursor.at;
      cursor.record(fields, found.rows > 0 ? max_columns : label_columns);
      const auto label = std::ranges::find_if(fields, &Field::filled);
      if (label != fields.end() && is_totals_label(label->text)) {
        if (found.rows++ == 0) found.start = start;
      } else if (found.rows > 0 && !is_footnote(fields)) {
        return {};
      }
    }
  } catch (const SyntaxError&) {
    return {};  // The parser reports it.
  }
  return found;
}

}  // namespace navereg::table
