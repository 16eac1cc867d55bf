#pragma once

#include <navereg/encoder.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "message/names.hpp"

namespace navereg::table {

/// Finds the features that the name in a belief stands for.
class FeatureFinder {
 public:
  /// How a name reached its features. A later way is more exact, and overrides an earlier one.
  enum class Reach { pattern = 1, input, term, feature };
  static constexpr int reaches = 4;

  struct Found {
    std::size_t first = 0;
    std::size_t count = 1;
    const EncodedColumn* column = nullptr;  ///< If these are the features of a whole term.
    Reach reach = Reach::feature;
  };

  /// `encoder` must outlive this.
  explicit FeatureFinder(const Encoder& encoder);

  /// Tries `name` as that of a feature or term, as the one column that terms read, and then as a
  /// pattern. Throws DataError if it finds nothing. `origin` says who asked.
  [[nodiscard]] std::vector<Found> find(const std::string& name, std::string_view origin) const;

  /// Whether `find` would take `name` for something other than a pattern.
  [[nodiscard]] bool knows(const std::string& name) const {
    return !index_.matches(name).empty() || !by_input(name, "in a relation").empty();
  }

  [[nodiscard]] const std::string& name(std::size_t feature) const { return names_[feature]; }

 private:
  /// A term, and the column that it reads if there is just one.
  struct Term {
    const EncodedColumn* column;
    Found found;
    std::string input;
  };

  void add_names(const EncodedColumn& column, const Found& whole);
  [[nodiscard]] Found at(const std::string& name, std::string_view origin) const;
  [[nodiscard]] std::vector<Found> by_input(const std::string& name, std::string_view origin) const;
  [[nodiscard]] std::vector<Found> by_pattern(const std::string& pattern) const;

  std::vector<std::string> names_;  ///< The features, then the other names.
  std::size_t features_;
  std::vector<Found> others_;
  std::vector<Term> terms_;
  NameIndex index_;
};

}  // namespace navereg::table
