#include "formats/limits.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "linalg/threads.hpp"
#include "message/error.hpp"

namespace navereg::io {

double memory_limit() {
  double limit =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  for (const char* file :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (double share = 0; std::ifstream(file) >> share) limit = std::min(limit, share);
  }
  if (rlimit process{}; getrlimit(RLIMIT_AS, &process) == 0 && process.rlim_cur != RLIM_INFINITY) {
    // OpenBLAS maps 128 MiB for each thread, and where that fails it tries again for ever.
    const double reserved = 0x1p27 * static_cast<double>(linalg::thread_count(0) + 1);
    const auto space = static_cast<double>(process.rlim_cur);
    limit = std::min(limit, std::max(space - reserved, space / 4));
  }
  return limit;
}

void require_memory(double bytes, std::string_view what, std::string_view advice) {
  const double limit = memory_limit();
  if (bytes <= limit) return;
  fail("{} would need {:.1f} GB of memory, and there are {:.1f} GB; {}", what, bytes / 1e9,
       limit / 1e9, advice);
}

}  // namespace navereg::io
