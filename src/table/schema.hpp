#pragma once

#include <navereg/dataset.hpp>
#include <optional>
#include <string>
#include <vector>

#include "table/sources.hpp"

namespace navereg::io {

/// A column that is read, and where a Record holds it.
struct Slot {
  std::string name;
  bool text = false;
  std::size_t index = 0;
  std::vector<std::string> order = {};  ///< Its levels, if they have an order.
  std::size_t bins = 0;
};

/// Sources with the same columns, and how each column is to be read.
struct Schema {
  Sources sources;
  std::vector<Request> requests;  ///< One for each source.
  /// The features come first in a Record, among both its numbers and its texts.
  std::vector<Slot> features;
  std::size_t numeric_features = 0;
  std::optional<Slot> target, weights, offset, groups;
  Missing missing = Missing::drop;
  Family family = Family::gaussian;
  bool chosen_features = false;  ///< The user listed them.

  [[nodiscard]] std::size_t text_features() const { return features.size() - numeric_features; }
  [[nodiscard]] bool classifies() const { return traits(family).classifies; }
  [[nodiscard]] bool fills() const {
    return missing == Missing::mean || missing == Missing::indicate;
  }
  /// Whether the rows come from a data frame.
  [[nodiscard]] bool typed() const { return sources[0]->typed(0) != nullptr; }
  [[nodiscard]] double estimated_rows() const;
  [[nodiscard]] std::string name() const {
    return name_of_files(sources[0]->name(), sources.size());
  }
  [[nodiscard]] std::string place(std::size_t source, std::size_t line, const Slot& slot) const;
};

/// Opens the table, looks up the names and decides what each other column is.
Schema find_schema(const Table& table, const Roles& roles, Family family,
                   const ReadOptions& options);

}  // namespace navereg::io
