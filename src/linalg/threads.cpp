#include "linalg/threads.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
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
constexpr std::chrono::milliseconds kWatchInterval{20};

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
  Job(std::size_t count, const std::function<void(std::size_t)>& task,
      const std::function<void()>& while_waiting)
      : count_(count), task_(task), while_waiting_(while_waiting), failed_task_(count) {}

  void work() {
    if (!while_waiting_) return take_tasks();
    count_workers(+1);
    take_tasks();
    count_workers(-1);
  }

  /// For the caller, once its own work is done.
  void watch() {
    if (!while_waiting_) return;
    try {
      while (!ends_within(kWatchInterval)) while_waiting_();
    } catch (...) {
      record_failure(count_);
    }
  }

  void rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  void take_tasks() {
    for (std::size_t i = next_++; i < count_; i = next_++) {
      try {
        task_(i);
      } catch (...) {
        next_ = count_;
        record_failure(i);
      }
    }
  }

  void record_failure(std::size_t task) {
    const std::scoped_lock lock(mutex_);
    if (task > failed_task_) return;
    failed_task_ = task;
    failure_ = std::current_exception();
  }

  void count_workers(int change) {
    const std::scoped_lock lock(mutex_);
    workers_ += change;
    workers_changed_.notify_one();
  }

  bool ends_within(std::chrono::milliseconds time) {
    std::unique_lock lock(mutex_);
    return workers_changed_.wait_for(lock, time, [this] { return workers_ == 0; });
  }

  std::size_t count_;
  const std::function<void(std::size_t)>& task_;
  const std::function<void()>& while_waiting_;
  std::atomic<std::size_t> next_ = 0;
  std::mutex mutex_;  ///< Guards the members below.
  std::size_t failed_task_;
  std::exception_ptr failure_;
  int workers_ = 0;
  std::condition_variable workers_changed_;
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
    job.watch();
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
                  const std::function<void(std::size_t)>& task,
                  const std::function<void()>& while_waiting) {
  const bool alone = count < 2 || threads == 1;
  if (current_team == nullptr || (!alone && current_team->helpers_->busy())) {
    const Team team;
    return parallel_for(count, threads, task, while_waiting);
  }
  Job job(count, task, while_waiting);
  if (alone) {
    job.work();
  } else {
    Team::Helpers& helpers = *current_team->helpers_;
    helpers.run(job, std::min({count, threads == 0 ? count : threads, helpers.cores()}) - 1);
  }
  job.rethrow();
}

}  // namespace navereg::linalg
