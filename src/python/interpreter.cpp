#include "interpreter.hpp"

#include <atomic>
#include <thread>

namespace navereg::python {
namespace {

/// A thread may be blocked in a callback of the user's, and must not keep Python from ending.
constexpr std::chrono::seconds kLongestWaitAtExit{10};
constexpr std::chrono::milliseconds kPauseAtExit{5};

std::atomic<int> threads_at_work = 0;
/// The thread that is ending the interpreter, if any. The GIL guards it.
std::thread::id exiting_thread;

bool another_thread_exits() {
  return exiting_thread != std::thread::id() && exiting_thread != std::this_thread::get_id();
}

/// It ends a thread without a message.
nanobind::python_error system_exit() {
  PyErr_SetNone(PyExc_SystemExit);
  return {};
}

void await_other_threads() {
  exiting_thread = std::this_thread::get_id();
  const nanobind::gil_scoped_release unlocked;
  const auto end = std::chrono::steady_clock::now() + kLongestWaitAtExit;
  while (threads_at_work > 0 && std::chrono::steady_clock::now() < end)
    std::this_thread::sleep_for(kPauseAtExit);
}

}  // namespace

WithoutGil::WithoutGil() {
  if (another_thread_exits()) throw system_exit();
  ++threads_at_work;
  state_ = PyEval_SaveThread();
}

WithoutGil::~WithoutGil() {
  PyEval_RestoreThread(state_);
  --threads_at_work;
}

std::exception_ptr interruption() {
  const nanobind::gil_scoped_acquire locked;
  if (another_thread_exits()) return std::make_exception_ptr(system_exit());
  if (PyErr_CheckSignals() != 0) return std::make_exception_ptr(nanobind::python_error());
  return nullptr;
}

void stop_work_at_exit() {
  // Python never frees what a daemon thread holds, which nanobind would report as a leak.
  nanobind::set_leak_warnings(false);
  nanobind::module_::import_("atexit").attr("register")(
      nanobind::cpp_function(await_other_threads));
}

}  // namespace navereg::python
