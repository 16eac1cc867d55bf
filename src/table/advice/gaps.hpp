#pragma once

#include <string>
#include <vector>

#include "table/schema.hpp"

namespace navereg::table {

/// Counts the rows that have gaps, by slot: the schema's features, then its other columns.
struct GapTally {
  /// For each slot: dropped rows that lack it, those that lack nothing else, and rows filled.
  std::vector<std::size_t> dropping, alone, filling;
  std::size_t dropped = 0, filled = 0;
  std::size_t fillable = 0;  ///< Dropped rows that lack only features.
  std::string first_place;

  explicit GapTally(std::size_t slots = 0) : dropping(slots), alone(slots), filling(slots) {}

  /// `lacking` are the slots in which the row has gaps, in increasing order.
  void add_dropped(const Schema& schema, const std::vector<std::size_t>& lacking,
                   std::size_t source, std::size_t line);
  void add_filled(const std::vector<std::size_t>& lacking);
  void merge(const GapTally& later);

  /// Says what would keep the rows, and fails if none is left. `markers` are words, such as NA,
  /// that were gaps in text.
  void report(const Schema& schema, std::size_t used, const std::vector<std::string>& markers,
              const ReadOptions& options) const;

  void transfer(Archive& archive) {
    archive(dropping, alone, filling, dropped, filled, fillable, first_place);
  }

 private:
  [[nodiscard]] std::string advice(const Schema& schema, std::size_t used,
                                   const std::vector<std::string>& markers) const;
};

}  // namespace navereg::table
