#include "system/process.hpp"

#include <dlfcn.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <limits>
#include <memory>
#include <thread>

#include "system/control_groups.hpp"

namespace navereg::system {
namespace {

unsigned allowed_cores() {
#ifdef __linux__
  cpu_set_t set;
  if (sched_getaffinity(0, sizeof set, &set) == 0) return CPU_COUNT(&set);
#endif
  return std::max(1U, std::thread::hardware_concurrency());
}

double page_bytes() { return static_cast<double>(sysconf(_SC_PAGESIZE)); }

double address_space() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
    return std::numeric_limits<double>::infinity();
  return static_cast<double>(limit.rlim_cur);
}

}  // namespace

std::size_t usable_cores() {
  static const double quota = std::ceil(processor_quota());
  return static_cast<std::size_t>(std::min<double>(allowed_cores(), quota));
}

double memory_limit() {
  static const double quota = memory_quota();
  const double machine = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * page_bytes();
  return std::min({machine, quota, address_space()});
}

double address_space_left() {
  const double space = address_space();
  if (std::isinf(space)) return space;
  double pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  return space - pages * page_bytes();
}

void prefer_huge_pages([[maybe_unused]] double* values, [[maybe_unused]] std::size_t count) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  void* start = values;
  std::size_t bytes = count * sizeof(double);
  if (bytes >= 2 * huge_page && std::align(huge_page, huge_page, start, bytes) != nullptr)
    ::madvise(start, bytes, MADV_HUGEPAGE);  // Only advice: failure is harmless.
#endif
}

void* loaded_symbol(const char* name) { return ::dlsym(RTLD_DEFAULT, name); }

}  // namespace navereg::system
