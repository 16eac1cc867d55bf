#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cstdint>
#include <initializer_list>
#include <map>
#include <navereg/message.hpp>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace navereg::cli {

/// A command line that makes no sense, whatever the files hold.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

template <class... Args>
[[noreturn]] void misuse(fmt::format_string<Args...> format, Args&&... args) {
  throw UsageError(fmt::format(format, std::forward<Args>(args)...));
}

/// The numbers that an option accepts.
struct Range {
  bool (*holds)(double);
  const char* words;
};

/// The number that is the whole of `text`, if it is one. NaN is not.
std::optional<double> to_number(std::string_view text);

/// The options and files of one command. The getters throw UsageError, naming the option.
struct Arguments {
  std::string command;
  std::vector<std::string> files;
  std::map<std::string, std::vector<std::string>, std::less<>> values;

  [[nodiscard]] bool has(std::string_view option) const { return values.contains(option); }
  [[nodiscard]] std::optional<std::string> text(std::string_view option) const;
  /// Split at commas, as a line of CSV is. The option may be repeated.
  [[nodiscard]] std::vector<std::string> list(std::string_view option) const;
  /// A list of NAME=VALUE. The last = divides, since the name of an indicator has one too.
  [[nodiscard]] std::vector<std::pair<std::string, std::string>> pairs(std::string_view option,
                                                                       std::string_view form) const;
  [[nodiscard]] std::vector<double> numbers(std::string_view option, const Range& range) const;
  [[nodiscard]] std::optional<double> number(std::string_view option, const Range& range) const;
  [[nodiscard]] std::optional<std::uint64_t> count(std::string_view option, std::uint64_t least,
                                                   std::uint64_t most = UINT64_MAX) const;

  template <class Value>
  [[nodiscard]] std::optional<Value> choice(
      std::string_view option,
      const std::vector<std::pair<std::string_view, Value>>& choices) const {
    const auto word = text(option);
    if (!word) return std::nullopt;
    std::vector<std::string_view> words;
    for (const auto& [name, value] : choices) {
      if (name == *word) return value;
      words.push_back(name);
    }
    refuse(option, *word, fmt::format("one of {}", fmt::join(words, ", ")));
  }

  /// Refuses the first of `options` that was given, since it "cannot be used <why>".
  void forbid(std::initializer_list<std::string_view> options, std::string_view why) const;
  [[noreturn]] static void refuse(std::string_view option, std::string_view value,
                                  std::string_view rule);
};

}  // namespace navereg::cli
