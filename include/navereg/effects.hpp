#pragma once

#include <armadillo>
#include <navereg/model_file.hpp>
#include <navereg/report.hpp>
#include <navereg/workflow.hpp>
#include <optional>
#include <string>
#include <vector>

// A model term by term. A term is a column of the table, or a term of the formula, with all the
// features that are made from it. The linear predictor η is the intercept plus what each term adds.
namespace navereg {

/// The scale of a scorecard, on which the odds of y = 1 are written as points.
struct PointScale {
  double at_even_odds = 600.0;
  double per_doubling = 20.0;  ///< Negative if higher odds are to get fewer points.
};

/// One row of a table of effects.
struct Effect {
  std::string term;
  /// A level, a band, a cut between bins, or "missing". Empty for the intercept and for a number.
  std::string level = {};
  std::optional<std::size_t> rows = std::nullopt;  ///< The training rows behind it, if known.
  /// What the term adds to η at this level. For a number it is what each unit adds, and for an
  /// interaction it is the coefficient of that product.
  double effect = 0.0;
  std::optional<double> ratio = std::nullopt;  ///< e to the effect, for a log or logit link.
  std::optional<double> points = std::nullopt;
  std::string output = {};  ///< The class or target, if the model has several.
};

/// The intercept, and then each term's levels in their order, with the base at 0. Points need a
/// logit link, and the intercept's include `at_even_odds`. A model with several outputs has all
/// this for each in turn.
std::vector<Effect> effects_table(const NamedModel& model,
                                  std::optional<PointScale> points = std::nullopt);

/// The same as text, in the format `table`, `csv` or `json`.
void write_effects(const NamedModel& model, std::optional<PointScale> points, ReportFormat format,
                   const TextSink& sink);

/// The parts of each row's η. A row that has no prediction is all NaN.
struct Contributions {
  std::vector<std::string> names;  ///< `(intercept)`, `(offset)` if there is one, and each term.
  arma::mat values;  ///< One row for each row of the data, and a column for each name.
};

/// For a table as it stands, which is read as by `predict_table`.
Contributions contributions(const NamedModel& model, const Table& table,
                            const PredictOptions& options = {});
/// For rows that are features already.
Contributions contributions(const NamedModel& model, const arma::mat& x,
                            const arma::vec& offset = {});
Contributions contributions(const NamedModel& model, const arma::sp_mat& x,
                            const arma::vec& offset = {});

/// One SQL expression for the prediction, over a table with the model's columns. It is NULL where
/// `predict_table` gives NaN or refuses a gap. Throws DataError, naming the term, if SQL cannot
/// express it. A model with several outputs gives one for each, as a list for SELECT.
std::string to_sql(const NamedModel& model);

}  // namespace navereg
