#pragma once

#include <map>
#include <string>
#include <vector>

#include "table/columns/profile.hpp"
#include "table/schema.hpp"

namespace navereg::table {

/// Gathers the columns that cannot be features, so that one message covers all of a kind.
class LeftOutColumns {
 public:
  /// A column that the user did not ask for by name, which is worth a notice.
  void add(const std::string& name, Kind kind) { by_kind_[kind].push_back(name); }
  /// A column of numerals that a data frame states to be text.
  void add_numerals(const std::string& name) { numerals_.push_back(name); }
  /// A date or an identifier that the user asked for by name, which is an error.
  void refuse(const std::string& name, Kind kind, const Profile& profile);

  /// Gives the notices, and then throws if any column was refused.
  void report(const Schema& schema, const ReadOptions& options) const;
  /// Says how some of these columns could serve, when there is no other feature.
  [[noreturn]] void fail_featureless(const Schema& schema);

 private:
  std::map<Kind, std::vector<std::string>> by_kind_;
  std::vector<std::string> numerals_;
  std::vector<std::string> refused_;
  std::vector<std::string> reasons_;  ///< One for each that was refused.
};

}  // namespace navereg::table
