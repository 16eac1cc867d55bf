#include "io/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <span>

namespace navereg::io {
namespace {

/// The length of the UTF-8 sequence that starts `text`, or 0 if none does.
std::size_t decode_point(std::string_view text, char32_t& point) {
  const auto lead = static_cast<unsigned char>(text[0]);
  point = lead;
  if (lead < 0x80) return 1;
  const std::size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length) return 0;
  point = lead & (0x7FU >> length);
  for (const char c : text.substr(1, length - 1)) {
    if ((c & 0xC0) != 0x80) return 0;
    point = point << 6 | (c & 0x3F);
  }
  constexpr std::array<char32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
  const bool surrogate = point >= 0xD800 && point < 0xE000;
  return point < least[length] || point > 0x10FFFF || surrogate ? 0 : length;
}

char32_t from_windows_1252(unsigned char byte) {
  constexpr std::u32string_view from_0x80 = U"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ";
  static_assert(from_0x80.size() == 32);
  return byte >= 0x80 && byte < 0xA0 ? from_0x80[byte - 0x80] : byte;
}

/// The single character for a letter and a combining accent, or 0. macOS stores them apart.
char32_t compose_accent(char32_t letter, char32_t accent) {
  struct Accent {
    char32_t mark;
    std::u32string_view plain, accented;
  };
  static constexpr std::array<Accent, 13> accents{{
      {0x300, U"AEIOUaeiou", U"ÀÈÌÒÙàèìòù"},
      {0x301, U"AEIOUYCLNRSZaeiouyclnrsz", U"ÁÉÍÓÚÝĆĹŃŔŚŹáéíóúýćĺńŕśź"},
      {0x302, U"AEIOUWYaeiouwy", U"ÂÊÎÔÛŴŶâêîôûŵŷ"},
      {0x303, U"ANOIUanoiu", U"ÃÑÕĨŨãñõĩũ"},
      {0x304, U"AEIOUaeiou", U"ĀĒĪŌŪāēīōū"},
      {0x306, U"AGUaguИи", U"ĂĞŬăğŭЙй"},
      {0x307, U"CEGIZcegz", U"ĊĖĠİŻċėġż"},
      {0x308, U"AEIOUYaeiouyЕе", U"ÄËÏÖÜŸäëïöüÿЁё"},
      {0x30A, U"AUau", U"ÅŮåů"},
      {0x30B, U"OUou", U"ŐŰőű"},
      {0x30C, U"CDELNRSTZcdelnrstz", U"ČĎĚĽŇŘŠŤŽčďěľňřšťž"},
      {0x327, U"CGKLNSTcgklnst", U"ÇĢĶĻŅŞŢçģķļņşţ"},
      {0x328, U"AEIUaeiu", U"ĄĘĮŲąęįų"},
  }};
  for (const Accent& entry : accents) {
    if (entry.mark != accent) continue;
    if (const auto at = entry.plain.find(letter); at != entry.plain.npos) return entry.accented[at];
  }
  return 0;
}

bool is_padding(char32_t c) {
  return c == 0 || c == ' ' || (c >= '\t' && c <= '\r') || c == 0xA0 ||
         (c >= 0x2000 && c <= 0x200B) || c == 0x202F || c == 0x3000 || c == 0xFEFF;
}

/// For Latin, Greek and Cyrillic letters and full-width ASCII; independent of the locale.
char32_t lower_point(char32_t c) {
  const auto within = [&c](char32_t low, char32_t high) { return c >= low && c <= high; };
  if (within(0xFF01, 0xFF5E)) c -= 0xFEE0;
  if (within('A', 'Z') || (within(0xC0, 0xDE) && c != 0xD7) || within(0x391, 0x3A9) ||
      within(0x410, 0x42F)) {
    return c + 0x20;
  }
  if (within(0x400, 0x40F)) return c + 0x50;
  if (within(0x100, 0x137) || within(0x14A, 0x177)) return c | 1;
  if (within(0x139, 0x148) || within(0x179, 0x17E)) return c + (c & 1);
  return c;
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
    const int tail = c < 0x80 ? 0 : c < 0x800 ? 1 : c < 0x10000 ? 2 : 3;
    constexpr std::array<unsigned, 4> lead{0, 0xC0, 0xE0, 0xF0};
    text += static_cast<char>(lead[tail] | c >> (6 * tail));
    for (int i = tail - 1; i >= 0; --i) text += static_cast<char>(0x80 | (c >> (6 * i) & 0x3F));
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
  const auto plain = [](char c) { return c >= ' ' && c <= '~'; };
  if (std::all_of(text.begin(), text.end(), plain)) return std::string(trim(text));
  std::u32string points;
  for (const char32_t c : code_points(text)) {
    if (points.empty()) {
      if (!is_padding(c)) points += c;
    } else if (const char32_t composed = compose_accent(points.back(), c)) {
      points.back() = composed;
    } else if (c != '\r') {
      points += c;
    }
  }
  while (!points.empty() && is_padding(points.back())) points.pop_back();
  return to_utf8(points);
}

std::string fold_case(std::string_view text) {
  std::string cleaned = clean_text(text);
  if (is_ascii(cleaned)) {
    for (char& c : cleaned) c = is_letter(c) ? static_cast<char>(c | 0x20) : c;
    return cleaned;
  }
  std::u32string points = code_points(cleaned);
  std::transform(points.begin(), points.end(), points.begin(), lower_point);
  return to_utf8(points);
}

std::string printable(std::string_view text, std::size_t width) {
  std::u32string points = code_points(text.substr(0, 4 * (width + 1)));
  if (points.size() > width) points = points.substr(0, width - 1) + U'…';
  std::string shown;
  for (const char32_t c : points) {
    if (c == '\n' || c == '\t') {
      shown += c == '\n' ? "\\n" : "\\t";
    } else if (c < ' ' || (c >= 0x7F && c < 0xA0)) {
      shown += fmt::format("\\x{:02x}", static_cast<unsigned>(c));
    } else {
      shown += to_utf8({&c, 1});
    }
  }
  return shown;
}

std::string in_quotes(std::string_view text) { return "'" + printable(text) + "'"; }

std::string list_some(const std::vector<std::string>& items, std::size_t most) {
  const std::span shown(items.data(), std::min(most, items.size()));
  std::string text = fmt::format("{}", fmt::join(shown, ", "));
  if (items.size() > most) text += fmt::format(" and {} more", items.size() - most);
  return text;
}

std::string count_of(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace navereg::io
