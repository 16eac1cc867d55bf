#pragma once

#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "io/options.hpp"
#include "io/records.hpp"

namespace navereg::io {

/// Numbers the levels of a text column.
class Levels {
 public:
  static constexpr std::size_t missing = SIZE_MAX;
  static constexpr std::size_t unseen = SIZE_MAX - 1;

  /// Takes in new levels, numbering them as they come.
  Levels() = default;
  /// Knows just these; any other is `unseen`.
  explicit Levels(std::vector<std::string> known);

  std::size_t code(const Field& cell, const Dialect& dialect, const ReadOptions& options);

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  /// Whether some cell had to be read as Windows-1252.
  [[nodiscard]] bool legacy_text() const { return legacy_text_; }

 private:
  struct Hash : std::hash<std::string_view> {
    using is_transparent = void;
  };

  /// Each name, and each other spelling met, so that a cell is cleaned only once.
  std::unordered_map<std::string, std::size_t, Hash, std::equal_to<>> codes_;
  std::vector<std::string> names_;
  bool closed_ = false;
  bool legacy_text_ = false;
};

/// Two levels that differ only in case, spacing or a final full stop, if there are such.
std::vector<std::string> lookalike_levels(const std::vector<std::string>& levels);

}  // namespace navereg::io
