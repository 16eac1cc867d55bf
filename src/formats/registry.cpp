#include "formats/registry.hpp"

#include <array>

#include "formats/frame.hpp"
#include "message/text.hpp"

namespace navereg {
namespace table {

extern const FileFormat workbook_format;
extern const FileFormat svmlight_format;
extern const FileFormat delimited_format;

namespace {

/// In the order in which they are tried. Any text can pass as delimited, so that is last.
constexpr std::array known_formats{&workbook_format, &svmlight_format, &delimited_format};

const FileFormat* format_of(const Input& input, const ReadOptions& options) {
  for (const FileFormat* format : known_formats) {
    const bool stated = !options.format.empty();
    if (stated ? format->name == options.format : format->recognises(input, options)) return format;
  }
  fail_settings("{} is {}, but must be one of {}", mention("format"), in_quotes(options.format),
                fmt::join(file_formats(), ", "));
}

void check_options_apply(const Table::Contents& contents) {
  const ReadOptions& options = contents.options;
  contents.require_named_columns(options.separator.has_value(), "separator");
  contents.require_named_columns(options.decimal != Mark::unknown, "decimal");
  contents.require_named_columns(options.header.has_value(), "header");
  contents.require_named_columns(options.skip_lines > 0, "skip_lines");
  contents.require_named_columns(!options.missing_values.empty(), "missing_values");
  contents.require_named_columns(!options.keep_values.empty(), "keep_values");
  contents.require_named_columns(!options.strip_suffixes.empty(), "strip_suffixes");
  contents.require_named_columns(!options.sheet.empty(), "sheet");
  if (options.zero_based && !contents.sparse()) {
    fail_settings("{} cannot be used unless the file is sparse, as svmlight is",
                  mention("zero_based"));
  }
}

}  // namespace

Table table_of(std::vector<Input> inputs, ReadOptions options) {
  if (inputs.empty()) fail_settings("a table needs at least one file");
  if (options.separator && !can_separate(*options.separator)) {
    fail_settings("{} is {}, but must be no letter, quote or part of a number",
                  mention("separator"), in_quotes({&*options.separator, 1}));
  }
  Table::Contents contents{.options = std::move(options), .inputs = std::move(inputs)};
  for (const Input& input : contents.inputs) {
    const FileFormat* const format = format_of(input, contents.options);
    if (contents.format != nullptr && format != contents.format) {
      fail("{} is a {} file, but {} is {} ({})", contents.inputs[0].name(), contents.format->name,
           input.name(), format->name, mention("format"));
    }
    contents.format = format;
  }
  check_options_apply(contents);
  return Table(std::make_shared<Table::Contents>(std::move(contents)));
}

}  // namespace table

void Table::Contents::require_named_columns(bool given, std::string_view setting) const {
  if (!given || !sparse()) return;
  table::fail_settings("{} cannot be used with a file in {} format ({})", table::mention(setting),
                       format->name, table::mention("format"));
}

Table Table::open(const std::vector<std::string>& paths, ReadOptions options) {
  if (std::count(paths.begin(), paths.end(), "-") > 1) {
    table::fail_settings("standard input can be read only once");
  }
  std::vector<table::Input> inputs;
  inputs.reserve(paths.size());
  for (const std::string& path : paths) inputs.push_back(table::Input::open(path));
  return table::table_of(std::move(inputs), std::move(options));
}

Table Table::from_bytes(std::string bytes, std::string name, ReadOptions options) {
  return table::table_of({table::Input::from_memory(std::move(bytes), std::move(name))},
                         std::move(options));
}

Table Table::from_columns(std::vector<TableColumn> columns, std::string name, ReadOptions options) {
  return Table(std::make_shared<Contents>(
      Contents{.options = std::move(options),
               .frame = table::open_frame(std::move(columns), std::move(name))}));
}

std::vector<std::string_view> file_formats() {
  std::vector<std::string_view> names(table::known_formats.size());
  std::ranges::transform(table::known_formats, names.begin(), &table::FileFormat::name);
  std::ranges::sort(names);
  return names;
}

std::vector<std::string> split_list(std::string_view list) {
  const std::string lines = std::string(list) + '\n';
  std::vector<std::string> items;
  std::vector<table::Field> fields;
  try {
    for (table::Cursor cursor(lines, 1, {}); !cursor.done();) {
      cursor.record(fields);
      for (const table::Field& field : fields) {
        if (field.filled()) items.push_back(field.unescaped());
      }
    }
  } catch (const table::SyntaxError& error) {
    table::fail_settings("{}", error.what());
  }
  return items;
}

}  // namespace navereg
