#include "system.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <csignal>

namespace navereg::cli {
namespace {

constexpr std::array fatal_signals{SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE};

std::array<std::atomic<const char*>, max_unfinished_files> unfinished_files;
std::size_t unfinished_count = 0;

void remove_unfinished_files(int signal) {
  for (const auto& file : unfinished_files) {
    if (const char* path = file.load()) ::unlink(path);
  }
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

#ifdef __GLIBC__
cpu_set_t own_cores;

// As it loads, OpenBLAS starts a thread for each core that it sees, and each maps a large buffer.
// Where the address space is too small for those, it hangs. The command has no use for the threads,
// so under such a limit it shows one core until the libraries have loaded.
void hide_cores() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return;
  if (sched_getaffinity(0, sizeof own_cores, &own_cores) != 0) return;
  cpu_set_t one{};
  CPU_SET(sched_getcpu(), &one);
  sched_setaffinity(0, sizeof one, &one);
}

[[gnu::used, gnu::section(".preinit_array")]] void (*const before_libraries)() = hide_cores;

void show_cores() {
  if (CPU_COUNT(&own_cores) > 0) sched_setaffinity(0, sizeof own_cores, &own_cores);
}
#else
void show_cores() {}
#endif

}  // namespace

void finish_starting() {
  show_cores();
  for (const int signal : fatal_signals) {
    // Under nohup, or in the background, a signal may be meant to stay ignored.
    if (std::signal(signal, remove_unfinished_files) == SIG_IGN) std::signal(signal, SIG_IGN);
  }
  std::signal(SIGXFSZ, SIG_IGN);  // The write then fails, and is reported.
}

bool standard_error_is_terminal() { return ::isatty(STDERR_FILENO) == 1; }

void remove_on_fatal_signal(const char* path) { unfinished_files.at(unfinished_count++) = path; }

void keep_files() {
  for (auto& file : unfinished_files) file = nullptr;
  unfinished_count = 0;
}

}  // namespace navereg::cli
