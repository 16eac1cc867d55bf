#pragma once

#include <armadillo>
#include <navereg/selection.hpp>
#include <optional>
#include <string>
#include <vector>

// Each plot is a complete SVG document that can also be pasted into an HTML page.
namespace navereg::report {

/// What a selection's scores are, in words.
std::string score_name(const SelectOptions& options, const Estimator& estimator);

/// Coefficients against λ, with the largest lines coloured and named. Given each feature's
/// standard deviation in `spreads`, the lines show coefficient × spread, so that features in
/// different units can be compared. `chosen` is an index into the path, to be marked.
/// A path of one λ is drawn as bars.
std::string path_plot(const Path& path, const std::vector<std::string>& features,
                      const arma::vec& spreads = {},
                      std::optional<std::size_t> chosen = std::nullopt);

/// The score against λ, with its band of one standard error and the choice.
std::string selection_plot(const Selection& selection, const SelectOptions& options);

/// Predictions against actual values. Rows whose prediction is NaN are left out. Many rows are
/// drawn as a density, so the size is bounded.
std::string held_out_plot(const arma::vec& actual, const arma::vec& predicted);

}  // namespace navereg::report
