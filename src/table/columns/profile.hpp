#pragma once

#include <span>
#include <string>
#include <vector>

#include "formats/table_source.hpp"
#include "system/archive.hpp"

// The one rule that decides what a column holds.
namespace navereg::table {

enum class Kind {
  number,
  boolean,
  category,
  identifier,  ///< Text that hardly ever repeats.
  date,
  unusable,  ///< A data frame's column of lists, bytes or the like.
  empty,
};

/// What a column holds.
struct Profile {
  Kind kind = Kind::empty;
  std::string word = {};  ///< The first cell that is no number, and where it is.
  std::string place = {};
  std::vector<std::string> order = {};  ///< Its levels, if a frame states their order.
  bool ordered = false;                 ///< The frame states that they lie on a scale.
  bool verbatim = false;                ///< The frame states that it is text, so 3.0 is not 3.
  bool numerals = false;                ///< That text would otherwise be taken for numbers.
  bool scaled = false;                  ///< As in NumberStyle.
};

/// What decides the profile of a data frame's column, gathered from any parts of its rows.
class Census {
 public:
  Census() = default;
  Census(const TableSource& frame, std::size_t column, const ReadOptions& options);

  void merge(const Census& later, const std::string& name);
  [[nodiscard]] Profile profile(const std::string& name) const;

  void transfer(Archive& archive) {
    archive(type_, filled_, numbers_, counts_, orders_, word_, place_);
  }

 private:
  void count_values(const TableSource& frame, std::size_t column, const ReadOptions& options);
  void keep_sample();
  void judge_text(Profile& profile) const;
  [[nodiscard]] std::vector<std::string> order(const std::string& name) const;

  TableColumn::Type type_ = TableColumn::Type::numbers;
  bool filled_ = false;
  std::size_t numbers_ = 0;  ///< Cells that are held as numbers.
  /// The rows at each distinct text. Of very many, those with the least hashes are kept, which is
  /// the same fair sample however the rows are divided.
  std::vector<std::pair<std::string, std::size_t>> counts_;
  std::vector<std::vector<std::string>> orders_;  ///< Each distinct list of categories.
  std::string word_, place_;
};

/// `columns[s]` are the positions of the columns in source s. A type that a frame states is
/// believed. A file is read as far as it takes to tell each kind. There, numbers with a few words
/// among them, or with a unit, are numbers, so that the words become errors.
std::vector<Profile> profile_columns(const Sources& sources,
                                     std::span<const std::vector<std::size_t>> columns,
                                     const ReadOptions& options);

}  // namespace navereg::table
