#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <memory>

namespace navereg::linalg {

/// Asks for huge pages behind a large, untouched array, where the system has them. Touching
/// ordinary pages for the first time can cost more than the work done on them.
inline void prefer_huge_pages([[maybe_unused]] double* values, [[maybe_unused]] std::size_t count) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  void* start = values;
  std::size_t bytes = count * sizeof(double);
  if (bytes >= 2 * huge_page && std::align(huge_page, huge_page, start, bytes) != nullptr)
    ::madvise(start, bytes, MADV_HUGEPAGE);  // Only advice: failure is harmless.
#endif
}

}  // namespace navereg::linalg
