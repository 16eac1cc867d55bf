#pragma once

#include <navereg/estimator.hpp>

#include "binding.hpp"

namespace navereg::python {

/// Runs `work(estimator)` so that Ctrl-C cancels it.
template <typename Work>
auto with_progress(Estimator estimator, Work work) {
  return interruptibly([&](const auto& go_on) {
    estimator.progress = [&](double /*fraction*/) { return go_on(); };
    return work(estimator);
  });
}

/// Data, with the array that it borrows.
struct Rows {
  Dense borrowed;
  Data data;
};

}  // namespace navereg::python
