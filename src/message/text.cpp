#include "message/text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <memory>
#include <span>

namespace navereg::table {
namespace {

/// The length of the UTF-8 sequence that starts `text`, or 0 if none does.
std::size_t decode_point(std::string_view text, char32_t& point) {
  utf8proc_int32_t found = 0;
  const auto length = utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                                       std::ssize(text), &found);
  point = found;
  return length > 0 ? length : 0;
}

char32_t from_windows_1252(unsigned char byte) {
  constexpr std::u32string_view from_0x80 = U"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ";
  static_assert(from_0x80.size() == 32);
  return byte >= 0x80 && byte < 0xA0 ? from_0x80[byte - 0x80] : byte;
}

/// Spaces of any kind, and the invisible characters that editors leave beside a word.
bool is_blank_point(char32_t c) {
  constexpr char32_t zero_width_space = 0x200B;
  constexpr char32_t byte_order_mark = 0xFEFF;
  return c == 0 || (c >= '\t' && c <= '\r') || c == zero_width_space || c == byte_order_mark ||
         utf8proc_category(static_cast<utf8proc_int32_t>(c)) == UTF8PROC_CATEGORY_ZS;
}

bool is_plain_ascii(std::string_view text) {
  return std::ranges::all_of(text, [](char c) { return c >= ' ' && c <= '~'; });
}

bool is_control_point(char32_t c) { return c < ' ' || (c >= 0x7F && c < 0xA0); }

/// Valid UTF-8 in composed form, with any further `options` of utf8proc's.
std::string normalised(std::string_view text, int options = 0) {
  utf8proc_uint8_t* result = nullptr;
  const auto length = utf8proc_map(
      reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &result,
      static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE | options));
  const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> owner(result, std::free);
  if (length < 0) return std::string(text);
  return {result, result + length};
}

}  // namespace

bool is_ascii(std::string_view text) {
  return std::all_of(text.begin(), text.end(), [](char c) { return (c & 0x80) == 0; });
}

bool is_utf8(std::string_view text) {
  for (char32_t point = 0; !text.empty();) {
    const std::size_t length = decode_point(text, point);
    if (length == 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

std::u32string code_points(std::string_view text) {
  std::u32string points;
  for (char32_t point = 0; !text.empty();) {
    const std::size_t length = decode_point(text, point);
    points += length > 0 ? point : from_windows_1252(text[0]);
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return points;
}

std::string to_utf8(std::u32string_view points) {
  std::string text;
  for (const char32_t c : points) {
    std::array<utf8proc_uint8_t, 4> bytes{};
    const auto length = utf8proc_encode_char(static_cast<utf8proc_int32_t>(c), bytes.data());
    text.append(bytes.begin(), bytes.begin() + length);
  }
  return text;
}

std::string_view trim(std::string_view text) {
  const auto padding = [](char c) { return c == ' ' || (c >= '\t' && c <= '\r'); };
  while (!text.empty() && padding(text.front())) text.remove_prefix(1);
  while (!text.empty() && padding(text.back())) text.remove_suffix(1);
  return text;
}

std::string clean_text(std::string_view text) {
  if (is_plain_ascii(text)) return std::string(trim(text));
  std::u32string points;
  for (const char32_t c : code_points(text)) {
    if (c != '\r' && (!points.empty() || !is_blank_point(c))) points += c;
  }
  while (!points.empty() && is_blank_point(points.back())) points.pop_back();
  return normalised(to_utf8(points));
}

std::string fold_case(std::string_view text) {
  std::string cleaned = clean_text(typable(text));
  if (is_ascii(cleaned)) {
    for (char& c : cleaned) c = is_letter(c) ? static_cast<char>(c | 0x20) : c;
    return cleaned;
  }
  return normalised(cleaned, UTF8PROC_CASEFOLD | UTF8PROC_COMPAT);
}

std::size_t display_width(std::string_view text) {
  std::size_t width = 0;
  for (const char32_t c : code_points(text))
    width += utf8proc_charwidth(static_cast<utf8proc_int32_t>(c));
  return width;
}

std::string printable(std::string_view text, std::size_t width) {
  std::u32string points = code_points(text.substr(0, 4 * (width + 1)));
  if (points.size() > width) points = points.substr(0, width - 1) + U'…';
  std::string shown;
  for (const char32_t c : points) {
    if (c == '\n' || c == '\t') {
      shown += c == '\n' ? "\\n" : "\\t";
    } else if (is_control_point(c)) {
      shown += fmt::format("\\x{:02x}", static_cast<unsigned>(c));
    } else {
      shown += to_utf8({&c, 1});
    }
  }
  return shown;
}

std::string typable(std::string_view text) {
  if (is_plain_ascii(text)) return std::string(text);
  std::u32string points = code_points(text);
  std::erase(points, '\r');
  std::ranges::replace_if(points, is_control_point, U' ');
  return to_utf8(points);
}

std::string list_some(const std::vector<std::string>& items, std::size_t most) {
  const std::span shown(items.data(), std::min(most, items.size()));
  std::string text = fmt::format("{}", fmt::join(shown, ", "));
  if (items.size() > most) text += fmt::format(" and {} more", items.size() - most);
  return text;
}

std::string list_in_quotes(std::vector<std::string> items, std::size_t most) {
  for (std::size_t k = 0; k < std::min(most, items.size()); ++k) items[k] = in_quotes(items[k]);
  return list_some(items, most);
}

std::string count_of(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace navereg::table

std::string navereg::in_quotes(std::string_view text) {
  return fmt::format("'{}'", table::printable(text));
}
