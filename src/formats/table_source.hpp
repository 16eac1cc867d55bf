#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "formats/numbers.hpp"
#include "formats/records.hpp"

namespace navereg::table {

/// The name given to an unnamed first column.
inline constexpr std::string_view row_label_name = "row_label";

/// Which columns of a source to read, by position, and as what.
struct Request {
  std::vector<std::size_t> numbers;
  std::vector<NumberStyle> styles;  ///< One for each of `numbers`, from TableSource::styles.
  std::vector<std::size_t> texts;
  /// For prediction: rows of empty fields and rows of totals count too.
  bool every_row = false;
};

/// One row, in the order of the request. It is valid during the call that receives it.
struct Record {
  std::span<const double> numbers;  ///< NaN where missing.
  std::span<const Field> texts;     ///< Empty where missing.
  std::size_t line = 0;
  bool gaps = false;  ///< Some number is missing.
};

/// One row as text.
struct RowVisit {
  std::vector<Field> fields;
  std::size_t line = 0;
  std::uint64_t bytes = 0;  ///< Of the rows so far, this one included.
  /// The visitor lowers this when it has no more use for later fields, and sets 0 to stop.
  std::size_t wanted = SIZE_MAX;

  [[nodiscard]] std::string_view cell(std::size_t column) const {
    return column < fields.size() ? fields[column].text : std::string_view();
  }
};

/// What a source knows before any row is read.
struct Heading {
  std::string source;  ///< Its name, for messages.
  std::vector<std::string> names = {};
  bool row_labels = false;    ///< The first column is unnamed.
  bool header_short = false;  ///< The header has no field for that column.
  double estimated_rows = 0;
  double bytes = 1;  ///< For sharing out a progress bar among sources.
};

/// Named columns whose rows can be replayed. Every file and data frame reaches the encoder as one.
class TableSource {
 public:
  virtual ~TableSource() = default;

  [[nodiscard]] virtual const Heading& heading() const = 0;
  /// "data.csv, line 7, column 3 ('age')", for a message.
  [[nodiscard]] virtual std::string place(std::size_t line, std::size_t column) const = 0;
  /// The column, if the source has types and gaps of its own. Otherwise all cells are text.
  [[nodiscard]] virtual const TableColumn* typed(std::size_t /*column*/) const { return nullptr; }

  /// Shows the rows as text, one by one, for working out what the columns hold. Typed columns of
  /// numbers are shown empty.
  virtual void visit(const ReadOptions& options,
                     const std::function<void(RowVisit&)>& visitor) const = 0;
  /// How these columns write their numbers. `usual` settles a decimal mark that nothing else does.
  [[nodiscard]] virtual std::vector<NumberStyle> styles(std::span<const std::size_t> columns,
                                                        const ReadOptions& options,
                                                        Mark usual) const = 0;
  /// Hands all rows to `use`, in order, a batch at a time, on this thread. Throws CellError at a
  /// cell that should be a number.
  virtual void scan(const Request& request, const ReadOptions& options,
                    const std::function<void(std::span<const Record>)>& use) const = 0;

  [[nodiscard]] const std::string& name() const { return heading().source; }
  [[nodiscard]] const std::vector<std::string>& names() const { return heading().names; }
};

using Sources = std::vector<std::shared_ptr<const TableSource>>;

}  // namespace navereg::table
