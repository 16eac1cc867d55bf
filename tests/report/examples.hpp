#pragma once

#include <fmt/format.h>

#include <string>
#include <vector>

#include "report/page.hpp"
#include "report/plots.hpp"
#include "support/problems.hpp"

namespace navereg::testing {

inline std::vector<std::string> numbered_names(std::size_t count) {
  std::vector<std::string> names(count);
  for (std::size_t j = 0; j < count; ++j) names[j] = fmt::format("x{}", j + 1);
  return names;
}

inline std::size_t occurrences(std::string_view text, std::string_view part) {
  std::size_t count = 0;
  for (auto at = text.find(part); at != text.npos; at = text.find(part, at + 1)) ++count;
  return count;
}

/// Whether some attribute of a picture holds a number that is not finite.
inline bool has_bad_number(std::string_view picture) {
  return occurrences(picture, "nan") + occurrences(picture, "inf") > 0;
}

/// A selection on six features. The first has a strong positive effect, but is believed negative.
struct Study {
  Sample sample;
  Estimator estimator{.penalty = Penalty::lasso(), .n_lambda = 12};
  SelectOptions options{
      .folds = 4, .expected_signs = {-1, 1, 0, 0, 0, 0}, .wrong_sign_weights = {2.0}};
  report::Dataset dataset{.features = numbered_names(6), .target = "y", .rows = 60};

  Study() {
    Random random(11);
    sample.x = random.normal(60, 6);
    sample.y = sample.x * arma::vec{5.0, 3.0, -2.0, 1.0, 0.0, 0.0} + random.normal(60);
    dataset.spreads = arma::stddev(sample.x, 1).t();
    dataset.actual = sample.y;
  }

  [[nodiscard]] Selection selection() const { return select(estimator, sample.data(), options); }
  [[nodiscard]] std::string page() const {
    return report::selection_page(selection(), estimator, options, dataset);
  }
};

}  // namespace navereg::testing
