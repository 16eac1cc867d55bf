#include "table/advice/diagnosis.hpp"

#include <map>
#include <unordered_set>

#include "formats/units.hpp"
#include "message/text.hpp"

namespace navereg::table {
namespace {

/// How far past the first fault to look, since this pass runs on one thread.
constexpr std::uint64_t diagnosis_bytes = std::uint64_t{32} << 20;
/// More distinct words than this are not markers of a gap.
constexpr std::size_t most_markers = 4;
/// A column with more distinct cells than this would make a poor category.
constexpr std::size_t most_advised_levels = 30;

/// What one column that should hold numbers does hold.
struct Findings {
  std::size_t numbers = 0, faults = 0;
  std::string first = {};  ///< The first fault, with its place.
  std::vector<std::string> words = {};
  std::unordered_set<std::string> cells = {};  ///< Distinct ones, up to a limit.
  bool gaps = false;
  bool all_suffixed = true;
  UnitWatch units = {};
  bool style = false;  ///< A fault of mark or currency, whose own message says what to do.

  void add_fault(std::string_view cell, const CellValue& read) {
    ++faults;
    style = style || read.fault == CellValue::Fault::style;
    const std::string_view stem = without_suffix(cell);
    const bool flag = std::ranges::all_of(trim(cell.substr(stem.size())), [](char c) {
      return !is_digit(c) && c != '+' && c != ':' && c != '/';
    });
    all_suffixed = all_suffixed && stem != cell && flag;
    units.add(cell);
    if (words.size() <= most_markers && !listed(words, cell)) words.emplace_back(cell);
  }
};

/// The settings that would get past the faults.
class Remedies {
 public:
  /// `in_text` are words that columns of text may hold as values.
  Remedies(const Schema& schema, std::vector<std::string> in_text)
      : schema_(schema), in_text_(std::move(in_text)) {}

  /// Returns a remark on the column, which may be empty.
  std::string add(const std::string& name, const Findings& found, bool feature, bool target) {
    const bool few_levels = found.cells.size() <= most_advised_levels;
    const bool few_words =
        found.words.size() <= most_markers && found.numbers > 0 &&
        std::ranges::all_of(found.words, [](const auto& word) { return typable(word) == word; });
    if (found.style) return {};
    if (found.units.mixed()) {
      if (feature) lists_["drop"].push_back(name);
      return fmt::format(", and {} would have to be converted to one unit", found.units.examples());
    }
    if (found.all_suffixed) {
      lists_["strip_suffixes"].push_back(name);
      return ", but a number with a unit or flag after it";
    }
    if (target && found.numbers == 0) return add_text_target(found);
    if (few_words && !(feature && few_levels && found.numbers > 2 * found.cells.size())) {
      for (const std::string& word : found.words) {
        const std::string marker = listed(in_text_, word) ? fmt::format("{}={}", name, word) : word;
        if (!listed(lists_["missing_values"], marker)) lists_["missing_values"].push_back(marker);
      }
      if (feature) keep_rows_with_gaps();
    } else if (feature) {
      lists_[few_levels ? "categorical" : "drop"].push_back(name);
    }
    return {};
  }

  /// So that the next run does not lose rows, and need advice again.
  void keep_rows_with_gaps() {
    if (!schema_.fills() && !lists_.empty()) lists_["missing"] = {"indicate"};
  }
  [[nodiscard]] bool drops(const std::string& name) const {
    return lists_.contains("drop") && listed(lists_.at("drop"), name);
  }

  [[nodiscard]] std::string text() const {
    std::vector<std::string> settings;
    settings.reserve(lists_.size());
    for (const auto& [setting, values] : lists_) settings.push_back(mention(setting, values));
    return settings.empty() ? "" : fmt::format("\nTo go on, add {}", fmt::join(settings, " "));
  }

 private:
  std::string add_text_target(const Findings& found) {
    const auto classifier =
        std::ranges::find_if(families(), [](Family family) { return traits(family).classifies; });
    if (found.words.size() < 2 || found.cells.size() > most_advised_levels ||
        !schema_.further_targets.empty() || schema_.event)
      return ", as a target must be unless it holds classes";
    if (found.words.size() > 2) {
      lists_["family"] = {std::string(to_string(Family::multinomial))};
      return fmt::format(", but one of {} classes", found.cells.size());
    }
    lists_["family"] = {std::string(to_string(*classifier))};
    return ", but one of two classes";
  }

  const Schema& schema_;
  std::vector<std::string> in_text_;
  std::map<std::string, std::vector<std::string>> lists_;
};

struct Examination {
  std::vector<Findings> numbers;
  bool text_gaps = false;  ///< Among the features.
};

Examination examine(const Schema& schema, std::size_t index, std::size_t first_line,
                    const ReadOptions& options) {
  const TableSource& source = *schema.sources[index];
  const Request& request = schema.cells_read(index);
  std::vector<Findings> findings(request.numbers.size());
  bool text_gaps = false;
  std::uint64_t bytes_before = 0;
  source.visit(options, [&](RowVisit& row) {
    for (std::size_t k = 0; k < findings.size(); ++k) {
      const std::string_view cell = row.cell(request.numbers[k]);
      const CellValue read = read_cell(cell, request.styles[k], options, false);
      Findings& found = findings[k];
      if (std::isnan(read.value)) {
        found.gaps = true;
        continue;
      }
      if (found.cells.size() <= most_advised_levels) found.cells.emplace(cell);
      if (read.fault == CellValue::Fault::none) {
        ++found.numbers;
        continue;
      }
      if (found.faults == 0) {
        found.first = fmt::format("{}: {} {}", source.place(row.line, request.numbers[k]),
                                  in_quotes(cell), read.why);
      }
      found.add_fault(cell, read);
    }
    for (std::size_t k = 0; k < schema.text_features() && !text_gaps; ++k) {
      const std::string_view cell = row.cell(schema.requests[index].texts[k]);
      text_gaps = text_means_missing(options, cell, schema.typed());
    }
    if (row.line <= first_line) bytes_before = row.bytes;
    if (row.bytes > bytes_before + diagnosis_bytes) row.wanted = 0;
  });
  return {std::move(findings), text_gaps};
}

/// Those of the faulty words that a marker for all columns could also take from a column of text.
/// Where the table is too long to search, that is all of them.
std::vector<std::string> words_in_text(const Schema& schema, std::size_t index,
                                       const Examination& examined, const ReadOptions& options) {
  const std::vector<std::size_t>& texts = schema.cells_read(index).texts;
  std::vector<std::string> words, found;
  if (texts.empty()) return found;
  for (const Findings& findings : examined.numbers)
    words.insert(words.end(), findings.words.begin(), findings.words.end());
  std::unordered_set<std::string> levels;
  for (const std::string& word : words) levels.insert(level_name(word));
  std::unordered_set<std::string> met;
  bool searched = schema.sources.size() == 1;
  schema.sources[index]->visit(options, [&](RowVisit& row) {
    for (const std::size_t column : texts) {
      const std::string level = level_name(row.cell(column));
      if (levels.contains(level)) met.insert(level);
    }
    searched = searched && row.bytes <= diagnosis_bytes;
    if (!searched) row.wanted = 0;
  });
  std::ranges::copy_if(words, std::back_inserter(found), [&](const std::string& word) {
    return !searched || met.contains(level_name(word));
  });
  return found;
}

}  // namespace

void fail_with_diagnosis(const CellError& first, const Schema& schema, std::size_t source,
                         const ReadOptions& options) {
  constexpr std::size_t most_lines = 20;
  const Request& request = schema.cells_read(source);
  const auto holds = [&](const std::optional<Slot>& slot, std::size_t k) {
    return slot && !slot->text &&
           schema.requests[source].numbers[slot->index] == request.numbers[k];
  };
  Examination examined;
  std::vector<std::string> in_text;
  try {
    examined = examine(schema, source, first.line, options);
    in_text = words_in_text(schema, source, examined, options);
  } catch (const DataError&) {
    throw DataError(first.message());  // Broken quoting further on; the earlier fault comes first.
  }
  Remedies remedies(schema, std::move(in_text));
  std::vector<std::string> lines;
  bool gaps = examined.text_gaps;
  for (std::size_t k = 0; k < examined.numbers.size(); ++k) {
    const Findings& found = examined.numbers[k];
    const std::string& name = schema.sources[source]->names()[request.numbers[k]];
    const bool target = holds(schema.target, k);
    const auto held = [&](const Slot& slot) { return holds(slot, k); };
    const bool feature = !target && !holds(schema.weights, k) && !holds(schema.offset, k) &&
                         !holds(schema.exposure, k) && !holds(schema.start, k) &&
                         std::ranges::none_of(schema.further_targets, held) &&
                         std::ranges::none_of(schema.offsets, held);
    if (found.faults > 0) {
      lines.push_back(found.first + remedies.add(name, found, feature, target));
      if (found.faults > 1) lines.back() += fmt::format(" ({} such cells)", found.faults);
    }
    gaps = gaps || (found.gaps && feature && !remedies.drops(name));
  }
  if (gaps && schema.target) remedies.keep_rows_with_gaps();
  const std::size_t count = lines.size();
  if (count == 0) throw DataError(first.message());
  if (count == 1) fail("{}{}", lines[0], remedies.text());
  if (count > most_lines) {
    lines.resize(most_lines);
    lines.push_back(fmt::format("and {} more", count - most_lines));
  }
  fail("{} columns hold more than numbers:\n  {}{}", count, fmt::join(lines, "\n  "),
       remedies.text());
}

}  // namespace navereg::table
