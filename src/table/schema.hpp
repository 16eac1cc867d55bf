#pragma once

#include <functional>
#include <navereg/dataset.hpp>
#include <optional>
#include <string>
#include <vector>

#include "table/profile.hpp"
#include "table/sources.hpp"

namespace navereg::io {

/// A column that is read, and where a Record holds it.
struct Slot {
  std::string name;
  bool text = false;
  std::size_t index = 0;
  std::optional<Expression> value = std::nullopt;  ///< If a formula computes it.

  // For levels.
  std::vector<std::string> order = {};  ///< If one is stated.
  bool ordered = false;
  bool verbatim = false;  ///< As in spell_level.
  Base base = Base::first;
  std::optional<std::string> base_level = std::nullopt;

  // For numbers.
  std::size_t bins = 0;
  std::vector<double> cuts = {};  ///< Stated in place of `bins`, without the ends.
  bool flat = false;

  [[nodiscard]] bool binned() const { return bins > 0 || !cuts.empty(); }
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
  /// The features, then the other columns.
  [[nodiscard]] std::vector<const Slot*> slots() const;
  [[nodiscard]] double estimated_rows() const;
  [[nodiscard]] std::string name() const {
    return name_of_files(sources[0]->name(), sources.size());
  }
  [[nodiscard]] std::string place(std::size_t source, std::size_t line, const Slot& slot) const;
};

/// Opens the table, looks up the names and decides what each other column is.
Schema find_schema(const Table& table, const Roles& roles, Family family,
                   const ReadOptions& options);

/// The same for open sources. If `known` is set, it gives the profile of the column at a position.
Schema find_schema(Sources sources, const Roles& roles, Family family, const ReadOptions& options,
                   const std::function<Profile(std::size_t)>& known);

}  // namespace navereg::io
