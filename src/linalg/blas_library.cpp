#include "linalg/blas_library.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <stdexcept>
#include <vector>

#include "system/process.hpp"

namespace navereg::linalg {
namespace {

/// What OpenBLAS maps for each caller, at most, with its padding.
constexpr double kBufferBytes = 129.0 * (1U << 20U);
/// A further thread is used only while this many buffers would still fit: it also needs a stack and
/// a heap, and the data comes first.
constexpr double kBuffersToSpare = 4;
/// What openblas_get_parallel() returns for a build on OpenMP.
constexpr int kOpenMpBuild = 2;

template <typename Function>
Function* loaded(const char* name) {
  return reinterpret_cast<Function*>(system::loaded_symbol(name));
}

struct ThreadSetting {
  int (*get)() = [] { return 1; };
  void (*set)(int) = [](int /*threads*/) {};
  bool per_thread = false;
};

ThreadSetting find_thread_setting() {
  auto* const build = loaded<int()>("openblas_get_parallel");
  const bool open_mp = build != nullptr && build() == kOpenMpBuild;
  const auto named = [](const char* get, const char* set, bool per_thread) {
    return ThreadSetting{loaded<int()>(get), loaded<void(int)>(set), per_thread};
  };
  for (const ThreadSetting& setting :
       {open_mp ? named("omp_get_max_threads", "omp_set_num_threads", true)
                : named("openblas_get_num_threads", "openblas_set_num_threads", false),
        named("flexiblas_get_num_threads", "flexiblas_set_num_threads", false),
        named("MKL_Get_Max_Threads", "MKL_Set_Num_Threads", false)}) {
    if (setting.get != nullptr && setting.set != nullptr) return setting;
  }
  return {};
}

// Mirrors the BLAS's own process-wide state; the only state that the library shares.
struct Blas {
  const ThreadSetting threads = find_thread_setting();
  void* (*const take_buffer)(int) = loaded<void*(int)>("blas_memory_alloc");
  void (*const return_buffer)(void*) = loaded<void(void*)>("blas_memory_free");
  std::mutex mutex;
  std::size_t single_threaded_callers = 0;
  int original_threads = 1;
  std::size_t buffers = 0;
};

Blas& blas() {
  static Blas instance;
  return instance;
}

}  // namespace

std::size_t reserve_blas_memory(std::size_t threads) {
  Blas& library = blas();
  if (library.take_buffer == nullptr || library.return_buffer == nullptr) return threads;
  const std::scoped_lock lock(library.mutex);
  while (library.buffers < threads) {
    const double left = system::address_space_left();
    if (std::isinf(left)) return threads;
    if (left < kBufferBytes * (library.buffers == 0 ? 1 : kBuffersToSpare)) break;
    // OpenBLAS keeps the buffers that are returned, and maps one only when all are taken.
    std::vector<void*> taken(++library.buffers);
    for (void*& buffer : taken) buffer = library.take_buffer(0);
    for (void* buffer : taken) library.return_buffer(buffer);
  }
  return std::min(threads, library.buffers);
}

void require_blas_memory() {
  if (reserve_blas_memory(1) == 1) return;
  throw std::runtime_error(fmt::format(
      "OpenBLAS needs {:.0f} MB of address space, and this process may map only {:.0f} MB more; "
      "raise its limit (ulimit -v)",
      kBufferBytes / 1e6, system::address_space_left() / 1e6));
}

OneBlasThread::OneBlasThread() {
  Blas& library = blas();
  const std::scoped_lock lock(library.mutex);
  found_ = library.threads.get();
  if (library.single_threaded_callers++ == 0) library.original_threads = found_;
  if (found_ != 1) library.threads.set(1);
}

OneBlasThread::~OneBlasThread() {
  Blas& library = blas();
  const std::scoped_lock lock(library.mutex);
  const bool last = --library.single_threaded_callers == 0;
  if (library.threads.per_thread) {
    library.threads.set(found_);
  } else if (last) {
    library.threads.set(library.original_threads);
  }
}

}  // namespace navereg::linalg
