#include "table/formula/calculator.hpp"

#include <array>
#include <cmath>
#include <set>
#include <utility>

#include "message/names.hpp"
#include "message/text.hpp"
#include "table/formula/dates.hpp"
#include "table/formula/expressions.hpp"

namespace navereg::table {
namespace {

double part_of_date(Expression::Kind kind, std::chrono::sys_days day) {
  const std::chrono::year_month_day date(day);
  if (kind == Expression::Kind::year) return static_cast<int>(date.year());
  if (kind == Expression::Kind::month) return static_cast<unsigned>(date.month());
  if (kind == Expression::Kind::weekday) return std::chrono::weekday(day).iso_encoding();
  return static_cast<double>(day.time_since_epoch().count());
}

/// `x` and `y` are the values of the arguments. For carry, `y` is what the rows above have left.
double operate(const Expression& expression, double x, double y) {
  switch (expression.kind) {
    case Expression::Kind::negate:
      return -x;
    case Expression::Kind::carry:
    case Expression::Kind::add:
      return x + y;
    case Expression::Kind::subtract:
      return x - y;
    case Expression::Kind::multiply:
      return x * y;
    case Expression::Kind::divide:
      return x / y;
    case Expression::Kind::power:
      return std::pow(x, y);
    case Expression::Kind::log:
      return std::log(x);
    case Expression::Kind::log1p:
      return std::log1p(x);
    case Expression::Kind::sqrt:
      return std::sqrt(x);
    case Expression::Kind::saturate:
      return x < 0 ? NAN : x / (x + expression.number);
    default:
      return expression.number;
  }
}

std::vector<std::size_t> positions_of_inputs(const std::vector<std::string>& names,
                                             const TableSource& source, std::string_view asker) {
  const NameIndex index(source.names(), source.name());
  std::vector<std::size_t> positions;
  std::set<std::size_t> taken;
  for (const std::string& name : names) {
    positions.push_back(index.at(name, asker));
    if (taken.insert(positions.back()).second) continue;
    fail("{}: column {} would stand for two of the model's", source.name(),
         in_quotes(source.names()[positions.back()]));
  }
  return positions;
}

}  // namespace

bool has_carry(const Expression& expression) {
  return expression.kind == Expression::Kind::carry ||
         std::ranges::any_of(expression.arguments, has_carry);
}

std::size_t Calculator::Inputs::add(const std::string& name) {
  const auto [entry, fresh] = indices.try_emplace(name, names.size());
  if (fresh) names.push_back(name);
  return entry->second;
}

Calculator::Calculator(const Recipe& recipe, std::vector<double> stocks) : recipe_(recipe) {
  for (const Expression& number : recipe.numbers) number_nodes_.push_back(compile(number));
  for (const Expression& text : recipe.texts) {
    if (text.kind == Expression::Kind::column) {
      text_nodes_.push_back({.expression = &text, .index = text_inputs_.add(text.column)});
    } else {
      text_nodes_.push_back(compile(text));
    }
  }
  if (stocks.size() == stocks_.size()) stocks_ = std::move(stocks);
}

Calculator::Node Calculator::compile(const Expression& expression) {
  Node node{&expression};
  if (expression.kind == Expression::Kind::column) {
    node.index = number_inputs_.add(expression.column);
  } else if (reads_date(expression.kind)) {
    node.index = text_inputs_.add(expression.arguments.at(0).column);
    date_inputs_.push_back(node.index);
  } else {
    for (const Expression& argument : expression.arguments)
      node.arguments.push_back(compile(argument));
  }
  if (expression.kind == Expression::Kind::carry) {
    node.index = stocks_.size();
    stocks_.push_back(0.0);
  }
  return node;
}

Request Calculator::inputs_in(const TableSource& source, std::string_view asker) const {
  return {.numbers = positions_of_inputs(number_inputs_.names, source, asker),
          .texts = positions_of_inputs(text_inputs_.names, source, asker)};
}

std::vector<std::size_t> Calculator::dates_among(const Request& inputs) const {
  std::vector<std::size_t> positions;
  positions.reserve(date_inputs_.size());
  for (const std::size_t input : date_inputs_) positions.push_back(inputs.texts[input]);
  return positions;
}

void Calculator::scan(const TableSource& source, const Request& inputs, const ReadOptions& options,
                      const std::function<void(std::span<const Record>)>& use) {
  constexpr std::size_t batch_cells = std::size_t{1} << 15;
  const std::size_t step = 1 + batch_cells / (number_nodes_.size() + text_nodes_.size() + 1);
  Reading reading{source, inputs, options};
  for (const std::string& name : text_inputs_.names)
    reading.markers.push_back(markers_of_column(options, name));
  source.scan(inputs, options, [&](std::span<const Record> records) {
    for (std::size_t first = 0; first < records.size(); first += step) {
      compute(records.subspan(first, std::min(step, records.size() - first)), reading);
      use(records_);
    }
  });
}

void Calculator::compute(std::span<const Record> batch, Reading& reading) {
  const std::size_t number_count = number_nodes_.size();
  const std::size_t text_count = text_nodes_.size();
  numbers_.resize(batch.size() * number_count);
  texts_.resize(batch.size() * text_count);
  records_.resize(batch.size());
  numerals_.clear();
  for (std::size_t i = 0; i < batch.size(); ++i) {
    reading.record = &batch[i];
    const auto numbers = std::span(numbers_).subspan(i * number_count, number_count);
    const auto texts = std::span(texts_).subspan(i * text_count, text_count);
    for (std::size_t k = 0; k < number_count; ++k) numbers[k] = evaluate(number_nodes_[k], reading);
    for (std::size_t k = 0; k < text_count; ++k) texts[k] = spell(text_nodes_[k], reading);
    const bool gaps = std::ranges::any_of(numbers, [](double value) { return std::isnan(value); });
    records_[i] = {numbers, texts, batch[i].line, gaps};
  }
}

double Calculator::evaluate(const Node& node, const Reading& reading) {
  const Expression& expression = *node.expression;
  if (expression.kind == Expression::Kind::column) return reading.record->numbers[node.index];
  if (reads_date(expression.kind)) return read_date(node, reading);
  std::array<double, 2> values{};
  for (std::size_t k = 0; k < node.arguments.size(); ++k)
    values.at(k) = evaluate(node.arguments[k], reading);
  const bool carries = expression.kind == Expression::Kind::carry;
  if (carries) {
    stocks_[node.index] *= expression.number;  // Time passes in a row with a gap too.
    values[1] = stocks_[node.index];
  }
  if (std::isnan(values[0]) || std::isnan(values[1])) return NAN;
  const double value = operate(expression, values[0], values[1]);
  if (!std::isfinite(value)) fail_without_value(node, values, reading);
  if (carries) stocks_[node.index] = value;
  return value;
}

Field Calculator::spell(const Node& node, const Reading& reading) {
  const Expression::Kind kind = node.expression->kind;
  if (kind == Expression::Kind::column) return reading.record->texts[node.index];
  const double value = evaluate(node, reading);
  if (std::isnan(value)) return {};
  const std::vector<std::string>& names = level_names_of(kind);
  if (!names.empty()) return {names[static_cast<std::size_t>(value) - 1]};
  // Adding 0 makes one level of 0 and −0.
  return {numerals_.emplace_back(fmt::format("{}", value + 0.0))};
}

/// A table that starts with its latest row, or stacks several series, would be carried wrongly.
void Calculator::check_time_order(const Node& node, std::chrono::sys_days day,
                                  const Reading& reading) {
  if (stocks_.empty() || told_of_order_) return;
  std::chrono::sys_days& last = last_days_.try_emplace(node.index, day).first->second;
  if (std::exchange(last, day) <= day) return;
  told_of_order_ = true;
  warn(reading.options, "carry_order",
       fmt::format("{}: the date is before that of the row above, but carry takes the rows to be "
                   "one series, from the earliest; sort them first",
                   reading.source.place(reading.record->line, reading.inputs.texts[node.index])),
       {text_inputs_.names[node.index]});
}

double Calculator::read_date(const Node& node, const Reading& reading) {
  const std::string_view cell = reading.record->texts[node.index].text;
  const bool gap = means_missing(reading.options, cell) || is_gap_marker(cell) ||
                   listed(reading.markers[node.index], cell);
  if (gap) return NAN;
  if (const auto day = parse_date(cell, recipe_.day_first)) {
    check_time_order(node, *day, reading);
    return part_of_date(node.expression->kind, *day);
  }

  const std::string place =
      reading.source.place(reading.record->line, reading.inputs.texts[node.index]);
  if (!parse_date(cell, true) && !parse_date(cell, false)) {
    fail("{}: {} is not a date such as 2024-01-31; if it marks a missing value, list it in {}",
         place, in_quotes(cell), mention("missing_values"));
  }
  if (recipe_.day_first) {
    fail("{}: {} does not have the {} first, as the other dates do", place, in_quotes(cell),
         *recipe_.day_first ? "day" : "month");
  }
  fail(
      "{}: it is not known whether dates such as {} have the day or the month first; write them "
      "as 2024-01-31",
      place, in_quotes(cell));
}

std::optional<std::size_t> Calculator::first_position(const Node& node, const Request& inputs) {
  if (node.expression->kind == Expression::Kind::column) return inputs.numbers[node.index];
  if (reads_date(node.expression->kind)) return inputs.texts[node.index];
  for (const Node& argument : node.arguments) {
    if (const auto position = first_position(argument, inputs)) return position;
  }
  return std::nullopt;
}

void Calculator::fail_without_value(const Node& node, std::span<const double> arguments,
                                    const Reading& reading) {
  const Expression& expression = *node.expression;
  const std::size_t culprit = expression.kind == Expression::Kind::divide ? 1 : 0;
  const std::string argument = printable(expression.arguments[culprit].text());
  const std::optional<std::size_t> position =
      first_position(node.arguments[culprit], reading.inputs);
  const bool logged_zero = expression.kind == Expression::Kind::log && arguments[0] == 0;
  fail("{}: {} has no finite value where {} is {}{}",
       position ? reading.source.place(reading.record->line, *position) : reading.source.name(),
       printable(expression.text()), argument, arguments[culprit],
       logged_zero ? fmt::format("; log1p({}) has one", argument) : "");
}

}  // namespace navereg::table
