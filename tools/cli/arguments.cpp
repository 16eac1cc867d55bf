#include "arguments.hpp"

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <navereg/table.hpp>

namespace navereg::cli {
namespace {

/// The comma in a term such as `bands(age, 5)` divides no list. A list whose parentheses do not
/// pair up stays as it is.
std::vector<std::string> with_calls_rejoined(const std::vector<std::string>& items) {
  std::vector<std::string> joined;
  std::ptrdiff_t depth = 0;
  for (const std::string& item : items) {
    if (depth > 0) {
      joined.back() += ", " + item;
    } else {
      joined.push_back(item);
    }
    depth += std::ranges::count(item, '(') - std::ranges::count(item, ')');
  }
  return depth == 0 ? joined : items;
}

}  // namespace

std::optional<double> to_number(std::string_view text) {
  // Some standard libraries have no from_chars for doubles. The command never leaves the C locale.
  if (text.empty() || text.find_first_of("xX \t\r\n") != text.npos) return std::nullopt;
  const std::string terminated(text);
  char* end = nullptr;
  errno = 0;
  const double value = std::strtod(terminated.c_str(), &end);
  const bool out_of_range = errno == ERANGE && (value == 0 || std::isinf(value));
  if (*end != '\0' || out_of_range || std::isnan(value)) return std::nullopt;
  return value + 0.0;
}

void Arguments::refuse(std::string_view option, std::string_view value, std::string_view rule) {
  misuse("--{} is {}, but must be {}", option, in_quotes(value), rule);
}

void Arguments::forbid(std::initializer_list<std::string_view> options,
                       std::string_view why) const {
  for (const std::string_view option : options) {
    if (has(option)) misuse("--{} cannot be used {}", option, why);
  }
}

std::optional<std::string> Arguments::text(std::string_view option) const {
  const auto found = values.find(option);
  if (found == values.end()) return std::nullopt;
  // As in other tools, a later value overrides one that a script or an alias put first.
  if (found->second.back().empty()) misuse("--{} has an empty value", option);
  return found->second.back();
}

std::vector<std::string> Arguments::list(std::string_view option) const {
  std::vector<std::string> items;
  const auto found = values.find(option);
  if (found == values.end()) return items;
  for (const std::string& value : found->second) {
    try {
      std::vector<std::string> more = split_list(value);
      if (has("formula")) more = with_calls_rejoined(more);
      items.insert(items.end(), more.begin(), more.end());
    } catch (const SettingsError& error) {
      misuse("--{}: {}", option, error.what());
    }
  }
  if (items.empty()) misuse("--{} has an empty value", option);
  return items;
}

std::vector<std::pair<std::string, std::string>> Arguments::pairs(std::string_view option,
                                                                  std::string_view form) const {
  std::vector<std::pair<std::string, std::string>> result;
  for (const std::string& item : list(option)) {
    const std::size_t mark = item.rfind('=');
    if (mark == 0 || mark == item.npos) refuse(option, item, form);
    result.emplace_back(item.substr(0, mark), item.substr(mark + 1));
  }
  return result;
}

std::vector<double> Arguments::numbers(std::string_view option, const Range& range) const {
  std::vector<double> result;
  for (const std::string& item : list(option)) {
    const std::optional<double> value = to_number(item);
    if (!value || !range.holds(*value)) refuse(option, item, range.words);
    result.push_back(*value);
  }
  return result;
}

std::optional<double> Arguments::number(std::string_view option, const Range& range) const {
  const auto word = text(option);
  if (!word) return std::nullopt;
  const Arguments last{.values = {{std::string(option), {*word}}}};
  const std::vector<double> all = last.numbers(option, range);
  if (all.size() > 1) refuse(option, *word, "a single number, with a point as its decimal mark");
  return all[0];
}

std::optional<std::uint64_t> Arguments::count(std::string_view option, std::uint64_t least,
                                              std::uint64_t most) const {
  const auto word = text(option);
  if (!word) return std::nullopt;
  const char* const end = word->data() + word->size();
  std::uint64_t value = 0;
  const auto read = std::from_chars(word->data(), end, value);
  if (read.ec != std::errc() || read.ptr != end || value < least || value > most) {
    refuse(option, *word,
           most == UINT64_MAX ? fmt::format("a whole number, {} or more", least)
                              : fmt::format("a whole number from {} to {}", least, most));
  }
  return value;
}

}  // namespace navereg::cli
