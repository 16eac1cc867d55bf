#include "formats/delimited/file.hpp"
#include "formats/limits.hpp"
#include "formats/plain_number.hpp"
#include "message/text.hpp"

namespace navereg::table {
namespace {

/// Which marks the cells of one column, or of a whole file, have needed.
struct Votes {
  std::size_t point = 0;
  std::size_t comma = 0;

  [[nodiscard]] Mark majority() const {
    return point + comma == 0 ? Mark::unknown : point >= comma ? Mark::point : Mark::comma;
  }
};

/// Returns true if the cell is a different number with each mark.
bool cast_vote(std::string_view cell, Votes& votes, char32_t& symbol) {
  if (double value = 0; plain::read(cell.data(), '.', value) == cell.data() + cell.size()) {
    const std::size_t point = cell.find('.');
    if (point == cell.npos) return false;
    const bool could_be_thousands = cell.size() - point == 4;
    if (!could_be_thousands) {
      ++votes.point;
      return false;
    }
  } else {
    cell = without_suffix(cell);
  }
  const auto with_point = parse_number(cell, Mark::point);
  const auto with_comma = parse_number(cell, Mark::comma);
  if (!with_point && !with_comma) return false;
  if (symbol == 0) symbol = (with_point ? with_point : with_comma)->symbol;
  if (with_point && with_comma) return with_point->value != with_comma->value;
  ++(with_point ? votes.point : votes.comma);
  return false;
}

/// "2,3" beside a column of 17.5 is more likely a list of codes than a number.
void report_disagreement(const TableSource& file, std::span<const std::size_t> columns,
                         const std::vector<Votes>& votes, const ReadOptions& options) {
  std::vector<std::string> commas, points;
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const Mark mark = votes[k].majority();
    if (mark == Mark::unknown) continue;
    (mark == Mark::comma ? commas : points).push_back(file.names()[columns[k]]);
  }
  if (commas.empty() || points.empty()) return;
  const std::vector<std::string>& fewer = commas.size() <= points.size() ? commas : points;
  notify(
      options, "decimal_marks",
      fmt::format("{}: the columns disagree on the decimal mark: it is read as a comma in {} and "
                  "as a point in {}; if those are codes and not numbers, use {}",
                  file.name(), list_in_quotes(commas), list_in_quotes(points),
                  mention("categorical", fewer)),
      fewer);
}

}  // namespace

std::vector<NumberStyle> DelimitedFile::styles(std::span<const std::size_t> columns,
                                               const ReadOptions& options, Mark usual) const {
  std::vector<NumberStyle> styles(columns.size());
  std::vector<Votes> votes(columns.size());
  Votes total;
  std::string doubt;  // The first cell that depends on the mark, and where it is.
  bool doubt_has_comma = false;
  const bool commas = dialect_.separator == ',';
  const bool stated = options.decimal != Mark::unknown;
  visit(options, [&](RowVisit& row) {
    total = {};
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const std::string_view cell = row.cell(columns[k]);
      const bool either =
          !means_missing(options, cell) && cast_vote(cell, votes[k], styles[k].symbol);
      if (either && doubt.empty() && (!commas || cell.find(',') != cell.npos)) {
        doubt = fmt::format("{}: {}", place(row.line, columns[k]), in_quotes(cell));
        doubt_has_comma = cell.find(',') != cell.npos;
      }
      total.point += votes[k].point;
      total.comma += votes[k].comma;
    }
    const bool known = stated || total.majority() != Mark::unknown;
    if (row.bytes >= sample_bytes && (known || doubt.empty())) row.wanted = 0;
  });

  const bool mixed = total.point > 0 && total.comma > 0;
  Mark shared = mixed ? Mark::unknown : total.majority();
  if (mixed && !stated) report_disagreement(*this, columns, votes, options);
  if (total.majority() == Mark::unknown && !stated) {
    // Semicolons suggest a decimal comma, so there a doubt is left for the parser to report.
    const bool point = !doubt.empty() && !doubt_has_comma && dialect_.separator != ';';
    if (usual != Mark::unknown && !commas) {
      shared = usual;
    } else if (commas || point) {
      shared = Mark::point;
    }
    if (shared == Mark::point && !doubt.empty()) {
      notify(options, "decimal_marks",
             fmt::format("{} is read with a point as the decimal mark ({})", doubt,
                         mention("decimal")));
    }
  }
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const Mark own = votes[k].majority();
    styles[k].mark = stated ? options.decimal : own != Mark::unknown ? own : shared;
  }
  return styles;
}

}  // namespace navereg::table
