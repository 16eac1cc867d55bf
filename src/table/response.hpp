#pragma once

#include <functional>
#include <navereg/family.hpp>
#include <string>
#include <vector>

#include "formats/reading.hpp"

namespace navereg::io {

/// Checks a target against its family row by row, for every kind of file, and finds its classes.
class ResponseCheck {
 public:
  /// `labels`, for a text target, are the names of its codes so far; they must outlive this.
  ResponseCheck(Family family, const std::vector<std::string>* labels);

  /// `place` gives the cell's place, for a message.
  template <class Place>
  void add(double y, const Place& place) {
    if ((classifies_ && values_.size() <= 2) || !holds_(y)) examine(y, place);
  }

  /// For a classifier: the labels of 0 and 1, unless the target is those numbers or lies between.
  [[nodiscard]] std::vector<std::string> classes() const;
  /// Says which class is 1, and fails if there is only one.
  void report(const std::string& source, const std::string& target,
              const ReadOptions& options) const;

 private:
  void examine(double y, const std::function<std::string()>& place);
  [[nodiscard]] std::string label(double y) const;
  [[nodiscard]] std::string family_setting() const;

  Family family_;
  bool classifies_;
  bool (*holds_)(double);
  const std::vector<std::string>* labels_;
  std::vector<double> values_;  ///< A classifier's first three distinct targets.
  std::string outlier_;         ///< The first of them that is no proportion, with its place.
};

}  // namespace navereg::io
