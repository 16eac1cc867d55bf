#pragma once

#include <armadillo>
#include <cstdint>
#include <functional>
#include <memory>
#include <navereg/beliefs.hpp>
#include <navereg/dataset.hpp>
#include <navereg/model_file.hpp>
#include <navereg/pass.hpp>
#include <navereg/report.hpp>
#include <navereg/table.hpp>
#include <optional>
#include <string>
#include <vector>

namespace navereg {

namespace detail {

/// What a bootstrap draws, where that does not follow from the folds. Each resample then deals as
/// many folds as the selection had.
struct Resampling {
  std::uint64_t seed = 0;
  arma::uvec groups = {};    ///< A label for each row, to draw whole groups.
  bool time_series = false;  ///< Draw blocks of consecutive rows or groups.
};

struct OpenFrame;

/// What a binding knows of its EncodedData, from having encoded or borrowed it.
struct Origin {
  std::vector<Notice> notices = {};  ///< From encoding. The results repeat them.
  /// By default, the rows are counted by their weights.
  std::optional<RowCounts> counts = std::nullopt;
  std::vector<std::size_t> left_out = {};  ///< The rows that `encode_frame` gave the weight 0.
  /// Whether to take a pass over the rows for their spreads, by which a report ranks the features.
  bool measure = true;
  std::shared_ptr<const void> storage = {};  ///< Keeps alive what the rows borrow.
  /// Set if a formula leaves out numbers of carry or saturate. The data then holds first guesses.
  /// `select_encoded` encodes the frame afresh, and its results have the chosen encoder.
  std::shared_ptr<const OpenFrame> open = {};
};

}  // namespace detail

/// What to fit, by the names of columns and features.
struct Study {
  Roles roles;  ///< Only for a table.
  Estimator estimator = {};
  std::vector<Belief> beliefs = {};
  /// `fit_table` takes the grid and the first wrong-sign weight from here too.
  SelectOptions options = {};
  Streaming streaming = Streaming::automatic;
  /// Also resample the fit. Its `select` is taken from `options`.
  std::optional<BootstrapOptions> bootstrap = std::nullopt;
  std::optional<NamedModel> prior_model = std::nullopt;  ///< `beliefs` override it.
  /// Relations by name, such as "a + b = 1" or "sum(spend_*) >= 0". The required ones always hold,
  /// and the expected ones are held softly, at the wrong-sign weight.
  std::vector<std::string> required_relations = {};
  std::vector<std::string> expected_relations = {};
  /// For the group lasso, the names of each group's features, terms or patterns.
  std::vector<std::vector<std::string>> feature_groups = {};
  /// Also group the other features of each column: its levels, bins or terms.
  bool group_by_column = false;
  /// If a table is read once for each pass of the fit, this is called as each starts, from 1.
  std::function<void(std::size_t pass)> pass_started = nullptr;

  std::optional<detail::Resampling> resampling = std::nullopt;  ///< For the bindings alone.
};

/// What a Study takes in place of a table: rows that are features already, their moments, or a
/// stream of them.
struct EncodedData {
  std::optional<Data> rows = std::nullopt;
  /// In place of `rows`, the moments of each fold. A path is fitted to all of them together.
  std::vector<Moments> folds = {};
  Encoder encoder = {};  ///< Names the features. With no columns they are V1, V2, ….
  std::optional<RowStream> stream = std::nullopt;  ///< In place of `rows` or `folds`.

  detail::Origin origin = {};  ///< For the bindings alone.
};

/// Fits at each λ of the grid. Notices go to the table's callback as they arise, and to the
/// results.
Results fit_table(const Table& table, const Study& study);
/// Chooses λ, as `select` does, and any numbers that a formula leaves out.
Results select_table(const Table& table, const Study& study);

/// The same two for data that is encoded already.
Results fit_encoded(const EncodedData& data, const Study& study);
Results select_encoded(const EncodedData& data, const Study& study);

/// The chosen fit with its encoder, to be saved or applied to another table.
NamedModel named_model(const Results& results);

struct PredictOptions {
  std::vector<std::string> keep = {};             ///< Columns to copy, such as identifiers.
  std::optional<Missing> missing = std::nullopt;  ///< By default, as in training.
  bool labels = false;  ///< Have `write_predictions` add a classifier's likelier class.
  /// Have it add the columns `lower` and `upper`: a prediction interval at this level.
  std::optional<double> interval = std::nullopt;
  bool link = false;  ///< Give the linear predictor, in place of the mean.
  /// Have `write_predictions` add the parts of the linear predictor, as `contributions` names them.
  bool contributions = false;
  arma::vec times = {};  ///< For a Cox model, add the chance of no event by each of these times.
};

/// A prediction for each row of a table as it stands; NaN where there is none. Columns are matched
/// by name. A level that the model has not seen is reported, and then counts as a missing value.
arma::vec predict_table(const NamedModel& model, const Table& table,
                        const PredictOptions& options = {});

/// The same with a column for each output: the probability of each class, or the mean of each
/// target. With `times`, it has instead the chance of survival at each time.
arma::mat predict_table_all(const NamedModel& model, const Table& table,
                            const PredictOptions& options = {});

/// The same as CSV, in fixed memory.
void write_predictions(const NamedModel& model, const Table& table, const PredictOptions& options,
                       const TextSink& sink);

}  // namespace navereg
