#include "io/scan.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "io/error.hpp"
#include "io/pipeline.hpp"
#include "io/plain_fields.hpp"
#include "io/plain_number.hpp"
#include "io/text.hpp"
#include "io/totals.hpp"

namespace navereg::io {
namespace {

/// The rows of one chunk. The vectors only grow, so that a recycled block costs nothing.
struct Block {
  std::vector<Record> rows;
  std::vector<double> numbers;
  std::vector<Field> texts;
  std::vector<std::size_t> comments;  ///< Lines that start with # and could have been rows.
  std::size_t totals_line = 0;
  std::exception_ptr error;  ///< What stopped the parser after `rows`.
};

class Parser {
 public:
  Parser(const Table& table, const Request& request, const ReadOptions& options)
      : table_(table), request_(request), options_(options), slots_(table.names.size()) {
    const char separator = table.dialect.separator;
    const auto& markers = options.missing_values;
    const bool numeric_marker = std::any_of(markers.begin(), markers.end(), is_number);
    for (std::size_t k = 0; k < request.numbers.size(); ++k) {
      Slot& slot = slots_[request.numbers[k]];
      slot.number = static_cast<std::uint32_t>(k);
      // With no usable mark the quick path takes whole numbers only, as a digit never matches.
      const char mark = static_cast<char>(request.styles[k].mark);
      slot.mark = mark == separator || mark == '\0' ? '0' : mark;
      slot.quick = !numeric_marker;
    }
    for (std::size_t k = 0; k < request.texts.size(); ++k) {
      slots_[request.texts[k]].text = static_cast<std::uint32_t>(k);
      slots_[request.texts[k]].quick = false;
    }
    find_runs();
  }

  void parse(const Chunk& chunk, Block& block) const {
    block.rows.clear();
    block.comments.clear();
    block.totals_line = 0;
    block.error = nullptr;
    const char* const totals = chunk.last && !request_.every_row
                                   ? find_totals(chunk, table_.dialect, slots_.size())
                                   : nullptr;
    PlainFields ahead(chunk.text(), table_.dialect.separator, common_mark_);
    try {
      for (Cursor cursor(chunk.text(), chunk.line, table_.dialect); !cursor.done();) {
        if (cursor.at == totals) {
          block.totals_line = cursor.line;
          break;
        }
        parse_line(cursor, ahead, block);
      }
    } catch (const FileError&) {
      block.error = std::current_exception();
    }
    // Only now have the vectors stopped moving.
    const std::size_t numbers = request_.numbers.size();
    const std::size_t texts = request_.texts.size();
    for (std::size_t i = 0; i < block.rows.size(); ++i) {
      block.rows[i].numbers = {block.numbers.data() + i * numbers, numbers};
      block.rows[i].texts = {block.texts.data() + i * texts, texts};
    }
  }

 private:
  static constexpr std::uint32_t unused = UINT32_MAX;
  struct Slot {
    std::uint32_t number = unused;
    std::uint32_t text = unused;
    char mark = '.';
    bool quick = false;
    /// How many slots from here on PlainFields can fill with one copy.
    std::uint32_t run = 0;
  };

  /// Reading every field ahead pays if most are wanted, as numbers with the same mark.
  void find_runs() {
    const auto with_mark = [this](char mark) {
      return 2 * std::ranges::count_if(
                     slots_, [mark](const Slot& slot) { return slot.quick && slot.mark == mark; }) >
             std::ssize(slots_);
    };
    const std::string_view marks = ".,0";
    const auto* const common = std::ranges::find_if(marks, with_mark);
    if (common == marks.end()) return;
    common_mark_ = *common;
    for (std::size_t k = slots_.size(); k-- > 0;) {
      Slot& slot = slots_[k];
      if (!slot.quick || slot.mark != common_mark_) continue;
      const bool joins = k + 1 < slots_.size() && slots_[k + 1].number == slot.number + 1;
      slot.run = 1 + (joins ? slots_[k + 1].run : 0);
    }
  }

  void parse_line(Cursor& cursor, PlainFields& ahead, Block& block) const {
    const bool number = is_digit(*cursor.at) | (*cursor.at == '-');
    const LineKind kind = number ? LineKind::record : cursor.peek(slots_.size());
    // In a file of one column, a blank line is how a missing value looks.
    const bool empty_row =
        kind == LineKind::separators || (kind == LineKind::blank && slots_.size() == 1);
    if (kind != LineKind::record && !(empty_row && request_.every_row)) {
      if (kind == LineKind::comment) block.comments.push_back(cursor.line);
      cursor.skip_line();
      return;
    }
    double* const numbers = room(block.numbers, block.rows.size(), request_.numbers.size());
    Field* const texts = room(block.texts, block.rows.size(), request_.texts.size());
    const std::size_t line = cursor.line;
    if (kind == LineKind::record) {
      block.rows.push_back({.line = line, .gaps = parse_row(cursor, ahead, numbers, texts)});
    } else {
      std::fill_n(numbers, request_.numbers.size(), NAN);
      std::fill_n(texts, request_.texts.size(), Field{});
      block.rows.push_back({.line = line, .gaps = true});
      cursor.skip_line();
    }
  }

  template <class Item>
  static Item* room(std::vector<Item>& items, std::size_t row, std::size_t width) {
    if (items.size() < (row + 1) * width) items.resize((row + 1) * width);
    return items.data() + row * width;
  }

  /// Returns whether a number is missing.
  bool parse_row(Cursor& cursor, PlainFields& ahead, double* numbers, Field* texts) const {
    const Cursor start = cursor;
    bool gaps = false;
    std::size_t column = 0;
    try {
      for (bool more = true; more; more = cursor.advance(), ++column) {
        if (read_plain_run(cursor, ahead, column, numbers)) continue;
        const Field field = cursor.field();
        if (column >= slots_.size()) {
          if (!field.text.empty()) fail_width(start);
          continue;
        }
        const Slot& slot = slots_[column];
        if (slot.text != unused) texts[slot.text] = field;
        if (slot.number == unused) continue;
        numbers[slot.number] = read_number(field.text, start, column);
        gaps = gaps || std::isnan(numbers[slot.number]);
      }
    } catch (const SyntaxError& error) {
      fail("{}: {}", table_.place(error.line, column), error.what());
    }
    if (column < slots_.size()) fail_width(start);
    return gaps;
  }

  /// The hot loop: reads plain numbers for as long as they follow each other. Returns true at the
  /// end of the row's last field, and false at the start of a field that needs more care.
  bool read_plain_run(Cursor& cursor, PlainFields& ahead, std::size_t& column,
                      double* numbers) const {
    const char separator = table_.dialect.separator;
    const Slot* slot = slots_.data() + std::min(column, slots_.size());
    const Slot* const first = slot;
    const Slot* const last = slots_.data() + slots_.size() - 1;
    const char* at = cursor.at;
    bool ended = false;
    for (; slot <= last && slot->quick; ++slot) {
      const char* end = nullptr;
      if (const auto run = slot->run > 0 ? ahead.run(at, slot->run) : PlainFields::Run{}; run.end) {
        std::memcpy(numbers + slot->number, run.values.data(), run.values.size_bytes());
        slot += run.values.size() - 1;
        at = run.last;
        end = run.end;
      } else {
        end = plain::read(at, slot->mark, numbers[slot->number]);
      }
      if (end == nullptr) break;
      if (*end != separator || slot == last || (separator == ' ' && end[1] <= ' ')) {
        end += *end == '\r' ? 1 : 0;
        ended = *end == '\n' || *end == separator;
        if (ended) at = end;
        break;
      }
      at = end + 1;
    }
    cursor.at = at;
    column += slot - first;
    return ended;
  }

  [[nodiscard]] double read_number(std::string_view cell, const Cursor& row,
                                   std::size_t column) const {
    if (options_.means_missing(cell)) return NAN;
    const Slot& slot = slots_[column];
    const NumberStyle& style = request_.styles[slot.number];
    const auto refuse = [&](std::string_view why) {
      fail("{}: {} {}", table_.place(row.line, column), in_quotes(cell), why);
    };
    Number number;
    if (plain::read(cell.data(), slot.mark, number.value) != cell.data() + cell.size()) {
      const auto with_point =
          parse_number(cell, style.mark == Mark::comma ? Mark::comma : Mark::point);
      const auto with_comma =
          style.mark == Mark::unknown ? parse_number(cell, Mark::comma) : std::nullopt;
      if (!with_point && !with_comma) {
        // A model fitted in Python takes a column of true and false for numbers.
        if (const auto truth = parse_boolean(cell); truth && request_.every_row) return *truth;
        check_width(row);
        refuse(why_no_number(cell, style.mark, slot.number < request_.features));
      }
      if (with_point && with_comma && with_point->value != with_comma->value) {
        refuse(fmt::format("could be {} or {}; say which with --decimal point or --decimal comma",
                           with_point->value, with_comma->value));
      }
      number = with_point.value_or(with_comma.value_or(number));
    }
    if (!std::isfinite(number.value)) refuse("is not a finite number");
    if (number.symbol != 0 && style.symbol != 0 && number.symbol != style.symbol) {
      refuse(fmt::format("is not in {}, as the values above it are", to_utf8({&style.symbol, 1})));
    }
    return is_numeric_marker(number.value) ? NAN : number.value;
  }

  /// --missing-values -999 also covers -999.0.
  [[nodiscard]] bool is_numeric_marker(double value) const {
    const auto& markers = options_.missing_values;
    return std::any_of(markers.begin(), markers.end(), [value](const std::string& marker) {
      const auto number = parse_number(marker, Mark::point);
      return number && number->value == value;
    });
  }

  [[nodiscard]] static std::string why_no_number(std::string_view cell, Mark mark, bool feature) {
    if (is_number(cell)) {
      return fmt::format("is not a number when the decimal mark is a {} (--decimal)",
                         mark == Mark::comma ? "comma" : "point");
    }
    return fmt::format(
        "is not a number. If it marks a missing value, list it in --missing-values{}",
        feature ? "; if the column is not numeric, use --categorical or --drop" : "");
  }

  /// A row of the wrong width puts cells in the wrong columns, so that is the error to report.
  void check_width(const Cursor& row) const {
    std::vector<Field> fields;
    Cursor(row).record(fields, slots_.size() + 1);
    if (fields.size() < slots_.size() ||
        (fields.size() > slots_.size() && !fields.back().text.empty())) {
      fail_width(row);
    }
  }

  [[noreturn]] void fail_width(Cursor row) const {
    const std::size_t line = row.line;
    const std::string_view text = trim(Cursor(row).skip_line());
    std::size_t count = 0;
    do {
      row.field();
      ++count;
    } while (row.advance());
    fail("{}: the row has {} where the table has {}{}: {}",
         table_.place(line, std::min(count, slots_.size())), count_of(count, "field"),
         slots_.size(),
         count > slots_.size() ? " (a cell that holds the separator needs quotes)" : "",
         in_quotes(text));
  }

  const Table& table_;
  const Request& request_;
  const ReadOptions& options_;
  std::vector<Slot> slots_;
  char common_mark_ = '.';
};

}  // namespace

void scan(const Table& table, const Request& request, const ReadOptions& options, bool report,
          const std::function<void(std::span<const Record>)>& use) {
  const Parser parser(table, request, options);
  const std::string& file = table.input.name();
  std::size_t comments = 0;
  std::size_t first_comment = 0;
  Chunker chunker = table.chunks(options);
  run_pipeline<Block>(
      chunker, options.threads,
      [&parser](const Chunk& chunk, Block& block) { parser.parse(chunk, block); },
      [&](const Chunk& chunk, const Block& block) {
        use(block.rows);
        if (block.error) std::rethrow_exception(block.error);
        if (comments == 0 && !block.comments.empty()) first_comment = block.comments[0];
        comments += block.comments.size();
        if (report && block.totals_line > 0) {
          options.notice(
              fmt::format("{}, line {}: left out the row of totals, and any notes below it", file,
                          block.totals_line));
        }
        options.progress(static_cast<double>(chunk.position) /
                         static_cast<double>(table.input.size()));
      });
  if (report && comments > 0) {
    // Predictions are expected to match the rows one for one.
    (request.every_row ? options.warning : options.notice)(
        fmt::format("{}: skipped {} among the rows, the first on line {}", file,
                    count_of(comments, "comment"), first_comment));
  }
}

ReadOptions part_of_pass(const ReadOptions& options, std::span<const Table> tables,
                         std::size_t index) {
  double before = 0;
  double total = 0;
  for (std::size_t t = 0; t < tables.size(); ++t) {
    if (t == index) before = total;
    total += static_cast<double>(tables[t].input.size());
  }
  ReadOptions part = options;
  part.progress = [=, size = static_cast<double>(tables[index].input.size())](double fraction) {
    options.progress((before + fraction * size) / total);
  };
  return part;
}

}  // namespace navereg::io
