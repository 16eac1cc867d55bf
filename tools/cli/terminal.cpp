#include "terminal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "system.hpp"
#include "wording.hpp"

namespace navereg::cli {
namespace {

using namespace std::chrono_literals;

/// A message that cannot be shown is no reason to lose the results.
void to_standard_error(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stderr); }

}  // namespace

Terminal::Terminal()
    : interactive_(standard_error_is_terminal()),
      next_draw_(std::chrono::steady_clock::now() + 200ms) {}

void Terminal::show(const Notice& notice) {
  if (notice.warning || !quiet_)
    say(notice.warning ? "warning" : "note", notice.message.text(as_option));
}

void Terminal::error(std::string_view message) { say("navereg: error", message); }

void Terminal::say(std::string_view kind, std::string_view message) {
  clear();
  to_standard_error(fmt::format("{}: {}\n", kind, message));
}

void Terminal::progress(std::string_view stage, double fraction) {
  if (quiet_ || !interactive_ || (pass_ > 0 && stage != "reading")) return;
  const auto now = std::chrono::steady_clock::now();
  if (now < next_draw_) return;
  next_draw_ = now + 100ms;
  constexpr int width = 30;
  const int percent = std::clamp(static_cast<int>(100 * fraction), 0, 100);
  to_standard_error(fmt::format("\r{:<10} [{:<{}}] {:>3}%",
                                pass_ > 0 ? fmt::format("pass {}", pass_) : std::string(stage),
                                std::string(percent * width / 100, '#'), width, percent));
  bar_shown_ = true;
}

void Terminal::clear() {
  if (bar_shown_) to_standard_error(fmt::format("\r{:48}\r", ""));
  bar_shown_ = false;
}

}  // namespace navereg::cli
