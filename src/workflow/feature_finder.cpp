#include "workflow/feature_finder.hpp"

#include <algorithm>

#include "message/error.hpp"
#include "message/text.hpp"
#include "table/encoder.hpp"
#include "table/formula/expressions.hpp"

namespace navereg::table {
namespace {

/// Each * in the pattern stands for any text. Taking the first place at which each piece between
/// them fits is never wrong, so there is no backtracking.
bool fits_pattern(std::string_view name, std::string_view pattern) {
  std::size_t star = pattern.find('*');
  if (!name.starts_with(pattern.substr(0, star))) return false;
  name.remove_prefix(star);
  for (;;) {
    pattern.remove_prefix(star + 1);
    star = pattern.find('*');
    if (star == pattern.npos) return name.ends_with(pattern);
    const std::size_t at = name.find(pattern.substr(0, star));
    if (at == name.npos) return false;
    name.remove_prefix(at + star);
  }
}

std::string only_input(const EncodedColumn& term) {
  const std::vector<std::string> inputs = inputs_of(term);
  const bool one = !inputs.empty() && std::ranges::count(inputs, inputs[0]) == std::ssize(inputs);
  return one ? inputs[0] : std::string();
}

}  // namespace

FeatureFinder::FeatureFinder(const Encoder& encoder)
    : names_(encoder.feature_names()),
      features_(names_.size()),
      index_(names_, "the model", "feature") {
  std::size_t first = 0;
  for (const EncodedColumn& column : encoder.columns) {
    const bool gap_apart = column.indicates_gaps && (column.ordered || column.levels.empty());
    const Found whole{first, column.features() - (gap_apart ? 1 : 0), &column, Reach::term};
    const bool one_feature = names_.size() > first && names_[first] == column.name;
    if (!one_feature) add_names(column, whole);
    terms_.push_back({&column, one_feature ? Found{first} : whole, only_input(column)});
    first += column.features();
  }
}

void FeatureFinder::add_names(const EncodedColumn& column, const Found& whole) {
  const auto add = [this](std::string name, Found found) {
    names_.push_back(std::move(name));
    others_.push_back(found);
  };
  add(column.name, whole);
  for (std::size_t k = 0; k < column.levels.size(); ++k) {
    if (k == column.base) {
      add(column.name + "=" + column.levels[k], {whole.first, 0});
    } else if (column.ordered) {
      add(column.name + "=" + column.levels[k], {whole.first + k - (column.base ? 1 : 0)});
    }
  }
}

FeatureFinder::Found FeatureFinder::at(const std::string& name, std::string_view origin) const {
  const std::size_t position = index_.at(name, origin);
  if (position < features_) return {position};
  const Found& found = others_[position - features_];
  if (found.count == 0) {
    fail("{} ({}) is the level that the others are measured against, so it has no coefficient",
         in_quotes(name), origin);
  }
  return found;
}

/// Also finds a term that is typed with other spacing or without its numbers, and `cyl=6` for
/// `factor(cyl)=6`.
std::vector<FeatureFinder::Found> FeatureFinder::by_input(const std::string& name,
                                                          std::string_view origin) const {
  const std::string folded = fold_case(name);
  std::vector<Found> found;
  for (const Term& term : terms_) {
    if (!is_computed(*term.column)) continue;
    if (names_term(name, term.column->name)) found.push_back(term.found);
    if (term.input.empty()) continue;
    const std::string input = fold_case(term.input);
    if (input == folded) {
      found.push_back(term.found);
      found.back().reach = Reach::input;
    } else if (folded.starts_with(input + "=") || folded.starts_with(input + ">=")) {
      const std::string feature = term.column->name + folded.substr(input.size());
      if (!index_.matches(feature).empty()) found.push_back(at(feature, origin));
    }
  }
  return found;
}

/// Terms are tried before features. Only a pattern with a colon reaches interactions.
std::vector<FeatureFinder::Found> FeatureFinder::by_pattern(const std::string& pattern) const {
  const std::string folded = fold_case(pattern);
  const auto fits = [&](const std::string& name) {
    return !name.empty() && fits_pattern(fold_case(name), folded);
  };
  std::vector<Found> terms, features;
  for (const Term& term : terms_) {
    if (!term.column->factors.empty() && pattern.find(':') == pattern.npos) continue;
    if (fits(term.column->name) || fits(term.input)) terms.push_back(term.found);
    const std::size_t end = term.found.first + term.column->features();
    for (std::size_t j = term.found.first; terms.empty() && j < end; ++j) {
      if (fits(names_[j])) features.push_back({j});
    }
  }
  std::vector<Found> found = terms.empty() ? features : terms;
  for (Found& entry : found) entry.reach = Reach::pattern;
  return found;
}

std::vector<FeatureFinder::Found> FeatureFinder::find(const std::string& name,
                                                      std::string_view origin) const {
  if (!index_.matches(name).empty()) return {at(name, origin)};
  std::vector<Found> found = by_input(name, origin);
  if (!found.empty()) return found;
  if (name.find('*') == name.npos) return {at(name, origin)};
  found = by_pattern(name);
  if (found.empty()) fail("the model has no feature that fits {} ({})", in_quotes(name), origin);
  return found;
}

}  // namespace navereg::table
