#pragma once

#include <navereg/selection.hpp>
#include <optional>

#include "arguments.hpp"
#include "io/training.hpp"
#include "terminal.hpp"

namespace navereg::cli {

enum class Format { table, csv, json };

/// All that `path`, `fit` and `select` are told, checked before any file is opened.
struct FitSettings {
  Estimator estimator;    ///< With the same weights for every feature.
  SelectOptions options;  ///< Holds the grid and the wrong-sign weights for all three commands.
  io::Roles roles;
  io::Streaming streaming = io::Streaming::automatic;
  Format format = Format::table;
};

FitSettings fit_settings(const Arguments& arguments);
io::ReadOptions read_options(const Arguments& arguments, Terminal& terminal);
std::optional<io::Missing> missing_policy(const Arguments& arguments);
/// As --format says, or else as the extension of --output does.
std::optional<Format> output_format(const Arguments& arguments);

/// The data files, which must all be of one kind.
struct DataFiles {
  std::vector<io::Input> inputs;
  bool svmlight = false;
};
DataFiles open_data(std::span<const std::string> paths, const Arguments& arguments,
                    const io::ReadOptions& options);

}  // namespace navereg::cli
