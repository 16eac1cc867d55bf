#pragma once

#include <armadillo>
#include <functional>
#include <navereg/beliefs.hpp>
#include <navereg/dataset.hpp>
#include <navereg/model_file.hpp>
#include <navereg/report.hpp>
#include <navereg/table.hpp>
#include <optional>
#include <string>
#include <vector>

namespace navereg {

/// What to fit to a table, by the names of its columns.
struct Study {
  Roles roles;
  Estimator estimator = {};
  std::vector<Belief> beliefs = {};
  /// `fit_table` takes the grid and the first wrong-sign weight from here too.
  SelectOptions options = {};
  Streaming streaming = Streaming::automatic;
  /// Also resample the fit. Its `select` is taken from `options`.
  std::optional<BootstrapOptions> bootstrap = std::nullopt;
  std::optional<NamedModel> prior_model = std::nullopt;  ///< `beliefs` override it.
};

/// Fits at each λ of the grid. Notices go to the table's callback as they arise, and to the
/// results.
Results fit_table(const Table& table, const Study& study);
/// Chooses λ, as `select` does.
Results select_table(const Table& table, const Study& study);

/// The chosen fit with its encoder, to be saved or applied to another table.
NamedModel named_model(const Results& results);

struct PredictOptions {
  std::vector<std::string> keep = {};             ///< Columns to copy, such as identifiers.
  std::optional<Missing> missing = std::nullopt;  ///< By default, as in training.
  bool labels = false;  ///< Have `write_predictions` add a classifier's likelier class.
  /// Have it add the columns `lower` and `upper`: a prediction interval at this level.
  std::optional<double> interval = std::nullopt;
};

/// A prediction for each row of a table as it stands; NaN where there is none. Columns are matched
/// by name. A level that the model has not seen is reported, and then counts as a missing value.
arma::vec predict_table(const NamedModel& model, const Table& table,
                        const PredictOptions& options = {});

/// The same as CSV, in fixed memory.
void write_predictions(const NamedModel& model, const Table& table, const PredictOptions& options,
                       const TextSink& sink);

}  // namespace navereg
