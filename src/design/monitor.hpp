#pragma once

#include <algorithm>
#include <atomic>
#include <functional>
#include <navereg/estimator.hpp>
#include <thread>

namespace navereg::regression {

/// Counts work done on any thread, and talks to the user's callback on the one that made it.
class Monitor {
 public:
  explicit Monitor(std::function<bool(double)> callback = nullptr, std::size_t total = 1)
      : callback_(std::move(callback)), total_(total) {}

  /// Sets the total, before any work is recorded.
  void expect(std::size_t total) { total_ = total; }

  /// Records `units` of work, and throws Cancelled if the callback has asked to stop.
  void advance(std::size_t units = 0) {
    if (!callback_) return;
    const auto done = static_cast<double>(done_ += units);
    if (!cancelled_ && std::this_thread::get_id() == owner_) {
      cancelled_ = !callback_(std::min(1.0, done / static_cast<double>(total_)));
    }
    if (cancelled_) throw Cancelled();
  }

 private:
  std::function<bool(double)> callback_;
  std::size_t total_;
  std::thread::id owner_ = std::this_thread::get_id();
  std::atomic<std::size_t> done_ = 0;
  std::atomic<bool> cancelled_ = false;
};

}  // namespace navereg::regression
