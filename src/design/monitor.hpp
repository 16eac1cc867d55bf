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

  /// Shows work that is done, but that `advance` will only hear of later. It must be taken back,
  /// with a negative count, just before then.
  void foresee(std::ptrdiff_t units) { done_ += units; }

  /// Records `units` of work, and throws Cancelled if the callback has asked to stop.
  void advance(std::size_t units = 0) {
    if (!callback_) return;
    const auto done = static_cast<double>(done_ += static_cast<std::ptrdiff_t>(units));
    if (!cancelled_ && std::this_thread::get_id() == owner_) {
      shown_ = std::clamp(done / static_cast<double>(total_), shown_, 1.0);
      cancelled_ = !callback_(shown_);
    }
    if (cancelled_) throw Cancelled();
  }

 private:
  std::function<bool(double)> callback_;
  std::size_t total_;
  std::thread::id owner_ = std::this_thread::get_id();
  std::atomic<std::ptrdiff_t> done_ = 0;
  double shown_ = 0.0;
  std::atomic<bool> cancelled_ = false;
};

}  // namespace navereg::regression
