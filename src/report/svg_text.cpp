#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "report/svg.hpp"

namespace navereg::report::svg {
namespace {

constexpr std::string_view kReplacement = "\uFFFD";

/// The length of the UTF-8 character that starts `text`, or 0 if XML has no such character.
std::size_t character_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return lead >= 0x20 || lead == '\t' || lead == '\n' || lead == '\r' ? 1 : 0;
  const std::size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length) return 0;
  char32_t code = lead & (0x7FU >> length);
  for (const char next : text.substr(1, length - 1)) {
    if ((next & 0xC0) != 0x80) return 0;
    code = code << 6U | (next & 0x3F);
  }
  const bool overlong = code < (length == 4 ? 0x10000U : length == 3 ? 0x800U : 0x80U);
  const bool reserved = (code >= 0xD800 && code <= 0xDFFF) || code == 0xFFFE || code == 0xFFFF;
  return overlong || reserved || code > 0x10FFFF ? 0 : length;
}

std::vector<std::string_view> characters(std::string_view text) {
  std::vector<std::string_view> result;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    result.push_back(length == 0 ? kReplacement : text.substr(0, length));
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return result;
}

}  // namespace

std::string escape(std::string_view text) {
  std::string result;
  for (const std::string_view character : characters(text)) {
    result += character == "&"    ? "&amp;"
              : character == "<"  ? "&lt;"
              : character == ">"  ? "&gt;"
              : character == "\"" ? "&quot;"
              : character == "'"  ? "&#39;"
                                  : character;
  }
  return result;
}

std::string shorten(std::string_view text, std::size_t length) {
  std::vector<std::string_view> parts = characters(text);
  if (parts.size() > length) {
    const auto tail = static_cast<std::ptrdiff_t>(length / 3);
    const auto head = static_cast<std::ptrdiff_t>(length) - tail - 1;
    parts.insert(parts.erase(parts.begin() + head, parts.end() - tail), "…");
  }
  return fmt::format("{}", fmt::join(parts, ""));
}

double text_width(std::string_view text) {
  double width = 0.0;
  for (const std::string_view character : characters(text)) {
    const bool capital = character[0] >= 'A' && character[0] <= 'Z';
    width += character.size() > 2 ? 12.0 : capital ? 9.0 : 7.4;
  }
  return width;
}

std::string number(double value, int digits) {
  if (std::isnan(value)) return "undefined";
  const double size = std::abs(value);
  std::string text = std::isinf(size) ? "∞" : fmt::format("{:.{}g}", size, digits);
  if (const std::size_t e = text.find('e'); e != std::string::npos) {
    const int exponent = std::stoi(text.substr(e + 1));
    text = exponent >= 0 && exponent < 7 ? fmt::format("{:.0f}", size)
                                         : fmt::format("{}e{}{}", text.substr(0, e),
                                                       exponent < 0 ? "−" : "", std::abs(exponent));
  }
  return value < 0.0 ? "−" + text : text;
}

std::string grouped(std::size_t count) {
  std::string digits = std::to_string(count);
  for (std::size_t end = digits.size(); end > 3;) digits.insert(end -= 3, 1, ',');
  return digits;
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", grouped(count), noun, count == 1 ? "" : "s");
}

}  // namespace navereg::report::svg
