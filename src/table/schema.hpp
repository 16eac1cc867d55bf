#pragma once

#include <functional>
#include <navereg/dataset.hpp>
#include <optional>
#include <string>
#include <vector>

#include "table/columns/profile.hpp"
#include "table/formula/calculator.hpp"
#include "table/formula/terms.hpp"
#include "table/sources.hpp"

namespace navereg::table {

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
  BaseLevel base = BaseLevel::first;
  std::optional<std::string> base_level = std::nullopt;
  bool complete = false;  ///< A formula gives its base a feature in every term.

  // For numbers.
  std::size_t bins = 0;
  std::vector<double> cuts = {};  ///< Stated in place of `bins`, without the ends.
  bool flat = false;

  [[nodiscard]] bool binned() const { return bins > 0 || !cuts.empty(); }
  /// The names of the table's columns that it is read from.
  [[nodiscard]] std::vector<std::string> columns() const;
};

/// Sources with the same columns, and how each column is to be read.
struct Schema {
  Sources sources;
  /// For each source, the column behind each value of a Record: for one that is computed, the
  /// first that it reads.
  std::vector<Request> requests;
  /// The features come first in a Record, among both its numbers and its texts.
  std::vector<Slot> features;
  std::size_t numeric_features = 0;
  std::optional<Slot> target, weights, offset, exposure, groups;
  std::vector<Slot> further_targets = {}, offsets = {};
  std::optional<Slot> event = std::nullopt, start = std::nullopt, strata = std::nullopt;
  Missing missing = Missing::drop;
  Family family = Family::gaussian;
  bool chosen_features = false;  ///< The user listed them.

  // For a formula. Its variables are the `features`.
  std::optional<Recipe> recipe = std::nullopt;
  std::vector<Request> inputs = {};  ///< For each source, what the recipe is computed from.
  std::vector<std::vector<TermFactor>> terms = {};
  bool intercept = true;

  /// What a source is asked for.
  [[nodiscard]] const Request& cells_read(std::size_t source) const {
    return recipe ? inputs[source] : requests[source];
  }
  [[nodiscard]] std::size_t text_features() const { return features.size() - numeric_features; }
  [[nodiscard]] bool classifies() const { return traits(family).classifies; }
  /// Whether the target is read as levels, whatever it holds.
  [[nodiscard]] bool many_classes() const { return traits(family).many_classes; }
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

/// The numbers that the formula leaves out, which find_schema would refuse. Reads no rows.
std::vector<OpenParameter> find_open_parameters(const Table& table, Roles roles);

/// As find_schema, for open sources. If `known` is set, it gives the profile of the column at a
/// position.
Schema find_schema(Sources sources, const Roles& roles, Family family, const ReadOptions& options,
                   const std::function<Profile(std::size_t)>& known);

}  // namespace navereg::table
