#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace navereg::table {

/// V1 for index 0, and so on: the name of a column that has none.
std::string default_name(std::size_t index);

/// Looks up names as people type them: exactly if possible, or else despite case and padding.
class NameIndex {
 public:
  /// `names` must outlive this. Messages read "<owner> has no <noun> 'x'".
  NameIndex(const std::vector<std::string>& names, std::string owner, std::string noun = "column");

  /// Every position that fits equally well, in increasing order.
  [[nodiscard]] std::vector<std::size_t> matches(std::string_view name) const;

  /// The one position that fits. Otherwise throws DataError, with a suggestion if there is one.
  /// `source` says who asked, as the draft of a message.
  [[nodiscard]] std::size_t at(std::string_view name, std::string_view source) const;

  /// The name that was probably meant.
  [[nodiscard]] std::optional<std::string> nearest(std::string_view name) const;

 private:
  const std::vector<std::string>& names_;
  std::string owner_;
  std::string noun_;
  // Building the map costs more than a few scans, and most runs look up only a few names.
  mutable std::size_t scans_ = 0;
  mutable std::unordered_map<std::string, std::vector<std::size_t>> folded_;
};

/// A name that occurs twice, if any does.
std::optional<std::string> find_duplicate(const std::vector<std::string>& names);

}  // namespace navereg::table
