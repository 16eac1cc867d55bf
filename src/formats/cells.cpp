#include "formats/cells.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdlib>
#include <limits>
#include <utility>

#include "message/text.hpp"

namespace navereg::table {
namespace {

bool equals_lower(std::string_view text, std::string_view lower) {
  return std::equal(text.begin(), text.end(), lower.begin(), lower.end(),
                    [](char a, char b) { return is_letter(a) && (a | 0x20) == b; });
}

/// Rewrites typographic characters as ASCII, with $ for any currency sign, which is kept in
/// `symbol`. Returns false at a character that no number holds.
bool to_ascii_numeral(std::string_view cell, std::string& ascii, char32_t& symbol) {
  for (char32_t c : code_points(cell)) {
    if (c >= 0xFF01 && c <= 0xFF5E) c -= 0xFEE0;  // Full-width forms.
    if ((c >= 0xA2 && c <= 0xA5) || (c >= 0x20A0 && c <= 0x20BF) || c == U'฿' || c == U'￥') {
      symbol = std::exchange(c, '$');
    } else if (c == 0x2212 || (c >= 0x2010 && c <= 0x2013)) {
      c = '-';
    } else if (c == 0xA0 || c == 0x2007 || c == 0x2009 || c == 0x202F || c == 0x3000) {
      c = ' ';
    } else if (c == 0x2019) {
      c = '\'';
    }
    if (c >= 0x80) return false;
    ascii += static_cast<char>(c);
  }
  return true;
}

/// Strips the sign, brackets, and percent or currency sign around the digits, at most one of each.
bool strip_ornaments(std::string_view& text, bool& negative, char& symbol) {
  bool has_sign = false;
  for (text = trim(text); text.size() > 1; text = trim(text)) {
    const char first = text.front();
    const char last = text.back();
    if (!has_sign && first == '(' && last == ')') {
      has_sign = negative = true;
      text = text.substr(1, text.size() - 2);
    } else if (!has_sign && (first == '-' || first == '+')) {
      has_sign = true;
      negative = first == '-';
      text.remove_prefix(1);
    } else if (!has_sign && last == '-') {
      has_sign = negative = true;
      text.remove_suffix(1);
    } else if (symbol == 0 && (first == '$' || first == '%' || text.starts_with("R$"))) {
      symbol = first == '%' ? '%' : '$';
      text.remove_prefix(first == 'R' ? 2 : 1);
    } else if (symbol == 0 && (last == '$' || last == '%')) {
      symbol = last;
      text.remove_suffix(1);
    } else {
      break;
    }
  }
  return !text.empty();
}

std::string_view take_digits(std::string_view& text) {
  const auto count = std::find_if_not(text.begin(), text.end(), is_digit) - text.begin();
  const std::string_view digits = text.substr(0, count);
  text.remove_prefix(count);
  return digits;
}

/// Moves the digits before the decimal mark to `plain`. Returns false for improper groups.
bool take_whole_part(std::string_view& text, Mark mark, std::string& plain) {
  plain = take_digits(text);
  const char other = mark == Mark::comma ? '.' : ',';
  if (text.empty() || (text[0] != other && text[0] != ' ' && text[0] != '\'')) return true;
  if (plain.empty() || plain.size() > 3 || plain[0] == '0') return false;
  const char separator = text[0];
  std::string_view group;
  while (text.starts_with(separator)) {
    text.remove_prefix(1);
    group = take_digits(text);
    const bool indian = group.size() == 2 && separator == ',';  // 12,34,567
    if (group.size() != 3 && !indian) return false;
    plain += group;
  }
  return group.size() == 3;
}

std::optional<long> take_exponent(std::string_view text) {
  if (text.empty()) return 0;
  if (text[0] != 'e' && text[0] != 'E') return std::nullopt;
  text.remove_prefix(1);
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  const std::string_view digits = take_digits(text);
  if (digits.empty() || !text.empty()) return std::nullopt;
  long value = 0;
  for (const char c : digits) value = std::min(10 * value + (c - '0'), 100'000L);
  return negative ? -value : value;
}

std::optional<double> parse_magnitude(std::string_view text, Mark mark, long exponent) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  if (equals_lower(text, "inf") || equals_lower(text, "infinity")) return infinity;
  std::string plain;
  if (!take_whole_part(text, mark, plain)) return std::nullopt;
  if (text.starts_with(static_cast<char>(mark))) {
    text.remove_prefix(1);
    const std::string_view fraction = take_digits(text);
    if (fraction.empty() && mark == Mark::comma) return std::nullopt;
    plain += fraction;
    exponent -= static_cast<long>(fraction.size());
  }
  const auto written = take_exponent(text);
  if (plain.empty() || !written) return std::nullopt;
  exponent += *written;
  plain.erase(0, std::min(plain.find_first_not_of('0'), plain.size() - 1));
  plain += 'e' + std::to_string(exponent);
#ifdef __cpp_lib_to_chars  // It is faster, where the standard library has it for doubles.
  double value = 0.0;
  if (std::from_chars(plain.data(), plain.data() + plain.size(), value).ec == std::errc())
    return value;
#endif
  return std::strtod(plain.c_str(), nullptr);  // With no decimal mark, the locale does not matter.
}

bool is_month_name(std::string_view word) {
  static constexpr std::array<std::string_view, 12> months{
      "january", "february", "march",     "april",   "may",      "june",
      "july",    "august",   "september", "october", "november", "december"};
  return word.size() >= 3 && std::any_of(months.begin(), months.end(), [&](std::string_view month) {
           return equals_lower(word, month.substr(0, word.size()));
         });
}

/// The cell's outline: Y for four digits that could be a year, n for one or two, N for other runs,
/// M for a month's name, and the rest as it is.
std::string date_outline(std::string_view cell) {
  std::string outline;
  while (!cell.empty()) {
    const auto letters = std::find_if_not(cell.begin(), cell.end(), is_letter) - cell.begin();
    if (const std::string_view digits = take_digits(cell); !digits.empty()) {
      const bool year = digits.size() == 4 && digits >= "1600" && digits < "2300";
      outline += year ? 'Y' : digits.size() <= 2 ? 'n' : 'N';
    } else if (letters > 0) {
      const std::string_view word = cell.substr(0, letters);
      outline += is_month_name(word) ? "M" : fold_case(word);
      cell.remove_prefix(letters);
    } else {
      outline += cell[0];
      cell.remove_prefix(1);
    }
  }
  return outline;
}

}  // namespace

std::optional<Number> parse_number(std::string_view cell, Mark mark) {
  constexpr std::size_t longest = 2000;  // A double written out in full is shorter.
  if (cell.size() > longest) return std::nullopt;
  Number number;
  std::string ascii;
  if (!is_ascii(cell)) {
    if (!to_ascii_numeral(cell, ascii, number.symbol)) return std::nullopt;
    cell = ascii;
  }
  bool negative = false;
  char symbol = 0;
  if (!strip_ornaments(cell, negative, symbol)) return std::nullopt;
  const auto magnitude = parse_magnitude(cell, mark, symbol == '%' ? -2 : 0);
  if (!magnitude) return std::nullopt;
  number.value = negative ? -*magnitude : *magnitude;
  if (number.symbol == 0) number.symbol = static_cast<unsigned char>(symbol);
  return number;
}

bool is_number(std::string_view cell) {
  return parse_number(cell, Mark::point) || parse_number(cell, Mark::comma);
}

bool is_missing(std::string_view cell) {
  // Not in any case, and not None: Na, Nan and None are also an element, a name and a level.
  static constexpr std::array<std::string_view, 16> spellings{
      "NA",   "na",   "N/A",  "n/a",  "N/a",  "NaN",  "nan", "NAN",
      "-nan", "null", "NULL", "Null", "#N/A", "<NA>", "NaT", "\\N"};
  return cell.empty() || (cell.size() <= 4 &&
                          std::find(spellings.begin(), spellings.end(), cell) != spellings.end());
}

bool is_gap_marker(std::string_view cell) {
  static constexpr std::array<std::string_view, 19> markers{
      "?", ".",       "..",      "...",   "…",      "-",     "--",     "---",     "–",     "—",
      ":", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"};
  return std::find(markers.begin(), markers.end(), cell) != markers.end();
}

std::string_view without_suffix(std::string_view cell) {
  if (cell.starts_with(": ")) return cell.substr(0, 1);
  const std::string_view suffix = unit_after_number(cell);
  if (suffix.empty() || is_number(cell)) return cell;
  return trim(cell.substr(0, cell.size() - suffix.size()));
}

std::optional<bool> parse_boolean(std::string_view cell) {
  if (equals_lower(cell, "true")) return true;
  if (equals_lower(cell, "false")) return false;
  return std::nullopt;
}

bool is_date(std::string_view cell) {
  if (cell.size() > 48) return false;
  static constexpr std::array<std::string_view, 26> outlines{
      "Y-n-n", "Y/n/n", "Y.n.n", "n/n/Y", "n-n-Y",  "n.n.Y", "n. n. Y", "n/n/n", "n.n.n",
      "n M Y", "n-M-Y", "n-M-n", "n/M/Y", "n. M Y", "nMY",   "M n, Y",  "M n Y", "Y-M-n",
      "Y-n",   "n/Y",   "M Y",   "M-Y",   "M-n",    "Yqn",   "Y-qn",    "Y-wn"};
  const std::string outline = date_outline(cell);
  // What cannot be a month ends a span of years, as in 1960-64, and such spans are levels.
  if (outline == "Y-n" && cell.size() == 7 && cell.substr(5) > "12") return false;
  const auto is_time = [](std::string_view rest) {
    return rest.starts_with("n:n") && !rest.starts_with("n:n-n:n");
  };
  return is_time(outline) || std::any_of(outlines.begin(), outlines.end(), [&](auto date) {
           if (!outline.starts_with(date)) return false;
           const std::string_view rest = std::string_view(outline).substr(date.size());
           const auto time = rest.find_first_not_of("t, ");
           return rest.empty() || (time != rest.npos && time > 0 && is_time(rest.substr(time)));
         });
}

std::string_view unit_after_number(std::string_view cell) {
  const std::size_t end = cell.find_first_not_of("0123456789.,+- ");
  if (end == cell.npos || cell.size() - end > 12 || !is_number(cell.substr(0, end))) return {};
  return cell.substr(end);
}

}  // namespace navereg::table
