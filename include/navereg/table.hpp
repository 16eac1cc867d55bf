#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <navereg/message.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

struct ArrowArrayStream;

namespace navereg {

/// Whichever of the two is not the decimal mark may separate thousands.
enum class DecimalMark : char { unknown = '\0', point = '.', comma = ',' };

/// How to read a table. What is left unset is worked out from each file.
struct ReadOptions {
  std::string format = {};                       ///< One of file_formats().
  std::optional<char> separator = std::nullopt;  ///< A space stands for runs of spaces and tabs.
  DecimalMark decimal = DecimalMark::unknown;
  std::optional<bool> header = std::nullopt;
  std::size_t skip_lines = 0;
  std::string charset = {};                      ///< Any name that iconv knows.
  std::vector<std::string> missing_values = {};  ///< Markers of a gap, besides the usual ones.
  std::vector<std::string> keep_values = {};     ///< Usual markers that, in text, are values.
  std::vector<std::string> strip_suffixes = {};  ///< Columns in which "125 b" is read as 125.
  bool zero_based = false;                       ///< Index 0 of a sparse file is its first feature.
  std::size_t threads = 0;                       ///< 0 for all cores.
  std::size_t chunk_bytes = std::size_t{1} << 18;  ///< One thread's task; no result depends on it.

  /// Told of each notice as it arises. Both callbacks run on the calling thread.
  std::function<void(const Notice&)> notice = nullptr;
  /// The fraction of the current pass over the table that is done.
  std::function<void(double fraction)> progress = nullptr;

  /// The sheet of a workbook, by default the first; or the [section] of a text file.
  std::string sheet = {};
};

/// One column of a table in memory.
struct TableColumn {
  enum class Type {
    numbers,
    text,         ///< Judged as a file's would be: levels, identifiers, dates or numerals.
    categories,   ///< Levels, whatever they look like, in the order of `values`.
    ordered,      ///< The same, fitted as steps.
    dates,        ///< Only for a formula. `numbers` may hold the days since 1970-01-01.
    other,        ///< Never a feature, and holds no cells.
    stated_text,  ///< As `text`, but never numbers: levels, identifiers or dates.
    unordered,    ///< As `categories`, but the order of `values` means nothing.
  };

  std::string name;
  Type type = Type::numbers;
  std::vector<double> numbers = {};      ///< NaN is a gap.
  std::vector<std::string> values = {};  ///< Each distinct text. "NA" is no gap here.
  /// For each row an index into `values`, or −1 for a gap. Beside `numbers`, these may spell the
  /// integers that a double would round, for when they are taken as levels.
  std::vector<std::int32_t> codes = {};
};

/// Copies the columns of an Arrow C stream, as data frames export it, but not the index of a
/// pandas frame. The caller releases the stream.
std::vector<TableColumn> read_arrow(ArrowArrayStream& stream);

/// Rows that can be read any number of times. Copies share them. Faults in the rows come to light
/// when they are read, and throw DataError.
class Table {
 public:
  /// One or more files with the same columns; "-" is standard input.
  static Table open(const std::vector<std::string>& paths, ReadOptions options = {});
  /// The contents of such a file.
  static Table from_bytes(std::string bytes, std::string name, ReadOptions options = {});
  static Table from_columns(std::vector<TableColumn> columns, std::string name = "the table",
                            ReadOptions options = {});

  struct Contents;  ///< Private to the library.
  explicit Table(std::shared_ptr<const Contents> contents) : contents_(std::move(contents)) {}
  [[nodiscard]] const Contents& contents() const { return *contents_; }

 private:
  std::shared_ptr<const Contents> contents_;
};

std::vector<std::string_view> file_formats();

/// The items of a list that is written as CSV, such as `a,"b,c"`. Empty ones are passed over.
std::vector<std::string> split_list(std::string_view list);

}  // namespace navereg
