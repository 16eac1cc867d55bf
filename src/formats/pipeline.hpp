#pragma once

#include <deque>
#include <future>
#include <memory>

#include "formats/records.hpp"
#include "linalg/threads.hpp"

namespace navereg::table {

/// Runs `parse(chunk, result)` on other threads, a few chunks ahead, and `use(chunk, result)` on
/// this one in the order of the file. So neither results nor errors depend on the thread count.
/// Results are recycled, and `parse` must clear them.
template <class Result, class Parse, class Use>
void run_pipeline(Chunker& chunker, std::size_t threads, const Parse& parse, const Use& use) {
  struct Task {
    Chunk chunk;
    Result result;
    std::future<void> parsed;  // Last, so that it is waited for before the rest is destroyed.
  };
  threads = linalg::thread_count(threads);
  const std::size_t ahead = threads == 1 ? 1 : std::min<std::size_t>(2 * threads, 32);
  std::deque<std::unique_ptr<Task>> running;
  auto spare = std::make_unique<Task>();
  const auto finish_oldest = [&] {
    spare = std::move(running.front());
    running.pop_front();
    spare->parsed.get();
    use(spare->chunk, spare->result);
  };
  const auto read_next = [&] {
    try {
      return chunker.next(spare->chunk);
    } catch (...) {
      while (!running.empty()) finish_oldest();  // An earlier error comes first.
      throw;
    }
  };
  while (read_next()) {
    Task* const task = running.emplace_back(std::move(spare)).get();
    const bool here = threads == 1 || task->chunk.last;
    task->parsed = std::async(here ? std::launch::deferred : std::launch::async,
                              [task, &parse] { parse(task->chunk, task->result); });
    if (running.size() == ahead) {
      finish_oldest();
    } else {
      spare = std::make_unique<Task>();
    }
  }
  while (!running.empty()) finish_oldest();
}

}  // namespace navereg::table
