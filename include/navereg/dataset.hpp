#pragma once

#include <armadillo>
#include <map>
#include <memory>
#include <navereg/data.hpp>
#include <navereg/encoder.hpp>
#include <navereg/family.hpp>
#include <navereg/moments.hpp>
#include <navereg/table.hpp>
#include <optional>
#include <string>
#include <vector>

namespace navereg {

/// Which level of a column has no coefficient, so that the others are measured from it.
enum class BaseLevel {
  automatic,    ///< `first`; but with a formula `most_common`, unless a frame states an order.
  first,        ///< In the order that a frame states, or else in sorted order.
  most_common,  ///< By weight.
  none,         ///< Every level has a coefficient.
};

/// What the columns of a table are for. A name matches despite case and padding, if only one fits.
struct Roles {
  std::string target;
  std::optional<std::string> weights = std::nullopt;
  std::optional<std::string> offset = std::nullopt;
  std::optional<std::string> groups = std::nullopt;  ///< Rows with one label share a fold.
  std::vector<std::string> features = {};  ///< By default, every other column that can be one.
  std::vector<std::string> drop = {};
  std::vector<std::string> categorical = {};  ///< Levels, whatever they hold.
  Missing missing = Missing::drop;
  std::map<std::string, std::vector<std::string>> order = {};  ///< Levels, from the lowest.
  std::map<std::string, std::size_t> bins = {};  ///< How many, cut at weighted quantiles.
  BaseLevel base = BaseLevel::automatic;  ///< Ordered levels are always measured from the lowest.
  std::map<std::string, std::string> base_levels = {};  ///< The base of some columns, by name.
  /// In R's notation, such as "y ~ log(x) + a * b", in place of `target` and `features`. The left
  /// side may be left out.
  std::string formula = {};
  /// The column whose logarithm is added to the linear predictor, for a family with a log link.
  std::optional<std::string> exposure = std::nullopt;
  std::vector<std::string> targets = {};  ///< Several, in place of `target`.
  /// In place of `offset`, one for each target, or for each class in sorted order.
  std::vector<std::string> offsets = {};
  // For the Cox family, whose target is the time at which a row ends.
  /// Its values are 1 or true for an event, against 0 or false; or 2 against 1.
  std::optional<std::string> event = std::nullopt;
  std::optional<std::string> start = std::nullopt;   ///< A row is at risk only after this time.
  std::optional<std::string> strata = std::nullopt;  ///< Each level has its own baseline hazard.
};

/// Whether a least-squares fit keeps only the moments of the rows; by default, for a large table.
enum class Streaming { automatic, always, never };

/// What became of the rows of a table.
struct RowCounts {
  std::size_t used = 0;
  std::size_t with_gaps = 0;   ///< Left out for a missing value.
  std::size_t weightless = 0;  ///< Left out for a weight or an exposure of 0.

  [[nodiscard]] std::size_t read() const { return used + with_gaps + weightless; }
};

/// A table as numbers.
struct Dataset {
  Encoder encoder;
  std::string source;  ///< The files, for a message.
  RowCounts rows = {};
  std::vector<Notice> notices = {};

  std::vector<double> dense = {};  ///< The features, one row after another, unless `sparse` is set.
  std::shared_ptr<const arma::sp_mat> sparse = {};
  arma::vec y = {}, weights = {}, offset = {};
  arma::uvec groups = {};
  /// For a table in memory, the positions of the rows that are left out.
  std::vector<std::size_t> left_out = {};

  /// If the rows were streamed, the moments of each fold. The members above then hold a bounded
  /// sample of the rows, with the fold of each in `groups`.
  std::vector<Moments> folds = {};

  arma::mat targets = {}, offsets = {};  ///< Empty unless the roles have several.
  std::optional<Survival> survival = std::nullopt;

  [[nodiscard]] bool streamed() const { return !folds.empty(); }
  /// Borrows the features.
  [[nodiscard]] Data data() const;
};

/// Learns an encoder from the table, and encodes the rows that can be fitted. The target must suit
/// `family`. With no target in `roles`, a table with named columns gives its features alone.
Dataset read_dataset(const Table& table, const Roles& roles, Family family = Family::gaussian);

/// The features and offset of every row of a table, by an encoder learnt earlier. A row that cannot
/// be encoded is all zeros, and is listed in `left_out`.
Dataset encode(const Table& table, const Encoder& encoder);

/// The weighted standard deviation of each feature.
arma::vec feature_spreads(const Data& data);

}  // namespace navereg
