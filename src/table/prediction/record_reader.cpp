#include "table/prediction/record_reader.hpp"

#include "table/formula/dates.hpp"
#include "table/sources.hpp"

namespace navereg::table {
namespace {

constexpr std::string_view needed_by_model = "which the model needs";

/// Whether the model was fitted to a matrix, and the source has as many columns under other names.
bool takes_columns_in_order(const Encoder& encoder, const TableSource& source,
                            const NameIndex& index) {
  const std::size_t count = encoder.columns.size();
  const bool labels = source.heading().row_labels;
  if (encoder.target || count == 0 || source.names().size() != count + (labels ? 1 : 0))
    return false;
  for (std::size_t k = 0; k < count; ++k) {
    if (encoder.columns[k].name != default_name(k)) return false;
    if (!labels && !index.matches(default_name(k)).empty()) return false;
  }
  return index.matches("V1").empty();
}

}  // namespace

RecordReader::RecordReader(const Encoder& encoder, const RecordLayout& layout,
                           const TableSource& source, std::span<const std::string> keep,
                           const ReadOptions& options)
    : encoder_(encoder), source_(source), options_(options), index_(source.names(), source.name()) {
  if (layout.computed) {
    match_inputs(layout);
  } else {
    match_columns();
  }
  if (encoder.offset) offset = add_column(*encoder.offset, "the model's offset", false);
  if (encoder.exposure) exposure = add_column(*encoder.exposure, "the model's exposure", false);
  for (const std::string& name : keep) {
    const std::string asker = name == encoder.strata ? "the model's strata" : mention("keep");
    kept.push_back(add_column(name, asker, true));
  }

  inputs_ = recipe_ ? Calculator(*recipe_).inputs_in(source, needed_by_model) : columns;
  inputs_.every_row = true;
  set_styles(inputs_, source, options, encoder.reading.decimal);
  if (!recipe_) return;
  recipe_->day_first = encoder.day_first;
  if (!encoder.day_first) {
    const DateColumns dates{&source, Calculator(*recipe_).dates_among(inputs_)};
    recipe_->day_first = find_day_order({dates}, options);
  }
}

void RecordReader::match_columns() {
  const bool in_order = takes_columns_in_order(encoder_, source_, index_);
  if (in_order) {
    notify(options_, "columns_in_order",
           source_.name() + ": the model has no column names, so the columns are taken in order");
  }
  std::size_t next = source_.heading().row_labels ? 1 : 0;
  std::vector<bool> taken(source_.names().size());
  for (const EncodedColumn& column : encoder_.columns) {
    const std::size_t position = in_order ? next++ : index_.at(column.name, needed_by_model);
    if (taken[position]) {
      fail("{}: column {} would stand for two of the model's", source_.name(),
           in_quotes(source_.names()[position]));
    }
    taken[position] = true;
    (column.levels.empty() ? columns.numbers : columns.texts).push_back(position);
  }
}

void RecordReader::match_inputs(const RecordLayout& layout) {
  recipe_ = layout.recipe();
  for (const std::string& name : encoder_.inputs())
    recipe_names_[index_.at(name, needed_by_model)] = name;
  const auto first_position = [this](const EncodedColumn* column) {
    return index_.at(inputs_of(*column).at(0), needed_by_model);
  };
  std::ranges::transform(layout.numbers, std::back_inserter(columns.numbers), first_position);
  std::ranges::transform(layout.texts, std::back_inserter(columns.texts), first_position);
}

/// Returns where a record holds the column, which may be a feature too.
std::size_t RecordReader::add_column(const std::string& name, std::string_view asker, bool text) {
  const std::size_t position = index_.at(name, asker);
  std::vector<std::size_t>& positions = text ? columns.texts : columns.numbers;
  if (recipe_) {
    const std::string& known_as = recipe_names_.try_emplace(position, name).first->second;
    (text ? recipe_->texts : recipe_->numbers).push_back({.column = known_as});
  } else if (const auto found = std::ranges::find(positions, position); found != positions.end()) {
    return static_cast<std::size_t>(found - positions.begin());
  }
  positions.push_back(position);
  return positions.size() - 1;
}

void RecordReader::scan(std::vector<double>& stocks,
                        const std::function<void(std::span<const Record>)>& use) const {
  if (!recipe_) return source_.scan(inputs_, options_, use);
  Calculator calculator(*recipe_, std::move(stocks));
  calculator.scan(source_, inputs_, options_, use);
  stocks = calculator.stocks();
}

}  // namespace navereg::table
