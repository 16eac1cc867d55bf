#pragma once

#include <navereg/data.hpp>
#include <vector>

namespace navereg::regression {

/// Which rows are at risk at each time that has an event.
///
/// Those times are numbered by stratum and then in order, and each stratum opens with one more
/// *moment* that stands for "before any event". Row i is at risk at the moments after entry[i], up
/// to exit[i]. So any sum over the risk sets is a running sum, and costs O(n) for them all.
struct RiskSets {
  /// Rows of weight 0 are never at risk.
  RiskSets(const arma::vec& times, const Survival& survival, const arma::vec& weights);

  struct Moment {
    double time = 0.0;
    std::size_t events = 0;  ///< 0 for the moment that opens a stratum.
    double weight = 0.0;     ///< Of its events.
  };
  struct Stratum {
    arma::uword label;
    std::size_t first;  ///< Its opening moment.
    std::size_t end;
  };

  [[nodiscard]] std::size_t rows() const { return exit.size(); }
  [[nodiscard]] bool ever_at_risk(std::size_t row) const { return entry[row] < exit[row]; }

  /// Sums over rows are gathered in two bins for each moment: 2t for the rows that leave it
  /// censored, and 2t + 1 for its events.
  [[nodiscard]] std::size_t bins() const { return 2 * moments.size(); }

  std::vector<Moment> moments;
  std::vector<Stratum> strata;
  std::vector<std::size_t> entry, exit;
  std::vector<std::size_t> bin;      ///< Of each row.
  std::vector<std::size_t> stratum;  ///< Of each row, as a position in `strata`.
  std::vector<char> fails;           ///< Whether the row has an event, which is then at its exit.
  bool late_entries = false;         ///< Some row enters after an event of its stratum.
};

}  // namespace navereg::regression
