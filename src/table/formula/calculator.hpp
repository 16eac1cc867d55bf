#pragma once

#include <chrono>
#include <deque>
#include <functional>
#include <map>
#include <navereg/encoder.hpp>
#include <optional>
#include <string>
#include <vector>

#include "formats/table_source.hpp"

namespace navereg::table {

/// What each number and text of a Record is computed from.
struct Recipe {
  std::vector<Expression> numbers = {};
  std::vector<Expression> texts = {};  ///< A column as it is, or a number spelled as a level.
  std::optional<bool> day_first = std::nullopt;  ///< As in Encoder.
};

bool has_carry(const Expression& expression);

/// Turns the records of a table's own columns into those of a Recipe. It serves one pass over the
/// rows, since what is carried over goes on from each source to the next.
class Calculator {
 public:
  /// `recipe` must outlive this. It may go on from the `stocks` of an earlier calculator.
  explicit Calculator(const Recipe& recipe, std::vector<double> stocks = {});

  /// The value of each carry in the last row.
  [[nodiscard]] const std::vector<double>& stocks() const { return stocks_; }

  /// The columns of the source to read, without their styles. `asker` says who needs them.
  [[nodiscard]] Request inputs_in(const TableSource& source, std::string_view asker) const;
  /// The positions of those of them that are read as dates.
  [[nodiscard]] std::vector<std::size_t> dates_among(const Request& inputs) const;

  /// As TableSource::scan. Throws DataError at a row for which an expression has no finite value.
  void scan(const TableSource& source, const Request& inputs, const ReadOptions& options,
            const std::function<void(std::span<const Record>)>& use);

 private:
  /// An expression whose columns have been looked up.
  struct Node {
    const Expression* expression;
    std::vector<Node> arguments = {};
    /// Of a column among the numbers, of a date among the texts, or of a carry among the stocks.
    std::size_t index = 0;
  };

  /// The distinct names of the columns that are read as numbers, or as text.
  struct Inputs {
    std::vector<std::string> names;
    std::map<std::string, std::size_t> indices;

    std::size_t add(const std::string& name);
  };

  /// Where the rows come from, during a scan.
  struct Reading {
    const TableSource& source;
    const Request& inputs;
    const ReadOptions& options;
    std::vector<std::vector<std::string>> markers = {};  ///< Of a gap, for each text.
    const Record* record = nullptr;
  };

  Node compile(const Expression& expression);
  void compute(std::span<const Record> batch, Reading& reading);
  double evaluate(const Node& node, const Reading& reading);
  Field spell(const Node& node, const Reading& reading);
  double read_date(const Node& node, const Reading& reading);
  void check_time_order(const Node& node, std::chrono::sys_days day, const Reading& reading);
  [[nodiscard]] static std::optional<std::size_t> first_position(const Node& node,
                                                                 const Request& inputs);
  [[noreturn]] static void fail_without_value(const Node& node, std::span<const double> arguments,
                                              const Reading& reading);

  const Recipe& recipe_;
  Inputs number_inputs_, text_inputs_;
  std::vector<std::size_t> date_inputs_;  ///< Among the texts.
  std::vector<Node> number_nodes_, text_nodes_;
  std::vector<double> stocks_;
  std::map<std::size_t, std::chrono::sys_days> last_days_;  ///< Of each date among the texts.
  bool told_of_order_ = false;

  // The current batch.
  std::vector<double> numbers_;
  std::vector<Field> texts_;
  std::deque<std::string> numerals_;
  std::vector<Record> records_;
};

}  // namespace navereg::table
