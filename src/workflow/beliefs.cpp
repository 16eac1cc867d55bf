#include <algorithm>
#include <array>
#include <cmath>
#include <navereg/beliefs.hpp>
#include <unordered_map>

#include "formats/cells.hpp"
#include "message/error.hpp"
#include "message/text.hpp"
#include "report/beliefs.hpp"
#include "workflow/feature_finder.hpp"

namespace navereg {
namespace table {
namespace {

/// One property of every feature, and the beliefs that have set it.
template <class Value>
class Property {
 public:
  struct Entry {
    Value value{};
    int rank = 0;
    const Belief* belief = nullptr;
  };

  explicit Property(const FeatureFinder& finder) : finder_(finder) {}

  void set(const FeatureFinder::Found& found, const Belief& belief,
           const std::optional<Value>& value) {
    if (!value) return;
    const int rank =
        static_cast<int>(found.reach) + (belief.overrides ? FeatureFinder::reaches : 0);
    for (std::size_t j = found.first; j < found.first + found.count; ++j) {
      Entry& entry = entries_[j];
      if (entry.rank == rank && entry.value != *value) {
        fail_settings("{} is in both {} and {}, which disagree", in_quotes(finder_.name(j)),
                      message::to_draft(entry.belief->origin), message::to_draft(belief.origin));
      }
      if (rank > entry.rank) entry = {*value, rank, &belief};
    }
  }

  [[nodiscard]] const std::unordered_map<std::size_t, Entry>& entries() const { return entries_; }

 private:
  const FeatureFinder& finder_;
  std::unordered_map<std::size_t, Entry> entries_;
};

/// Gives `values` one entry for each feature, from one for all or none, and then sets those stated.
void write_property(const Property<double>& property, std::size_t features, double usual,
                    arma::vec& values) {
  if (property.entries().empty()) return;
  if (values.n_elem <= 1)
    values = arma::vec(features, arma::fill::value(values.empty() ? usual : values[0]));
  if (values.n_elem != features) {
    fail_settings("the penalty has {} values where the model has {} features", values.n_elem,
                  features);
  }
  for (const auto& [j, entry] : property.entries()) values[j] = entry.value;
}

void check_sign(const Belief& belief, const std::optional<int>& sign, std::string_view origin) {
  if (!sign || std::abs(*sign) <= 1) return;
  fail_settings("{} has {} for {}, but must have -1, 0 or 1", origin, *sign,
                in_quotes(belief.name));
}

/// Levels such as <25, 25-29 and >35 go by their first numbers, which sorting as text would not
/// give. Any that have no number come last.
std::vector<std::string> likely_order(std::vector<std::string> levels) {
  if (std::ranges::all_of(levels, is_number)) return levels;
  const auto place = [](const std::string& level) {
    const std::size_t first_digit = level.find_first_of("0123456789");
    if (first_digit == std::string::npos) return std::pair(HUGE_VAL, 0);
    const std::size_t end = level.find_first_not_of("0123456789.", first_digit);
    const auto number = parse_number(level.substr(first_digit, end - first_digit), Mark::point);
    const int side = level.starts_with('<') ? -1 : static_cast<int>(level.starts_with('>'));
    return std::pair(number ? number->value : HUGE_VAL, side);
  };
  std::ranges::stable_sort(levels, {}, place);
  return levels;
}

/// A trend is a sign for every step or slope, so the column's features have to be those. Returns
/// that sign.
std::optional<int> sign_of_trend(const Belief& belief, const FeatureFinder::Found& found,
                                 std::string_view origin) {
  const EncodedColumn* const column = found.column;
  if (!belief.trend || column == nullptr) return belief.trend;
  if (!column->factors.empty() || !column->base) {
    fail("{} ({}) {}, so it can have no trend; state the signs of its features",
         in_quotes(column->name), origin, column->base ? "is an interaction" : "has no base");
  }
  if (column->ordered || column->levels.size() <= 2)
    return column->base == std::size_t{0} ? *belief.trend : -*belief.trend;
  const bool of_a_column = !column->value || column->value->kind == Expression::Kind::column;
  if (!of_a_column) {
    fail("{} ({}) has computed levels, so it can have no trend; use bands or bins in its place",
         in_quotes(column->name), origin);
  }
  std::vector<std::string> order = likely_order(column->levels);
  order[0] = (column->value ? column->value->column : column->name) + "=" + order[0];
  fail(
      "{} ({}) has levels with no order, so it can have no trend; state one from the lowest, as "
      "in {}",
      in_quotes(column->name), origin, mention("order", order));
}

/// A number of a Belief, the vector of Penalty that takes it, and what that holds if it is empty.
struct NumberMember {
  std::optional<double> Belief::*stated;
  arma::vec Penalty::*values;
  double usual;
};

constexpr double unbounded = std::numeric_limits<double>::infinity();
constexpr std::array number_members{
    NumberMember{&Belief::positive, &Penalty::positive, 1.0},
    NumberMember{&Belief::negative, &Penalty::negative, 1.0},
    NumberMember{&Belief::prior, &Penalty::prior, 0.0},
    NumberMember{&Belief::expected_lower, &Penalty::expected_lower, -unbounded},
    NumberMember{&Belief::expected_upper, &Penalty::expected_upper, unbounded},
    NumberMember{&Belief::lower, &Penalty::lower, -unbounded},
    NumberMember{&Belief::upper, &Penalty::upper, unbounded}};

/// Where one belief lets a coefficient lie.
struct Allowed {
  double low, high;
  std::string words;
};

void require_overlap(const std::vector<Allowed>& beliefs, const std::string& name) {
  for (const Allowed& a : beliefs) {
    if (a.low > a.high) fail_settings("no value of {} is within {}", in_quotes(name), a.words);
    for (const Allowed& b : beliefs) {
      if (a.low <= b.high || b.low > b.high) continue;
      fail_settings("the beliefs about {} contradict each other: {}, and {}", in_quotes(name),
                    a.words, b.words);
    }
  }
}

void check_consistency(const Penalty& penalty, const SelectOptions& options,
                       const FeatureFinder& finder, std::size_t features) {
  const bool hard = options.wrong_sign_weights.has_inf() || std::isinf(penalty.wrong_sign_weight);
  for (std::size_t j = 0; j < features; ++j) {
    const report::StatedBelief belief(penalty, j);
    const bool ranged =
        std::isfinite(belief.expected_lower) || std::isfinite(belief.expected_upper);
    if (!ranged && std::isinf(belief.lower) && std::isinf(belief.upper)) continue;
    std::vector<Allowed> expected{{belief.expected_lower, belief.expected_upper,
                                   fmt::format("its expected range, from {} to {}",
                                               belief.expected_lower, belief.expected_upper)}};
    const arma::sword sign = options.expected_signs.empty() ? 0 : options.expected_signs(j);
    if (sign > 0) expected.push_back({0, unbounded, "its expected sign, positive"});
    if (sign < 0) expected.push_back({-unbounded, 0, "its expected sign, negative"});
    require_overlap(expected, finder.name(j));

    std::vector<Allowed> firm = hard ? expected : std::vector<Allowed>();
    firm.push_back({belief.lower, belief.upper,
                    fmt::format("its limits, from {} to {}", belief.lower, belief.upper)});
    if (std::isinf(belief.positive))
      firm.push_back(
          {-unbounded, belief.prior, fmt::format("the infinite weight above {}", belief.prior)});
    if (std::isinf(belief.negative))
      firm.push_back(
          {belief.prior, unbounded, fmt::format("the infinite weight below {}", belief.prior)});
    require_overlap(firm, finder.name(j));
  }
}

void write_signs(const Property<int>& signs, std::size_t features, arma::ivec& expected) {
  if (signs.entries().empty()) return;
  if (expected.empty()) expected.zeros(features);
  if (expected.n_elem != features) {
    fail_settings("{} has {} values where the model has {} features", mention("expected_signs"),
                  expected.n_elem, features);
  }
  for (const auto& [j, entry] : signs.entries()) expected[j] = entry.value;
}

}  // namespace
}  // namespace table

void apply_beliefs(const std::vector<Belief>& beliefs, const Encoder& encoder, Penalty& penalty,
                   SelectOptions& options) {
  if (beliefs.empty()) return;
  const std::size_t features = encoder.features();
  const table::FeatureFinder finder(encoder);
  table::Property<int> signs(finder);
  std::vector<table::Property<double>> numbers(table::number_members.size(),
                                               table::Property<double>(finder));
  for (const Belief& belief : beliefs) {
    const std::string origin =
        belief.origin.parts.empty() ? "a belief" : message::to_draft(belief.origin);
    table::check_sign(belief, belief.sign, origin);
    table::check_sign(belief, belief.trend, origin);
    const bool weighs = belief.positive || belief.negative;
    for (const table::FeatureFinder::Found& found : finder.find(belief.name, origin)) {
      signs.set(found, belief, belief.sign);
      signs.set(found, belief, table::sign_of_trend(belief, found, origin));
      if (belief.overrides && weighs && !belief.sign && !belief.trend) signs.set(found, belief, 0);
      for (std::size_t k = 0; k < numbers.size(); ++k)
        numbers[k].set(found, belief, belief.*table::number_members[k].stated);
    }
  }
  for (std::size_t k = 0; k < numbers.size(); ++k) {
    const table::NumberMember& member = table::number_members[k];
    table::write_property(numbers[k], features, member.usual, penalty.*member.values);
  }
  table::write_signs(signs, features, options.expected_signs);
  for (const table::NumberMember& member : table::number_members) {
    const std::size_t length = (penalty.*member.values).n_elem;
    if (length > 1 && length != features) return;  // The fit refuses that, and names the vector.
  }
  table::check_consistency(penalty, options, finder, features);
}

}  // namespace navereg
