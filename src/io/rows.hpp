#pragma once

#include <functional>
#include <utility>
#include <vector>

#include "io/expander.hpp"
#include "io/levels.hpp"
#include "io/schema.hpp"

namespace navereg::io {

/// A training row whose levels are still codes. It is valid during the call that receives it.
struct Row {
  const double* numbers = nullptr;       ///< Schema::numeric_features of them.
  const std::uint32_t* codes = nullptr;  ///< Schema::text_features() of them.
  bool gaps = false;                     ///< Some feature is to be filled with its mean.
  double y = 0.0;                        ///< A code, if the target is text.
  double weight = 1.0;
  double offset = 0.0;
  std::size_t group = 0;  ///< A code.
};

/// Reads the rows that a fit uses: the one place that decides about missing values, weights and
/// levels, whether the rows are then kept or streamed.
class RowReader {
 public:
  RowReader(const Schema& schema, const ReadOptions& options);

  /// One pass over all the tables. The first pass takes the counts behind the methods below, and
  /// gives the notices.
  template <class Use>
  void read(const Use& use) {
    Row row{.codes = codes_.data()};
    pass([&](std::span<const Record> records, std::size_t table) {
      for (const Record& record : records) {
        if (take(record, table, row)) use(std::as_const(row));
      }
    });
  }

  /// Whether those methods have to wait for a pass.
  [[nodiscard]] bool needs_pass() const;
  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] Expander expander() const;
  /// For each code of a text target, its y. Empty if the target is numbers.
  [[nodiscard]] std::vector<double> responses() const;
  /// For each code of the fold column, its rank, and how many ranks there are. Labels that have no
  /// evident order in time keep that of the file if `in_time`.
  [[nodiscard]] std::pair<std::vector<std::uint32_t>, std::size_t> group_ranks(bool in_time) const;

 private:
  struct Text {
    Levels levels;
    std::vector<double> weights;  ///< Of each code, over the rows that are used.
    std::size_t code = 0;         ///< In the current row.

    [[nodiscard]] std::vector<std::string> used() const;
    [[nodiscard]] std::vector<std::uint32_t> ranks_in(const std::vector<std::string>& order) const;
  };

  void pass(const std::function<void(std::span<const Record>, std::size_t)>& use);
  bool take(const Record& record, std::size_t table, Row& row);
  bool admit_gaps(const Record& record, std::size_t table);
  void check_values(const Row& row, std::size_t table, std::size_t line);
  void count(const Row& row);
  void report() const;
  void report_gaps() const;
  void report_levels() const;
  [[nodiscard]] std::vector<std::string> classes() const;

  const Schema& schema_;
  const ReadOptions& options_;
  std::vector<const Slot*> slots_;  ///< The features, then the other columns.
  std::vector<Text> texts_;
  std::vector<std::uint32_t> codes_;
  bool first_pass_ = true;
  std::size_t taken_ = 0;  ///< Rows, in this pass.

  std::size_t rows_ = 0, dropped_ = 0, filled_ = 0, weightless_ = 0;
  std::vector<std::size_t> causes_, fills_;  ///< For each slot, rows dropped and cells filled.
  std::string first_gap_;
  std::vector<double> means_, mean_weights_;  ///< Of the numeric features, for Missing::mean.
  std::vector<double> targets_;               ///< The first distinct values of a binomial target.
  std::string beyond_unit_;                   ///< The first of them outside [0, 1], with its place.
};

}  // namespace navereg::io
