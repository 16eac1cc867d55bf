#include "table/prediction/record_layout.hpp"

#include <map>
#include <numeric>

namespace navereg::table {
namespace {

Expression value_of_column(const EncodedColumn& column) {
  return column.value.value_or(Expression{.column = column.name});
}

/// Gives each column a place in the record. Terms that have the same factor share its place.
class RecordPlanner {
 public:
  explicit RecordPlanner(RecordLayout& layout) : layout_(layout) {}

  Expander::Origin origin_of(const EncodedColumn& column) {
    Expander::Origin origin;
    for (const EncodedColumn& factor : column.factors) origin.factors.push_back(origin_of(factor));
    if (!column.factors.empty()) return origin;
    origin.index = place_of(column);
    origin.level_of_code.resize(column.levels.size());
    std::iota(origin.level_of_code.begin(), origin.level_of_code.end(), 0);
    if (!column.levels.empty()) origin.level_of_code.push_back(Levels::missing);
    return origin;
  }

 private:
  std::size_t place_of(const EncodedColumn& column) {
    std::vector<const EncodedColumn*>& list =
        column.levels.empty() ? layout_.numbers : layout_.texts;
    if (layout_.computed) {
      std::vector<std::string> key = column.levels.empty() ? column.levels : known_levels(column);
      key.push_back(value_of_column(column).text());
      const auto [entry, fresh] = places_.try_emplace(std::move(key), list.size());
      if (!fresh) return entry->second;
    }
    list.push_back(&column);
    return list.size() - 1;
  }

  RecordLayout& layout_;
  std::map<std::vector<std::string>, std::size_t> places_;
};

}  // namespace

RecordLayout::RecordLayout(const Encoder& encoder)
    : computed(std::ranges::any_of(encoder.columns, is_computed)) {
  RecordPlanner planner(*this);
  for (const EncodedColumn& column : encoder.columns) origins.push_back(planner.origin_of(column));
}

Recipe RecordLayout::recipe() const {
  Recipe result;
  for (const EncodedColumn* column : numbers) result.numbers.push_back(value_of_column(*column));
  for (const EncodedColumn* column : texts) result.texts.push_back(value_of_column(*column));
  return result;
}

std::vector<std::string> known_levels(const EncodedColumn& column) {
  std::vector<std::string> levels = column.levels;
  if (column.indicates_gaps) levels.emplace_back(gap_level_name);
  return levels;
}

}  // namespace navereg::table
