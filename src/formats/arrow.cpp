#include <algorithm>
#include <cmath>
#include <cstring>
#include <navereg/table.hpp>
#include <unordered_map>

#include "formats/arrow_abi.hpp"
#include "message/error.hpp"

namespace navereg {
namespace io {
namespace {

constexpr std::int64_t ordered_dictionary_flag = 1;

/// A structure of the C interface that is released with its owner.
template <class Structure>
struct Owned {
  Owned() = default;
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() {
    if (value.release != nullptr) value.release(&value);
  }
  Structure value{};
};

/// The cells of one array, by the format string of its type.
class ArrowCells {
 public:
  ArrowCells(const ArrowSchema& schema, const ArrowArray& array)
      : format_(schema.format), array_(array) {
    if (!format_.starts_with("d:")) return;
    // "d:precision,scale" or "d:precision,scale,bits".
    const std::string sizes(format_.substr(format_.find(',') + 1));
    decimal_unit_ = std::pow(10.0, std::stoi(sizes));
    const std::size_t comma = sizes.find(',');
    decimal_words_ = (comma == sizes.npos ? 128 : std::stoi(sizes.substr(comma + 1))) / 32;
  }

  static bool holds_numbers(std::string_view format) {
    return format.starts_with("d:") ||
           (format.size() == 1 && format.find_first_of("ncCsSiIlLefg") == 0);
  }
  static bool holds_text(std::string_view format) {
    return format == "u" || format == "U" || format == "vu" || format == "b";
  }

  [[nodiscard]] bool is_null(std::int64_t row) const {
    return format_ == "n" || (array_.buffers[0] != nullptr && !bit(0, row));
  }

  [[nodiscard]] double number(std::int64_t row) const {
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
      case 'd':
        return decimal(row);
      default:
        return item<double>(row);
    }
  }

  [[nodiscard]] std::string text(std::int64_t row) const {
    if (format_ == "b") return bit(1, row) ? "true" : "false";
    if (format_ == "u") return between<std::int32_t>(row);
    if (format_ == "U") return between<std::int64_t>(row);
    return format_ == "vu" ? viewed(row) : fmt::format("{}", number(row));
  }

 private:
  [[nodiscard]] const char* bytes(std::int64_t buffer) const {
    return static_cast<const char*>(array_.buffers[buffer]);
  }
  [[nodiscard]] bool bit(int buffer, std::int64_t row) const {
    const std::int64_t at = array_.offset + row;
    return ((bytes(buffer)[at / 8] >> (at % 8)) & 1) != 0;
  }
  /// Part `part` of a cell that is `parts` items wide. Buffers need not be aligned.
  template <class Item>
  [[nodiscard]] Item item(std::int64_t row, int parts = 1, int part = 0) const {
    Item value;
    std::memcpy(&value, bytes(1) + ((array_.offset + row) * parts + part) * sizeof value,
                sizeof value);
    return value;
  }

  template <class Offset>
  [[nodiscard]] std::string between(std::int64_t row) const {
    const auto start = item<Offset>(row);
    const auto end = item<Offset>(row + 1);
    return start == end ? std::string() : std::string(bytes(2) + start, bytes(2) + end);
  }

  /// A view is four words: the length, and then either the text or a prefix, buffer and offset.
  [[nodiscard]] std::string viewed(std::int64_t row) const {
    constexpr std::int32_t longest_inline = 12;
    const auto word = [&](int part) { return item<std::int32_t>(row, 4, part); };
    const char* const start = word(0) <= longest_inline ? bytes(1) + 16 * (array_.offset + row) + 4
                                                        : bytes(2 + word(2)) + word(3);
    return {start, start + word(0)};
  }

  /// A little-endian integer in two's complement, over a power of ten.
  [[nodiscard]] double decimal(std::int64_t row) const {
    double value = item<std::int32_t>(row, decimal_words_, decimal_words_ - 1);
    for (int part = decimal_words_ - 2; part >= 0; --part) {
      value = 0x1p32 * value + item<std::uint32_t>(row, decimal_words_, part);
    }
    return value / decimal_unit_;
  }

  static double from_half_precision(std::uint16_t bits) {
    const int exponent = (bits >> 10) & 0x1F;
    const int fraction = bits & 0x3FF;
    double size = std::ldexp(exponent == 0 ? 2 * fraction : 0x400 + fraction, exponent - 25);
    if (exponent == 0x1F) size = fraction == 0 ? INFINITY : NAN;
    return (bits & 0x8000) != 0 ? -size : size;
  }

  std::string_view format_;
  const ArrowArray& array_;
  double decimal_unit_ = 1.0;
  int decimal_words_ = 0;
};

TableColumn::Type type_of(const ArrowSchema& schema) {
  using Type = TableColumn::Type;
  const std::string_view format = (schema.dictionary ? *schema.dictionary : schema).format;
  const bool numbers = ArrowCells::holds_numbers(format);
  if (!numbers && !ArrowCells::holds_text(format)) {
    return format.starts_with('t') ? Type::dates : Type::other;
  }
  if (schema.dictionary == nullptr) return numbers ? Type::numbers : Type::text;
  return (schema.flags & ordered_dictionary_flag) != 0 ? Type::ordered : Type::labels;
}

/// Gathers one column from the batches of a stream.
class ColumnBuilder {
 public:
  explicit ColumnBuilder(const ArrowSchema& schema)
      : schema_(&schema), column_{schema.name ? schema.name : "", type_of(schema)} {}

  void append(const ArrowArray& array, std::int64_t first, std::int64_t count) {
    using Type = TableColumn::Type;
    if (column_.type == Type::dates || column_.type == Type::other) return;
    const ArrowCells cells(*schema_, array);
    const std::vector<std::int32_t> recoded = dictionary_codes(array);
    for (std::int64_t row = first; row < first + count; ++row) {
      if (column_.type == Type::numbers) {
        column_.numbers.push_back(cells.is_null(row) ? NAN : cells.number(row));
      } else if (cells.is_null(row)) {
        column_.codes.push_back(-1);
      } else if (column_.type == Type::text) {
        column_.codes.push_back(code_of(cells.text(row)));
      } else {
        column_.codes.push_back(recoded.at(static_cast<std::size_t>(cells.number(row))));
      }
    }
  }

  TableColumn release() { return std::move(column_); }

 private:
  /// Each batch may bring a dictionary of its own.
  std::vector<std::int32_t> dictionary_codes(const ArrowArray& array) {
    std::vector<std::int32_t> codes;
    if (schema_->dictionary == nullptr) return codes;
    const ArrowCells values(*schema_->dictionary, *array.dictionary);
    for (std::int64_t k = 0; k < array.dictionary->length; ++k) {
      codes.push_back(values.is_null(k) ? -1 : code_of(values.text(k)));
    }
    return codes;
  }

  std::int32_t code_of(const std::string& text) {
    const auto [entry, fresh] = codes_.try_emplace(text, column_.values.size());
    if (fresh) column_.values.push_back(text);
    return entry->second;
  }

  const ArrowSchema* schema_;
  TableColumn column_;
  std::unordered_map<std::string, std::int32_t> codes_;
};

void check_stream(ArrowArrayStream& stream, int status) {
  if (status == 0) return;
  const char* const cause = stream.get_last_error(&stream);
  fail("the Arrow stream failed: {}", cause != nullptr ? cause : std::strerror(status));
}

}  // namespace
}  // namespace io

std::vector<TableColumn> read_arrow(ArrowArrayStream& stream) {
  if (stream.release == nullptr) io::fail("the Arrow stream has been released");
  io::Owned<ArrowSchema> schema;
  io::check_stream(stream, stream.get_schema(&stream, &schema.value));
  if (std::string_view(schema.value.format) != "+s") {
    io::fail("the Arrow stream holds a single column, not a table");
  }
  std::vector<io::ColumnBuilder> builders;
  builders.reserve(schema.value.n_children);
  for (std::int64_t j = 0; j < schema.value.n_children; ++j) {
    builders.emplace_back(*schema.value.children[j]);
  }
  for (;;) {
    io::Owned<ArrowArray> batch;
    io::check_stream(stream, stream.get_next(&stream, &batch.value));
    if (batch.value.release == nullptr) break;
    for (std::size_t j = 0; j < builders.size(); ++j) {
      builders[j].append(*batch.value.children[j], batch.value.offset, batch.value.length);
    }
  }
  std::vector<TableColumn> columns(builders.size());
  std::ranges::transform(builders, columns.begin(), &io::ColumnBuilder::release);
  return columns;
}

}  // namespace navereg
