#include "formats/arrow/cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <vector>

#include "formats/arrow/metadata.hpp"

namespace navereg::table {
namespace {

bool is_one_of(std::string_view format, std::string_view letters) {
  return format.size() == 1 && format.find_first_of(letters) == 0;
}

bool is_polars_integer(std::string_view format) {
  return format == "_pli128" || format == "_plu128";
}

/// A timestamp is stored in UTC. In any other zone its day would take that zone's rules to find.
bool tells_the_day(std::string_view format) {
  if (!format.starts_with("ts")) return format.starts_with("td");
  const std::string_view zone = format.substr(format.find(':') + 1);
  return zone.empty() || zone == "UTC" || zone == "Etc/UTC" || zone == "+00:00";
}

double from_half_precision(std::uint16_t bits) {
  const int exponent = (bits >> 10) & 0x1F;
  const int fraction = bits & 0x3FF;
  double size = std::ldexp(exponent == 0 ? 2 * fraction : 0x400 + fraction, exponent - 25);
  if (exponent == 0x1F) size = fraction == 0 ? INFINITY : NAN;
  return (bits & 0x8000) != 0 ? -size : size;
}

/// The digits of an unsigned integer whose words start with the lowest.
std::string digits_of_words(std::vector<std::uint32_t> words) {
  std::string digits;
  do {
    std::uint64_t remainder = 0;
    for (auto word = words.rbegin(); word != words.rend(); ++word) {
      const std::uint64_t value = remainder << 32U | *word;
      *word = static_cast<std::uint32_t>(value / 10);
      remainder = value % 10;
    }
    digits.insert(digits.begin(), static_cast<char>('0' + remainder));
  } while (std::ranges::any_of(words, [](std::uint32_t word) { return word != 0; }));
  return digits;
}

}  // namespace

ArrowContent arrow_content(const ArrowSchema& schema) {
  const std::string_view format = schema.format;
  const std::string_view extension = arrow_extension(schema);
  if (extension == "pandas.period") return ArrowContent::other_times;
  if (extension == "pandas.interval" && format == "+s" && schema.n_children == 2) {
    const bool numeric = arrow_content(*schema.children[0]) == ArrowContent::numbers;
    return numeric ? ArrowContent::intervals : ArrowContent::other;
  }
  if (is_one_of(format, "ncCsSiIlLefg") || format.starts_with("d:") || is_polars_integer(format))
    return ArrowContent::numbers;
  if (format == "b") return ArrowContent::truths;
  if (is_one_of(format, "uU") || format == "vu") return ArrowContent::strings;
  if (tells_the_day(format)) return ArrowContent::days;
  return format.starts_with('t') ? ArrowContent::other_times : ArrowContent::other;
}

ArrowCells::ArrowCells(const ArrowSchema& schema, const ArrowArray& array)
    : schema_(schema), array_(array), format_(schema.format) {
  if (format_ == "+s") {
    brackets_ = pandas_interval_brackets(schema);
  } else if (is_polars_integer(format_)) {
    words_ = 4;
    signed_ = format_ == "_pli128";
  } else if (format_.starts_with("d:")) {
    // "d:precision,scale" or "d:precision,scale,bits".
    const std::string sizes(format_.substr(format_.find(',') + 1));
    unit_ = std::pow(10.0, std::stoi(sizes));
    const std::size_t comma = sizes.find(',');
    words_ = (comma == std::string::npos ? 128 : std::stoi(sizes.substr(comma + 1))) / 32;
  }
}

const char* ArrowCells::bytes(std::int64_t buffer) const {
  return static_cast<const char*>(array_.buffers[buffer]);
}

bool ArrowCells::bit(int buffer, std::int64_t row) const {
  const std::int64_t at = array_.offset + row;
  return ((bytes(buffer)[at / 8] >> (at % 8)) & 1) != 0;
}

/// Part `part` of a cell that is `parts` items wide. Buffers need not be aligned.
template <class Item>
Item ArrowCells::item(std::int64_t row, int parts, int part) const {
  Item value;
  std::memcpy(&value, bytes(1) + ((array_.offset + row) * parts + part) * sizeof value,
              sizeof value);
  return value;
}

template <class Offset>
std::string ArrowCells::between(std::int64_t row) const {
  const auto start = item<Offset>(row);
  const auto end = item<Offset>(row + 1);
  return start == end ? std::string() : std::string(bytes(2) + start, bytes(2) + end);
}

bool ArrowCells::is_null(std::int64_t row) const {
  return format_ == "n" || (array_.buffers[0] != nullptr && !bit(0, row));
}

bool ArrowCells::whole() const {
  return words_ > 0 ? unit_ == 1.0 : is_one_of(format_, "cCsSiIlL");
}

double ArrowCells::number(std::int64_t row) const {
  if (words_ > 0) return wide_integer(row) / unit_;
  switch (format_[0]) {
    case 'c':
      return item<std::int8_t>(row);
    case 'C':
      return item<std::uint8_t>(row);
    case 's':
      return item<std::int16_t>(row);
    case 'S':
      return item<std::uint16_t>(row);
    case 'i':
      return item<std::int32_t>(row);
    case 'I':
      return item<std::uint32_t>(row);
    case 'l':
      return static_cast<double>(item<std::int64_t>(row));
    case 'L':
      return static_cast<double>(item<std::uint64_t>(row));
    case 'e':
      return from_half_precision(item<std::uint16_t>(row));
    case 'f':
      return item<float>(row);
    case 't':
      return days(row);
    default:
      return item<double>(row);
  }
}

std::string ArrowCells::text(std::int64_t row) const {
  if (format_ == "b") return bit(1, row) ? "true" : "false";
  if (format_ == "u") return between<std::int32_t>(row);
  if (format_ == "U") return between<std::int64_t>(row);
  if (format_ == "vu") return viewed(row);
  if (format_ == "+s") return interval(row);
  if (format_ == "l") return std::to_string(item<std::int64_t>(row));
  if (format_ == "L") return std::to_string(item<std::uint64_t>(row));
  if (words_ > 0 && whole()) return wide_integer_text(row);
  return fmt::format("{}", number(row));
}

/// A view is four words: the length, and then either the text or a prefix, buffer and offset.
std::string ArrowCells::viewed(std::int64_t row) const {
  constexpr std::int32_t longest_inline = 12;
  const auto word = [&](int part) { return item<std::int32_t>(row, 4, part); };
  const char* const start = word(0) <= longest_inline ? bytes(1) + 16 * (array_.offset + row) + 4
                                                      : bytes(2 + word(2)) + word(3);
  return {start, start + word(0)};
}

/// The third letter of the format is the unit: days, or seconds down to nanoseconds.
double ArrowCells::days(std::int64_t row) const {
  if (format_[2] == 'D') return item<std::int32_t>(row);
  std::int64_t per_day = 86'400;
  for (std::size_t k = std::string_view("smun").find(format_[2]); k > 0 && k < 4; --k)
    per_day *= 1000;
  const auto ticks = item<std::int64_t>(row);
  const std::int64_t whole_days = ticks / per_day - (ticks % per_day < 0 ? 1 : 0);
  return static_cast<double>(whole_days);
}

/// Little-endian, in two's complement.
double ArrowCells::wide_integer(std::int64_t row) const {
  const auto top = item<std::uint32_t>(row, words_, words_ - 1);
  double value = signed_ ? static_cast<double>(static_cast<std::int32_t>(top)) : top;
  for (int part = words_ - 2; part >= 0; --part)
    value = 0x1p32 * value + item<std::uint32_t>(row, words_, part);
  return value;
}

std::string ArrowCells::wide_integer_text(std::int64_t row) const {
  const bool negative = wide_integer(row) < 0;
  std::vector<std::uint32_t> magnitude;
  bool carry = negative;
  for (int part = 0; part < words_; ++part) {
    const auto word = item<std::uint32_t>(row, words_, part);
    magnitude.push_back((negative ? ~word : word) + (carry ? 1 : 0));
    carry = carry && word == 0;
  }
  return (negative ? "-" : "") + digits_of_words(std::move(magnitude));
}

/// As pandas writes it, so that both kinds of frame give the same levels.
std::string ArrowCells::interval(std::int64_t row) const {
  const auto end = [&](int side) {
    const ArrowCells ends(*schema_.children[side], *array_.children[side]);
    const std::string text = ends.text(array_.offset + row);
    const bool bare = !ends.whole() && text.find_first_not_of("-0123456789") == std::string::npos;
    return bare ? text + ".0" : text;
  };
  return fmt::format("{}{}, {}{}", brackets_[0], end(0), end(1), brackets_[1]);
}

}  // namespace navereg::table
