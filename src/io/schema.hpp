#pragma once

#include <navereg/model.hpp>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/encoding.hpp"
#include "io/scan.hpp"

namespace navereg::io {

/// What the user says about the columns. Messages name the flag that matches each member.
struct Roles {
  std::string target;
  std::optional<std::string> weights = std::nullopt;
  std::optional<std::string> offset = std::nullopt;
  std::optional<std::string> groups = std::nullopt;
  std::vector<std::string> features = {};  ///< By default, every other column that can be one.
  std::vector<std::string> drop = {};
  std::vector<std::string> categorical = {};
  Missing missing = Missing::drop;
  Family family = Family::gaussian;
};

/// A column that is read, and where a Record holds it.
struct Slot {
  std::string name;
  bool text = false;
  std::size_t index = 0;
};

/// Tables with the same columns, and how each column is to be read.
struct Schema {
  std::vector<Table> tables;
  std::vector<Request> requests;  ///< One for each table.
  /// The features come first in a Record, among both its numbers and its texts.
  std::vector<Slot> features;
  std::size_t numeric_features = 0;
  Slot target;
  std::optional<Slot> weights, offset, groups;
  Missing missing = Missing::drop;
  Family family = Family::gaussian;

  [[nodiscard]] std::size_t text_features() const { return features.size() - numeric_features; }
  [[nodiscard]] double estimated_rows() const;
  /// "a.csv", or "a.csv and 2 more", for a message.
  [[nodiscard]] std::string name() const;
  [[nodiscard]] std::string place(std::size_t table, std::size_t line, const Slot& slot) const;
};

/// Opens the tables, looks up the names and decides what each other column is.
Schema find_schema(std::span<const Input> inputs, const Roles& roles, const ReadOptions& options);

}  // namespace navereg::io
