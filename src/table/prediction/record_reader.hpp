#pragma once

#include <span>
#include <string>
#include <vector>

#include "message/names.hpp"
#include "table/prediction/record_layout.hpp"

namespace navereg::table {

/// Reads from one source the records that an encoder needs. Columns are matched by name.
class RecordReader {
 public:
  /// The cells of the columns in `keep` are read too. All the arguments must outlive this.
  RecordReader(const Encoder& encoder, const RecordLayout& layout, const TableSource& source,
               std::span<const std::string> keep, const ReadOptions& options);

  /// `stocks` are what earlier sources carry over, and become what this one does.
  void scan(std::vector<double>& stocks,
            const std::function<void(std::span<const Record>)>& use) const;

  /// The position of the column behind each value of a record, or of the first that it reads.
  Request columns{.every_row = true};
  /// Where a record holds the values that are not features.
  std::optional<std::size_t> offset, exposure;
  std::vector<std::size_t> kept;

 private:
  void match_columns();
  void match_inputs(const RecordLayout& layout);
  std::size_t add_column(const std::string& name, std::string_view asker, bool text);

  const Encoder& encoder_;
  const TableSource& source_;
  const ReadOptions& options_;
  NameIndex index_;
  std::optional<Recipe> recipe_;
  /// For a recipe, the name by which it knows the column at each position that it reads.
  std::map<std::size_t, std::string> recipe_names_;
  Request inputs_;
};

}  // namespace navereg::table
