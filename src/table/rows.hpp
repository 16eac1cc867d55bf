#pragma once

#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "table/advice/gaps.hpp"
#include "table/advice/inspector.hpp"
#include "table/response.hpp"
#include "table/tallies.hpp"

namespace navereg::io {

/// A training row whose levels are still codes. It is valid during the call that receives it.
struct Row {
  const double* numbers = nullptr;       ///< Schema::numeric_features of them.
  const std::uint32_t* codes = nullptr;  ///< Schema::text_features() of them.
  bool gaps = false;                     ///< Some feature lacks its value.
  double y = 0.0;                        ///< A code, if a classifier's target is text.
  double weight = 1.0;
  double offset = 0.0;
  std::size_t group = 0;  ///< A code.
};

/// Reads the rows that a fit uses: the one place that decides about missing values, weights and
/// levels, whether the rows are then kept or streamed.
class RowReader {
 public:
  RowReader(const Schema& schema, const ReadOptions& options);

  /// One pass over all the sources. The first takes the counts behind the methods below, and gives
  /// the notices. If it finds that a column with no feature has cost rows, it calls `start_again`
  /// and reads once more without that column.
  template <class Use>
  void read(
      const Use& use, const std::function<void()>& start_again = [] {}) {
    Row row{.codes = codes_.data()};
    const auto use_batch = [&](std::span<const Record> records, std::size_t source) {
      for (const Record& record : records) {
        if (take(record, source, row)) use(std::as_const(row));
      }
    };
    while (!pass(use_batch)) start_again();
  }

  /// Whether the methods below have to wait for a pass.
  [[nodiscard]] bool needs_pass() const;
  [[nodiscard]] RowCounts rows() const { return {used_, gaps_.dropped(), weightless_}; }
  /// For a data frame, the rows that are not used.
  [[nodiscard]] const std::vector<std::size_t>& left_out() const { return left_out_; }
  [[nodiscard]] Expander expander() const;
  /// For each code of a classifier's text target, its y. Empty if the target is numbers.
  [[nodiscard]] std::vector<double> responses() const;
  /// For each code of the fold column, its rank, and how many ranks there are. Labels that have no
  /// evident order in time keep that of the file if `in_time`.
  [[nodiscard]] std::pair<std::vector<std::uint32_t>, std::size_t> group_ranks(bool in_time) const;

 private:
  struct Text {
    LevelTally tally;
    std::uint32_t code = 0;  ///< In the current row.
    bool idle = false;       ///< A feature column that is left out, so its gaps do not count.
  };

  /// Returns false if it has to be made again.
  bool pass(const std::function<void(std::span<const Record>, std::size_t)>& use);
  void start_counts();
  bool retire_idle_columns();
  bool take(const Record& record, std::size_t source, Row& row);
  bool read_levels(const Record& record, std::size_t source);
  bool admit_gaps(const Record& record, std::size_t source);
  bool leave_out(const Record& record);
  [[nodiscard]] double text_target(const Slot& target, std::size_t source, std::size_t line) const;
  void count(const Row& row, std::size_t source, std::size_t line);
  void report() const;
  void report_levels() const;
  [[nodiscard]] LearntColumn learn(const Slot& slot) const;

  const Schema& schema_;
  const ReadOptions& options_;
  std::vector<const Slot*> slots_;  ///< The features, then the other columns.
  std::vector<Text> texts_;
  std::vector<std::uint32_t> codes_;
  std::vector<std::size_t> lacking_;  ///< The slots with gaps in the current row.
  bool first_pass_ = true;
  bool scanned_ = false;   ///< The sources have given their own notices.
  std::size_t taken_ = 0;  ///< Rows, in this pass.

  std::size_t used_ = 0, weightless_ = 0;
  std::vector<std::size_t> left_out_;
  std::vector<NumberTally> numbers_;  ///< Empty unless means or cuts are needed.
  GapTally gaps_;
  ResponseCheck response_;
  Inspector inspector_;
};

}  // namespace navereg::io
