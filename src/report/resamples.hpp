#pragma once

#include <navereg/bootstrap.hpp>
#include <string>
#include <vector>

#include "report/results.hpp"

namespace navereg::report {

/// What the table and the page say of a bootstrap.
class BootstrapView {
 public:
  BootstrapView(const View& view, const Bootstrap& bootstrap);

  /// What was resampled, and how.
  [[nodiscard]] std::string method() const;
  /// Which contradictions are firm and which within noise; empty if there are none.
  [[nodiscard]] std::string verdicts() const;
  static constexpr std::string_view kCaution =
      "These describe the penalised estimate, which is biased: they are not p-values.";

  /// A heading, then a row for each of at most `most` features, with the interval drawn in letters.
  [[nodiscard]] std::vector<std::vector<std::string>> text_rows(std::size_t most) const;
  [[nodiscard]] std::string html() const;

 private:
  /// Contradictions, and then the largest effects. Features that never move are left out of many.
  [[nodiscard]] arma::uvec shown(std::size_t most) const;
  [[nodiscard]] std::vector<std::string> heading() const;
  [[nodiscard]] std::vector<std::string> cells(arma::uword feature) const;
  [[nodiscard]] std::string plot() const;

  enum Standing : arma::uword { kNoContradiction, kWithinNoise, kFirm };

  const View& view_;
  const Bootstrap& bootstrap_;
  arma::vec beta_;
  arma::mat effects_;  ///< The lower end, the coefficient and the upper end, times the spread.
  arma::uvec standing_;
};

}  // namespace navereg::report
