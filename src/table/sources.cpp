#include "table/sources.hpp"

#include "formats/units.hpp"
#include "message/names.hpp"

namespace navereg::table {
namespace {

/// Without their units, 500 g would outweigh 1.5 kg.
void require_one_unit(const TableSource& source, const std::vector<std::size_t>& columns,
                      const ReadOptions& options) {
  if (columns.empty()) return;
  std::vector<UnitWatch> units(columns.size());
  source.visit(options, [&](RowVisit& row) {
    for (std::size_t k = 0; k < columns.size(); ++k) {
      units[k].add(row.cell(columns[k]));
      if (!units[k].mixed()) continue;
      fail(
          "{}: {} are in different units, which {} would take for one; convert the column to a "
          "single unit",
          source.place(row.line, columns[k]), units[k].examples(), mention("strip_suffixes"));
    }
  });
}

}  // namespace

Sources open_sources(const Table& table, std::span<const std::string> expected,
                     const ReadOptions& options) {
  const Table::Contents& contents = table.contents();
  if (contents.frame) return {contents.frame};
  Sources sources;
  for (const Input& input : contents.inputs) {
    sources.push_back(contents.format->open(input, expected, options));
  }
  return sources;
}

void set_styles(Request& request, const TableSource& source, const ReadOptions& options,
                Mark usual) {
  request.styles = source.styles(request.numbers, options, usual);
  if (options.strip_suffixes.empty() && options.missing_values.empty()) return;
  const NameIndex listed_names(options.strip_suffixes, "");
  std::vector<std::size_t> stripped;
  for (std::size_t k = 0; k < request.numbers.size(); ++k) {
    const std::string& name = source.names()[request.numbers[k]];
    NumberStyle& style = request.styles[k];
    style.markers = markers_of_column(options, name);
    style.suffixes = !listed_names.matches(name).empty();
    if (style.suffixes) stripped.push_back(request.numbers[k]);
  }
  require_one_unit(source, stripped, options);
}

std::string name_of_files(const std::string& first, std::size_t count) {
  return count == 1 ? first : fmt::format("{} and {} more", first, count - 1);
}

}  // namespace navereg::table
