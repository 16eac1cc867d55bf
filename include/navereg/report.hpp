#pragma once

#include <armadillo>
#include <functional>
#include <limits>
#include <navereg/bootstrap.hpp>
#include <navereg/dataset.hpp>
#include <navereg/message.hpp>
#include <navereg/selection.hpp>
#include <navereg/survival.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace navereg {

namespace detail {

/// What a Study measures on the rows, for the charts and sentences of its report.
struct Measures {
  /// Of the rows in DataSummary::actual, with the logarithm of any exposure; empty if none.
  arma::vec offset = {};
  /// The chosen fit's own predictions of those rows, for a series or if none was held out.
  arma::vec fitted = {};
  bool has_offset = false;
  bool weighted = false;
  std::optional<std::string> weights_name = std::nullopt;
  /// For each column of the encoder, the standard deviation of what it adds to the predictor.
  arma::vec term_spreads = {};

  /// Rows that follow one another in time. Each point is the mean of a run of them.
  struct Series {
    arma::uvec terms;  ///< The encoder's columns that vary most, in its order.
    std::size_t rows_in_point;
    arma::mat contributions;  ///< A row for each point, and a column for each of those terms.
    arma::vec actual, fitted;
    arma::vec totals;  ///< Each term's contributions, summed over the rows.
  };
  Series series = {};  ///< It has no terms unless the rows are a series.

  // These two are of held-out predictions if there are any, and otherwise of the fit's own.
  arma::mat confusion = {};  ///< The weight of each true class (row) by likeliest class (column).
  double concordance = std::numeric_limits<double>::quiet_NaN();
  std::size_t events = 0;
};

}  // namespace detail

/// What a report says about the rows. Any of it may be left out.
struct DataSummary {
  std::string source = {};
  RowCounts rows = {};
  bool streamed = false;   ///< The fit saw only moments.
  arma::vec spreads = {};  ///< Each feature's standard deviation.
  arma::vec actual = {};   ///< The response of the rows in Selection::held_out.
  arma::vec weights = {};  ///< Of those rows; empty if equal.

  detail::Measures measures = {};  ///< Set by a Study, and not by its caller.
};

/// A fit with all that is needed to explain it.
struct Results {
  Estimator estimator;         ///< Its penalty is without the expected signs, which `options` has.
  SelectOptions options = {};  ///< Holds the grid and the signs even if nothing was selected.
  Encoder encoder = {};        ///< Names the features.
  DataSummary data = {};
  bool selected = false;
  /// Unless `selected`, only its path and penalty are set, and its model is the path's first.
  Selection fit = {};
  std::vector<Notice> notices = {};
  std::optional<Bootstrap> bootstrap = std::nullopt;
  std::optional<BaselineHazard> baseline = std::nullopt;  ///< Of a Cox fit's chosen model.
  std::vector<DataSummary> output_data = {};  ///< For each class or target, if there are several.
};

enum class ReportFormat {
  table,  ///< For a person: about a screenful, however many features and values of λ there are.
  csv,    ///< One row for each λ.
  json,
  html,  ///< One self-contained page about the chosen fit.
  svg,   ///< The score against λ for a selection, and otherwise the coefficients.
};

/// Takes text piece by piece, since a path over many features is too long to hold twice.
using TextSink = std::function<void(std::string_view)>;

void write_report(const Results& results, ReportFormat format, const TextSink& sink,
                  const Wording& wording = nullptr);

/// What a user should be told about the fit itself: that it did not converge, that its columns are
/// collinear, or that the choice lies at an end of the grid.
std::vector<Notice> review(const Results& results);

}  // namespace navereg
