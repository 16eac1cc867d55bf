#pragma once

#include <cstdint>
#include <navereg/table.hpp>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "formats/bytes.hpp"
#include "message/text.hpp"

namespace navereg::table {

/// The separator of a file with one column.
inline constexpr char no_separator = '\x1f';

/// Whether `c` may be a separator: no letter, quote, line end or part of a number may.
bool can_separate(char c);

struct Dialect {
  char separator = ',';    ///< A space stands for runs of spaces and tabs.
  bool backslash = false;  ///< Quotes are escaped as \" (R's write.table) as well as "".
};

/// One cell, without its quotes and padding.
struct Field {
  std::string_view text;
  bool escaped = false;    ///< `text` holds escaped quotes,
  bool backslash = false;  ///< and a backslash may be what escapes them.

  [[nodiscard]] bool filled() const { return !text.empty(); }
  [[nodiscard]] std::string unescaped() const;
};

/// Broken quoting, or a field past the limit. Whoever knows the file and column reports it.
struct SyntaxError : std::runtime_error {
  SyntaxError(const std::string& what, std::size_t line, bool unclosed = false)
      : std::runtime_error(what), line(line), unclosed(unclosed) {}
  std::size_t line;
  bool unclosed;  ///< The text ended inside quotes.
};

enum class LineKind {
  record,
  blank,
  separators,  ///< Only empty fields.
  comment,
};

/// Walks through text that ends with '\n', field by field.
class Cursor {
 public:
  Cursor(std::string_view text, std::size_t line, Dialect dialect)
      : at(text.data()), line(line), end_(text.data() + text.size()), dialect_(dialect) {}

  [[nodiscard]] bool done() const { return at == end_; }

  /// What the next line is, in a table of `width` columns. A line that starts with # is a comment
  /// if a space follows or it has another width, since cells such as #N/A start that way too.
  [[nodiscard]] LineKind peek(std::size_t width) const {
    const bool number = is_digit(*at) | (*at == '-');  // Without a branch, as signs are random.
    return number ? LineKind::record : classify(width);
  }

  /// Reads a field and stops at what ends it.
  Field field();
  /// Steps past the end of a field. False if that was also the end of the record.
  bool advance();
  /// Reads up to `most` fields of a record, and moves to the next.
  void record(std::vector<Field>& fields, std::size_t most = SIZE_MAX);
  /// The rest of the physical line, whatever quotes it holds.
  std::string_view skip_line();
  void skip_record();

  const char* at;
  std::size_t line;

 private:
  [[nodiscard]] LineKind classify(std::size_t width) const;
  [[nodiscard]] bool is_padding(char c) const;
  [[nodiscard]] bool ends_field(char c) const;
  Field quoted_field();

  const char* end_;
  Dialect dialect_;
};

/// Whole records, in which every line ends with '\n', followed by a few readable bytes.
struct Chunk {
  std::string buffer;
  std::size_t size = 0;
  std::size_t line = 1;  ///< The number of the first line.
  bool last = false;
  bool cut_off = false;        ///< The file ended without a line end.
  std::uint64_t position = 0;  ///< How much of the Input had been used when this was cut.

  [[nodiscard]] std::string_view text() const { return {buffer.data(), size}; }
};

/// The size of chunk for a pass on `options.threads` threads.
std::size_t chunk_bytes_for(const ReadOptions& options);

/// Cuts a file into chunks that can be parsed independently.
class Chunker {
 public:
  /// Without a dialect, quotes mean nothing and any line end will do.
  Chunker(const Input& input, const std::string& charset, std::optional<Dialect> dialect,
          std::size_t bytes);

  /// Before the first chunk: passes over `bytes` of text, which end just before `line`.
  void skip(std::uint64_t bytes, std::size_t line);
  /// Fills `chunk`, reusing its memory. False at the end.
  bool next(Chunk& chunk);

 private:
  std::size_t fill(std::string& buffer, std::size_t size, std::size_t wanted);
  [[nodiscard]] std::size_t whole_records(std::string_view text, bool quotes) const;

  std::string name_;
  TextStream stream_;
  std::optional<Dialect> dialect_;
  std::size_t bytes_;
  std::string carried_;
  std::size_t line_ = 1;
  bool ended_ = false;
};

}  // namespace navereg::table
