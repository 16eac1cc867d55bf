#pragma once

#include <string>
#include <vector>

#include "table/schema.hpp"

namespace navereg::io {

/// Counts the rows that have gaps, by column, and says what would keep them.
class GapTally {
 public:
  /// `slots` are the schema's features, then its other columns. Both must outlive this.
  GapTally(const Schema& schema, const std::vector<const Slot*>& slots)
      : schema_(&schema),
        slots_(&slots),
        dropping_(slots.size()),
        alone_(slots.size()),
        filling_(slots.size()) {}

  /// `lacking` are the slots in which the row has gaps, in increasing order.
  void add_dropped(const std::vector<std::size_t>& lacking, std::size_t source, std::size_t line);
  void add_filled(const std::vector<std::size_t>& lacking);

  [[nodiscard]] std::size_t dropped() const { return dropped_; }
  [[nodiscard]] bool cost_rows(std::size_t slot) const { return dropping_[slot] > 0; }

  /// Fails if no row is left. `markers` are words, such as NA, that were gaps in text.
  void report(std::size_t used, const std::vector<std::string>& markers,
              const ReadOptions& options) const;

 private:
  [[nodiscard]] std::vector<std::size_t> ranked(const std::vector<std::size_t>& counts) const;
  [[nodiscard]] std::vector<std::string> names(const std::vector<std::size_t>& counts) const;
  [[nodiscard]] std::string by_column(const std::vector<std::size_t>& counts) const;
  [[nodiscard]] std::string advice(std::size_t used, const std::vector<std::string>& markers) const;

  const Schema* schema_;
  const std::vector<const Slot*>* slots_;
  /// For each slot: dropped rows that lack it, those that lack nothing else, and rows filled.
  std::vector<std::size_t> dropping_, alone_, filling_;
  std::size_t dropped_ = 0, filled_ = 0;
  std::size_t fillable_ = 0;  ///< Dropped rows that lack only features.
  std::string first_place_;
};

}  // namespace navereg::io
