#include "beliefs.hpp"

#include "io/error.hpp"
#include "io/names.hpp"
#include "io/table.hpp"
#include "io/text.hpp"

namespace navereg::cli {
namespace {

/// Finds the features that a name stands for.
class FeatureFinder {
 public:
  struct Found {
    std::size_t first = 0;
    std::size_t count = 1;
    bool whole_column = false;
  };

  explicit FeatureFinder(const io::Encoding& encoding)
      : names_(encoding.feature_names()),
        features_(names_.size()),
        index_(names_, "the model", "feature") {
    std::size_t first = 0;
    for (const io::Column& column : encoding.columns) {
      if (!column.levels.empty()) {
        names_.push_back(column.name);
        extras_.push_back({first, column.features(), true});
        names_.push_back(column.name + "=" + column.levels[0]);
        extras_.push_back({first, 0});
      }
      first += column.features();
    }
  }

  [[nodiscard]] Found find(const std::string& name, std::string_view source) const {
    const std::size_t position = index_.at(name, source);
    if (position < features_) return {position};
    const Found& found = extras_[position - features_];
    if (found.count == 0) {
      io::fail(
          "{} ({}) is the level that the others are measured against, so it has no coefficient",
          io::in_quotes(name), source);
    }
    return found;
  }

  [[nodiscard]] const std::string& name(std::size_t feature) const { return names_[feature]; }

 private:
  std::vector<std::string> names_;  ///< The features, then columns with levels and their first.
  std::size_t features_;
  std::vector<Found> extras_;
  io::NameIndex index_;
};

/// Which kind of entry has spoken for each feature.
class Claims {
 public:
  enum class Outcome { won, lost, repeated };

  explicit Claims(std::size_t features) : ranks_(features) {}

  Outcome claim(std::size_t feature, bool whole_column) {
    const char rank = whole_column ? 1 : 2;
    if (ranks_[feature] >= rank) return ranks_[feature] == rank ? Outcome::repeated : Outcome::lost;
    ranks_[feature] = rank;
    return Outcome::won;
  }

 private:
  std::vector<char> ranks_;
};

void read_signs(const Arguments& arguments, const FeatureFinder& finder, arma::ivec& signs) {
  Claims claims(signs.n_elem);
  for (const auto& [option, sign] : {std::pair{"expect-positive", 1}, {"expect-negative", -1}}) {
    for (const std::string& name : arguments.list(option)) {
      const auto found = finder.find(name, fmt::format("--{}", option));
      for (std::size_t j = found.first; j < found.first + found.count; ++j) {
        const Claims::Outcome outcome = claims.claim(j, found.whole_column);
        if (outcome == Claims::Outcome::won) signs[j] = sign;
        if (outcome == Claims::Outcome::repeated && signs[j] != sign) {
          misuse("{} is in both --expect-positive and --expect-negative", io::in_quotes(name));
        }
      }
    }
  }
}

double read_weight(const io::Table& table, const io::RowVisit& row, std::size_t column) {
  const std::string_view cell = row.fields[column].text;
  // Whichever the separator, 1,000 is more likely a thousand unless that is the semicolon.
  const bool comma = table.dialect.separator == ';' && cell.find(',') != cell.npos;
  auto number = io::parse_number(cell, comma ? io::Mark::comma : io::Mark::point);
  if (!number) number = io::parse_number(cell, io::Mark::comma);
  if (!number || number->value < 0) {
    io::fail("{}: {} is not a weight: a number, 0 or more, or inf", table.place(row.line, column),
             io::in_quotes(cell));
  }
  return number->value;
}

void read_penalty_file(const std::string& path, const FeatureFinder& finder, arma::ivec& signs,
                       Penalty& penalty) {
  const std::vector<std::string> header{"feature", "positive", "negative"};
  const io::ReadOptions options;
  const io::Table table = io::open_table(io::Input::open(path), header, options);
  const io::NameIndex columns(table.names, table.input.name());
  const std::size_t feature = columns.at(header[0], "--penalty-file");
  const std::size_t positive = columns.at(header[1], "--penalty-file");
  const std::size_t negative = columns.at(header[2], "--penalty-file");
  for (arma::vec* side : {&penalty.positive, &penalty.negative}) {
    *side = arma::vec(signs.n_elem, arma::fill::value((*side)[0]));
  }
  Claims claims(signs.n_elem);
  io::visit_rows(table, options, [&](io::RowVisit& row) {
    const std::size_t width = table.names.size();
    if (row.fields.size() < width ||
        (row.fields.size() > width && !row.fields[width].text.empty())) {
      io::fail("{}, line {}: the row must have {}", table.input.name(), row.line,
               io::count_of(width, "field"));
    }
    const std::string place = table.place(row.line, feature);
    const auto found = finder.find(row.fields[feature].unescaped(table.dialect), place);
    const double u = read_weight(table, row, positive);
    const double v = read_weight(table, row, negative);
    for (std::size_t j = found.first; j < found.first + found.count; ++j) {
      const Claims::Outcome outcome = claims.claim(j, found.whole_column);
      if (outcome == Claims::Outcome::repeated)
        io::fail("{}: {} is listed twice", place, io::in_quotes(finder.name(j)));
      if (outcome == Claims::Outcome::lost) continue;
      penalty.positive[j] = u;
      penalty.negative[j] = v;
      signs[j] = 0;
    }
  });
}

}  // namespace

arma::ivec read_beliefs(const Arguments& arguments, const io::Encoding& encoding,
                        Penalty& penalty) {
  arma::ivec signs(encoding.features(), arma::fill::zeros);
  const auto file = arguments.text("penalty-file");
  if (!file && !arguments.has("expect-positive") && !arguments.has("expect-negative")) return signs;
  const FeatureFinder finder(encoding);
  read_signs(arguments, finder, signs);
  if (file) read_penalty_file(*file, finder, signs, penalty);
  return signs;
}

}  // namespace navereg::cli
