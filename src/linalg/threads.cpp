#include "linalg/threads.hpp"

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <set>
#include <thread>
#include <vector>

extern "C" {
int openblas_get_num_threads();
void openblas_set_num_threads(int threads);
}

namespace navereg::linalg {
namespace {

// Mirrors OpenBLAS's own process-wide setting; the only state that the library shares.
struct Caps {
  std::mutex mutex;
  std::multiset<int> active;
  int original = 1;

  void apply() const {
    openblas_set_num_threads(active.empty() ? original : std::min(original, *active.begin()));
  }
};

Caps& caps() {
  static Caps instance;
  return instance;
}

std::size_t usable_cores() {
#ifdef __linux__
  cpu_set_t set;
  if (sched_getaffinity(0, sizeof set, &set) == 0) return CPU_COUNT(&set);
#endif
  return std::max(1U, std::thread::hardware_concurrency());
}

}  // namespace

std::size_t thread_count(std::size_t requested) {
  if (requested == 1) return 1;
  return requested == 0 ? usable_cores() : std::min(requested, usable_cores());
}

BlasThreads::BlasThreads(std::size_t threads) : threads_(static_cast<int>(thread_count(threads))) {
  Caps& shared = caps();
  const std::scoped_lock lock(shared.mutex);
  if (shared.active.empty()) shared.original = openblas_get_num_threads();
  shared.active.insert(threads_);
  shared.apply();
}

BlasThreads::~BlasThreads() {
  Caps& shared = caps();
  const std::scoped_lock lock(shared.mutex);
  shared.active.erase(shared.active.find(threads_));
  shared.apply();
}

void parallel_for(std::size_t count, std::size_t threads,
                  const std::function<void(std::size_t)>& task) {
  const BlasThreads one(1);
  std::atomic<std::size_t> next = 0;
  std::mutex mutex;
  std::exception_ptr failure;
  std::size_t failed_task = count;
  const auto work = [&] {
    for (std::size_t i = next++; i < count; i = next++) {
      try {
        task(i);
      } catch (...) {
        next = count;
        const std::scoped_lock lock(mutex);
        if (i < failed_task) {
          failed_task = i;
          failure = std::current_exception();
        }
      }
    }
  };
  {
    const std::size_t workers = count > 1 ? std::min(count, thread_count(threads)) : 1;
    std::vector<std::jthread> helpers;
    for (std::size_t i = 1; i < workers; ++i) helpers.emplace_back(work);
    work();
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace navereg::linalg
