#pragma once

#include <navereg/dataset.hpp>
#include <span>

#include "table/rows.hpp"

// The columns and labels that multinomial and Cox fits, and fits to several targets, read beyond
// one target.
namespace navereg::table {

/// The roles with the first of several targets as `target`. Refuses those that do not suit the
/// family.
Roles settle_output_roles(Roles roles, Family family);

/// The columns of those roles, after the first target, each with the name of its setting.
std::vector<std::pair<std::string, std::string_view>> output_columns(const Roles& roles);

/// The sorted classes of a multinomial target. Refuses too few, and so many that they cannot be
/// meant.
std::vector<std::string> checked_classes(std::vector<std::string> labels, std::size_t rows,
                                         const std::string& source, const std::string& target);

/// Turns a multinomial target that was read as numbers into the numbers of its classes.
void code_numbered_classes(Dataset& dataset);

/// Keeps those columns, as the rows are read.
class OutputStore {
 public:
  explicit OutputStore(const Schema& schema) : schema_(schema) {}

  void add(const Row& row);
  void clear();
  /// The dataset has its encoder, and y as it was read.
  void move_into(const RowReader& reader, Dataset& dataset, const ReadOptions& options);

 private:
  [[nodiscard]] arma::vec events(const RowReader& reader, const ReadOptions& options) const;

  const Schema& schema_;
  std::vector<double> targets_, offsets_, starts_;  ///< Row after row.
  std::vector<std::uint32_t> events_, strata_;      ///< Codes.
};

}  // namespace navereg::table
