#include "table/formula/assembly.hpp"

#include <map>
#include <set>
#include <tuple>

#include "formats/limits.hpp"
#include "message/error.hpp"
#include "message/names.hpp"

namespace navereg::table {
namespace {

class TermAssembler {
 public:
  TermAssembler(const Schema& schema, const Learner& learn, Encoder& encoder)
      : schema_(schema), learn_(learn), encoder_(encoder) {}

  std::vector<Expander::Origin> assemble() && {
    for (const std::vector<TermFactor>& term : schema_.terms) {
      if (has_single_level(term)) continue;
      const std::size_t first = encoder_.means.size();
      if (term.size() == 1) {
        add_single(term[0]);
      } else {
        add_interaction(term);
      }
      const auto finite = [](double mean) { return std::isfinite(mean); };
      if (!std::ranges::all_of(std::span(encoder_.means).subspan(first), finite))
        fail("{}: the values of {} overflow", schema_.name(),
             in_quotes(encoder_.columns.back().name));
    }
    std::vector<std::string> names;
    for (const EncodedColumn& column : encoder_.columns) names.push_back(column.name);
    if (const auto twice = find_duplicate(names))
      fail("{}: {} names both a column and a term; rename the column", schema_.name(),
           in_quotes(*twice));
    return std::move(origins_);
  }

 private:
  const LearntColumn& learnt(const TermFactor& factor, bool indicate) {
    const auto [entry, fresh] = known_.try_emplace({factor.variable, factor.complete, indicate});
    if (fresh)
      entry->second = learn_(schema_.features[factor.variable], {indicate, factor.complete});
    return entry->second;
  }

  /// Among unordered levels a gap is one more level, in every term.
  [[nodiscard]] bool gaps_are_a_level(const TermFactor& factor) const {
    const Slot& slot = schema_.features[factor.variable];
    return slot.text && !slot.ordered;
  }

  bool has_single_level(const std::vector<TermFactor>& term) {
    return std::ranges::any_of(term, [&](const TermFactor& factor) {
      const Slot& slot = schema_.features[factor.variable];
      const bool indicate = term.size() == 1 || gaps_are_a_level(factor);
      if (!slot.text || !learnt(factor, indicate).level_of_code.empty()) return false;
      // Its one indicator would stand for the intercept, or for the rest of the term.
      if (factor.complete) {
        fail("{}: {} has a single level, so it must be left out of {}", schema_.name(),
             in_quotes(slot.name), mention("formula"));
      }
      return true;
    });
  }

  void add_single(const TermFactor& factor) {
    const Slot& slot = schema_.features[factor.variable];
    // x and log(x) have the same gaps, which need only one indicator.
    const bool first_reader = indicated_.insert(slot.columns()).second;
    const LearntColumn& single = learnt(factor, slot.text || first_reader);
    encoder_.columns.push_back(single.column);
    encoder_.means.insert(encoder_.means.end(), single.means.begin(), single.means.end());
    origins_.push_back({slot.index, single.level_of_code});
  }

  void add_interaction(const std::vector<TermFactor>& term) {
    EncodedColumn& product = encoder_.columns.emplace_back();
    Expander::Origin& origin = origins_.emplace_back();
    double features = 1.0;
    for (const TermFactor& factor : term) {
      const LearntColumn& part = learnt(factor, gaps_are_a_level(factor));
      product.name += (product.factors.empty() ? "" : ":") + part.column.name;
      product.factors.push_back(part.column);
      product.factors.back().means = part.means;
      origin.factors.push_back({schema_.features[factor.variable].index, part.level_of_code});
      features *= static_cast<double>(part.means.size());
    }
    check_size(product.name, features + static_cast<double>(encoder_.means.size()));
    std::vector<double> means{1.0};
    for (const EncodedColumn& factor : product.factors) {
      std::vector<double> longer;
      for (const double last : factor.means) {
        for (const double start : means) longer.push_back(start * last);
      }
      means = std::move(longer);
    }
    encoder_.means.insert(encoder_.means.end(), means.begin(), means.end());
  }

  static void check_size(const std::string& term, double features) {
    constexpr double bytes_per_feature = 400;  // Its name, and the solver's vectors.
    if (features > static_cast<double>(max_columns)) {
      fail("with the term {} there are {:.0f} features, which passes the limit of {}",
           in_quotes(term), features, max_columns);
    }
    require_memory(bytes_per_feature * features, fmt::format("{:.0f} features", features),
                   "leave out an interaction such as " + in_quotes(term));
  }

  const Schema& schema_;
  const Learner& learn_;
  Encoder& encoder_;
  std::vector<Expander::Origin> origins_;
  std::map<std::tuple<std::size_t, bool, bool>, LearntColumn> known_;
  std::set<std::vector<std::string>> indicated_;
};

}  // namespace

std::vector<Expander::Origin> assemble_terms(const Schema& schema, const Learner& learn,
                                             Encoder& encoder) {
  return TermAssembler(schema, learn, encoder).assemble();
}

}  // namespace navereg::table
