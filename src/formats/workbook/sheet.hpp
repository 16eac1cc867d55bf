#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "formats/workbook/book.hpp"

namespace navereg::table {

/// Both count from 0.
struct CellPlace {
  std::uint32_t row = 0;
  std::uint32_t column = 0;

  /// Such as "C7".
  [[nodiscard]] std::string name() const;
  bool operator<(const CellPlace& other) const {
    return row != other.row ? row < other.row : column < other.column;
  }
};

/// The cells of one sheet that hold something.
struct Sheet {
  struct Cell {
    CellPlace place;
    std::uint32_t start = 0;  ///< Of its field in `fields`.
    std::uint32_t size = 0;
  };
  /// How many cells are of some kind, and the first of them.
  struct Oddity {
    std::size_t count = 0;
    CellPlace first;

    void add(CellPlace place) {
      if (count++ == 0) first = place;
    }
  };

  std::vector<Cell> cells;  ///< Row by row.
  std::string fields;       ///< Each cell as a field of a CSV file, with text in quotes.
  Oddity errors;            ///< Such as #DIV/0!. These and the next are not among `cells`.
  Oddity uncomputed;        ///< Formulas with no stored value.
  Oddity zero_formulas;     ///< Formulas whose stored value is 0, if no formula has another.

  [[nodiscard]] std::string_view field(const Cell& cell) const {
    return std::string_view(fields).substr(cell.start, cell.size);
  }
};

/// A cell that is merged down several rows is given to each of them.
Sheet read_sheet(const Package& package, const Book& book, const Book::Tab& tab);

}  // namespace navereg::table
