#pragma once

#include <span>
#include <string>

#include "formats/table_source.hpp"

namespace navereg::table {

/// A CSV file or the like, whose separator, header and first row have been found.
class DelimitedFile : public TableSource {
 public:
  /// Works out the layout from the start of the file. `expected` are names that the caller means to
  /// look up; a row that holds them is the header.
  DelimitedFile(const Input& input, std::span<const std::string> expected,
                const ReadOptions& given);

  [[nodiscard]] const Heading& heading() const override { return heading_; }
  [[nodiscard]] std::string place(std::size_t line, std::size_t column) const override;
  /// The width of the rows is not checked.
  void visit(const ReadOptions& options,
             const std::function<void(RowVisit&)>& visitor) const override;
  /// A column's decimal mark is the one that its cells need. If they would do with either, it is
  /// the one that the rest of the file needs.
  [[nodiscard]] std::vector<NumberStyle> styles(std::span<const std::size_t> columns,
                                                const ReadOptions& options,
                                                Mark usual) const override;
  /// Parses on all threads.
  void scan(const Request& request, const ReadOptions& options,
            const std::function<void(std::span<const Record>)>& use) const override;

  [[nodiscard]] const Dialect& dialect() const { return dialect_; }
  /// Whether a cell to the right of the last column is a note. Otherwise it is an error, since a
  /// stray separator may have pushed it there.
  [[nodiscard]] virtual bool ignores_cells_beyond() const { return false; }

 protected:
  [[nodiscard]] std::size_t data_line() const { return data_line_; }

 private:
  /// The rows, a chunk at a time.
  [[nodiscard]] Chunker chunks(const ReadOptions& options) const;
  void read_fields(Cursor& cursor, RowVisit& row) const;

  Input input_;
  std::string charset_;
  Heading heading_;
  Dialect dialect_;
  std::uint64_t data_offset_ = 0;  ///< Where the rows start, in bytes of text.
  std::size_t data_line_ = 1;
};

}  // namespace navereg::table
