#pragma once

#include <chrono>
#include <navereg/message.hpp>
#include <string_view>

namespace navereg::cli {

/// Standard error: messages and, on a terminal, a progress bar below them.
class Terminal {
 public:
  Terminal();
  ~Terminal() { clear(); }
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;

  /// Silences notices and progress.
  void set_quiet(bool quiet) { quiet_ = quiet; }

  void show(const Notice& notice);
  void error(std::string_view message);

  /// Work that ends at once shows no bar.
  void progress(std::string_view stage, double fraction);
  /// From then on, the bar is that of the reading in this pass, and no other stage is shown.
  void start_pass(std::size_t number) { pass_ = number; }
  void clear();

 private:
  void say(std::string_view kind, std::string_view message);

  bool interactive_;
  bool quiet_ = false;
  std::size_t pass_ = 0;
  bool bar_shown_ = false;
  std::chrono::steady_clock::time_point next_draw_;
};

}  // namespace navereg::cli
