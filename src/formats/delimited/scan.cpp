

#include <algorithm>
#include <cmath>
#include <cstring>

#include "formats/delimited/file.hpp"
#include "formats/delimited/plain_fields.hpp"
#include "formats/delimited/totals.hpp"
#include "formats/pipeline.hpp"
#include "formats/plain_number.hpp"
#include "message/error.hpp"
#include "message/text.hpp"

namespace navereg::table {
namespace {

/// The rows of one chunk. The vectors only grow, so that a recycled block costs nothing.
struct Block {
  std::vector<Record> rows;
  std::vector<double> numbers;
  std::vector<Field> texts;
  std::vector<std::size_t> comments;    ///< Lines that start with # and could have been rows.
  std::vector<std::size_t> short_rows;  ///< The lines of rows that end early.
  std::vector<std::pair<std::size_t, std::string_view>> markers;  ///< Gaps such as ?, by column.
  std::size_t totals_line = 0;
  std::size_t totals = 0;
  std::exception_ptr error;  ///< What stopped the parser after `rows`.
};

class Parser {
 public:
  Parser(const DelimitedFile& file, const Request& request, const ReadOptions& options)
      : file_(file), request_(request), options_(options), slots_(file.names().size()) {
    const char separator = file.dialect().separator;
    const auto& markers = options.missing_values;
    const bool numeric_marker = std::any_of(markers.begin(), markers.end(), is_number);
    for (std::size_t k = 0; k < request.numbers.size(); ++k) {
      Slot& slot = slots_[request.numbers[k]];
      slot.number = static_cast<std::uint32_t>(k);
      // With no usable mark the quick path takes whole numbers only, as a digit never matches.
      const char mark = static_cast<char>(request.styles[k].mark);
      slot.mark = mark == separator || mark == '\0' ? '0' : mark;
      slot.quick = !numeric_marker && std::ranges::none_of(request.styles[k].markers, is_number);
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
    block.short_rows.clear();
    block.markers.clear();
    block.totals = 0;
    block.error = nullptr;
    const Totals totals =
        request_.every_row ? Totals() : find_totals(chunk, file_.dialect(), slots_.size());
    PlainFields ahead(chunk.text(), file_.dialect().separator, common_mark_);
    try {
      for (Cursor cursor(chunk.text(), chunk.line, file_.dialect()); !cursor.done();) {
        if (cursor.at == totals.start) {
          block.totals = totals.rows;
          block.totals_line = cursor.line;
          break;
        }
        const Cursor start = cursor;
        parse_line(cursor, ahead, block);
        const bool ends_short =
            cursor.done() && !block.short_rows.empty() && block.short_rows.back() == start.line;
        if (ends_short && chunk.last && chunk.cut_off) {
          block.rows.pop_back();
          fail_width(start, " and no line end, so the file seems to be cut off");
        }
      }
    } catch (const DataError&) {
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
    const LineKind kind = cursor.peek(slots_.size());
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
      block.rows.push_back({.line = line, .gaps = parse_row(cursor, ahead, numbers, texts, block)});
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
  bool parse_row(Cursor& cursor, PlainFields& ahead, double* numbers, Field* texts,
                 Block& block) const {
    const Cursor start = cursor;
    bool gaps = false;
    std::size_t column = 0;
    try {
      for (bool more = true; more; more = cursor.advance(), ++column) {
        if (read_plain_run(cursor, ahead, column, numbers)) continue;
        const Field field = cursor.field();
        if (column >= slots_.size()) {
          if (field.filled() && !file_.ignores_cells_beyond()) fail_width(start);
          continue;
        }
        const Slot& slot = slots_[column];
        if (slot.text != unused) texts[slot.text] = field;
        if (slot.number == unused) continue;
        numbers[slot.number] = read_number(field.text, start, column, block);
        gaps = gaps || std::isnan(numbers[slot.number]);
      }
    } catch (const SyntaxError& error) {
      fail("{}: {}", file_.place(error.line, column), error.what());
    }
    if (column >= slots_.size()) return gaps;
    // Between runs of spaces an empty cell leaves no trace, so any column might be the one lost.
    if (file_.dialect().separator == ' ') fail_width(start);
    block.short_rows.push_back(start.line);
    for (const Slot& slot : std::span(slots_).subspan(column)) {
      if (slot.text != unused) texts[slot.text] = {};
      if (slot.number != unused) numbers[slot.number] = NAN;
      gaps = gaps || slot.number != unused;
    }
    return gaps;
  }

  /// The hot loop: reads plain numbers for as long as they follow each other. Returns true at the
  /// end of the row's last field, and false at the start of a field that needs more care.
  bool read_plain_run(Cursor& cursor, PlainFields& ahead, std::size_t& column,
                      double* numbers) const {
    const char separator = file_.dialect().separator;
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

  double read_number(std::string_view cell, const Cursor& row, std::size_t column,
                     Block& block) const {
    if (means_missing(options_, cell)) return NAN;
    const Slot& slot = slots_[column];
    if (double value = 0; plain::read(cell.data(), slot.mark, value) == cell.data() + cell.size() &&
                          std::isfinite(value)) {
      return is_listed_gap(value, request_.styles[slot.number], options_) ? NAN : value;
    }
    // A model fitted to a matrix takes a column of true and false for numbers.
    const CellValue read =
        read_cell(cell, request_.styles[slot.number], options_, request_.every_row);
    if (read.marker) block.markers.emplace_back(column, cell);
    if (read.fault == CellValue::Fault::none) return read.value;
    check_width(row);
    throw CellError(
        fmt::format("{}: {} {}", file_.place(row.line, column), in_quotes(cell), read.why),
        row.line);
  }

  /// A row of the wrong width puts cells in the wrong columns, so that is the error to report.
  void check_width(const Cursor& row) const {
    if (file_.ignores_cells_beyond()) return;
    std::vector<Field> fields;
    Cursor(row).record(fields, slots_.size() + 1);
    if (fields.size() < slots_.size() ||
        (fields.size() > slots_.size() && fields.back().filled())) {
      fail_width(row);
    }
  }

  [[noreturn]] void fail_width(Cursor row, std::string_view more = {}) const {
    const std::size_t line = row.line;
    const std::string_view text = trim(Cursor(row).skip_line());
    std::size_t count = 0;
    do {
      row.field();
      ++count;
    } while (row.advance());
    fail("{}: the row has {} where the table has {}{}: {}",
         file_.place(line, std::min(count, slots_.size())), count_of(count, "field"), slots_.size(),
         count > slots_.size() ? " (a cell that holds the separator needs quotes)" : more,
         in_quotes(text));
  }

  const DelimitedFile& file_;
  const Request& request_;
  const ReadOptions& options_;
  std::vector<Slot> slots_;
  char common_mark_ = '.';
};

/// What the blocks of one pass met besides plain rows.
class Irregularities {
 public:
  void add(const Block& block) {
    comments_.add(block.comments);
    short_rows_.add(block.short_rows);
    for (const auto& [column, marker] : block.markers) markers_.add(column, marker);
    if (block.totals > 0) totals_ = {block.totals, block.totals_line};
  }

  void report(const DelimitedFile& file, bool every_row, const ReadOptions& options) const {
    if (totals_.count > 0) {
      notify(options, "totals",
             fmt::format("{}, line {}: left out {} of totals, and any notes below", file.name(),
                         totals_.first, count_of(totals_.count, "row")));
    }
    if (comments_.count > 0) {
      // Predictions are expected to match the rows one for one.
      (every_row ? warn : notify)(
          options, "comments",
          fmt::format("{}: skipped {} among the rows, the first on line {}", file.name(),
                      count_of(comments_.count, "comment"), comments_.first),
          {});
    }
    if (short_rows_.count > 0) {
      notify(
          options, "short_rows",
          fmt::format(
              "{}: the last cells are absent from {}, the first on line {}; they count as missing",
              file.name(), count_of(short_rows_.count, "row"), short_rows_.first));
    }
    markers_.report(file.name(), file.names(), options);
  }

 private:
  struct Lines {
    std::size_t count = 0;
    std::size_t first = 0;

    void add(const std::vector<std::size_t>& lines) {
      if (count == 0 && !lines.empty()) first = lines[0];
      count += lines.size();
    }
  };

  Lines comments_, short_rows_, totals_;
  MarkerCount markers_;
};

}  // namespace

void DelimitedFile::scan(const Request& request, const ReadOptions& options,
                         const std::function<void(std::span<const Record>)>& use) const {
  const Parser parser(*this, request, options);
  Irregularities found;
  Chunker chunker = chunks(options);
  run_pipeline<Block>(
      chunker, options.threads,
      [&parser](const Chunk& chunk, Block& block) { parser.parse(chunk, block); },
      [&](const Chunk& chunk, const Block& block) {
        use(block.rows);
        if (block.error) std::rethrow_exception(block.error);
        found.add(block);
        show_progress(options, static_cast<double>(chunk.position) / heading_.bytes);
      });
  found.report(*this, request.every_row, options);
}

}  // namespace navereg::table
