#include "io/levels.hpp"

#include "io/encoding.hpp"
#include "io/text.hpp"

namespace navereg::io {

Levels::Levels(std::vector<std::string> known) : names_(std::move(known)), closed_(true) {
  for (std::size_t k = 0; k < names_.size(); ++k) codes_.emplace(names_[k], k);
  // Another program may have written the model, and spelled its levels in its own way.
  for (std::size_t k = 0; k < names_.size(); ++k) codes_.emplace(level_name(names_[k]), k);
}

std::size_t Levels::code(const Field& cell, const Dialect& dialect, const ReadOptions& options) {
  const std::string unescaped = cell.escaped ? cell.unescaped(dialect) : std::string();
  const std::string_view spelling = cell.escaped ? unescaped : cell.text;
  if (const auto found = codes_.find(spelling); found != codes_.end()) return found->second;

  legacy_text_ = legacy_text_ || !is_utf8(spelling);
  const std::string name = level_name(spelling);
  std::size_t code = missing;
  if (const auto found = codes_.find(name); found != codes_.end()) {
    code = found->second;
  } else if (!options.means_missing(name) && !options.means_missing(spelling)) {
    if (closed_) return unseen;
    code = names_.size();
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

}  // namespace navereg::io
