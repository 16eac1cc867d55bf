#include "table/levels.hpp"

#include "message/text.hpp"
#include "table/encoder.hpp"

namespace navereg::table {

Levels::Levels(std::vector<std::string> known, Style style)
    : names_(std::move(known)), style_(std::move(style)), closed_(true) {
  for (std::uint32_t k = 0; k < names_.size(); ++k) codes_.emplace(names_[k], k);
  // Another program may have written the model, and spelled its levels in its own way.
  for (std::uint32_t k = 0; k < names_.size(); ++k) codes_.emplace(level_name(names_[k]), k);
  if (!style_.by_value) return;
  // A frame that holds true and false beside gaps often holds them as numbers.
  for (std::uint32_t k = 0; k < names_.size(); ++k) {
    if (const auto truth = parse_boolean(names_[k])) codes_.emplace(*truth ? "1" : "0", k);
  }
  std::unordered_map<std::string, std::uint32_t> values;
  for (std::uint32_t k = 0; k < names_.size(); ++k) {
    const auto number = parse_number(names_[k], Mark::point);
    if (!number) continue;
    const auto [entry, fresh] = values.emplace(fmt::format("{}", number->value), k);
    if (!fresh) entry->second = unseen;
  }
  codes_.insert(values.begin(), values.end());
}

std::uint32_t Levels::code(const Field& cell, const ReadOptions& options) {
  const std::string unescaped = cell.escaped ? cell.unescaped() : std::string();
  const std::string_view spelling = cell.escaped ? unescaped : cell.text;
  if (const auto found = codes_.find(spelling); found != codes_.end()) return found->second;

  legacy_text_ = legacy_text_ || !is_utf8(spelling);
  std::string name = spell_level(spelling, true);
  const bool known_as_spelled = closed_ && codes_.contains(name);
  if (!style_.verbatim && !known_as_spelled) name = level_name(name);
  const auto marked_by = [&](const std::vector<std::string>& markers) {
    return listed(markers, spelling) || listed(markers, name);
  };
  std::uint32_t code = missing;
  if (const auto found = codes_.find(name); found != codes_.end()) {
    code = found->second;
  } else if (marked_by(options.missing_values) || marked_by(style_.markers)) {
    code = missing;
  } else if (text_means_missing(options, name, style_.typed)) {
    if (!name.empty()) markers_.push_back(name);
  } else if (closed_) {
    // A frame read from a file may still spell its gaps.
    return is_missing(name) ? missing : unseen;
  } else {
    code = static_cast<std::uint32_t>(names_.size());
    names_.push_back(name);
    codes_.emplace(name, code);
  }
  codes_.emplace(spelling, code);
  return code;
}

std::vector<std::string> lookalike_levels(const std::vector<std::string>& levels) {
  std::unordered_map<std::string, const std::string*> seen;
  for (const std::string& level : levels) {
    std::string key = fold_case(level);
    std::erase(key, ' ');
    if (key.ends_with('.')) key.pop_back();
    const auto [other, fresh] = seen.emplace(key, &level);
    if (!fresh) return {*other->second, level};
  }
  return {};
}

}  // namespace navereg::table
