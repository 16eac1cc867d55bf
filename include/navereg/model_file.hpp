#pragma once

#include <filesystem>
#include <navereg/model.hpp>
#include <optional>
#include <string>
#include <vector>

namespace navereg {

/// A model, and the names that tie it to a table.
struct NamedModel {
  Model model;
  /// The indicator of a category is `column=level`. Empty means V1, V2, ….
  std::vector<std::string> features = {};
  /// The column to add to the linear predictor, if the fit had an offset.
  std::optional<std::string> offset = std::nullopt;
  /// For a binomial model, the labels of y = 0 and y = 1, if it has any.
  std::vector<std::string> classes = {};
};

/// Writes a JSON model file, which the command line and the Python package read too. A failure
/// throws std::runtime_error and leaves any earlier file as it was.
void save_model(const std::filesystem::path& file, const NamedModel& named);

/// Reads a model file; the model predicts bit for bit as it did when saved. Throws
/// std::runtime_error if the file is missing, damaged or of a newer format.
NamedModel load_model(const std::filesystem::path& file);

}  // namespace navereg
