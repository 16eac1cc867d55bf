#pragma once

#include <navereg/encoder.hpp>
#include <string>
#include <string_view>
#include <vector>

// The pieces of SQL that read a row. They keep to what SQLite, DuckDB and standard SQL share.
namespace navereg::report::sql {

/// Always with an exponent, since some databases take 0.1 for a decimal of fixed precision.
std::string number_literal(double value);
std::string text_literal(std::string_view text);
std::string quoted_name(std::string_view name);

/// A cell as a number, and as trimmed text in which NULL is empty.
std::string cell_number(std::string_view column);
std::string cell_text(std::string_view column);

/// The value that a term encodes, as a number. It is meaningless where `gap_condition` holds.
std::string term_value(const EncodedColumn& term);

/// The texts that stand for a gap in a column of levels.
std::vector<std::string> gap_spellings(const std::string& column, const ReadOptions& reading);

/// Whether one of these columns of numbers or dates lacks its value.
std::string gap_condition(const std::vector<std::string>& columns, const ReadOptions& reading);

/// Refuses a term that SQL cannot express, or whose text it cannot hold.
void check_expressible(const EncodedColumn& term, const ReadOptions& reading);

}  // namespace navereg::report::sql
