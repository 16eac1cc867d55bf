#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "formats/reading.hpp"
#include "formats/records.hpp"

namespace navereg::table {

/// Numbers the levels of a text column.
class Levels {
 public:
  static constexpr std::uint32_t missing = UINT32_MAX;
  static constexpr std::uint32_t unseen = UINT32_MAX - 1;

  /// How one column writes its cells.
  struct Style {
    bool typed = false;     ///< As in text_means_missing.
    bool verbatim = false;  ///< As in spell_level.
    /// The cells are numbers that have lost their spelling, so 1234 stands for the level 01234.
    bool by_value = false;
    std::vector<std::string> markers = {};  ///< Of a gap, in this column alone.
  };

  /// Takes in new levels, numbering them as they come.
  explicit Levels(Style style) : style_(std::move(style)) {}
  /// Knows just these; any other is `unseen`.
  Levels(std::vector<std::string> known, Style style);

  std::uint32_t code(const Field& cell, const ReadOptions& options);

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  /// The usual markers, such as NA, that were taken for gaps.
  [[nodiscard]] const std::vector<std::string>& markers() const { return markers_; }
  /// Whether some cell had to be read as Windows-1252.
  [[nodiscard]] bool legacy_text() const { return legacy_text_; }

 private:
  struct Hash : std::hash<std::string_view> {
    using is_transparent = void;
  };

  /// Each name, and each other spelling met, so that a cell is cleaned only once.
  std::unordered_map<std::string, std::uint32_t, Hash, std::equal_to<>> codes_;
  std::vector<std::string> names_, markers_;
  Style style_;
  bool closed_ = false;
  bool legacy_text_ = false;
};

/// Two levels that differ only in case, spacing or a final full stop, if there are such.
std::vector<std::string> lookalike_levels(const std::vector<std::string>& levels);

}  // namespace navereg::table
