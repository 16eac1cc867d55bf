#include <array>
#include <navereg/beliefs.hpp>
#include <unordered_set>

#include "message/names.hpp"
#include "message/text.hpp"
#include "table/sources.hpp"

namespace navereg {
namespace table {
namespace {

/// A column of numbers that a table of beliefs may have.
struct BeliefColumn {
  const char* name;
  std::optional<double> Belief::*member;
  bool weight = false;
};

constexpr std::array belief_columns{
    BeliefColumn{"positive", &Belief::positive, true},
    BeliefColumn{"negative", &Belief::negative, true},
    BeliefColumn{"prior", &Belief::prior},
    BeliefColumn{"lower", &Belief::lower},
    BeliefColumn{"upper", &Belief::upper},
    BeliefColumn{"expected_lower", &Belief::expected_lower},
    BeliefColumn{"expected_upper", &Belief::expected_upper},
};

class BeliefReader {
 public:
  BeliefReader(const TableSource& source, const ReadOptions& options) : source_(source) {
    const NameIndex index(source.names(), source.name());
    feature_ = index.at("feature", "which a table of beliefs needs");
    request_.texts.push_back(feature_);
    std::vector<std::string> known;
    for (const BeliefColumn& column : belief_columns) {
      known.emplace_back(column.name);
      if (index.matches(column.name).empty()) continue;
      columns_.push_back(&column);
      request_.texts.push_back(index.at(column.name, "a table of beliefs"));
    }
    for (std::size_t j = source.heading().row_labels ? 1 : 0; j < source.names().size(); ++j) {
      if (std::ranges::count(request_.texts, j) > 0) continue;
      notify(options, "unknown_column",
             fmt::format("{}: the column {} is passed over, since it is none of {}", source.name(),
                         in_quotes(source.names()[j]), list_in_quotes(known)),
             {source.names()[j]});
    }
    const std::span numbers = std::span(request_.texts).subspan(1);
    ReadOptions quiet = options;
    quiet.notice = nullptr;
    styles_ = source.styles(numbers, quiet, Mark::comma);
  }

  void read(const ReadOptions& options, std::vector<Belief>& beliefs) {
    source_.scan(request_, options, [&](std::span<const Record> records) {
      for (const Record& record : records) beliefs.push_back(belief_in(record));
    });
  }

 private:
  Belief belief_in(const Record& record) {
    const std::string place = source_.place(record.line, feature_);
    Belief belief{.name = record.texts[0].unescaped(), .overrides = true, .origin = {{place}}};
    if (!seen_.insert(clean_text(belief.name)).second) {
      fail("{}: {} is listed twice", place, in_quotes(belief.name));
    }
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      const std::string_view cell = record.texts[k + 1].text;
      if (is_missing(cell)) continue;
      const bool comma = styles_[k].mark == Mark::comma && cell.find(',') != cell.npos;
      auto number = parse_number(cell, comma ? Mark::comma : Mark::point);
      if (!number) number = parse_number(cell, Mark::comma);
      if (!number || (columns_[k]->weight && number->value < 0)) {
        fail("{}: {} is not {}", source_.place(record.line, request_.texts[k + 1]), in_quotes(cell),
             columns_[k]->weight ? "a weight: a number, 0 or more, or inf" : "a number");
      }
      belief.*columns_[k]->member = number->value;
    }
    return belief;
  }

  const TableSource& source_;
  std::size_t feature_ = 0;
  Request request_;
  std::vector<const BeliefColumn*> columns_;
  std::vector<NumberStyle> styles_;
  std::unordered_set<std::string> seen_;
};

}  // namespace
}  // namespace table

std::vector<Belief> read_beliefs(const Table& table) {
  const Table::Contents& contents = table.contents();
  if (contents.sparse()) table::fail("{} has no column 'feature'", contents.inputs[0].name());
  std::vector<std::string> expected{"feature"};
  for (const table::BeliefColumn& column : table::belief_columns)
    expected.emplace_back(column.name);
  std::vector<Belief> beliefs;
  for (const auto& source : table::open_sources(table, expected, contents.options)) {
    table::BeliefReader(*source, contents.options).read(contents.options, beliefs);
  }
  return beliefs;
}

}  // namespace navereg
