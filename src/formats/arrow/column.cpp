#include "formats/arrow/column.hpp"

#include <algorithm>
#include <cmath>

#include "formats/arrow/metadata.hpp"
#include "formats/orders.hpp"
#include "message/error.hpp"

namespace navereg::table {
namespace {

TableColumn::Type arrow_column_type(const ArrowSchema& schema, ArrowContent content) {
  using enum TableColumn::Type;
  constexpr std::int64_t ordered_flag = 1;
  if (content == ArrowContent::other) return other;
  if (content == ArrowContent::days || content == ArrowContent::other_times) return dates;
  if (schema.dictionary != nullptr)
    return (schema.flags & ordered_flag) != 0 ? ordered : categories;
  if (content == ArrowContent::numbers) return numbers;
  return content == ArrowContent::truths ? text : stated_text;
}

bool holds_runs(const ArrowSchema& schema) { return std::string_view(schema.format) == "+r"; }

}  // namespace

ArrowColumn::ArrowColumn(const ArrowSchema& schema)
    : outer_(&schema),
      schema_(holds_runs(schema) ? schema.children[1] : &schema),
      content_(arrow_content(schema_->dictionary != nullptr ? *schema_->dictionary : *schema_)),
      column_{schema.name != nullptr ? schema.name : "", arrow_column_type(*schema_, content_)} {
  if (content_ == ArrowContent::days && schema_->dictionary != nullptr)
    content_ = ArrowContent::other_times;
}

void ArrowColumn::append(const ArrowArray& array, std::int64_t first, std::int64_t count) {
  if (content_ == ArrowContent::other || content_ == ArrowContent::other_times) return;
  if (holds_runs(*outer_)) return append_runs(array, first, count);
  const Values values = open(array);
  for (std::int64_t row = first; row < first + count; ++row) append_cell(values, row);
}

/// The first child holds the end of each run, and the second its value.
void ArrowColumn::append_runs(const ArrowArray& array, std::int64_t first, std::int64_t count) {
  const ArrowCells ends(*outer_->children[0], *array.children[0]);
  const Values values = open(*array.children[1]);
  std::int64_t run = 0;
  for (std::int64_t row = first; row < first + count; ++row) {
    while (ends.number(run) <= static_cast<double>(array.offset + row)) ++run;
    append_cell(values, run);
  }
}

/// Each batch may bring a dictionary of its own.
ArrowColumn::Values ArrowColumn::open(const ArrowArray& array) {
  Values values{ArrowCells(*schema_, array), {}};
  if (schema_->dictionary == nullptr) return values;
  const ArrowCells entries(*schema_->dictionary, *array.dictionary);
  std::vector<std::string> order;
  std::vector<bool> listed_here;
  for (std::int64_t k = 0; k < array.dictionary->length; ++k) {
    const std::int32_t code = entries.is_null(k) ? -1 : code_of(entries.text(k));
    values.recoded.push_back(code);
    listed_here.resize(column_.values.size());
    if (code < 0 || listed_here[code]) continue;
    listed_here[code] = true;
    order.push_back(column_.values[code]);
  }
  if (dictionaries_.empty() || dictionaries_.back() != order)
    dictionaries_.push_back(std::move(order));
  return values;
}

void ArrowColumn::append_cell(const Values& values, std::int64_t row) {
  const ArrowCells& cells = values.cells;
  if (column_.type == TableColumn::Type::numbers || content_ == ArrowContent::days) {
    append_number(cells, row);
  } else if (cells.is_null(row)) {
    column_.codes.push_back(-1);
  } else if (schema_->dictionary == nullptr) {
    column_.codes.push_back(code_of(cells.text(row)));
  } else {
    column_.codes.push_back(values.recoded.at(static_cast<std::size_t>(cells.number(row))));
  }
}

void ArrowColumn::append_number(const ArrowCells& cells, std::int64_t row) {
  constexpr double least_inexact = 0x1p53;
  const double value = cells.is_null(row) ? NAN : cells.number(row);
  column_.numbers.push_back(value);
  if (std::abs(value) >= least_inexact && cells.whole()) {
    column_.codes.resize(column_.numbers.size(), -1);
    column_.codes.back() = code_of(cells.text(row));
  }
}

std::int32_t ArrowColumn::code_of(const std::string& text) {
  const auto [entry, fresh] = codes_.try_emplace(text, column_.values.size());
  if (fresh) column_.values.push_back(text);
  return entry->second;
}

/// Arrow's encoders and file readers, and Polars' Categorical, make a dictionary of the values as
/// they come, with 32-bit indices. The order of that one is an accident, and no statement.
bool ArrowColumn::built_as_values_came() const {
  if (!arrow_metadata(*outer_, "_PL_CATEGORICAL").empty()) return true;
  const std::string_view indices = schema_->format;
  if (indices != "i" && indices != "I") return false;
  std::int32_t seen = 0;
  for (const std::int32_t code : column_.codes) {
    if (code > seen) return false;
    seen += code == seen ? 1 : 0;
  }
  return true;
}

void ArrowColumn::settle_order() {
  const bool ordered = column_.type == TableColumn::Type::ordered;
  const bool stated = ordered || !built_as_values_came();
  const auto order = stated ? merged_order(dictionaries_) : std::nullopt;
  if (!order && ordered) {
    fail("the chunks of the ordered column {} put its levels in different orders",
         in_quotes(column_.name));
  }
  if (!order) {
    column_.type = TableColumn::Type::unordered;
    return;
  }
  std::vector<std::int32_t> places(order->size());
  for (std::int32_t k = 0; k < std::ssize(*order); ++k) places[codes_.at((*order)[k])] = k;
  for (std::int32_t& code : column_.codes) code = code < 0 ? code : places[code];
  column_.values = *order;
}

TableColumn ArrowColumn::finish() && {
  if (!dictionaries_.empty()) settle_order();
  const bool spelled = column_.type == TableColumn::Type::numbers && !column_.codes.empty();
  if (spelled) column_.codes.resize(column_.numbers.size(), -1);
  return std::move(column_);
}

}  // namespace navereg::table
