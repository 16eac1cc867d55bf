#include "formats/delimited/reshape.hpp"

#include <algorithm>

#include "message/text.hpp"

namespace navereg::table {
namespace {

/// Without their ends. Those that the user asked to skip are empty.
std::vector<std::string_view> physical_lines(std::string_view text, std::size_t skipped) {
  std::vector<std::string_view> lines;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find('\n'), text.size() - 1);
    const std::string_view line = text.substr(0, end + 1);
    const std::size_t size = lines.size() < skipped ? 0 : line.find_last_not_of(" \r\n") + 1;
    lines.push_back(line.substr(0, size));
    text.remove_prefix(end + 1);
  }
  return lines;
}

/// How many of the expected names stand in the line as whole words.
std::size_t expected_names_in(std::string_view line, std::span<const std::string> expected) {
  constexpr std::size_t most_sought = 100;
  const std::string folded = ' ' + fold_case(line) + ' ';
  const auto apart = [](char c) {
    return std::string_view(" \t,;|\"").find(c) != std::string::npos;
  };
  const auto stands = [&](const std::string& name) {
    const std::string word = fold_case(name);
    if (word.empty()) return false;
    for (auto at = folded.find(word); at != folded.npos; at = folded.find(word, at + 1)) {
      if (apart(folded[at - 1]) && apart(folded[at + word.size()])) return true;
    }
    return false;
  };
  return std::ranges::count_if(expected.first(std::min(expected.size(), most_sought)), stands);
}

/// A spreadsheet pads it with separators.
std::string_view without_padding(std::string_view line) {
  return line.substr(0, line.find_last_not_of(",;\t ") + 1);
}

/// The name in a line such as "[Melt Curve]"; empty for any other line.
std::string_view section_name(std::string_view line) {
  line = without_padding(line);
  if (!line.starts_with('[') || line.find_first_of(",;\t]") + 1 != line.size()) return {};
  return is_letter(line[1]) ? line.substr(1, line.size() - 2) : std::string_view();
}

/// The lines on which sections start. The first follows a blank line, if any, and has a body, which
/// tells it from a value in a table of one column.
std::vector<std::size_t> section_starts(const std::vector<std::string_view>& lines) {
  std::vector<std::size_t> starts;
  for (std::size_t k = 0; k < lines.size(); ++k) {
    if (!section_name(lines[k]).empty()) starts.push_back(k);
  }
  if (starts.empty()) return starts;
  const bool set_off = starts[0] == 0 || without_padding(lines[starts[0] - 1]).empty();
  const bool has_body = starts.size() == 1 || starts[1] > starts[0] + 1;
  if (!set_off || !has_body) starts.clear();
  return starts;
}

/// Positions of characters, from `first` up to `end`.
struct Stretch {
  std::size_t first = 0;
  std::size_t end = 0;
};

std::string text_within(const std::u32string& line, Stretch stretch) {
  if (stretch.first >= line.size()) return {};
  const std::string text =
      to_utf8(std::u32string_view(line).substr(stretch.first, stretch.end - stretch.first));
  return std::string(trim(text));
}

std::size_t count_words(std::string_view line) {
  std::size_t words = 0;
  for (std::size_t at = 0; at < line.size(); ++at)
    words += line[at] != ' ' && (at == 0 || line[at - 1] == ' ') ? 1 : 0;
  return words;
}

/// Blank, a comment, or a rule of dashes.
bool is_no_row(std::string_view line) {
  const bool rule = line.find_first_not_of("-=_+ ") == line.npos && line.find("--") != line.npos;
  return line.empty() || line.starts_with("# ") || rule;
}

/// The stretches between the positions that are blank in every line. Two that are one space apart
/// are words of one cell if either has no name above it, or nothing below its name.
std::vector<Stretch> aligned_columns(std::span<const std::string_view> lines) {
  std::u32string header = code_points(lines[0]);
  std::u32string below;
  for (const std::string_view line : lines.subspan(1)) {
    if (is_no_row(line)) continue;
    const std::u32string points = code_points(line);
    below.resize(std::max(below.size(), points.size()), U' ');
    for (std::size_t at = 0; at < points.size(); ++at) {
      if (points[at] != U' ') below[at] = U'x';
    }
  }
  const std::size_t width = std::max(header.size(), below.size()) + 1;
  header.resize(width, U' ');
  below.resize(width, U' ');
  const auto partial = [&](Stretch stretch) {
    return text_within(header, stretch).empty() || text_within(below, stretch).empty();
  };
  std::vector<Stretch> columns;
  for (std::size_t first = 0, at = 0; at < width; ++at) {
    if (header[at] != U' ' || below[at] != U' ') continue;
    const Stretch found{first, at};
    first = at + 1;
    if (found.first == found.end) continue;
    const bool adjoins = !columns.empty() && columns.back().end + 1 == found.first;
    if (adjoins && (partial(found) || partial(columns.back()))) {
      columns.back().end = found.end;
    } else {
      columns.push_back(found);
    }
  }
  return columns;
}

/// A wide gap or two numbers within one cell show that the lines are not aligned after all.
bool could_be_one_cell(std::string_view cell) {
  const std::size_t space = cell.find(' ');
  if (space == cell.npos) return true;
  const bool two_numbers = is_number(cell.substr(0, space)) &&
                           is_number(cell.substr(space + 1, cell.find(' ', space + 1) - space - 1));
  return cell.find("  ") == cell.npos && !two_numbers;
}

/// Whether runs of spaces cut the rows to different lengths, or to another than the header's. The
/// header may be one short, as row labels have no name.
bool splits_unevenly(std::span<const std::string_view> lines) {
  const std::size_t names = count_words(lines[0]);
  std::optional<std::size_t> usual;
  for (const std::string_view line : lines.subspan(1)) {
    if (is_no_row(line)) continue;
    const std::size_t words = count_words(line);
    if (words != usual.value_or(words) || words < names || words > names + 1) return true;
    usual = words;
  }
  // With one word more in every row, a header that starts at the margin has left no room for
  // labels.
  return usual == names + 1 && lines[0][0] != ' ';
}

}  // namespace

std::size_t find_sheet(const std::vector<std::string>& names, const std::string& wanted,
                       const std::string& file, std::string_view noun) {
  auto found = std::ranges::find(names, wanted);
  if (found == names.end()) found = std::ranges::find(names, fold_case(wanted), fold_case);
  if (found != names.end()) return static_cast<std::size_t>(found - names.begin());
  constexpr std::size_t most_listed = 20;
  fail("{} has no {} {} ({}); it has {}", file, noun, in_quotes(wanted), mention("sheet"),
       list_in_quotes(names, most_listed));
}

bool has_section_heading(std::string_view text) {
  if (!text.starts_with('[') && text.find("\n[") == text.npos) return false;
  return !section_starts(physical_lines(text, 0)).empty();
}

std::optional<std::string> one_section(std::string_view text, const Reshaping& file) {
  const std::vector<std::string_view> lines = physical_lines(text, file.options.skip_lines);
  std::vector<std::size_t> starts = section_starts(lines);
  if (starts.empty() || (starts.size() == 1 && starts[0] == 0 && file.options.sheet.empty()))
    return std::nullopt;
  std::vector<std::string> names(starts.size());
  std::ranges::transform(starts, names.begin(),
                         [&](std::size_t k) { return clean_text(section_name(lines[k])); });
  starts.push_back(lines.size());

  const auto merit = [&](std::size_t section) {
    constexpr std::size_t most_above_header = 10;
    const std::size_t end = std::min(starts[section + 1], starts[section] + most_above_header);
    std::size_t found = 0;
    for (std::size_t k = starts[section] + 1; k < end; ++k)
      found = std::max(found, expected_names_in(lines[k], file.expected));
    return std::pair{found, starts[section + 1] - starts[section]};
  };
  std::size_t chosen = 0;
  if (file.options.sheet.empty()) {
    for (std::size_t section = 1; section < names.size(); ++section) {
      if (merit(section) > merit(chosen)) chosen = section;
    }
    notify(file.options, "sheet",
           fmt::format("{} has the sections {}; {} is read ({})", file.name, list_in_quotes(names),
                       in_quotes(names[chosen]), mention("sheet")));
  } else {
    chosen = find_sheet(names, file.options.sheet, file.name, "section");
  }
  std::string section(starts[chosen] + 1, '\n');
  for (std::size_t k = starts[chosen] + 1; k < starts[chosen + 1]; ++k)
    section.append(lines[k]) += '\n';
  return section;
}

std::optional<std::string> fixed_width_as_csv(std::string_view text, const Reshaping& file) {
  if (text.find("  ") == text.npos || text.find_first_of("\t\"") != text.npos) return std::nullopt;
  const std::vector<std::string_view> all = physical_lines(text, file.options.skip_lines);
  constexpr std::size_t most_above_header = 50;
  auto header = std::ranges::find_if_not(all, is_no_row);
  const auto limit = header + std::min<std::ptrdiff_t>(all.end() - header, most_above_header);
  std::size_t most = 0;
  for (auto line = header; line != limit; ++line) {
    // A title may mention a name too, but has no gaps between columns.
    const bool spaced = !is_no_row(*line) && line->find("  ") != line->npos;
    const std::size_t found = spaced ? expected_names_in(*line, file.expected) : 0;
    if (found <= most) continue;
    most = found;
    header = line;
  }
  const std::span<const std::string_view> lines(header, all.end());
  if (lines.size() < 3 || lines[0].find_first_of(",;|") != lines[0].npos) return std::nullopt;
  if (!splits_unevenly(lines)) return std::nullopt;
  const std::vector<Stretch> columns = aligned_columns(lines);
  if (columns.size() < 2) return std::nullopt;

  std::string csv(static_cast<std::size_t>(header - all.begin()), '\n');
  for (const std::string_view line : lines) {
    const std::u32string points = code_points(line);
    for (std::size_t j = 0; j < columns.size() && !is_no_row(line); ++j) {
      const std::string cell = text_within(points, columns[j]);
      if (!could_be_one_cell(cell)) return std::nullopt;
      csv += fmt::format("{}\"{}\"", j == 0 ? "" : ",", cell);
    }
    csv += '\n';
  }
  return csv;
}

}  // namespace navereg::table
