#pragma once

#include <navereg/pass.hpp>
#include <navereg/selection.hpp>

#include "table/rows.hpp"

namespace navereg::table {

/// A table whose rows are read again for each pass of a fit.
class TablePasses {
 public:
  /// `selection` gives the folds, which are those that navereg::select would form from the rows;
  /// without it there is one. All the arguments must outlive this.
  TablePasses(const Table& table, const Roles& roles, Family family,
              const SelectOptions* selection);
  TablePasses(const TablePasses&) = delete;
  TablePasses& operator=(const TablePasses&) = delete;

  /// Whether the rows would take so much memory that passes are better. Unless the size of the
  /// files settles that, it makes the first pass. A fit that needs `many_passes` is streamed only
  /// if the rows would not fit.
  [[nodiscard]] bool worthwhile(bool many_passes);
  /// The rows in memory, in place of passes.
  Dataset hold() &&;

  /// The rows as a stream, which borrows this. It makes the first pass if that is still to do.
  RowStream stream();
  /// The encoder, the counts and the notices so far, without any rows. The encoder is complete once
  /// the stream has been read.
  [[nodiscard]] Dataset description() const;

 private:
  void survey();
  void name_classes();
  void read(Pass& pass);
  [[nodiscard]] double response(double y) const;

  std::vector<Notice> notices_;
  ReadOptions options_;
  Schema schema_;
  RowReader reader_;
  const SelectOptions* selection_;

  // From the first pass.
  std::optional<Expander> expander_;
  Encoder encoder_;
  std::vector<std::uintmax_t> sizes_;  ///< Of the files.
  std::vector<double> responses_;      ///< For each code of a target that is text.
  /// For a classifier, the rows of each value of the target while there are few, and of each class.
  std::map<double, std::size_t> rows_of_target_;
  std::vector<std::size_t> class_rows_;
};

}  // namespace navereg::table
