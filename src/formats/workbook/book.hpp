#pragma once

#include <string>
#include <vector>

#include "formats/workbook/dates.hpp"
#include "formats/workbook/package.hpp"

namespace navereg::table {

/// What the sheets of a workbook share.
struct Book {
  struct Tab {
    std::string name;
    std::string part;
    bool hidden = false;
  };

  std::vector<Tab> sheets;  ///< Those that hold cells, in the order of their tabs.
  std::vector<std::string> strings;
  std::vector<ShownAs> styles;  ///< For each style that a cell may name.
  bool from_1904 = false;
  bool awaits_calculation =
      false;  ///< Its writer asked for the formulas to be computed on opening.
};

Book read_book(const Package& package);

/// Gathers the text of one string, which may be cut into runs and have a phonetic guide.
class RichText {
 public:
  void open(std::string_view name);
  void close(std::string_view name);
  void text(std::string_view piece);
  /// The text so far, which is then forgotten.
  std::string take();

 private:
  std::string text_;
  bool in_text_ = false;
  bool in_guide_ = false;
};

/// A whole number that is all of `text`.
std::optional<std::uint32_t> whole_number(std::string_view text);

}  // namespace navereg::table
