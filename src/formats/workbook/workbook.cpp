// A sheet is written out as CSV and read as such, so that titles, headers, totals and gaps are
// judged exactly as in a file.

#include <algorithm>

#include "formats/delimited/file.hpp"
#include "formats/delimited/reshape.hpp"
#include "formats/registry.hpp"
#include "formats/workbook/sheet.hpp"
#include "message/error.hpp"
#include "message/text.hpp"

namespace navereg::io {
namespace {

/// How the CSV text of a sheet corresponds to its cells.
struct SheetMap {
  std::uint32_t first_column = 0;  ///< Those before it are empty, and are not written.
  /// The lines that continue a row, because a cell holds a line break. They are in order.
  std::vector<std::size_t> continuations;
  std::vector<bool> holds_numbers;  ///< For each column written.

  [[nodiscard]] CellPlace place(std::size_t line, std::size_t column) const {
    const auto extra = std::ranges::upper_bound(continuations, line) - continuations.begin();
    return {static_cast<std::uint32_t>(line - 1 - static_cast<std::size_t>(extra)),
            static_cast<std::uint32_t>(first_column + column)};
  }
};

/// Every row gets the full width, as when a spreadsheet saves CSV.
std::string sheet_as_csv(const Sheet& sheet, const Package& package, SheetMap& map) {
  const auto [left, right] = std::ranges::minmax(
      sheet.cells, {}, [](const Sheet::Cell& cell) { return cell.place.column; });
  map.first_column = left.place.column;
  const std::size_t width = right.place.column - left.place.column + 1;
  const std::size_t rows = sheet.cells.back().place.row + std::size_t{1};
  std::uint64_t size = std::uint64_t{rows} * width;
  for (const Sheet::Cell& cell : sheet.cells) size += cell.size;
  package.check_unpacked(size);
  map.holds_numbers.assign(width, false);

  std::string text;
  text.reserve(size);
  auto cell = sheet.cells.begin();
  for (std::size_t row = 0; row < rows; ++row) {
    std::size_t column = 0;
    for (; cell != sheet.cells.end() && cell->place.row == row; ++cell) {
      const std::size_t own = cell->place.column - map.first_column;
      const std::string_view field = sheet.field(*cell);
      text.append(own - column, ',');
      text += field;
      column = own;
      if (field[0] != '"') map.holds_numbers[own] = true;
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
    const std::string text = fmt::format("{}, cell {}", name(), map_.place(line, column).name());
    if (column >= names().size()) return text;
    return fmt::format("{} ({})", text, in_quotes(names()[column]));
  }

  /// Numbers are stored with a point, however they are shown. Only text can have a decimal comma.
  [[nodiscard]] std::vector<NumberStyle> styles(std::span<const std::size_t> columns,
                                                const ReadOptions& options,
                                                Mark usual) const override {
    std::vector<NumberStyle> found = DelimitedFile::styles(columns, options, usual);
    for (std::size_t k = 0; k < columns.size(); ++k) {
      if (map_.holds_numbers[columns[k]]) found[k].mark = Mark::point;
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

/// The one that is named, or else the first that is not hidden.
const Book::Tab& chosen_tab(const Book& book, const std::string& file, const ReadOptions& options) {
  if (!options.sheet.empty())
    return book.sheets[find_sheet(sheet_names(book), options.sheet, file, "sheet")];
  const auto visible = std::ranges::find(book.sheets, false, &Book::Tab::hidden);
  return visible == book.sheets.end() ? book.sheets[0] : *visible;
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
  const Book::Tab& tab = chosen_tab(book, input.name(), options);
  const bool several = book.sheets.size() > 1;
  const std::string name =
      several ? fmt::format("{} (sheet {})", input.name(), in_quotes(tab.name)) : input.name();
  if (several && options.sheet.empty()) {
    notify(options, "sheet",
           fmt::format("{} has the sheets {}; {} is read ({})", input.name(),
                       list_in_quotes(sheet_names(book)), in_quotes(tab.name), mention("sheet")));
  }
  const Sheet sheet = read_sheet(package, book, tab);
  report_oddities(sheet, book, name, options);
  if (sheet.cells.empty())
    fail("{} is empty{}", name, several ? "; choose another with " + mention("sheet") : "");

  SheetMap map;
  const Input text = Input::from_memory(sheet_as_csv(sheet, package, map), name);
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

}  // namespace navereg::io
