#pragma once

#include <filesystem>
#include <navereg/model.hpp>
#include <string>
#include <vector>

namespace navereg {

/// A model and the name of each of its features. The indicator of a category is `column=level`.
struct NamedModel {
  Model model;
  std::vector<std::string> features;
};

/// Writes a JSON model file, which the command line and the Python package read too. The features
/// are called V1, V2, … unless named. A failure throws std::runtime_error and leaves any earlier
/// file as it was.
void save_model(const std::filesystem::path& file, const Model& model,
                const std::vector<std::string>& features = {});

/// Reads a model file; the model predicts bit for bit as it did when saved. Throws
/// std::runtime_error if the file is missing, damaged or of a newer format.
NamedModel load_model(const std::filesystem::path& file);

}  // namespace navereg
