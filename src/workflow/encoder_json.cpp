#include "workflow/encoder_json.hpp"

#include "formats/limits.hpp"
#include "formats/numbers.hpp"
#include "formats/records.hpp"
#include "message/names.hpp"
#include "table/encoder.hpp"
#include "table/formula/expressions.hpp"

namespace navereg::table {
namespace {

/// The lists of ReadOptions that say what cells mean, and so apply to every table.
constexpr std::array<std::pair<const char*, std::vector<std::string> ReadOptions::*>, 3>
    marker_lists{{{"missing_values", &ReadOptions::missing_values},
                  {"keep_values", &ReadOptions::keep_values},
                  {"strip_suffixes", &ReadOptions::strip_suffixes}}};

/// A file lists the base first, as every version expects, and says where it belongs among the
/// other levels. This moves the item at `from` to the place `to`.
template <class Item>
std::vector<Item> with_item_moved(std::vector<Item> items, std::size_t from, std::size_t to) {
  if (std::max(from, to) >= items.size()) return items;
  Item item = std::move(items[from]);
  items.erase(items.begin() + static_cast<std::ptrdiff_t>(from));
  items.insert(items.begin() + static_cast<std::ptrdiff_t>(to), std::move(item));
  return items;
}

Expression read_value(const std::string& name, const std::string& text) {
  try {
    return parse_expression(text);
  } catch (const SettingsError&) {
    throw std::invalid_argument(fmt::format("the value of {} is {}, which is no expression",
                                            in_quotes(name), in_quotes(text)));
  }
}

void check_column(const EncodedColumn& column);

void check_factors(const EncodedColumn& interaction) {
  double features = 1.0;
  for (const EncodedColumn& factor : interaction.factors) {
    const std::string name = in_quotes(factor.name);
    require(factor.factors.empty(), "factor {} cannot be an interaction itself", name);
    check_column(factor);
    require(!factor.means.empty() && factor.means.size() == factor.features() &&
                arma::vec(factor.means).is_finite(),
            "factor {} must have a finite mean for each feature", name);
    features *= static_cast<double>(factor.features());
  }
  require(features <= static_cast<double>(max_columns) &&
              interaction.factors.size() <= max_interaction_order,
          "interaction {} has too many factors or features", in_quotes(interaction.name));
}

void check_column(const EncodedColumn& column) {
  const std::string name = in_quotes(column.name);
  const auto out_of_order = [](double low, double high) { return !(low < high); };
  require(column.cuts.empty() ||
              (column.cuts.size() > 1 && column.levels.empty() &&
               std::ranges::adjacent_find(column.cuts, out_of_order) == column.cuts.end()),
          "column {} must have two or more increasing cuts, and no levels", name);
  require(!find_duplicate(column.levels), "column {} repeats a level", name);
  const std::size_t choices = column.ordered ? 1 : std::max<std::size_t>(column.levels.size(), 1);
  require(column.base ? *column.base < choices : !column.levels.empty() || column.flat,
          "column {} cannot have that base", name);
  require(!column.flat || !column.cuts.empty(), "column {} must have cuts, to be flat", name);
  require(
      column.factors.empty() || (column.factors.size() > 1 && column.levels.empty() &&
                                 column.cuts.empty() && !column.value && !column.indicates_gaps),
      "interaction {} must have two or more factors, and no encoding of its own", name);
  if (column.value) static_cast<void>(read_value(column.name, column.value->text()));
  check_factors(column);
  const std::size_t counts =
      column.features() + (column.base && (!column.levels.empty() || column.flat) ? 1 : 0);
  require(column.rows.empty() || column.rows.size() == counts,
          "column {} must have {} counts in 'rows', or none", name, counts);
}

int oldest_version_for_column(const EncodedColumn& column) {
  if (!column.base || column.flat || is_computed(column)) return 3;
  return column.ordered || !column.cuts.empty() || column.indicates_gaps ? 2 : 1;
}

Json column_json(const EncodedColumn& column) {
  Json json{{"name", column.name}};
  const std::size_t base = column.base.value_or(0);
  if (!column.levels.empty()) json["levels"] = with_item_moved(column.levels, base, 0);
  if (base > 0) json["base_position"] = base;
  if (!column.base) json["no_base"] = true;
  if (column.ordered) json["ordered"] = true;
  if (!column.cuts.empty()) json["cuts"] = column.cuts;
  if (column.flat) json["flat"] = true;
  if (column.value) json["value"] = column.value->text();
  for (const EncodedColumn& factor : column.factors) json["factors"].push_back(column_json(factor));
  if (!column.means.empty()) json["means"] = column.means;
  if (column.indicates_gaps) json["indicates_gaps"] = true;
  if (!column.rows.empty()) json["rows"] = with_item_moved(column.rows, base, 0);
  return json;
}

EncodedColumn read_column(const Members& in) {
  EncodedColumn column{in.text("name")};
  const std::size_t base = in.has("base_position") ? in.count("base_position") : 0;
  column.base = in.flag("no_base") ? std::nullopt : std::optional(base);
  if (in.has("levels")) column.levels = with_item_moved(in.list<std::string>("levels"), 0, base);
  if (in.has("cuts")) column.cuts = in.list<double>("cuts");
  column.ordered = in.flag("ordered");
  column.indicates_gaps = in.flag("indicates_gaps");
  column.rows = with_item_moved(in.indices("rows"), 0, base);
  return column;
}

/// Older versions left these keys free for a user's own notes.
EncodedColumn read_term(const Members& in) {
  EncodedColumn column = read_column(in);
  column.flat = in.flag("flat");
  if (in.has("value")) column.value = read_value(column.name, in.text("value"));
  if (in.has("means")) column.means = in.list<double>("means");
  if (!in.has("factors")) return column;
  for (const Json& factor : in.get("factors", &Json::is_array, "a list"))
    column.factors.push_back(read_term(Members(factor)));
  return column;
}

ReadOptions read_reading(const Members& in) {
  ReadOptions reading;
  for (const auto& [key, list] : marker_lists) {
    if (in.has(key)) reading.*list = in.list<std::string>(key);
  }
  if (in.has("separator")) {
    const std::string separator = in.text("separator");
    require(separator.size() == 1 && can_separate(separator[0]), "'separator' cannot separate");
    reading.separator = separator[0];
  }
  if (in.has("decimal")) {
    reading.decimal =
        in.choice<bool>("decimal", std::array{".", ","}) ? DecimalMark::comma : DecimalMark::point;
  }
  if (in.has("skip_lines")) reading.skip_lines = in.count("skip_lines");
  if (in.has("charset")) reading.charset = in.text("charset");
  return reading;
}

}  // namespace

void check_columns(const Encoder& encoder) {
  std::vector<std::string> names;
  for (const EncodedColumn& column : encoder.columns) {
    names.push_back(column.name);
    check_column(column);
  }
  const auto twice = find_duplicate(names);
  require(!twice, "two columns are named {}", in_quotes(twice.value_or("")));
}

int oldest_version_for(const Encoder& encoder) {
  const auto stated = [&](const auto& entry) { return !(encoder.reading.*entry.second).empty(); };
  int version =
      encoder.missing == Missing::indicate || std::ranges::any_of(marker_lists, stated) ? 2 : 1;
  if (encoder.exposure) return 3;
  for (const EncodedColumn& column : encoder.columns) {
    version = std::max(version, oldest_version_for_column(column));
    if (!markers_of_column(encoder.reading, column.name).empty()) version = 3;
  }
  return scattered_indices(encoder).empty() ? version : 3;
}

Json columns_json(const Encoder& encoder) {
  Json columns = Json::array();
  for (const EncodedColumn& column : encoder.columns) columns.push_back(column_json(column));
  return columns;
}

Json reading_json(const ReadOptions& reading) {
  Json json = Json::object();
  for (const auto& [key, list] : marker_lists) {
    if (!(reading.*list).empty()) json[key] = reading.*list;
  }
  if (reading.separator) json["separator"] = std::string(1, *reading.separator);
  if (reading.decimal != DecimalMark::unknown)
    json["decimal"] = std::string(1, static_cast<char>(reading.decimal));
  if (reading.skip_lines > 0) json["skip_lines"] = reading.skip_lines;
  if (!reading.charset.empty()) json["charset"] = reading.charset;
  return json;
}

Encoder read_encoder(const Members& in) {
  Encoder encoder;
  const bool has_terms = in.number("version") >= 3;
  for (const Json& entry : in.get("columns", &Json::is_array, "a list"))
    encoder.columns.push_back(has_terms ? read_term(Members(entry)) : read_column(Members(entry)));
  if (in.has("reading"))
    encoder.reading = read_reading(Members(in.get("reading", &Json::is_object, "an object")));
  encoder.missing = in.choice<Missing>("missing", missing_words);
  if (in.has("means")) encoder.means = in.list<double>("means");
  if (in.has("target")) encoder.target = in.text("target");
  if (in.has("classes")) encoder.classes = in.list<std::string>("classes");
  if (in.has("offset")) encoder.offset = in.text("offset");
  if (!has_terms) return encoder;
  if (in.has("exposure")) encoder.exposure = in.text("exposure");
  if (in.has("day_first")) encoder.day_first = in.truth("day_first");
  encoder.intercept = !in.flag("no_intercept");
  return encoder;
}

}  // namespace navereg::table
