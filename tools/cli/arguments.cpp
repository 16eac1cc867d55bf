#include "arguments.hpp"

#include <charconv>
#include <cmath>

#include "io/records.hpp"
#include "io/text.hpp"

namespace navereg::cli {

void Arguments::refuse(std::string_view option, std::string_view value, std::string_view rule) {
  misuse("--{} is {}, but must be {}", option, io::in_quotes(value), rule);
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
    const std::string lines = value + '\n';
    std::vector<io::Field> fields;
    try {
      for (io::Cursor cursor(lines, 1, {}); !cursor.done();) {
        cursor.record(fields);
        for (const io::Field& field : fields) {
          if (!field.text.empty()) items.push_back(field.unescaped({}));
        }
      }
    } catch (const io::SyntaxError& error) {
      misuse("--{}: {}", option, error.what());
    }
  }
  if (items.empty()) misuse("--{} has an empty value", option);
  return items;
}

std::vector<double> Arguments::numbers(std::string_view option, const Range& range) const {
  std::vector<double> result;
  for (const std::string& item : list(option)) {
    const char* const end = item.data() + item.size();
    double value = 0;
    const auto read = std::from_chars(item.data() + (item[0] == '+' ? 1 : 0), end, value);
    if (read.ec != std::errc() || read.ptr != end || std::isnan(value) || !range.holds(value)) {
      refuse(option, item, range.words);
    }
    result.push_back(value + 0.0);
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
