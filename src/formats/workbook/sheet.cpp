#include "formats/workbook/sheet.hpp"

#include <algorithm>

#include "formats/cells.hpp"
#include "message/error.hpp"
#include "message/text.hpp"

namespace navereg::table {
namespace {

constexpr std::uint32_t most_sheet_columns = 16'384;
constexpr std::uint32_t most_sheet_rows = 16'777'216;  // LibreOffice's limit; Excel's is lower.

/// From a name such as "C7".
std::optional<CellPlace> place_named(std::string_view name) {
  std::uint32_t column = 0;
  for (; !name.empty() && is_letter(name[0]); name.remove_prefix(1)) {
    column = 26 * column + static_cast<std::uint32_t>((name[0] | ' ') - 'a' + 1);
    if (column > most_sheet_columns) return std::nullopt;
  }
  const std::uint32_t row = whole_number(name).value_or(0);
  if (column == 0 || row == 0 || row > most_sheet_rows) return std::nullopt;
  return CellPlace{row - 1, column - 1};
}

std::string text_field(std::string_view text) {
  std::string field = "\"";
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text.substr(at).starts_with("\r\n")) continue;
    if (text[at] == '"') field += '"';
    field += text[at] == '\r' ? '\n' : text[at];
  }
  return field + '"';
}

class SheetReader final : public XmlListener {
 public:
  SheetReader(const Package& package, const Book& book) : package_(package), book_(book) {}

  void open(std::string_view name, const XmlAttributes& attributes) override {
    if (name == "sheetData") in_data_ = true;
    if (name == "mergeCell") add_merge(attributes["ref"]);
    if (!in_data_) return;
    text_.open(name);
    if (name == "row") open_row(attributes["r"]);
    if (name == "c") open_cell(attributes);
    if (name == "f") formula_ = true;
  }

  void close(std::string_view name) override {
    if (name == "sheetData") in_data_ = false;
    text_.close(name);
    if (name == "c" && in_data_) close_cell();
  }

  void text(std::string_view piece) override { text_.text(piece); }

  Sheet finish() && {
    if (other_formulas_) sheet_.zero_formulas = {};
    sort_cells();
    if (merges_.empty()) return std::move(sheet_);
    const std::vector<Sheet::Cell> copies = merged_copies();
    sheet_.cells.insert(sheet_.cells.end(), copies.begin(), copies.end());
    sort_cells();
    return std::move(sheet_);
  }

 private:
  /// A row or a cell that does not say where it is follows the one before.
  void open_row(std::string_view number) {
    rows_seen_ = number.empty() ? rows_seen_ + 1 : whole_number(number).value_or(0);
    if (rows_seen_ == 0 || rows_seen_ > most_sheet_rows)
      package_.fail_damaged(in_quotes(number) + " is not the number of a row");
    next_column_ = 0;
  }

  void open_cell(const XmlAttributes& attributes) {
    const std::string_view name = attributes["r"];
    const std::optional<CellPlace> place =
        name.empty() ? CellPlace{rows_seen_ - 1, next_column_} : place_named(name);
    if (!place || place->row >= most_sheet_rows || place->column >= most_sheet_columns)
      package_.fail_damaged(in_quotes(name) + " is not the place of a cell");
    place_ = *place;
    next_column_ = place_.column + 1;
    type_ = attributes["t"];
    const std::uint32_t style = whole_number(attributes["s"]).value_or(0);
    shown_ = style < book_.styles.size() ? book_.styles[style] : ShownAs::number;
    formula_ = false;
  }

  void close_cell() {
    const std::string stored = text_.take();
    const std::string_view value = trim(stored);
    if (formula_ && value == "0") sheet_.zero_formulas.add(place_);
    if (formula_ && value != "0") other_formulas_ = true;
    if (value.empty()) {
      // A formula that gives "" has the type of a string.
      if (formula_ && type_ != "str") sheet_.uncomputed.add(place_);
    } else if (type_ == "e") {
      sheet_.errors.add(place_);
    } else if (type_ == "s") {
      add_text(shared_string(value));
    } else if (type_ == "b") {
      add_text(value == "0" || value == "false" ? "FALSE" : "TRUE");
    } else if (type_ == "d") {
      add_text(value.substr(0, value.find("T00:00:00")));
    } else if (type_.empty() || type_ == "n") {
      add_number(value);
    } else {
      add_text(value);
    }
  }

  [[nodiscard]] std::string_view shared_string(std::string_view number) const {
    const std::optional<std::uint32_t> index = whole_number(number);
    if (!index || *index >= book_.strings.size())
      package_.fail_damaged(fmt::format("cell {} refers to text that is absent", place_.name()));
    return book_.strings[*index];
  }

  void add_number(std::string_view value) {
    constexpr std::size_t surely_shortest = 15;
    const bool plain = value.size() <= surely_shortest && shown_ == ShownAs::number &&
                       value.find_first_not_of("-.0123456789") == value.npos;
    if (plain) return add_field(value);
    const std::optional<Number> number = parse_number(value, Mark::point);
    if (!number) return add_text(value);
    const std::optional<std::string> date = shown_ == ShownAs::number
                                                ? std::nullopt
                                                : date_text(number->value, shown_, book_.from_1904);
    if (date) return add_text(*date);
    // Excel writes 1.1 as 1.1000000000000001, which would show in the name of a level. A long whole
    // number may be a code, and keeps its digits.
    const bool whole = std::ranges::all_of(value, is_digit);
    add_field(whole ? std::string(value) : fmt::format("{}", number->value));
  }

  void add_text(std::string_view text) {
    if (!trim(text).empty()) add_field(text_field(text));
  }

  void add_field(std::string_view field) {
    package_.check_unpacked(sheet_.fields.size() + field.size());
    sheet_.cells.push_back({place_, static_cast<std::uint32_t>(sheet_.fields.size()),
                            static_cast<std::uint32_t>(field.size())});
    sheet_.fields += field;
  }

  void add_merge(std::string_view range) {
    const std::size_t colon = range.find(':');
    const std::optional<CellPlace> first = place_named(range.substr(0, colon));
    const std::optional<CellPlace> last = place_named(range.substr(colon + 1));
    // A block that is merged across columns too is a title or a note.
    if (first && last && last->column == first->column) merges_.emplace_back(*first, last->row);
  }

  /// Of two cells in one place, the first is kept.
  void sort_cells() {
    std::vector<Sheet::Cell>& cells = sheet_.cells;
    const auto before = [](const Sheet::Cell& a, const Sheet::Cell& b) {
      return a.place < b.place;
    };
    if (!std::is_sorted(cells.begin(), cells.end(), before))
      std::stable_sort(cells.begin(), cells.end(), before);
    const auto same = [&](const Sheet::Cell& a, const Sheet::Cell& b) { return !before(a, b); };
    cells.erase(std::unique(cells.begin(), cells.end(), same), cells.end());
  }

  [[nodiscard]] std::vector<Sheet::Cell> merged_copies() const {
    const std::vector<Sheet::Cell>& cells = sheet_.cells;
    const auto first_from = [&](CellPlace place) {
      return std::partition_point(cells.begin(), cells.end(),
                                  [&](const Sheet::Cell& cell) { return cell.place < place; });
    };
    std::vector<Sheet::Cell> copies;
    for (const auto& [top, last_row] : merges_) {
      const auto source = first_from(top);
      if (source == cells.end() || top < source->place) continue;
      // Rows that hold nothing else stay empty.
      for (auto next = first_from({top.row + 1, 0});
           next != cells.end() && next->place.row <= last_row;
           next = first_from({next->place.row + 1, 0})) {
        copies.push_back({{next->place.row, top.column}, source->start, source->size});
        package_.check_unpacked(copies.size() * sizeof(Sheet::Cell));
      }
    }
    return copies;
  }

  const Package& package_;
  const Book& book_;
  Sheet sheet_;
  std::vector<std::pair<CellPlace, std::uint32_t>> merges_;  ///< The top cell and the last row.
  bool in_data_ = false;
  bool other_formulas_ = false;
  std::uint32_t rows_seen_ = 0;
  std::uint32_t next_column_ = 0;

  // The cell that is open.
  CellPlace place_;
  std::string type_;
  ShownAs shown_ = ShownAs::number;
  bool formula_ = false;
  RichText text_;
};

}  // namespace

std::string CellPlace::name() const {
  std::string letters;
  for (std::uint32_t rest = column + 1; rest > 0; rest = (rest - 1) / 26)
    letters.insert(letters.begin(), static_cast<char>('A' + (rest - 1) % 26));
  return letters + std::to_string(row + 1);
}

Sheet read_sheet(const Package& package, const Book& book, const Book::Tab& tab) {
  SheetReader reader(package, book);
  package.parse(tab.part, reader);
  return std::move(reader).finish();
}

}  // namespace navereg::table
