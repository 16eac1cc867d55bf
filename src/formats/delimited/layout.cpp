#include "formats/delimited/layout.hpp"

#include <algorithm>
#include <map>
#include <tuple>
#include <unordered_set>

#include "formats/cells.hpp"
#include "formats/delimited/subheader.hpp"
#include "formats/limits.hpp"
#include "message/error.hpp"
#include "message/text.hpp"

namespace navereg::table {
namespace {

constexpr std::size_t lines_examined = 200;
constexpr std::size_t cells_examined = 64;

bool is_gap(std::string_view cell) { return is_missing(cell) || is_gap_marker(cell); }
bool is_word(const Field& field) { return !is_gap(field.text) && !is_number(field.text); }

/// The header that pandas gives a frame without names: an empty cell, then 0, 1, 2, …
bool counts_columns(const std::vector<Field>& fields) {
  for (std::size_t j = 1; j < fields.size(); ++j) {
    if (fields[j].text != std::to_string(j - 1)) return false;
  }
  return fields.size() > 2 && fields[0].text.empty();
}

/// One record of the excerpt, as one dialect reads it.
struct Line {
  std::string_view text;  ///< Its first physical line.
  std::size_t number = 0;
  std::size_t end = 0;
  std::size_t next_number = 0;
  std::vector<Field> fields;
  std::string error;  ///< Why it could not be read, if so.
  bool hash = false;  ///< It starts with #.
  std::size_t filled = 0;
  std::size_t extent = 0;   ///< Up to the last field that is filled.
  std::size_t numbers = 0;  ///< Among the first few fields, as are `words`.
  std::size_t words = 0;

  void count() {
    for (std::size_t j = 0; j < fields.size(); ++j) {
      if (fields[j].text.empty()) continue;
      ++filled;
      extent = j + 1;
      if (j >= cells_examined || is_gap(fields[j].text)) continue;
      ++(is_number(fields[j].text) ? numbers : words);
    }
  }
};

std::vector<Line> split_lines(const Excerpt& excerpt, Dialect dialect) {
  std::vector<Line> lines;
  Cursor cursor(excerpt.text, excerpt.line, dialect);
  for (std::size_t seen = 0; !cursor.done() && seen < lines_examined;) {
    if (*cursor.at != '#' && cursor.peek(0) != LineKind::record) {
      cursor.skip_line();
      continue;
    }
    Cursor after_line = cursor;
    Line line{.text = after_line.skip_line(), .number = cursor.line, .hash = *cursor.at == '#'};
    // NumPy writes the header as a comment, so comments are split too.
    const bool comment = line.text.starts_with("# ");
    if (comment) cursor = Cursor({cursor.at + 2, after_line.at}, cursor.line, dialect);
    try {
      cursor.record(line.fields, max_columns + 1);
    } catch (const SyntaxError& error) {
      if (error.unclosed && !excerpt.whole && !line.hash && seen > 0) break;
      line.error = error.what();
    }
    if (comment || !line.error.empty()) cursor = after_line;
    line.end = cursor.at - excerpt.text.data();
    line.next_number = cursor.line;
    line.count();
    seen += line.hash ? 0 : 1;
    // Of a long run of comments, only the last can be the header.
    if (comment && lines.size() > lines_examined && lines.back().hash) lines.pop_back();
    lines.push_back(std::move(line));
    if (lines.size() > 10 * lines_examined) break;
  }
  return lines;
}

/// The excerpt as a table in one dialect.
class Reading {
 public:
  Reading(const Excerpt& excerpt, const std::unordered_set<std::string>& expected, Dialect dialect)
      : excerpt_(&excerpt), dialect_(dialect), lines_(split_lines(excerpt, dialect)) {
    keep_expected_hashes(expected);
    find_width();
    if (excerpt.header != false) find_named_header(expected);
    if (excerpt.header != false && header_ == none) guess_header();
    first_row_ = header_ == none ? first_headless_row() : header_ + 1;
  }

  /// Rewards rows of one width, the expected names, and cells that are numbers.
  [[nodiscard]] double score() const {
    double rows = 0;
    double regular = 0;
    double numbers = 0;
    double cells = 0;
    for (std::size_t i = header_ == none ? 0 : header_; i < lines_.size(); ++i) {
      const Line& line = lines_[i];
      if (line.hash && i != header_) continue;
      ++rows;
      regular += fits(line) && line.error.empty() ? 1 : 0;
      if (i == header_) continue;
      numbers += static_cast<double>(line.numbers);
      cells += static_cast<double>(line.numbers + line.words);
    }
    const char separator = dialect_.separator;
    if (width_ < 2 && separator != no_separator) return named_ && header_cells() > 1 ? 1.9 : -1;
    // Commas and spaces also occur within cells, and any text at all can pass as one column.
    const double prior = separator == no_separator              ? -0.25
                         : separator == ',' || separator == ' ' ? 0.0
                                                                : 0.3;
    const double names = !named_ ? 0.0 : header_cells() + 1 == usual_extent() ? 1.5 : 2.0;
    // A short header marks write.table, whose first escaped quote may be far down the file.
    const double habit = dialect_.backslash && header_short() ? 1e-3 : 0.0;
    return prior + names + habit + regular / std::max(rows, 1.0) +
           0.5 * numbers / std::max(cells, 1.0);
  }

  [[nodiscard]] Layout layout() const {
    const auto is_row = [](const Line& line) { return !line.text.starts_with("# "); };
    if (header_ == none && std::none_of(lines_.begin(), lines_.end(), is_row)) {
      fail("{} holds no table, only comments or separators", excerpt_->name);
    }
    Layout layout{.dialect = dialect_, .data_line = excerpt_->line};
    for (std::size_t i = 0; i < first_row_; ++i) {
      layout.data_offset = lines_[i].end;
      layout.data_line = lines_[i].next_number;
      if (i == header_ || lines_[i].hash) continue;
      if (i > header_) {
        layout.subheaders.emplace_back(lines_[i].number, trim(lines_[i].text));
      } else if (layout.skipped++ == 0) {
        layout.title = trim(lines_[i].text);
      }
    }
    layout.width = usual_extent();
    if (header_ != none) take_header(layout);
    if (layout.width > max_columns) {
      fail("{} passes the limit of {} columns", excerpt_->name, max_columns);
    }
    return layout;
  }

  /// A survey may put two lines under its header, so a line is judged without the next ones.
  void pass_over_subheaders() {
    constexpr std::size_t most_subheaders = 3;
    if (header_ == none) return;
    for (std::size_t count = std::min(most_subheaders, rows().size() / 3); count > 0; --count) {
      std::vector<const std::vector<Field>*> below;
      for (const Line& line : rows().subspan(count)) {
        if (!line.hash) below.push_back(&line.fields);
      }
      const auto continues = [&](const Line& line) {
        return !line.hash && line.error.empty() &&
               continues_header(line.fields, below, excerpt_->gaps);
      };
      if (!std::ranges::all_of(rows().first(count), continues)) continue;
      first_row_ += count;
      return;
    }
  }

  /// write.table gives the row labels no field in the header.
  [[nodiscard]] bool header_short() const {
    if (header_ == none || header_cells() + 1 != usual_extent()) return false;
    const auto longer = [&](const Line& line) { return line.hash || line.fields.size() >= width_; };
    return !rows().empty() &&
           10 * std::count_if(rows().begin(), rows().end(), longer) >= 9 * std::ssize(rows());
  }

 private:
  static constexpr std::size_t none = SIZE_MAX;

  [[nodiscard]] std::span<const Line> rows() const { return std::span(lines_).subspan(first_row_); }
  [[nodiscard]] std::size_t header_cells() const { return lines_[header_].fields.size(); }
  [[nodiscard]] bool fits(const Line& line) const {
    return line.fields.size() + 1 >= width_ && line.extent <= width_;
  }

  /// "# rooms" starts a name rather than a comment, if that name is asked for.
  void keep_expected_hashes(const std::unordered_set<std::string>& expected) {
    for (Line& line : lines_) {
      if (!line.text.starts_with("# ") || line.fields.empty()) continue;
      std::string_view& first = line.fields[0].text;
      const std::string_view whole(line.text.data(), first.data() + first.size());
      if (expected.contains(fold_case(whole))) first = whole;
    }
  }

  /// The width of the lines that hold most of the cells; a title holds few.
  void find_width() {
    std::map<std::size_t, std::size_t> cells;
    const bool all_hash = std::all_of(lines_.begin(), lines_.end(), [](auto& l) { return l.hash; });
    for (const Line& line : lines_) {
      if (!line.hash || all_hash) cells[line.fields.size()] += line.fields.size();
    }
    for (std::size_t most = 0; const auto& [width, count] : cells) {
      if (count >= most) std::tie(width_, most) = std::pair(width, count);
    }
  }

  /// The line with the expected names, unless rows of data come before it.
  void find_named_header(const std::unordered_set<std::string>& expected) {
    std::tuple<bool, std::size_t, std::size_t> best{};
    bool full_seen = false;
    for (std::size_t i = 0; i < lines_.size(); ++i) {
      const Line& line = lines_[i];
      if (header_ != none && line.numbers > 0 && !line.hash && std::get<0>(best) &&
          lines_[header_].filled + 1 >= width_) {
        break;
      }
      // A number is a name only in the first full line; further down it is a value.
      const std::size_t matches =
          std::count_if(line.fields.begin(), line.fields.end(), [&](const Field& field) {
            return expected.contains(fold_case(field.unescaped())) &&
                   (!full_seen || !is_number(field.text));
          });
      const std::tuple rank(fits(line), matches, line.filled);
      const bool possible = line.hash ? fits(line) : fits(line) || line.fields.size() > 1;
      if (matches > 0 && possible && rank >= best) std::tie(header_, best) = std::pair(i, rank);
      if (line.hash || !fits(line) || 2 * line.filled <= width_) continue;
      if (line.numbers >= 2 && !is_word(line.fields[0])) break;
      full_seen = true;
    }
    named_ = header_ != none;
  }

  /// The first full line, if it has a word above a column of numbers or no number at all.
  void guess_header() {
    const auto full = [&](const Line& line) {
      const bool lone = line.filled == 1 && width_ > 1 && !line.fields[0].text.empty();
      return !line.text.starts_with("# ") && fits(line) && 2 * line.filled >= width_ && !lone;
    };
    const auto first = std::find_if(lines_.begin(), lines_.end(), full);
    if (first == lines_.end()) return;
    bool header = excerpt_->header == true || (first->numbers == 0 && first->words > 0) ||
                  counts_columns(first->fields);
    const std::size_t shift = first->fields.size() + 1 == width_ ? 1 : 0;
    for (std::size_t j = 0; j < std::min(first->fields.size(), cells_examined) && !header; ++j) {
      const auto below = [&](bool number) {
        return std::count_if(first + 1, lines_.end(), [&](const Line& line) {
          if (j + shift >= line.fields.size()) return false;
          return number ? is_number(line.fields[j + shift].text) : is_word(line.fields[j + shift]);
        });
      };
      header = is_word(first->fields[j]) && below(true) > below(false);
    }
    if (header) header_ = first - lines_.begin();
  }

  /// Without a header, only a line that cannot be a row is taken for a title.
  [[nodiscard]] std::size_t first_headless_row() const {
    std::size_t first = 0;
    for (; first < lines_.size(); ++first) {
      const Line& line = lines_[first];
      const bool title = width_ > 1 && line.fields.size() == 1 && line.words == 1;
      if (!title && !line.text.starts_with("# ")) break;
    }
    return first;
  }

  /// The width less the trailing columns that no row fills. One empty last column in a short
  /// excerpt may yet be filled further on; that is then reported as a row too long.
  [[nodiscard]] std::size_t usual_extent() const {
    std::size_t extent = 0;
    for (const Line& line : rows()) {
      if (!line.hash && line.fields.size() == width_) extent = std::max(extent, line.extent);
    }
    return extent > 0 ? extent : std::max<std::size_t>(width_, 1);
  }

  void take_header(Layout& layout) const {
    const Line& header = lines_[header_];
    if (!header.error.empty()) {
      fail("{}, line {}, column {}: {}", excerpt_->name, header.number, header.fields.size() + 1,
           header.error);
    }
    layout.header = header.fields;
    layout.header_commented =
        header.text.starts_with("# ") && header.fields[0].text.data() != header.text.data();
    layout.header_short = header_short();
    if (layout.header_short) return check_row_labels();
    // An unnamed last column counts only if most rows fill it. A value here and there is more
    // likely to have been pushed out by a stray separator.
    const auto beyond = [&](const Line& line) { return line.extent > header.extent; };
    const bool unnamed =
        2 * std::count_if(rows().begin(), rows().end(), beyond) > std::ssize(rows());
    layout.width =
        unnamed ? std::clamp(layout.width, header.extent, header_cells()) : header.extent;
    layout.width = std::max<std::size_t>(layout.width, 1);
  }

  /// If the first cells are no labels, the header has lost a name, and nobody knows which.
  void check_row_labels() const {
    std::unordered_set<std::string_view> labels;
    for (const Line& line : rows()) {
      if (line.hash || line.fields.empty()) continue;
      const std::string_view label = line.fields[0].text;
      const bool quoted = trim(line.text).starts_with('"');
      const bool measured = !quoted && is_number(label) && label.find_first_of(".,-") != label.npos;
      if (labels.insert(label).second && !measured) continue;
      fail(
          "{}, line {}: the header has {} but the rows have {}, and the first column ({} on line "
          "{}) does not hold row labels; add the missing name, or see {}",
          excerpt_->name, lines_[header_].number, count_of(header_cells(), "field"),
          header_cells() + 1, in_quotes(label), line.number, mention("separator"));
    }
  }

  const Excerpt* excerpt_;
  Dialect dialect_;
  std::vector<Line> lines_;
  std::size_t width_ = 0;
  std::size_t header_ = none;
  std::size_t first_row_ = 0;
  bool named_ = false;  ///< The header holds an expected name.
};

}  // namespace

Layout find_layout(const Excerpt& excerpt) {
  std::unordered_set<std::string> expected;
  for (const std::string& name : excerpt.expected) expected.insert(fold_case(name));
  const auto occurs = [&](auto part) { return excerpt.text.find(part) != excerpt.text.npos; };
  // In order of preference when scores are equal.
  std::string separators{'\t', ';', '|', ',', ' ', no_separator};
  std::erase_if(separators, [&](char c) { return c != no_separator && !occurs(c); });
  if (excerpt.separator) separators.assign(1, *excerpt.separator);

  std::optional<Reading> best;
  double best_score = 0;
  for (const char separator : separators) {
    bool escapes_likely = occurs("\\\"");
    for (const bool backslash : {false, true}) {
      if (backslash && !escapes_likely) continue;
      Reading reading(excerpt, expected, {separator, backslash});
      escapes_likely = escapes_likely || reading.header_short();
      const double score = reading.score();
      if (best && score <= best_score + 1e-9) continue;
      best = std::move(reading);
      best_score = score;
    }
  }
  best.value().pass_over_subheaders();
  return best.value().layout();
}

}  // namespace navereg::table
