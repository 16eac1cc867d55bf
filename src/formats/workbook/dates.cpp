#include "formats/workbook/dates.hpp"

#include <fmt/format.h>

#include <chrono>
#include <cmath>

#include "message/text.hpp"

namespace navereg::table {

ShownAs built_in_format(unsigned id) {
  const auto within = [id](unsigned first, unsigned last) { return id >= first && id <= last; };
  if (within(18, 21) || within(32, 35) || id == 45 || id == 47) return ShownAs::time_of_day;
  // From 27 on they are East Asian and Thai dates.
  if (within(14, 22) || within(27, 36) || within(50, 58) || within(71, 81)) return ShownAs::date;
  return ShownAs::number;
}

ShownAs format_code(std::string_view code) {
  std::string letters;  // Those of the first section that are not literal text.
  for (std::size_t at = 0; at < code.size() && code[at] != ';'; ++at) {
    const char c = code[at];
    if (c == '"' || c == '[') {
      const std::size_t end = std::min(code.find(c == '"' ? '"' : ']', at + 1), code.size());
      const std::string_view inside = code.substr(at + 1, end - at - 1);
      const bool elapsed = !inside.empty() && inside.find_first_not_of("hHmMsS") == inside.npos;
      if (c == '[' && elapsed) return ShownAs::number;
      at = end;
    } else if (c == '\\' || c == '_' || c == '*') {
      ++at;
    } else if (c == '#' || (c == '0' && !letters.ends_with('s'))) {
      return ShownAs::number;  // Among dates, a digit's place is only for fractions of a second.
    } else if (is_letter(c)) {
      letters += static_cast<char>(c | ' ');
    }
  }
  const auto has = [&](const char* any) { return letters.find_first_of(any) != letters.npos; };
  if (letters.starts_with("general") || letters == "standard") return ShownAs::number;
  if (has("dy")) return ShownAs::date;
  if (has("hs")) return ShownAs::time_of_day;
  return has("m") ? ShownAs::date : ShownAs::number;
}

std::optional<std::string> date_text(double days, ShownAs shown, bool from_1904) {
  namespace chrono = std::chrono;
  constexpr double earliest = -109'000;  // About 1601, though only LibreOffice goes before 1900.
  constexpr double latest = 2'958'466;   // The end of 9999.
  if (!(days > earliest && days < latest)) return std::nullopt;
  const chrono::seconds moment(std::llround(days * 86'400));
  const chrono::days whole = chrono::floor<chrono::days>(moment);
  const long seconds = static_cast<long>((moment - whole).count());
  const std::string time =
      fmt::format("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
  if (shown == ShownAs::time_of_day && whole.count() == 0) return time;

  // Excel counts a 29 February 1900, so its first two months start a day later than the rest.
  const bool before_leap_day = whole.count() > 0 && whole.count() < 60;
  const chrono::sys_days origin = from_1904 ? chrono::year(1904) / 1 / 1
                                            : chrono::year(1899) / 12 / (before_leap_day ? 31 : 30);
  const chrono::year_month_day date(origin + whole);
  const std::string day =
      fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()),
                  static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
  return seconds == 0 ? day : day + ' ' + time;
}

}  // namespace navereg::table
