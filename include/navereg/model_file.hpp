#pragma once

#include <filesystem>
#include <navereg/encoder.hpp>
#include <navereg/intervals.hpp>
#include <navereg/model.hpp>
#include <navereg/survival.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace navereg {

/// A model, and the names that tie it to a table.
struct NamedModel {
  Model model;
  /// The indicator of a category is `column=level`. Empty means V1, V2, ….
  std::vector<std::string> features = {};
  /// The column to add to the linear predictor, if the fit had an offset.
  std::optional<std::string> offset = std::nullopt;
  /// For a classifier, the labels of y = 0, y = 1 and so on, if it has any.
  std::vector<std::string> classes = {};
  /// How a table's columns become the features. It is passed over if `features` names others.
  std::optional<Encoder> encoder = std::nullopt;
  std::optional<PredictionIntervals> intervals = std::nullopt;  ///< As in Selection.
  std::optional<BaselineHazard> baseline = std::nullopt;        ///< For a Cox model.
};

/// The classes or targets of a model with several outputs, or their numbers. Empty for one output.
std::vector<std::string> output_names(const NamedModel& named);

/// Writes a JSON model file, which the command line and the Python package read too. A failure
/// throws std::runtime_error and leaves any earlier file as it was.
void save_model(const std::filesystem::path& file, const NamedModel& named);

/// Reads a model file; the model predicts bit for bit as it did when saved. Throws
/// std::runtime_error if the file is missing, damaged or of a newer format.
NamedModel load_model(const std::filesystem::path& file);

/// The text of a model file, and the reverse. Messages call the text `name`.
std::string format_model(const NamedModel& named);
NamedModel parse_model(std::string_view text, std::string_view name);

/// A model from its parts, for a program that keeps them in a form of its own.
Model make_model(const arma::vec& coefficients, double intercept, double lambda, Family family,
                 Certificate certificate, std::optional<double> family_parameter = std::nullopt);
/// The reverse, without the zeros: the increasing indices of the other coefficients, and their
/// values.
arma::uvec nonzero_indices(const Model& model);
const arma::vec& nonzero_values(const Model& model);

}  // namespace navereg
