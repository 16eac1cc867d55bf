#include "formats/units.hpp"

#include <algorithm>
#include <array>

#include "formats/cells.hpp"
#include "message/error.hpp"
#include "message/text.hpp"

namespace navereg::table {
namespace {

/// The spellings of each unit, between spaces. Statistical offices use d and s as flags too.
constexpr auto unit_spellings = std::to_array<std::string_view>({" μg ug mcg ",
                                                                 " mg ",
                                                                 " g gr gram ",
                                                                 " kg kilo kilogram ",
                                                                 " t ton tonne ",
                                                                 " oz ounce ",
                                                                 " lb pound ",
                                                                 " st stone ",
                                                                 " nm ",
                                                                 " μm um ",
                                                                 " mm ",
                                                                 " cm ",
                                                                 " m meter metre ",
                                                                 " km ",
                                                                 " in inch inches \" ",
                                                                 " ft foot feet ' ",
                                                                 " yd yard ",
                                                                 " mi mile ",
                                                                 " μl ul ",
                                                                 " ml cc ",
                                                                 " cl ",
                                                                 " dl ",
                                                                 " l liter litre ",
                                                                 " gal gallon ",
                                                                 " m2 sqm ",
                                                                 " ft2 sqft ",
                                                                 " ha hectare ",
                                                                 " ac acre ",
                                                                 " ms ",
                                                                 " s sec second ",
                                                                 " min minute ",
                                                                 " h hr hour ",
                                                                 " d day ",
                                                                 " wk week ",
                                                                 " mo month ",
                                                                 " y yr year ",
                                                                 " byte ",
                                                                 " kb kib ",
                                                                 " mb mib ",
                                                                 " gb gib ",
                                                                 " tb tib ",
                                                                 " hz ",
                                                                 " khz ",
                                                                 " mhz ",
                                                                 " ghz ",
                                                                 " w watt ",
                                                                 " kw ",
                                                                 " mw ",
                                                                 " hp bhp ",
                                                                 " wh ",
                                                                 " kwh ",
                                                                 " mwh ",
                                                                 " v volt ",
                                                                 " mv ",
                                                                 " kv ",
                                                                 " °c degc ",
                                                                 " °f degf ",
                                                                 " km/h kmh kph ",
                                                                 " mph ",
                                                                 " m/s ",
                                                                 " kmpl km/l ",
                                                                 " mpg ",
                                                                 " pa ",
                                                                 " kpa ",
                                                                 " bar ",
                                                                 " psi ",
                                                                 " cal ",
                                                                 " kcal ",
                                                                 " kj ",
                                                                 " usd ",
                                                                 " eur ",
                                                                 " gbp ",
                                                                 " k thousand ",
                                                                 " mn million ",
                                                                 " bn billion ",
                                                                 " lakh lac ",
                                                                 " crore "});

/// The entry of `unit_spellings` for a suffix, or nothing.
std::string_view unit_named(std::string_view suffix) {
  if (suffix == "B") suffix = "bn";
  std::string word = fold_case(suffix);
  if (word.ends_with('.')) word.pop_back();
  const auto find = [](const std::string& spelling) {
    const std::string key = " " + spelling + " ";
    const auto* const found = std::ranges::find_if(
        unit_spellings, [&](std::string_view entry) { return entry.find(key) != entry.npos; });
    return found == unit_spellings.end() ? std::string_view() : *found;
  };
  const std::string_view unit = find(word);
  const bool plural = word.size() > 2 && word.ends_with('s');
  return unit.empty() && plural ? find(word.substr(0, word.size() - 1)) : unit;
}

}  // namespace

std::optional<Scaled> expand_scale(std::string_view cell) {
  struct Scale {
    std::string_view letters, exponent;
    bool needs_currency;
  };
  static constexpr std::array scales{Scale{"K", "e3", false}, Scale{"k", "e3", false},
                                     Scale{"M", "e6", false}, Scale{"m", "e6", true},
                                     Scale{"mn", "e6", true}, Scale{"B", "e9", false},
                                     Scale{"b", "e9", true},  Scale{"bn", "e9", true}};
  const std::size_t digit = cell.find_last_of("0123456789");
  if (digit == cell.npos) return std::nullopt;
  std::string_view rest = trim(cell.substr(digit + 1));
  const std::string_view letters(rest.begin(), std::ranges::find_if_not(rest, is_letter));
  const auto* const scale = std::ranges::find(scales, letters, &Scale::letters);
  if (scale == scales.end()) return std::nullopt;
  rest.remove_prefix(letters.size());

  std::string numeral = fmt::format("{}{}{}", cell.substr(0, digit + 1), scale->exponent, rest);
  auto number = parse_number(numeral, Mark::point);
  if (!number) number = parse_number(numeral, Mark::comma);
  if (!number || number->symbol == '%') return std::nullopt;
  const bool currency = number->symbol != 0;
  if (scale->needs_currency && !currency) return std::nullopt;
  return Scaled{std::move(numeral), letters == "B" && !currency};
}

void UnitWatch::add(std::string_view cell) {
  const std::string_view suffix = unit_after_number(cell);
  if (mixed() || suffix.empty() || is_number(cell)) return;
  const std::string_view earlier = unit_after_number(first_);
  const auto could_be_flag = [](std::string_view word) { return word == "d" || word == "s"; };
  if (suffix == earlier || (could_be_flag(suffix) && could_be_flag(earlier))) return;
  const std::string_view unit = unit_named(suffix);
  if (unit.empty() || unit == unit_) return;
  (unit_.empty() ? first_ : second_) = cell;
  unit_ = unit;
}

std::string UnitWatch::examples() const {
  return fmt::format("{} and {}", in_quotes(first_), in_quotes(second_));
}

}  // namespace navereg::table
