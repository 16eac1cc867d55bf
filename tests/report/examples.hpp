#pragma once

#include <fmt/format.h>

#include <navereg/report.hpp>
#include <string>
#include <vector>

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
struct Example {
  Sample sample;
  Estimator estimator{.penalty = Penalty::lasso(), .n_lambda = 12};
  SelectOptions options{
      .folds = 4, .expected_signs = {-1, 1, 0, 0, 0, 0}, .wrong_sign_weights = {2.0}};
  std::vector<std::string> features = numbered_names(6);
  std::string target = "y";
  DataSummary data{.rows = {60}};

  Example() {
    Random random(11);
    sample.x = random.normal(60, 6);
    sample.y = sample.x * arma::vec{5.0, 3.0, -2.0, 1.0, 0.0, 0.0} + random.normal(60);
    data.spreads = arma::stddev(sample.x, 1).t();
    data.actual = sample.y;
  }

  [[nodiscard]] Selection selection() const { return select(estimator, sample.data(), options); }
  [[nodiscard]] Results results() const {
    Results all{estimator, options, Encoder::numeric(features), data, true, selection()};
    all.encoder.target = target;
    all.notices = review(all);
    return all;
  }
  [[nodiscard]] static std::string page(const Results& results) {
    std::string html;
    write_report(results, ReportFormat::html, [&html](std::string_view text) { html += text; });
    return html;
  }
  [[nodiscard]] std::string page() const { return page(results()); }
};

}  // namespace navereg::testing
