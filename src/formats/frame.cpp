#include "formats/frame.hpp"

#include <chrono>
#include <cmath>
#include <deque>
#include <navereg/detail/positions.hpp>
#include <optional>

#include "message/text.hpp"

namespace navereg::table {
namespace {

using Type = TableColumn::Type;

bool holds_cells(const TableColumn& column) {
  if (column.type == Type::dates) return !column.numbers.empty();
  return column.type != Type::other;
}

bool holds_text(const TableColumn& column) {
  return column.type != Type::numbers && column.type != Type::dates && column.type != Type::other;
}

std::size_t length_of(const TableColumn& column) {
  return holds_text(column) ? column.codes.size() : column.numbers.size();
}

std::string_view text_at(const TableColumn& column, std::size_t row) {
  if (!holds_text(column) || column.codes[row] < 0) return {};
  return trim(column.values[column.codes[row]]);
}

/// A day since 1970-01-01 as YYYY-MM-DD. One that has no such form stays a number.
std::string spell_day(double days) {
  constexpr double first_of_year_1 = -719'162;
  constexpr double first_of_year_10000 = 2'932'897;
  if (days < first_of_year_1 || days >= first_of_year_10000) return fmt::format("{}", days);
  const std::chrono::days whole(static_cast<int>(std::floor(days)));
  const std::chrono::year_month_day date{std::chrono::sys_days(whole)};
  return fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
}

/// The text of a cell that is held as a number.
std::string spell_cell(const TableColumn& column, std::size_t row) {
  if (column.type == Type::dates) return spell_day(column.numbers[row]);
  if (row < column.codes.size() && column.codes[row] >= 0) return column.values[column.codes[row]];
  return fmt::format("{}", column.numbers[row]);
}

class Frame : public TableSource {
 public:
  Frame(std::vector<TableColumn> columns, std::string name)
      : columns_(std::move(columns)), heading_{.source = std::move(name)} {
    const auto first = std::ranges::find_if(columns_, holds_cells);
    rows_ = first == columns_.end() ? 0 : length_of(*first);
    heading_.estimated_rows = static_cast<double>(rows_);
    for (const TableColumn& column : columns_) {
      check(column);
      heading_.names.push_back(clean_text(column.name));
    }
    heading_.row_labels = columns_.size() > 1 && heading_.names[0].empty();
    if (heading_.row_labels) heading_.names[0] = row_label_name;
  }

  [[nodiscard]] const Heading& heading() const override { return heading_; }
  [[nodiscard]] const TableColumn* typed(std::size_t column) const override {
    return &columns_[column];
  }
  [[nodiscard]] std::string place(std::size_t line, std::size_t column) const override {
    return fmt::format("{}, row {}, column {}", name(), detail::shown_position(line),
                       in_quotes(names()[column]));
  }

  void visit(const ReadOptions& /*options*/,
             const std::function<void(RowVisit&)>& visitor) const override {
    constexpr std::size_t usual_cell_bytes = 8;  // So that a sample is about as long as a file's.
    RowVisit row;
    for (; row.line < rows_ && row.wanted > 0; ++row.line) {
      row.fields.resize(std::min(row.wanted, columns_.size()));
      for (std::size_t j = 0; j < row.fields.size(); ++j) {
        row.fields[j] = {text_at(columns_[j], row.line)};
      }
      row.bytes += usual_cell_bytes * columns_.size();
      visitor(row);
    }
  }

  [[nodiscard]] std::vector<NumberStyle> styles(std::span<const std::size_t> columns,
                                                const ReadOptions& options,
                                                Mark /*usual*/) const override {
    std::vector<NumberStyle> result(columns.size(), {options.decimal});
    const auto needs_comma = [](const std::string& text) {
      return !parse_number(text, Mark::point) && parse_number(text, Mark::comma);
    };
    for (std::size_t k = 0; k < columns.size() && options.decimal == Mark::unknown; ++k) {
      const bool comma = std::ranges::any_of(columns_[columns[k]].values, needs_comma);
      result[k].mark = comma ? Mark::comma : Mark::point;
    }
    return result;
  }

  void scan(const Request& request, const ReadOptions& options,
            const std::function<void(std::span<const Record>)>& use) const override {
    constexpr std::size_t batch_cells = std::size_t{1} << 16;
    const std::size_t numbers = request.numbers.size();
    const std::size_t texts = request.texts.size();
    const std::size_t step = std::max<std::size_t>(batch_cells / (numbers + texts + 1), 8);
    Batch batch{.numbers = std::vector<double>(step * numbers),
                .texts = std::vector<Field>(step * texts)};
    for (; batch.first < rows_; batch.first += step) {
      batch.records.resize(std::min(step, rows_ - batch.first));
      batch.numerals.clear();
      for (std::size_t i = 0; i < batch.records.size(); ++i) {
        batch.records[i] = {{batch.numbers.data() + i * numbers, numbers},
                            {batch.texts.data() + i * texts, texts},
                            batch.first + i};
      }
      for (std::size_t k = 0; k < numbers; ++k) fill_numbers(request, k, options, batch);
      for (std::size_t k = 0; k < texts; ++k) fill_texts(request, k, batch);
      use(batch.records);
      show_progress(options, static_cast<double>(batch.first) / static_cast<double>(rows_));
    }
    batch.markers.report(name(), names(), options);
  }

 private:
  struct Batch {
    std::size_t first = 0;
    std::vector<double> numbers;
    std::vector<Field> texts;
    std::vector<Record> records = {};
    std::deque<std::string> numerals = {};  ///< Numbers that are wanted as text.
    MarkerCount markers = {};
  };

  void check(const TableColumn& column) const {
    if (!holds_cells(column)) return;
    if (length_of(column) != rows_) {
      fail("{}: column {} has {}, where the first has {}", name(), in_quotes(column.name),
           count_of(length_of(column), "row"), rows_);
    }
    const auto beyond = [&](std::int32_t code) { return code >= std::ssize(column.values); };
    if (std::ranges::any_of(column.codes, beyond)) {
      fail("{}: column {} has a code past its values", name(), in_quotes(column.name));
    }
  }

  [[nodiscard]] const TableColumn& readable(std::size_t position) const {
    const TableColumn& column = columns_[position];
    if (column.type == Type::dates && !holds_cells(column) && rows_ > 0) {
      fail("{}: column {} holds times whose days are not known; convert it to dates", name(),
           in_quotes(column.name));
    }
    if (column.type == Type::other) {
      fail("{}: column {} holds neither numbers nor text", name(), in_quotes(column.name));
    }
    return column;
  }

  void fill_numbers(const Request& request, std::size_t k, const ReadOptions& options,
                    Batch& batch) const {
    const std::size_t position = request.numbers[k];
    const TableColumn& column = readable(position);
    if (column.type == Type::dates)
      fail("{}: column {} holds dates, and not numbers", name(), in_quotes(column.name));
    for (std::size_t i = 0; i < batch.records.size(); ++i) {
      const std::size_t row = batch.first + i;
      double value = 0.0;
      if (column.type == Type::numbers) {
        value = is_listed_gap(column.numbers[row], request.styles[k], options)
                    ? NAN
                    : column.numbers[row];
        if (std::isinf(value)) fail("{}: {} is not a finite number", place(row, position), value);
      } else {
        const std::string_view text = text_at(column, row);
        const CellValue cell = read_cell(text, request.styles[k], options, request.every_row);
        if (cell.fault != CellValue::Fault::none) {
          throw CellError(fmt::format("{}: {} {}", place(row, position), in_quotes(text), cell.why),
                          row);
        }
        if (cell.marker) batch.markers.add(position, text);
        value = cell.value;
      }
      batch.numbers[i * request.numbers.size() + k] = value;
      if (std::isnan(value)) batch.records[i].gaps = true;
    }
  }

  void fill_texts(const Request& request, std::size_t k, Batch& batch) const {
    const TableColumn& column = readable(request.texts[k]);
    for (std::size_t i = 0; i < batch.records.size(); ++i) {
      const std::size_t row = batch.first + i;
      std::string_view text = text_at(column, row);
      if (!holds_text(column) && !std::isnan(column.numbers[row]))
        text = batch.numerals.emplace_back(spell_cell(column, row));
      batch.texts[i * request.texts.size() + k] = {text};
    }
  }

  std::vector<TableColumn> columns_;
  Heading heading_;
  std::size_t rows_ = 0;
};

}  // namespace

std::shared_ptr<const TableSource> open_frame(std::vector<TableColumn> columns, std::string name) {
  return std::make_shared<Frame>(std::move(columns), std::move(name));
}

}  // namespace navereg::table
