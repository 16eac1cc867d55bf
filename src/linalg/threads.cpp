#include "linalg/threads.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

#include "system/process.hpp"

namespace navereg::linalg {
namespace {

/// A thread spins for this long before it sleeps. Waking it would take about as long.
constexpr std::chrono::microseconds kSpin{60};

/// Waits until `value` is no longer `old`.
void await_change(const std::atomic<unsigned>& value, unsigned old) {
  const auto end = std::chrono::steady_clock::now() + kSpin;
  while (value == old && std::chrono::steady_clock::now() < end) continue;
  value.wait(old);
}

}  // namespace

std::size_t thread_count(std::size_t requested) {
  if (requested == 1) return 1;
  const std::size_t cores = system::usable_cores();
  const std::size_t wanted = requested == 0 ? cores : std::min(requested, cores);
  return std::max<std::size_t>(reserve_blas_memory(wanted), 1);
}

/// One call of parallel_for.
class Job {
 public:
  Job(std::size_t count, const std::function<void(std::size_t)>& task)
      : count_(count), task_(task), failed_task_(count) {}

  void work() {
    for (std::size_t i = next_++; i < count_; i = next_++) {
      try {
        task_(i);
      } catch (...) {
        next_ = count_;
        const std::scoped_lock lock(mutex_);
        if (i > failed_task_) continue;
        failed_task_ = i;
        failure_ = std::current_exception();
      }
    }
  }
  void rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  std::size_t count_;
  const std::function<void(std::size_t)>& task_;
  std::atomic<std::size_t> next_ = 0;
  std::mutex mutex_;
  std::size_t failed_task_;
  std::exception_ptr failure_;
};

/// The caller never waits for a helper to arrive, only for those that have joined a job to leave
/// it.
class Team::Helpers {
 public:
  Helpers() = default;
  Helpers(const Helpers&) = delete;
  Helpers& operator=(const Helpers&) = delete;
  ~Helpers() {
    stopping_ = true;
    announce();
    for (std::thread& thread : threads_) thread.join();
  }

  [[nodiscard]] bool busy() const { return job_ != nullptr; }
  [[nodiscard]] std::size_t cores() {
    if (cores_ == 0) cores_ = thread_count(0);
    return cores_;
  }

  void run(Job& job, std::size_t helpers) {
    try {
      while (threads_.size() < helpers)
        threads_.emplace_back([this, place = threads_.size()] { serve(place); });
    } catch (const std::system_error&) {
      cores_ = threads_.size() + 1;  // The system has no more threads to give.
    }
    wanted_ = helpers;
    job_ = &job;
    announce();
    job.work();
    job_ = nullptr;
    while (const unsigned count = working_) await_change(working_, count);
  }

 private:
  void announce() {
    ++announcements_;
    announcements_.notify_all();
  }

  void serve(std::size_t place) {
    const OneBlasThread one;
    for (unsigned seen = announcements_; !stopping_; seen = announcements_) {
      ++working_;
      if (Job* job = job_; job != nullptr && place < wanted_) job->work();
      --working_;
      working_.notify_one();
      await_change(announcements_, seen);
    }
  }

  std::vector<std::thread> threads_;
  std::size_t cores_ = 0;
  std::atomic<Job*> job_ = nullptr;
  std::atomic<std::size_t> wanted_ = 0;
  std::atomic<unsigned> announcements_ = 0;
  std::atomic<unsigned> working_ = 0;
  std::atomic<bool> stopping_ = false;
};

namespace {
thread_local Team* current_team = nullptr;
}

Team::Team() : helpers_(std::make_unique<Helpers>()), outer_(current_team) {
  require_blas_memory();
  current_team = this;
}

Team::~Team() { current_team = outer_; }

void parallel_for(std::size_t count, std::size_t threads,
                  const std::function<void(std::size_t)>& task) {
  const bool alone = count < 2 || threads == 1;
  if (current_team == nullptr || (!alone && current_team->helpers_->busy())) {
    const Team team;
    return parallel_for(count, threads, task);
  }
  Job job(count, task);
  if (alone) {
    job.work();
  } else {
    Team::Helpers& helpers = *current_team->helpers_;
    helpers.run(job, std::min({count, threads == 0 ? count : threads, helpers.cores()}) - 1);
  }
  job.rethrow();
}

}  // namespace navereg::linalg
