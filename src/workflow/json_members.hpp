#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <nlohmann/json.hpp>
#include <stdexcept>

#include "message/error.hpp"

// Tools for the JSON of a model file. A broken rule throws std::invalid_argument.
namespace navereg::table {

using Json = nlohmann::json;

template <class Enum, std::size_t count>
const char* word_of(Enum value, const std::array<const char*, count>& words) {
  return words.at(static_cast<std::size_t>(value));
}

template <class... Args>
void require(bool holds, fmt::format_string<Args...> format, Args&&... args) {
  if (!holds) throw std::invalid_argument(fmt::format(format, std::forward<Args>(args)...));
}

/// Typed access to one JSON object, with messages that name the key.
class Members {
 public:
  explicit Members(const Json& object) : object_(object) {}

  [[nodiscard]] bool has(const char* key) const { return !at(key).is_null(); }
  [[nodiscard]] const Json& get(const char* key, bool (Json::*is)() const noexcept,
                                const char* kind) const {
    require(object_.contains(key), "'{}' is missing", key);
    require((at(key).*is)(), "'{}' must be {}", key, kind);
    return at(key);
  }
  [[nodiscard]] double number(const char* key) const {
    return get(key, &Json::is_number, "a number").get<double>();
  }
  [[nodiscard]] double bound(const char* key) const {
    return has(key) ? number(key) : std::numeric_limits<double>::infinity();
  }
  [[nodiscard]] std::size_t count(const char* key) const {
    return get(key, &Json::is_number_unsigned, "a count").get<std::size_t>();
  }
  [[nodiscard]] bool truth(const char* key) const {
    return get(key, &Json::is_boolean, "true or false").get<bool>();
  }
  /// False if it is absent.
  [[nodiscard]] bool flag(const char* key) const { return has(key) && truth(key); }
  [[nodiscard]] std::vector<std::size_t> indices(const char* key) const {
    if (!has(key)) return {};
    const Json& items = get(key, &Json::is_array, "a list");
    for (const Json& item : items)
      require(item.is_number_unsigned(), "'{}' must hold only indices", key);
    return items.get<std::vector<std::size_t>>();
  }
  [[nodiscard]] std::string text(const char* key) const {
    return get(key, &Json::is_string, "text").get<std::string>();
  }
  template <class Item>
  [[nodiscard]] std::vector<Item> list(const char* key) const {
    constexpr bool numbers = std::is_same_v<Item, double>;
    const Json& items = get(key, &Json::is_array, "a list");
    for (const Json& item : items) {
      require(numbers ? item.is_number() : item.is_string(), "'{}' must hold only {}", key,
              numbers ? "numbers" : "text");
    }
    return items.get<std::vector<Item>>();
  }
  template <class Enum, class Words>
  [[nodiscard]] Enum choice(const char* key, const Words& words) const {
    const std::string word = text(key);
    const auto found = std::find(words.begin(), words.end(), word);
    require(found != words.end(), "'{}' is {}, not one of {}", key, in_quotes(word),
            fmt::join(words, ", "));
    return static_cast<Enum>(found - words.begin());
  }

 private:
  [[nodiscard]] const Json& at(const char* key) const {
    static const Json absent;
    const auto found = object_.find(key);
    return found == object_.end() ? absent : *found;
  }

  const Json& object_;
};

}  // namespace navereg::table
