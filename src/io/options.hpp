#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "io/cells.hpp"

namespace navereg::io {

/// How to read files. What is left unset is worked out from each file.
struct ReadOptions {
  std::optional<char> separator = std::nullopt;  ///< A space stands for runs of spaces and tabs.
  Mark decimal = Mark::unknown;
  std::optional<bool> header = std::nullopt;
  std::size_t skip_lines = 0;
  std::string encoding = {};
  std::vector<std::string> missing_values = {};    ///< Besides the usual ones.
  std::size_t threads = 0;                         ///< 0 for all cores.
  std::size_t chunk_bytes = std::size_t{1} << 18;  ///< One thread's task; no result depends on it.

  /// Told of each decision that the user might not expect. All three run on the calling thread.
  std::function<void(const std::string& message)> notice = [](const std::string&) {};
  /// Told of what makes a result incomplete.
  std::function<void(const std::string& message)> warning = [](const std::string&) {};
  /// The fraction of the current pass that is done.
  std::function<void(double fraction)> progress = [](double) {};

  [[nodiscard]] bool means_missing(std::string_view cell) const {
    return is_missing(cell) ||
           std::find(missing_values.begin(), missing_values.end(), cell) != missing_values.end();
  }
};

}  // namespace navereg::io
