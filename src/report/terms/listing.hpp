#pragma once

#include <optional>
#include <string>
#include <vector>

#include "report/beliefs.hpp"
#include "report/results.hpp"
#include "report/terms/terms.hpp"

namespace navereg::report {

/// One line of a term, as the terminal and the page show it.
struct ListedEffect : LevelEffect {
  std::optional<Interval> interval = std::nullopt;  ///< From the bootstrap.
};

/// The terms of the chosen fit, and which of their effects there is room to show.
class Listing {
 public:
  explicit Listing(const View& view);
  Listing(const Listing&) = delete;
  Listing& operator=(const Listing&) = delete;

  [[nodiscard]] const std::vector<Term>& terms() const { return terms_; }
  [[nodiscard]] const arma::vec& coefficients() const { return beta_; }
  [[nodiscard]] const std::vector<FeatureBelief>& beliefs() const { return beliefs_; }
  /// What to write before the term's levels.
  [[nodiscard]] const std::string& heading(std::size_t term) const;
  /// For each term, as in `term_spreads`.
  [[nodiscard]] const arma::vec& spreads() const { return spreads_; }
  /// Whether effects multiply the prediction or the odds, so that their ratios mean something.
  [[nodiscard]] bool multiplies() const;

  /// For each feature, whether it is shown when there is room for `most`. If that is not room for
  /// all, those shown are the contradictions and then the largest effects, and none is zero.
  [[nodiscard]] std::vector<bool> shown(std::size_t most) const;
  /// The lines of the features that are shown, with the base. Empty if the term has none.
  [[nodiscard]] std::vector<ListedEffect> lines(std::size_t term,
                                                const std::vector<bool>& shown) const;

 private:
  [[nodiscard]] std::optional<Interval> interval(std::size_t term, std::size_t index,
                                                 const LevelEffect& line) const;

  const View& view_;
  const Results& results_;
  Encoder unnamed_;  ///< Stands in if the results have no encoder.
  std::vector<Term> terms_;
  arma::vec beta_, spreads_;
  std::vector<FeatureBelief> beliefs_;
  /// For each term, its first row among the summed effects; then their number.
  std::vector<std::size_t> first_sum_;
};

}  // namespace navereg::report
