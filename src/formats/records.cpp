#include "formats/records.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <functional>
#include <numeric>

#include "formats/cells.hpp"
#include "formats/limits.hpp"
#include "formats/plain_number.hpp"
#include "linalg/threads.hpp"
#include "linalg/vectors.hpp"
#include "message/error.hpp"
#include "message/text.hpp"

namespace navereg::table {
namespace {

/// What one pass over some text can tell.
struct ByteCensus {
  std::size_t lines = 0;
  bool returns = false;
  bool quotes = false;
};

NAVEREG_VECTORISED ByteCensus census_of(std::string_view text) {
  // Each place in a vector has a count of its own, which must fit in a byte, and the least
  // difference from each of the other two characters. Comparing with those would make branches.
  using Bytes = std::array<std::uint8_t, 64>;
  Bytes returns, quotes;
  returns.fill(1);
  quotes.fill(1);
  std::size_t count = 0;
  while (text.size() >= sizeof(Bytes)) {
    Bytes lines{};
    const std::size_t rounds = std::min<std::size_t>(text.size() / sizeof(Bytes), 255);
    for (std::size_t round = 0; round < rounds; ++round, text.remove_prefix(sizeof(Bytes))) {
      for (std::size_t i = 0; i < sizeof(Bytes); ++i) {
        lines[i] += text[i] == '\n' ? 1 : 0;
        returns[i] = std::min<std::uint8_t>(returns[i], text[i] ^ '\r');
        quotes[i] = std::min<std::uint8_t>(quotes[i], text[i] ^ '"');
      }
    }
    count = std::accumulate(lines.begin(), lines.end(), count);
  }
  return {count + std::ranges::count(text, '\n'),
          std::ranges::min(returns) == 0 || text.find('\r') != text.npos,
          std::ranges::min(quotes) == 0 || text.find('"') != text.npos};
}

/// Turns each lone CR into LF, but for one at the very end, whose LF may be still to come. The CR
/// of a CRLF stays, and counts as padding. Returns whether anything changed.
bool unify_line_ends(char* data, std::size_t size) {
  const std::string_view text(data, size);
  bool changed = false;
  for (auto at = text.find('\r'); at < size - 1 && at != text.npos; at = text.find('\r', at + 1)) {
    // Python on Windows writes CR CR LF.
    const std::string_view next = text.substr(at + 1, 2);
    if (next[0] == '\n' || next == "\r\n" || next == "\r") continue;
    data[at] = '\n';
    changed = true;
  }
  return changed;
}

std::string field_too_long() {
  return fmt::format("a field passes the limit of {} MiB", max_field_bytes >> 20);
}

}  // namespace

bool can_separate(char c) {
  return is_ascii({&c, 1}) && !is_digit(c) && !is_letter(c) &&
         std::string_view("\"\r\n.+-").find(c) == std::string_view::npos;
}

std::string Field::unescaped() const {
  if (!escaped) return std::string(text);
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool escape = text[i] == '"' || (backslash && text[i] == '\\');
    if (escape && i + 1 < text.size() && text[i + 1] == '"') ++i;
    plain += text[i];
  }
  return plain;
}

bool Cursor::is_padding(char c) const {
  return c == ' ' || c == '\r' || (c == '\t' && dialect_.separator != '\t');
}

bool Cursor::ends_field(char c) const {
  return c == '\n' || c == dialect_.separator || (dialect_.separator == ' ' && is_padding(c));
}

LineKind Cursor::classify(std::size_t width) const {
  if (*at == '#') {
    if (at[1] == ' ') return LineKind::comment;
    std::vector<Field> fields;
    try {
      Cursor(*this).record(fields, max_columns);
    } catch (const SyntaxError&) {
      return LineKind::comment;
    }
    // A spreadsheet pads a comment with separators to the width of the table.
    const auto filled = std::mem_fn(&Field::filled);
    const bool alone = std::count_if(fields.begin(), fields.end(), filled) == 1;
    const bool fits = fields.size() >= width && !alone &&
                      std::none_of(fields.begin() + static_cast<long>(width), fields.end(), filled);
    const bool cell = fields[0].text == "#N/A" || is_gap_marker(fields[0].text) ||
                      (width == 1 && fields.size() == 1);
    return fits || cell ? LineKind::record : LineKind::comment;
  }
  LineKind kind = LineKind::blank;
  for (const char* c = at; *c != '\n'; ++c) {
    if (is_padding(*c)) continue;
    if (c[0] == '"' && c[1] == '"' && c[2] != '"') {
      ++c;
    } else if (*c != dialect_.separator) {
      return LineKind::record;
    }
    kind = LineKind::separators;
  }
  return kind;
}

Field Cursor::field() {
  while (is_padding(*at)) ++at;
  if (*at == '"') return quoted_field();
  const char* const first = at;
  while (!ends_field(*at)) ++at;
  const char* last = at;
  while (last > first && is_padding(last[-1])) --last;
  const std::string_view text(first, last - first);
  if (text.size() > max_field_bytes) throw SyntaxError(field_too_long(), line);
  return {text};
}

Field Cursor::quoted_field() {
  const std::string_view rest(at + 1, end_ - at - 1);
  bool escaped = false;
  std::size_t close = rest.find('"');
  for (; close != rest.npos; escaped = true) {
    if (dialect_.backslash && close > 0 && rest[close - 1] == '\\') {
      close = rest.find('"', close + 1);
    } else if (rest[close + 1] == '"') {
      close = rest.find('"', close + 2);
    } else {
      break;
    }
  }
  if (std::min(close, rest.size()) > max_field_bytes) {
    throw SyntaxError(field_too_long() + "; is a quote never closed?", line);
  }
  if (close == rest.npos) throw SyntaxError("a quote is opened and never closed", line, true);
  const std::string_view text = rest.substr(0, close);
  const char* after = rest.data() + close + 1;
  while (!ends_field(*after) && is_padding(*after)) ++after;
  if (!ends_field(*after)) {
    throw SyntaxError(fmt::format("text follows the closing quote of {}; a quote inside quotes "
                                  "must be doubled",
                                  in_quotes(text)),
                      line);
  }
  at = after;
  line += std::ranges::count(text, '\n');
  return {trim(text), escaped, dialect_.backslash};
}

bool Cursor::advance() {
  if (dialect_.separator == ' ') {
    while (is_padding(*at)) ++at;
    if (*at != '\n') return true;
  }
  if (*at++ != '\n') return true;
  ++line;
  return false;
}

void Cursor::record(std::vector<Field>& fields, std::size_t most) {
  fields.clear();
  do {
    if (fields.size() == most) return skip_record();
    fields.push_back(field());
  } while (advance());
}

std::string_view Cursor::skip_line() {
  const auto* const newline = static_cast<const char*>(std::memchr(at, '\n', end_ - at));
  const std::string_view text(at, newline - at);
  at = newline + 1;
  ++line;
  return text;
}

void Cursor::skip_record() {
  const Cursor start = *this;
  if (skip_line().find('"') == std::string_view::npos) return;
  *this = start;
  do {
    field();
  } while (advance());
}

std::size_t chunk_bytes_for(const ReadOptions& options) {
  // One thread gains from chunks that stay in its cache, and several from starting fewer tasks.
  return options.chunk_bytes * (linalg::thread_count(options.threads) > 1 ? 4 : 1);
}

Chunker::Chunker(const Input& input, const std::string& charset, std::optional<Dialect> dialect,
                 std::size_t bytes)
    : name_(input.name()),
      stream_(input, charset),
      dialect_(dialect),
      // A small file needs no large buffer; the factor allows for compression.
      bytes_(std::min<std::uint64_t>(bytes, 8 * input.size() + 64)) {}

void Chunker::skip(std::uint64_t bytes, std::size_t line) {
  for (std::string buffer; bytes > 0 && !ended_;) {
    const std::size_t size = fill(buffer, 0, std::min<std::uint64_t>(bytes, bytes_));
    if (size > bytes) carried_.assign(buffer, bytes, size - bytes);
    bytes -= std::min<std::uint64_t>(bytes, size);
  }
  line_ = line;
}

std::size_t Chunker::fill(std::string& buffer, std::size_t size, std::size_t wanted) {
  constexpr std::size_t least_read = 16;
  const std::size_t room = wanted + least_read + 1 + plain::overread;
  if (buffer.size() < room) buffer.resize(room);
  while (size < wanted && !ended_) {
    const std::size_t count = stream_.read(&buffer[size], std::max(wanted - size, least_read));
    ended_ = count == 0;
    size += count;
  }
  return size;
}

std::size_t Chunker::whole_records(std::string_view text, bool quotes) const {
  text = text.substr(0, text.rfind('\n') + 1);
  if (!dialect_ || !quotes) return text.size();
  Cursor cursor(text, line_, *dialect_);
  while (!cursor.done()) {
    const Cursor start = cursor;
    try {
      if (cursor.at[0] == '#' && cursor.at[1] == ' ') {
        cursor.skip_line();
      } else {
        cursor.skip_record();
      }
    } catch (const SyntaxError& error) {
      if (error.unclosed) return start.at - text.data();
      // The parser meets this too, and can name the column.
      if (*start.at != '#') return text.size();
      cursor = start;
      cursor.skip_line();
    }
  }
  return text.size();
}

bool Chunker::next(Chunk& chunk) {
  if (ended_ && carried_.empty()) return false;
  std::string& buffer = chunk.buffer;
  buffer.replace(0, carried_.size(), carried_);
  std::size_t size = carried_.size();
  ByteCensus census;
  for (chunk.size = 0; chunk.size == 0;) {
    if (size > max_line_bytes) {
      fail("{}, line {}: the line passes the limit of {} MiB", name_, line_, max_line_bytes >> 20);
    }
    size = fill(buffer, size, size + std::max(bytes_, size));
    if (ended_) {
      // Blank lines at the end, and the Ctrl-Z of DOS, are nobody's rows.
      const std::string_view rest(buffer.data(), size);
      size = rest.find_last_not_of(" \r\n\x1a") + 1;
      chunk.cut_off = rest.find_first_of("\r\n", size) == rest.npos;
      if (size > 0) buffer[size++] = '\n';
    }
    const std::string_view text(buffer.data(), size);
    census = census_of(text);
    if (census.returns && unify_line_ends(buffer.data(), size)) census = census_of(text);
    // The end of the text is held back, so that the last record and any notes below it are in the
    // last chunk.
    const std::size_t filled = text.find_last_not_of("\r\n") + 1;
    const std::size_t held = std::min({filled, bytes_ / 8, std::size_t{4096}});
    chunk.size = ended_ ? size : whole_records(text.substr(0, filled - held), census.quotes);
    if (ended_) break;
  }
  carried_.assign(buffer, chunk.size, size - chunk.size);
  chunk.line = line_;
  chunk.last = ended_;
  chunk.position = stream_.position();
  line_ += census.lines - census_of(carried_).lines;
  return chunk.size > 0;
}

}  // namespace navereg::table
