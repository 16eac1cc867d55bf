#pragma once

#include <cstddef>

// The threads and the memory of whichever BLAS is loaded. Its controls are looked up when the
// program runs, since a system may switch its BLAS after the build.
namespace navereg::linalg {

/// Makes the BLAS set aside working memory for up to `threads` callers at once, and returns for how
/// many it has. That is all of them, unless the address space is limited. OpenBLAS would otherwise
/// map it at first use, and where that fails it tries again for ever.
std::size_t reserve_blas_memory(std::size_t threads);

/// The same for one caller. Throws std::runtime_error if there is no room.
void require_blas_memory();

/// While it lives, the BLAS calls of this thread run on this thread alone. In most libraries that
/// setting belongs to the whole process, and the last of these to end restores what the first
/// found.
class OneBlasThread {
 public:
  OneBlasThread();
  ~OneBlasThread();
  OneBlasThread(const OneBlasThread&) = delete;
  OneBlasThread& operator=(const OneBlasThread&) = delete;

 private:
  int found_ = 1;
};

}  // namespace navereg::linalg
