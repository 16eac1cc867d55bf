// A term is one CASE, with a branch for each level, band or bin, and one for a gap.
//
// An interaction is linear in the features of each factor. So once its last factor has taken a
// branch, what remains is an interaction of the other factors, whose coefficients are that branch's
// effects. An ordinary term is the case of one factor, after which a number remains.

#include "report/terms/sql.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "family/family.hpp"
#include "formats/cells.hpp"
#include "message/error.hpp"
#include "message/text.hpp"
#include "report/terms/sql_values.hpp"
#include "report/terms/terms.hpp"
#include "table/encoder.hpp"

namespace navereg::report::sql {
namespace {

/// Databases limit the depth of an expression, usually to 1,000, so long sums are nested.
constexpr std::size_t kMostAddends = 50;

std::string nested_sum(std::vector<std::string> addends) {
  while (true) {
    std::vector<std::string> sums;
    for (std::size_t first = 0; first < addends.size(); first += kMostAddends) {
      const auto part =
          std::span(addends).subspan(first, std::min(kMostAddends, addends.size() - first));
      sums.push_back(fmt::format("(\n  {}\n)", fmt::join(part, "\n  + ")));
    }
    if (sums.size() == 1) return sums[0];
    addends = std::move(sums);
  }
}

/// How a database may write a level that it holds as a number or a truth value.
std::vector<std::string> other_spellings(const std::string& level) {
  if (level == "true") return {"TRUE", "True", "1", "1.0"};
  if (level == "false") return {"FALSE", "False", "0", "0.0"};
  const auto number = table::parse_number(level, table::Mark::point);
  if (!number) return {};
  const std::string shortest = fmt::format("{}", number->value);
  if (shortest.find_first_of(".en") == shortest.npos) return {shortest, shortest + ".0"};
  return {shortest, fmt::format("{:.15g}", number->value)};
}

/// The level that each text stands for. A spelling that would suit two levels suits neither.
std::map<std::string, std::size_t> levels_by_spelling(const std::vector<std::string>& levels) {
  std::map<std::string, std::size_t> found;
  std::vector<std::string> ambiguous;
  for (std::size_t k = 0; k < levels.size(); ++k) {
    for (const std::string& spelling : other_spellings(levels[k])) {
      if (found.emplace(spelling, k).first->second != k) ambiguous.push_back(spelling);
    }
  }
  for (const std::string& spelling : ambiguous) found.erase(spelling);
  for (std::size_t k = 0; k < levels.size(); ++k) found[levels[k]] = k;
  return found;
}

/// The number that a level of a computed value stands for.
double value_of_level(const EncodedColumn& term, const std::string& level) {
  if (const auto number = table::parse_number(level, table::Mark::point)) return number->value;
  const std::string_view names = term.value->kind == Expression::Kind::month
                                     ? "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec "
                                     : "Mon Tue Wed Thu Fri Sat Sun ";
  const std::size_t place = level.size() == 3 ? names.find(level + ' ') : names.npos;
  if (place == names.npos)
    table::fail("SQL cannot express the level {} of {}", in_quotes(level), in_quotes(term.name));
  return static_cast<double>(place) / 4 + 1;
}

struct Factor {
  const EncodedColumn* column;
  std::span<const double> means;
};

/// Writes the CASE of the last of some factors.
class FactorCase {
 public:
  /// `coefficients` has one for each product of features, with the first factor varying fastest.
  static std::string write(const Encoder& encoder, std::span<const Factor> factors,
                           const arma::vec& coefficients, std::size_t depth = 1) {
    if (factors.empty()) return number_literal(coefficients[0]);
    // Unless gaps are filled, even a term with no effect makes the prediction NULL at a gap.
    if (fills(encoder) && !arma::any(coefficients)) return number_literal(0.0);
    return FactorCase(encoder, factors, coefficients, depth).text();
  }

  static bool fills(const Encoder& encoder) {
    return encoder.missing == Missing::mean || encoder.missing == Missing::indicate;
  }

 private:
  FactorCase(const Encoder& encoder, std::span<const Factor> factors, const arma::vec& coefficients,
             std::size_t depth)
      : encoder_(encoder),
        column_(*factors.back().column),
        others_(factors.first(factors.size() - 1)),
        depth_(depth) {
    std::size_t products = 1;
    for (const Factor& other : others_) products *= other.column->features();
    own_ = arma::reshape(coefficients, products, column_.features());
    at_points_.set_size(products, std::max(column_.levels.size(), column_.cuts.size()));
    at_gap_.zeros(products);
    at_means_.zeros(products);
    for (std::size_t i = 0; i < products; ++i) {
      const arma::vec own = own_.row(i).t();
      if (has_points(column_)) at_points_.row(i) = arma::rowvec(effects_at_points(column_, own));
      if (!fills(encoder)) continue;
      at_gap_[i] = gap_effect(column_, factors.back().means, own);
      at_means_[i] = mean_effect(factors.back().means, own);
    }
  }

  [[nodiscard]] std::string text() const {
    const bool computed = column_.value && column_.value->kind != Expression::Kind::column;
    if (!column_.levels.empty() && !computed) return text_levels();
    std::string out = "CASE" + branch(gap_condition(table::inputs_of(column_), encoder_.reading),
                                      if_filled(at_gap_));
    if (!column_.levels.empty()) {
      out += computed_levels();
    } else if (column_.cuts.empty()) {
      out += otherwise(fmt::format("{} * {}", rest(own_.col(0)), term_value(column_)));
    } else {
      out += column_.flat ? bands() : bins();
    }
    return out + " END";
  }

  [[nodiscard]] std::string text_levels() const {
    const std::string name = table::inputs_of(column_)[0];
    std::map<std::string, std::size_t> spellings = levels_by_spelling(column_.levels);
    std::vector<std::vector<std::string>> by_level(column_.levels.size());
    for (const auto& [spelling, level] : spellings) by_level[level].push_back(spelling);
    std::string out = "CASE " + cell_text(name);
    for (std::size_t k = 0; k < by_level.size(); ++k) {
      const std::string effect = rest(at_points_.col(k));
      for (const std::string& spelling : by_level[k]) out += branch(text_literal(spelling), effect);
    }
    // Without an indicator of its own, a gap is treated as an unseen level is.
    if (column_.indicates_gaps) {
      std::vector<std::string> gaps = gap_spellings(name, encoder_.reading);
      gaps.emplace_back(table::gap_level_name);
      for (const std::string& spelling : gaps) {
        if (spellings.emplace(spelling, 0).second)
          out += branch(text_literal(spelling), if_filled(at_gap_));
      }
    }
    return out + otherwise(if_filled(at_means_)) + " END";
  }

  [[nodiscard]] std::string computed_levels() const {
    const std::string value = term_value(column_);
    std::string levels = "CASE " + value;
    for (std::size_t k = 0; k < column_.levels.size(); ++k) {
      levels += branch(number_literal(value_of_level(column_, column_.levels[k])),
                       rest(at_points_.col(k)));
    }
    return branch(value + " IS NULL", "NULL") +
           otherwise(levels + otherwise(if_filled(at_means_)) + " END");
  }

  /// The last branch has a condition too, so that a value that cannot be computed gives NULL.
  [[nodiscard]] std::string bands() const {
    const std::size_t last = column_.cuts.size() - 1;
    std::string out;
    for (std::size_t k = 0; k < last; ++k)
      out += branch(compared("<", k + 1), rest(at_points_.col(k)));
    return out + branch(compared(">=", last), rest(at_points_.col(last)));
  }

  [[nodiscard]] std::string bins() const {
    const std::size_t last = column_.cuts.size() - 1;
    std::string out = branch(compared("<", 0), rest(at_points_.col(0)));
    for (std::size_t k = 0; k < last; ++k) {
      out += branch(compared("<", k + 1),
                    fmt::format("{} + {} * ({} - {})", rest(at_points_.col(k)), rest(own_.col(k)),
                                term_value(column_), number_literal(column_.cuts[k])));
    }
    return out + branch(compared(">=", last), rest(at_points_.col(last)));
  }

  [[nodiscard]] std::string compared(std::string_view sign, std::size_t cut) const {
    return fmt::format("{} {} {}", term_value(column_), sign, number_literal(column_.cuts[cut]));
  }
  [[nodiscard]] std::string rest(const arma::vec& coefficients) const {
    return write(encoder_, others_, coefficients, depth_ + 1);
  }
  [[nodiscard]] std::string if_filled(const arma::vec& coefficients) const {
    return fills(encoder_) ? rest(coefficients) : "NULL";
  }
  [[nodiscard]] std::string new_line() const { return '\n' + std::string(2 + 4 * depth_, ' '); }
  [[nodiscard]] std::string branch(const std::string& condition, const std::string& value) const {
    return fmt::format("{}WHEN {} THEN {}", new_line(), condition, value);
  }
  [[nodiscard]] std::string otherwise(const std::string& value) const {
    return fmt::format("{}ELSE {}", new_line(), value);
  }

  const Encoder& encoder_;
  const EncodedColumn& column_;
  std::span<const Factor> others_;
  std::size_t depth_;
  // Each has a row for each product of the other factors' features.
  arma::mat own_, at_points_;
  arma::vec at_gap_, at_means_;
};

std::vector<Factor> factors_of(const Term& term) {
  if (term.column->factors.empty()) return {{term.column, term.means}};
  std::vector<Factor> factors;
  factors.reserve(term.column->factors.size());
  for (const EncodedColumn& factor : term.column->factors)
    factors.push_back({&factor, factor.means});
  return factors;
}

/// SQLite and DuckDB ignore the case of ASCII letters in a name, even between quotes.
void check_distinct_names(const Encoder& encoder) {
  std::vector<std::string> names = encoder.inputs();
  if (encoder.offset) names.push_back(*encoder.offset);
  if (encoder.exposure) names.push_back(*encoder.exposure);
  std::map<std::string, std::string> seen;
  for (const std::string& name : names) {
    std::string key = name;
    for (char& c : key) c = table::is_letter(c) ? static_cast<char>(c | 0x20) : c;
    const std::string& earlier = seen.emplace(key, name).first->second;
    if (earlier == name) continue;
    table::fail("SQL cannot tell the columns {} and {} apart; rename one, and fit again",
                in_quotes(earlier), in_quotes(name));
  }
}

/// A gap in an offset or an exposure is never filled.
std::string unless_gap(const std::string& column, const std::string& value,
                       const ReadOptions& reading) {
  check_expressible({column}, reading);
  return fmt::format("CASE WHEN {} THEN NULL\n      ELSE {} END", gap_condition({column}, reading),
                     value);
}

}  // namespace

std::string linear_predictor(const Encoder& encoder, const arma::vec& coefficients,
                             double intercept) {
  check_distinct_names(encoder);
  if (FactorCase::fills(encoder) && encoder.means.size() != encoder.features())
    table::fail("filling gaps needs the training means, which this model does not hold");
  std::vector<std::string> addends{number_literal(intercept)};
  if (const auto& offset = encoder.offset)
    addends.push_back(unless_gap(*offset, cell_number(*offset), encoder.reading));
  if (const auto& exposure = encoder.exposure) {
    // An exposure of 0 predicts 0, but databases refuse its logarithm and have no infinity.
    const std::string logarithm =
        fmt::format("CASE WHEN {0} = 0 THEN -1e300 ELSE LN({0}) END", cell_number(*exposure));
    addends.push_back(unless_gap(*exposure, logarithm, encoder.reading));
  }
  for (const Term& term : terms_of(encoder)) {
    const arma::vec own = term.part(coefficients);
    if (FactorCase::fills(encoder) && !arma::any(own)) continue;
    check_expressible(*term.column, encoder.reading);
    addends.push_back(FactorCase::write(encoder, factors_of(term), own));
  }
  return nested_sum(std::move(addends));
}

std::string mean_at(Family family, const std::string& eta) {
  switch (regression::definition(family).link) {
    case regression::Link::logit:
      return fmt::format("(1 / (1 + EXP(-{})))", eta);
    case regression::Link::log:
      return "EXP" + eta;
    case regression::Link::identity:
      break;
  }
  return eta;
}

}  // namespace navereg::report::sql
