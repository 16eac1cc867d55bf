#pragma once

#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "table/advice/gaps.hpp"
#include "table/advice/inspector.hpp"
#include "table/response.hpp"
#include "table/tallies.hpp"

namespace navereg::table {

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

/// All that a pass counts. The tallies of consecutive parts of a table merge into its own.
struct Tallies {
  std::size_t used = 0, weightless = 0, unexposed = 0;
  std::vector<LevelTally> texts = {};  ///< One for each text of a record.
  std::vector<NumberTally> numbers =
      {};  ///< Of the features; empty unless means or cuts are needed.
  GapTally gaps = GapTally();
  Sightings sightings = {};

  void merge(const Tallies& later);
  void transfer(Archive& archive) {
    archive(used, weightless, unexposed, texts, numbers, gaps, sightings);
  }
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

  /// For a table in parts: counts these rows, and says nothing. `earlier` are the tallies that the
  /// last pass left, if there was one.
  [[nodiscard]] Tallies tally_part(const Tallies& earlier);
  /// Takes the merged tallies of all parts for its own first pass. Returns false if they have to be
  /// counted again, starting from `tallies()`.
  bool conclude(Tallies all);
  [[nodiscard]] const Tallies& tallies() const { return tallies_; }

  /// Whether the methods below have to wait for a pass.
  [[nodiscard]] bool needs_pass() const;
  [[nodiscard]] RowCounts rows() const {
    return {tallies_.used, tallies_.gaps.dropped, tallies_.weightless + tallies_.unexposed};
  }
  /// For a data frame, the rows that are not used.
  [[nodiscard]] const std::vector<std::size_t>& left_out() const { return left_out_; }
  [[nodiscard]] Expander expander() const;
  /// For each code of a classifier's text target, its y. Empty if the target is numbers.
  [[nodiscard]] std::vector<double> responses() const;
  /// For each code of the fold column, its rank, and how many ranks there are. Labels that have no
  /// evident order in time keep that of the file if `in_time`.
  [[nodiscard]] std::pair<std::vector<std::uint32_t>, std::size_t> group_ranks(bool in_time) const;

 private:
  using BatchUse = std::function<void(std::span<const Record>, std::size_t)>;

  /// These two return false if the pass has to be made again.
  bool pass(const BatchUse& use);
  bool end_first_pass();
  void scan(const BatchUse& use);
  void start_counts();
  bool retire_idle_columns();
  bool take(const Record& record, std::size_t source, Row& row);
  bool read_levels(const Record& record, std::size_t source);
  bool admit_gaps(const Record& record, std::size_t source);
  bool add_exposure(const Slot& slot, const Record& record, std::size_t source, Row& row);
  bool leave_out(const Record& record);
  [[nodiscard]] double text_target(const Slot& target, std::size_t source, std::size_t line) const;
  void count(const Row& row, const Record& record, std::size_t source);
  void report() const;
  /// Gaps get a feature only if both `coding` and the policy for gaps say so.
  [[nodiscard]] LearntColumn learn(const Slot& slot, Coding coding) const;
  [[nodiscard]] bool indicates_gaps(const Slot& slot) const;
  /// As assemble_terms, where there is no formula.
  std::vector<Expander::Origin> assemble_columns(Encoder& encoder) const;

  const Schema& schema_;
  const ReadOptions& options_;
  std::vector<const Slot*> slots_;    ///< The features, then the other columns.
  std::vector<Levels> levels_;        ///< One for each text of a record,
  std::vector<std::uint32_t> codes_;  ///< and its code in the current row.
  std::vector<std::size_t> lacking_;  ///< The slots with gaps in the current row.
  bool first_pass_ = true;
  bool scanned_ = false;   ///< The sources have given their own notices.
  std::size_t taken_ = 0;  ///< Rows, in this pass.

  Tallies tallies_;
  std::vector<std::size_t> left_out_;
  ResponseCheck response_;
};

}  // namespace navereg::table
