#include "linalg/threads.hpp"

#include <sched.h>

#include <algorithm>
#include <mutex>
#include <set>
#include <thread>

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

}  // namespace navereg::linalg
