#pragma once

#include <cstddef>
#include <functional>
#include <memory>

#include "linalg/blas_library.hpp"

namespace navereg::linalg {

/// `requested`, or the number of cores this process may use if that is 0 or larger.
std::size_t thread_count(std::size_t requested);

/// While it lives, parallel_for on this thread keeps its helpers from one call to the next, where
/// starting them afresh would cost as much as a small product. BLAS gets one thread, since we cut
/// the work ourselves so that results are repeatable.
class Team {
 public:
  Team();
  ~Team();
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;

 private:
  friend void parallel_for(std::size_t count, std::size_t threads,
                           const std::function<void(std::size_t)>& task,
                           const std::function<void()>& while_waiting);
  class Helpers;

  OneBlasThread one_;
  std::unique_ptr<Helpers> helpers_;
  Team* outer_;
};

/// Runs task(0), …, task(count − 1) on up to `threads` threads, the caller's among them, with one
/// BLAS thread each. Tasks start in order. After a failure no more start, and the exception of the
/// earliest task that failed is rethrown. Once the caller has no task left it calls `while_waiting`
/// now and then until the others end, so that it can still cancel long ones; that may throw.
void parallel_for(std::size_t count, std::size_t threads,
                  const std::function<void(std::size_t)>& task,
                  const std::function<void()>& while_waiting = nullptr);

}  // namespace navereg::linalg
