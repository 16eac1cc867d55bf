// A sheet is written out as CSV and read as such, so that titles, headers, totals and gaps are
// judged exactly as in a file.

#include <algorithm>
#include <unordered_set>

#include "formats/delimited/file.hpp"
#include "formats/delimited/reshape.hpp"
#include "formats/registry.hpp"
#include "formats/workbook/sheet.hpp"
#include "message/error.hpp"
#include "message/text.hpp"

namespace navereg::table {
namespace {

/// How the CSV text of a sheet corresponds to its cells.
struct SheetMap {
  std::uint32_t first_column = 0;  ///< Those before it are empty, and are not written.
  /// The lines that continue a row, because a cell holds a line break. They are in order.
  std::vector<std::size_t> continuations;
  /// For each column written, whether it has a stored number that is written with a point.
  std::vector<bool> holds_fractions;

  [[nodiscard]] CellPlace place(std::size_t line, std::size_t column) const {
    const auto extra = std::ranges::upper_bound(continuations, line) - continuations.begin();
    return {static_cast<std::uint32_t>(line - 1 - static_cast<std::size_t>(extra)),
            static_cast<std::uint32_t>(first_column + column)};
  }
};

/// What a text cell holds, with any quotation marks inside still doubled. Empty for a number.
std::string_view text_of_field(std::string_view field) {
  return field[0] == '"' ? field.substr(1, field.size() - 2) : std::string_view();
}

/// The columns in which some numbers were typed as text with a decimal comma.
std::unordered_set<std::uint32_t> columns_with_decimal_commas(const Sheet& sheet, Mark stated) {
  std::unordered_set<std::uint32_t> columns;
  for (const Sheet::Cell& cell : sheet.cells) {
    const std::string_view text = text_of_field(sheet.field(cell));
    if (text.find_first_of(".,") == text.npos || !parse_number(text, Mark::comma)) continue;
    if (stated == Mark::comma || !parse_number(text, Mark::point))
      columns.insert(cell.place.column);
  }
  return columns;
}

/// Every row gets the full width, as when a spreadsheet saves CSV. A stored number gets the
/// decimal mark of the numbers that stand as text in its column.
std::string sheet_as_csv(const Sheet& sheet, const Package& package, Mark stated, SheetMap& map) {
  const auto [left, right] = std::ranges::minmax(
      sheet.cells, {}, [](const Sheet::Cell& cell) { return cell.place.column; });
  map.first_column = left.place.column;
  const std::size_t width = right.place.column - left.place.column + 1;
  const std::size_t rows = sheet.cells.back().place.row + std::size_t{1};
  std::uint64_t size = std::uint64_t{rows} * width;
  for (const Sheet::Cell& cell : sheet.cells) size += cell.size;
  package.check_unpacked(size);
  map.holds_fractions.assign(width, false);
  const auto with_commas = columns_with_decimal_commas(sheet, stated);

  std::string text;
  text.reserve(size);
  auto cell = sheet.cells.begin();
  for (std::size_t row = 0; row < rows; ++row) {
    std::size_t column = 0;
    for (; cell != sheet.cells.end() && cell->place.row == row; ++cell) {
      const std::size_t own = cell->place.column - map.first_column;
      const std::string_view field = sheet.field(*cell);
      text.append(own - column, ',');
      column = own;
      const std::size_t point = field[0] == '"' ? field.npos : field.find('.');
      if (point != field.npos && with_commas.contains(cell->place.column)) {
        text += fmt::format("\"{},{}\"", field.substr(0, point), field.substr(point + 1));
        continue;
      }
      text += field;
      if (point != field.npos) map.holds_fractions[own] = true;
      for (auto breaks = std::ranges::count(field, '\n'); breaks > 0; --breaks)
        map.continuations.push_back(row + map.continuations.size() + 2);
    }
    text.append(width - 1 - column, ',');
    text += '\n';
  }
  return text;
}

class WorkbookSheet final : public DelimitedFile {
 public:
  WorkbookSheet(const Input& text, SheetMap map, std::span<const std::string> expected,
                const ReadOptions& options)
      : DelimitedFile(text, expected, options), map_(std::move(map)) {}

  [[nodiscard]] std::string place(std::size_t line, std::size_t column) const override {
    std::string text = fmt::format("{}, cell {}", name(), map_.place(line, column).name());
    if (column >= names().size()) return text;
    return fmt::format("{} ({})", text, in_quotes(names()[column]));
  }

  /// Numbers are stored with a point, however they are shown. Only text can have a decimal comma.
  [[nodiscard]] std::vector<NumberStyle> styles(std::span<const std::size_t> columns,
                                                const ReadOptions& options,
                                                Mark usual) const override {
    std::vector<NumberStyle> found = DelimitedFile::styles(columns, options, usual);
    for (std::size_t k = 0; k < columns.size(); ++k) {
      if (map_.holds_fractions[columns[k]]) found[k].mark = Mark::point;
    }
    return found;
  }

  [[nodiscard]] bool ignores_cells_beyond() const override { return true; }

  void report_cells_beyond(const Sheet& sheet, const ReadOptions& options) const {
    const CellPlace corner = map_.place(data_line(), names().size());
    Sheet::Oddity beyond;
    for (const Sheet::Cell& cell : sheet.cells) {
      if (cell.place.row >= corner.row && cell.place.column >= corner.column)
        beyond.add(cell.place);
    }
    if (beyond.count == 0) return;
    notify(options, "cells_beyond",
           fmt::format("{}: passed over {} to the right of the table, the first in {}", name(),
                       count_of(beyond.count, "cell"), beyond.first.name()));
  }

 private:
  SheetMap map_;
};

std::vector<std::string> sheet_names(const Book& book) {
  std::vector<std::string> names(book.sheets.size());
  std::ranges::transform(book.sheets, names.begin(), &Book::Tab::name);
  return names;
}

/// Whether one of the names stands in a cell, as in a header.
bool mentions_any(const Sheet& sheet, std::span<const std::string> names) {
  constexpr std::uint32_t header_rows = 1000;
  std::unordered_set<std::string> sought;
  for (const std::string& name : names) sought.insert(fold_case(name));
  for (const Sheet::Cell& cell : sheet.cells) {
    if (cell.place.row >= header_rows) break;
    const std::string_view field = sheet.field(cell);
    if (sought.contains(fold_case(field[0] == '"' ? text_of_field(field) : field))) return true;
  }
  return false;
}

/// The one that is named, or else the first that is not hidden.
const Book::Tab& chosen_tab(const Book& book, const std::string& file, const ReadOptions& options) {
  if (!options.sheet.empty())
    return book.sheets[find_sheet(sheet_names(book), options.sheet, file, "sheet")];
  const auto visible = std::ranges::find(book.sheets, false, &Book::Tab::hidden);
  return visible == book.sheets.end() ? book.sheets[0] : *visible;
}

/// A first sheet with none of the expected columns, such as a cover, gives way to the first that
/// has one.
std::pair<const Book::Tab*, Sheet> read_chosen_sheet(const Package& package, const Book& book,
                                                     std::span<const std::string> expected,
                                                     const ReadOptions& options) {
  const Book::Tab& first = chosen_tab(book, package.name(), options);
  Sheet sheet = read_sheet(package, book, first);
  const bool settled = !options.sheet.empty() || expected.empty() || book.sheets.size() == 1;
  if (settled || mentions_any(sheet, expected)) return {&first, std::move(sheet)};
  // The limit on a part's size would mean little if any number of them could be read.
  constexpr std::size_t most_sheets = 10;
  for (const Book::Tab& tab :
       std::span(book.sheets).first(std::min(book.sheets.size(), most_sheets))) {
    if (tab.hidden || &tab == &first) continue;
    Sheet other = read_sheet(package, book, tab);
    if (mentions_any(other, expected)) return {&tab, std::move(other)};
  }
  return {&first, std::move(sheet)};
}

void report_oddities(const Sheet& sheet, const Book& book, const std::string& name,
                     const ReadOptions& options) {
  constexpr std::string_view remedy = "open the workbook in a spreadsheet, and save it again";
  if (sheet.errors.count > 0) {
    notify(options, "error_cells",
           fmt::format("{}: took {} with an error such as #DIV/0! for missing, the first in {}",
                       name, count_of(sheet.errors.count, "cell"), sheet.errors.first.name()));
  }
  if (sheet.uncomputed.count > 0) {
    warn(options, "uncomputed_formulas",
         fmt::format("{}: took {} with no stored value for missing, the first in {}; {}", name,
                     count_of(sheet.uncomputed.count, "formula"), sheet.uncomputed.first.name(),
                     remedy));
  }
  // Programs that write formulas but cannot compute them store 0, and ask for a calculation.
  if (sheet.zero_formulas.count > 0 && book.awaits_calculation) {
    warn(options, "uncomputed_formulas",
         fmt::format("{}: every formula, from {} on, holds 0 and seems never to have been "
                     "computed; {}",
                     name, sheet.zero_formulas.first.name(), remedy));
  }
}

std::shared_ptr<const TableSource> open_workbook(const Input& input,
                                                 std::span<const std::string> expected,
                                                 const ReadOptions& options) {
  const Package package(input);
  const Book book = read_book(package);
  const auto [chosen, sheet] = read_chosen_sheet(package, book, expected, options);
  const Book::Tab& tab = *chosen;
  const bool several = book.sheets.size() > 1;
  const std::string name =
      several ? fmt::format("{} (sheet {})", input.name(), in_quotes(tab.name)) : input.name();
  if (several && options.sheet.empty()) {
    notify(options, "sheet",
           fmt::format("{} has the sheets {}; {} is read ({})", input.name(),
                       list_in_quotes(sheet_names(book)), in_quotes(tab.name), mention("sheet")));
  }
  report_oddities(sheet, book, name, options);
  if (sheet.cells.empty())
    fail("{} is empty{}", name, several ? "; choose another with " + mention("sheet") : "");

  SheetMap map;
  const Input text = Input::from_memory(sheet_as_csv(sheet, package, options.decimal, map), name);
  ReadOptions as_csv = options;
  as_csv.separator = ',';
  as_csv.charset.clear();
  as_csv.sheet.clear();
  const auto source = std::make_shared<WorkbookSheet>(text, std::move(map), expected, as_csv);
  source->report_cells_beyond(sheet, options);
  return source;
}

}  // namespace

extern const FileFormat workbook_format{
    .name = "xlsx",
    .recognises = [](const Input& input,
                     const ReadOptions&) { return is_zip(input.first_bytes(4)); },
    .open = open_workbook};

}  // namespace navereg::table
