#pragma once

#include <memory>
#include <navereg/dataset.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace navereg::detail {

/// Learns an encoder from a table that is held in parts, perhaps by several processes. The encoder
/// is the one that read_dataset learns from the whole table.
///
/// In each pass, take `of` each part, merge the results in the order of the parts, and go on with
/// the `next` of that. The first pass finds the type of each column, and the second counts its
/// values. There is a further one if a column with a single level has cost rows.
class Survey {
 public:
  /// Messages call the whole table `name`.
  explicit Survey(Roles roles, std::string name = "the table");

  /// What this pass learns from one part, which Table::from_columns has made. All parts must have
  /// the same columns.
  [[nodiscard]] Survey of(const Table& part) const;
  /// Adds what the same pass has learnt from later parts.
  void merge(const Survey& later);
  /// Ends the pass, once all parts are merged.
  [[nodiscard]] Survey next() const;

  /// Whether no pass is left. Only then do the three methods below answer.
  [[nodiscard]] bool done() const;
  [[nodiscard]] Encoder encoder() const;
  [[nodiscard]] std::vector<Notice> notices() const;
  [[nodiscard]] RowCounts rows() const;

  /// The whole state as bytes, to send to another process running the same version.
  [[nodiscard]] std::string pack() const;
  static Survey unpack(std::string_view packed);

 private:
  struct State;
  explicit Survey(State state);

  std::shared_ptr<State> state_;
};

}  // namespace navereg::detail
