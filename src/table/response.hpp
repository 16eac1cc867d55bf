#pragma once

#include <functional>
#include <navereg/family.hpp>
#include <string>
#include <vector>

#include "formats/reading.hpp"

namespace navereg::table {

/// Checks a target against its family row by row, for every kind of file, and finds its classes.
class ResponseCheck {
 public:
  /// `labels`, for a text target, are the names of its codes so far; they must outlive this.
  ResponseCheck(Family family, const std::vector<std::string>* labels);

  /// `place` gives the cell's place, for a message.
  template <class Place>
  void add(double y, const Place& place) {
    for (Class& known : classes_) {
      if (known.value != y) continue;
      ++known.rows;
      return;
    }
    if ((classifies_ && !proportions_) || !holds_(y)) examine(y, place);
  }

  /// For a classifier: the labels of 0 and 1, unless the target is those numbers or lies between.
  [[nodiscard]] std::vector<std::string> classes() const;
  /// Says which class is 1, and fails unless there are two. `target` is the name of the column,
  /// if it has one.
  void report(const std::string& source, const std::string& target,
              const ReadOptions& options) const;

 private:
  struct Class {
    double value;
    std::size_t rows;
    std::string place;  ///< Of its first row.
  };

  [[noreturn]] void fail_with_many_classes(const std::string& target) const;
  void examine(double y, const std::function<std::string()>& place);
  [[nodiscard]] std::string label(double y) const;
  [[nodiscard]] std::string family_setting() const;

  Family family_;
  bool classifies_;
  bool (*holds_)(double);
  const std::vector<std::string>* labels_;
  std::vector<Class> classes_;  ///< A classifier's distinct targets, while they are few.
  bool proportions_ = false;    ///< There are many, and all lie from 0 to 1.
  std::string outlier_;         ///< The first number that is no proportion, with its place.
};

}  // namespace navereg::table
