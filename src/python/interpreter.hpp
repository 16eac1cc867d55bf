#pragma once

// Work that runs without the GIL, and how Ctrl-C and the interpreter's exit stop it.

#include <nanobind/nanobind.h>

#include <chrono>
#include <exception>

namespace navereg::python {

/// Releases the GIL while it lives. Python's exit waits for these to end: it would kill a daemon
/// thread as that takes the GIL back, and the BLAS would free memory that is still in use.
class WithoutGil {
 public:
  /// Raises SystemExit if another thread has begun Python's exit.
  WithoutGil();
  ~WithoutGil();
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;

 private:
  PyThreadState* state_;
};

/// What a signal handler raises, as Ctrl-C's does; SystemExit as above; or null. Takes the GIL.
std::exception_ptr interruption();

/// Makes Python's exit stop the work of other threads. Call once.
void stop_work_at_exit();

/// Runs `work(go_on)` without the GIL. The work calls `go_on()` often, on this thread, and stops
/// when it returns false. The interruption is then thrown.
template <typename Work>
auto interruptibly(Work work) {
  using Clock = std::chrono::steady_clock;
  // Taking the GIL can mean waiting for another thread, so it is done seldom.
  static constexpr auto kInterval = std::chrono::milliseconds(100);
  auto due = Clock::now() + kInterval;
  std::exception_ptr raised;
  const auto go_on = [&] {
    if (!raised && Clock::now() >= due) {
      raised = interruption();
      due = Clock::now() + kInterval;
    }
    return !raised;
  };
  try {
    const WithoutGil unlocked;
    auto result = work(go_on);
    if (!raised) return result;
  } catch (...) {
    if (!raised) throw;
  }
  std::rethrow_exception(raised);
}

}  // namespace navereg::python
