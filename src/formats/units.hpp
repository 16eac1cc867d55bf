#pragma once

#include <optional>
#include <string>
#include <string_view>

// Letters after a number, which may multiply it or name its unit.
namespace navereg::table {

/// A number that is written with K, M or B for thousands, millions or billions.
struct Scaled {
  std::string numeral;  ///< With an exponent in their place: $36.6e6 for $36.6M.
  bool doubtful;        ///< It could well be a code, as 12B is.
};

/// With a currency sign, m, mn and bn count too. Without one, m is more likely a unit.
std::optional<Scaled> expand_scale(std::string_view cell);

/// Notices whether the numbers of one column come in different units, such as g and kg. Flags, as
/// in "125 b", are not units.
class UnitWatch {
 public:
  void add(std::string_view cell);

  [[nodiscard]] bool mixed() const { return !second_.empty(); }
  /// "'3.4 kg' and '300 g'", once they are mixed.
  [[nodiscard]] std::string examples() const;

 private:
  std::string_view unit_;
  std::string first_, second_;
};

}  // namespace navereg::table
