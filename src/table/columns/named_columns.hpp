#pragma once

#include <map>
#include <navereg/dataset.hpp>
#include <optional>
#include <string>
#include <vector>

#include "formats/table_source.hpp"
#include "message/names.hpp"

namespace navereg::table {

/// What the user has said that one column holds.
struct Statement {
  bool categorical = false;
  bool number = false;
  std::vector<std::string> order = {};
  std::size_t bins = 0;
  std::optional<std::string> base = std::nullopt;
};

/// Looks up the columns that the roles and options name, as positions in the first source.
class NamedColumns {
 public:
  /// All three must outlive this.
  NamedColumns(const Sources& sources, const Roles& roles, const ReadOptions& options);

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  /// `setting` is the one that gives the name.
  [[nodiscard]] std::size_t at(const std::string& name, std::string_view setting) const;
  [[nodiscard]] const Statement& statement(std::size_t column) const;
  /// The entries of Roles::base_levels that name a formula's function in place of a column.
  [[nodiscard]] const std::map<std::string, std::string>& term_bases() const { return term_bases_; }

  /// For each column, whether it is dropped. A name that several columns share drops them all.
  [[nodiscard]] std::vector<bool> dropped() const;
  /// The features that are listed, or else each column that has no role and is not in `reserved`.
  [[nodiscard]] std::vector<std::size_t> candidates(
      const std::vector<std::size_t>& reserved = {}) const;
  void check_distinct_names(const std::vector<std::size_t>& columns) const;
  /// Refuses a column that only a later source has, which would be passed over in silence.
  void check_other_sources() const;
  /// For each source, where it has these columns.
  [[nodiscard]] std::vector<std::vector<std::size_t>> in_each_source(
      const std::vector<std::size_t>& columns) const;

 private:
  void read_statements();
  [[nodiscard]] bool is_target(std::size_t column) const;
  [[noreturn]] void fail_target_listed(std::string_view list) const;

  const Sources& sources_;
  const Roles& roles_;
  const ReadOptions& options_;
  const TableSource& first_;
  const std::string& file_;
  const std::vector<std::string>& names_;
  NameIndex index_;
  std::map<std::size_t, Statement> stated_;
  std::map<std::string, std::string> term_bases_;
};

}  // namespace navereg::table
