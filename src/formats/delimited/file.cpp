#include "formats/delimited/file.hpp"

#include <algorithm>

#include "formats/delimited/layout.hpp"
#include "formats/delimited/reshape.hpp"
#include "formats/delimited/totals.hpp"
#include "formats/limits.hpp"
#include "formats/registry.hpp"
#include "message/error.hpp"
#include "message/names.hpp"
#include "message/text.hpp"

namespace navereg::table {
namespace {

/// The start of a file: enough lines to get past a title and see some rows, however wide.
struct Head {
  std::string text;
  bool whole = false;
  std::size_t start = 0;  ///< After the lines that the user asked to skip.
  std::size_t line = 1;
  double estimated_lines = 0;
};

Head read_head(const Input& input, const ReadOptions& options) {
  constexpr std::size_t enough_bytes = std::size_t{1} << 18;
  Head head;
  Chunker chunker(input, options.charset, std::nullopt, enough_bytes);
  std::size_t longest = 0;
  std::size_t long_lines = 0;
  head.whole = true;
  for (Chunk chunk; chunker.next(chunk);) {
    Cursor cursor(chunk.text(), chunk.line, {});
    while (!cursor.done()) {
      const std::string_view line = cursor.skip_line();
      if (head.line <= options.skip_lines) {
        head.start += line.size() + 1;
        ++head.line;
      } else if (!line.starts_with("# ") && !trim(line).empty()) {
        if (line.size() > 8 * longest) long_lines = 0;
        longest = std::max(longest, line.size());
        ++long_lines;
      }
    }
    head.text += chunk.text();
    head.estimated_lines = static_cast<double>(cursor.line - 1) *
                           static_cast<double>(input.size()) / static_cast<double>(chunk.position);
    if (!chunk.last && (long_lines >= 3 || head.text.size() > max_line_bytes)) {
      head.whole = false;
      break;
    }
  }
  return head;
}

std::string whole_text(const Input& input, const ReadOptions& options) {
  require_memory(3.0 * static_cast<double>(input.size()), input.name(), "save its table as CSV");
  std::string text;
  Chunker chunker(input, options.charset, std::nullopt, options.chunk_bytes);
  for (Chunk chunk; chunker.next(chunk);) text += chunk.text();
  return text;
}

/// A file in sections or in aligned columns, as plain delimited text. `options` are changed to
/// suit.
std::optional<Input> reshaped(const Input& input, const Head& head,
                              std::span<const std::string> expected, ReadOptions& options) {
  const Reshaping file{input.name(), expected, options};
  std::optional<std::string> text;
  if (!options.sheet.empty() || has_section_heading(head.text))
    text = one_section(whole_text(input, options), file);
  if (!text && !options.sheet.empty()) {
    fail_settings("{} cannot be used, since {} is not a workbook and has no sections",
                  mention("sheet"), input.name());
  }
  const bool may_be_aligned = options.separator.value_or(' ') == ' ' && options.header != false;
  if (may_be_aligned && fixed_width_as_csv(text ? *text : head.text, file)) {
    std::optional<std::string> csv =
        fixed_width_as_csv(text ? *text : whole_text(input, options), file);
    if (csv) {
      notify(options, "fixed_width",
             fmt::format("{} is read as columns of fixed width, by their alignment", input.name()));
      options.separator = ',';
      text = std::move(csv);
    }
  }
  if (!text) return std::nullopt;
  options.charset.clear();
  return Input::from_memory(std::move(*text), input.name());
}

/// Excel's way to declare the separator: a first line "sep=;".
std::optional<char> take_declared_separator(Head& head) {
  const std::string_view rest = std::string_view(head.text).substr(head.start);
  const std::size_t end = rest.find('\n');
  std::string_view line = rest.substr(0, rest.find_first_of("\r\n"));
  if (line.size() == 7 && line.front() == '"' && line.back() == '"') line = line.substr(1, 5);
  if (line.size() != 5 || !line.starts_with("sep=") || !can_separate(line[4])) return std::nullopt;
  head.start += end + 1;
  ++head.line;
  return line[4];
}

void refuse_other_formats(std::string_view text, const std::string& name) {
  text = trim(text);
  if (text.empty()) fail("{} is empty", name);
  const std::string_view second = trim(text.substr(1));
  if ((text[0] == '{' && second.starts_with('"')) || (text[0] == '[' && second.starts_with('{'))) {
    refer_to_python(name, "JSON, not a table", "pandas.read_json");
  }
  const std::string start = fold_case(text.substr(0, 9));
  if (start.starts_with("<!doctype") || start.starts_with("<html") || start.starts_with("<?xml")) {
    fail("{} is a web page or XML, not a table; save it as CSV", name);
  }
}

void name_columns(Heading& heading, const Layout& layout, const ReadOptions& options) {
  const std::string& file = heading.source;
  std::vector<std::string>& names = heading.names;
  heading.header_short = layout.header_short;
  if (layout.header_short) names.emplace_back();
  bool utf8 = true;
  for (const Field& field : layout.header) {
    utf8 = utf8 && is_utf8(field.text);
    names.push_back(clean_text(field.unescaped()));
  }
  names.resize(layout.width);
  if (!utf8) {
    notify(options, "charset",
           fmt::format("{}: the header is not UTF-8, so it is read as Windows-1252 ({})", file,
                       mention("charset")));
  }
  // pandas writes "Unnamed: 0" for labels that it has read back as a column.
  heading.row_labels =
      !layout.header.empty() && layout.width > 1 && (names[0].empty() || names[0] == "Unnamed: 0");
  for (std::size_t j = 0; j < layout.width; ++j) {
    if (!names[j].empty()) continue;
    names[j] = j == 0 && heading.row_labels ? std::string(row_label_name) : default_name(j);
  }
  if (layout.header.empty() && !options.header) {
    notify(options, "no_header",
           fmt::format("{} has no header, so its columns are named V1, V2, … ({})", file,
                       mention("header")));
  }
  if (layout.header_commented) {
    notify(options, "header",
           fmt::format("{}: the header is a comment, so its first name is read as {}; quote a name "
                       "that starts with #",
                       file, in_quotes(names[layout.header_short ? 1 : 0])));
  }
  for (const auto& [line, text] : layout.subheaders) {
    notify(options, "second_header",
           fmt::format("{}, line {}: passed over {}, which continues the header", file, line,
                       in_quotes(text)));
  }
  if (layout.skipped > 0) {
    notify(options, "skipped_lines",
           fmt::format("{}: skipped {} above the table, starting with {}", file,
                       count_of(layout.skipped, "line"), in_quotes(layout.title)));
  }
}

std::shared_ptr<const TableSource> open_delimited(const Input& input,
                                                  std::span<const std::string> expected,
                                                  const ReadOptions& options) {
  return std::make_shared<DelimitedFile>(input, expected, options);
}

}  // namespace

extern const FileFormat delimited_format{
    .name = "csv",
    .recognises = [](const Input&, const ReadOptions&) { return true; },
    .open = open_delimited};

DelimitedFile::DelimitedFile(const Input& input, std::span<const std::string> expected,
                             const ReadOptions& given)
    : input_(input) {
  ReadOptions options = given;
  Head head = read_head(input, options);
  if (const std::optional<Input> plain = reshaped(input, head, expected, options)) {
    input_ = *plain;
    head = read_head(input_, options);
  }
  charset_ = options.charset;
  const std::optional<char> declared = take_declared_separator(head);
  const std::string_view text = std::string_view(head.text).substr(head.start);
  if (head.start > 0 && trim(text).empty()) {
    fail("{} has nothing after line {}", input.name(), head.line - 1);
  }
  refuse_other_formats(text, input.name());
  const Layout layout = find_layout({.name = input.name(),
                                     .text = text,
                                     .line = head.line,
                                     .whole = head.whole,
                                     .separator = options.separator ? options.separator : declared,
                                     .header = options.header,
                                     .expected = expected,
                                     .gaps = options.missing_values});
  dialect_ = layout.dialect;
  data_offset_ = head.start + layout.data_offset;
  data_line_ = layout.data_line;
  heading_ = {.source = input.name(),
              .estimated_rows = head.estimated_lines,
              .bytes = static_cast<double>(input_.size())};
  name_columns(heading_, layout, options);
}

Chunker DelimitedFile::chunks(const ReadOptions& options) const {
  // Several rows to a chunk, or most of each would be read and then carried over to the next.
  const auto row_bytes = std::min(16 * names().size(), std::size_t{1} << 21);
  Chunker chunker(input_, charset_, dialect_, std::max(chunk_bytes_for(options), 4 * row_bytes));
  chunker.skip(data_offset_, data_line_);
  return chunker;
}

std::string DelimitedFile::place(std::size_t line, std::size_t column) const {
  std::string text = fmt::format("{}, line {}, column {}", name(), line, column + 1);
  return column < names().size() ? fmt::format("{} ({})", text, in_quotes(names()[column])) : text;
}

void DelimitedFile::visit(const ReadOptions& options,
                          const std::function<void(RowVisit&)>& visitor) const {
  Chunker chunker = chunks(options);
  RowVisit row;
  row.wanted = names().size() + 1;
  for (Chunk chunk; row.wanted > 0 && chunker.next(chunk);) {
    const char* const totals = find_totals(chunk, dialect_, names().size()).start;
    Cursor cursor(chunk.text(), chunk.line, dialect_);
    while (row.wanted > 0 && !cursor.done() && cursor.at != totals) {
      if (cursor.peek(names().size()) != LineKind::record) {
        cursor.skip_line();
        continue;
      }
      read_fields(cursor, row);
      visitor(row);
    }
  }
}

void DelimitedFile::read_fields(Cursor& cursor, RowVisit& row) const {
  const char* const start = cursor.at;
  row.line = cursor.line;
  try {
    cursor.record(row.fields, row.wanted);
  } catch (const SyntaxError& error) {
    // The record has now been read past the wanted fields, so count the column afresh.
    try {
      cursor.at = start;
      cursor.record(row.fields, max_columns);
    } catch (const SyntaxError&) {
    }
    fail("{}: {}", place(error.line, row.fields.size()), error.what());
  }
  row.bytes += cursor.at - start;
}

}  // namespace navereg::table
