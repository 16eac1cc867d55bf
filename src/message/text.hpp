#pragma once

#include <navereg/message.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace navereg::table {

inline bool is_digit(char c) { return static_cast<unsigned char>(c - '0') < 10; }
inline bool is_letter(char c) { return static_cast<unsigned char>((c | 0x20) - 'a') < 26; }

bool is_ascii(std::string_view text);
bool is_utf8(std::string_view text);

/// The code points of UTF-8 text. A byte that is not UTF-8 is taken to be Windows-1252.
std::u32string code_points(std::string_view text);
std::string to_utf8(std::u32string_view points);

/// Without ASCII white space at either end.
std::string_view trim(std::string_view text);

/// A cell or name as valid UTF-8, in normal form C, with no space of any kind around it.
std::string clean_text(std::string_view text);

/// Cleaned, with case and width folded and control characters as spaces, for comparing names.
std::string fold_case(std::string_view text);

/// With control characters spelled out, so that a file cannot drive the terminal, and cut to
/// `width` characters.
std::string printable(std::string_view text, std::size_t width = 60);

/// With a space for each control character, as advice spells a name so that it can be typed.
std::string typable(std::string_view text);

/// "a, b, c and 4 more".
std::string list_some(const std::vector<std::string>& items, std::size_t most = 8);

/// The same, with each item in quotes.
std::string list_in_quotes(std::vector<std::string> items, std::size_t most = 8);

/// How many columns of a terminal the text takes.
std::size_t display_width(std::string_view text);

/// "1 row" or "2 rows".
std::string count_of(std::size_t count, std::string_view noun);

}  // namespace navereg::table
