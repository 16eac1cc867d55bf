#include "fit/coupled/coupled_penalty.hpp"

#include <fmt/ranges.h>

#include <map>

#include "coupled/feasibility.hpp"
#include "message/error.hpp"
#include "message/refuse.hpp"
#include "message/text.hpp"

namespace navereg::regression {
namespace {

constexpr double kUsualMcp = 3.0;
constexpr double kUsualScad = 3.7;
constexpr double kCancelledShare = 1e-13;
/// A message names at most this many relations or features.
constexpr std::size_t kMostInConflict = 10;
/// The normals are dense, and have at most this many entries.
constexpr double kMostNormalEntries = 2e8;

bool is_hard(const Relation& relation, const Penalty& penalty) {
  return relation.hard || std::isinf(penalty.wrong_sign_weight);
}

/// The relation's weights on every feature. A feature that is listed twice gets their sum.
arma::vec spread_out(const Relation& relation, std::size_t features) {
  arma::vec weights(features, arma::fill::zeros);
  for (arma::uword k = 0; k < relation.features.n_elem; ++k)
    weights[relation.features[k]] += relation.weights[k];
  return weights;
}

/// Collects the forms of relations: one for an equation, and otherwise one for each finite bound.
class FormList {
 public:
  /// Coefficients are measured from `rest`, in `units`. `price` is what a unit of violation costs.
  void add(std::size_t source, const Relation& relation, const arma::vec& rest,
           const arma::vec& units, const Piece& price) {
    const arma::vec weights = spread_out(relation, rest.n_elem);
    const double length = arma::norm(weights % units);
    const auto add_form = [&](double bound, const LinearCost& cost) {
      normals_.emplace_back(weights % units / length);
      targets_.push_back((bound - arma::dot(weights, rest)) / length);
      costs_.push_back(cost);
      sources.push_back(source);
    };
    if (relation.lower == relation.upper) return add_form(relation.lower, {price, price});
    if (std::isfinite(relation.lower)) add_form(relation.lower, {Piece{}, price});
    if (std::isfinite(relation.upper)) add_form(relation.upper, {price, Piece{}});
  }

  void write_to(Terms& terms) const {
    terms.normals.set_size(normals_.size(), terms.size());
    for (std::size_t k = 0; k < normals_.size(); ++k) terms.normals.row(k) = normals_[k].t();
    terms.targets = targets_;
    terms.forms = costs_;
  }

  std::vector<std::size_t> sources;  ///< The relation that each form came from.

 private:
  std::vector<arma::vec> normals_;
  std::vector<double> targets_;
  std::vector<LinearCost> costs_;
};

/// The members of each group, in the order of their labels.
std::vector<std::vector<arma::uword>> group_members(const Penalty& penalty) {
  std::map<arma::sword, std::vector<arma::uword>> labelled;
  for (arma::uword j = 0; j < penalty.groups.n_elem; ++j) {
    if (penalty.groups[j] >= 0) labelled[penalty.groups[j]].push_back(j);
  }
  std::vector<std::vector<arma::uword>> groups;
  for (auto& [label, members] : labelled) {
    // A group of one is the lasso, which the feature's own cost holds already.
    if (members.size() > 1 && penalty.group_ratio > 0.0) groups.push_back(std::move(members));
  }
  return groups;
}

std::string relation_name(const Penalty& penalty, std::size_t index) {
  const std::string& text = penalty.relations[index].text;
  return text.empty() ? fmt::format("relation {}", index) : in_quotes(text);
}

std::string first_few(std::vector<std::string> names) {
  if (names.size() > kMostInConflict) {
    const std::size_t more = names.size() - kMostInConflict;
    names.resize(kMostInConflict);
    names.push_back(fmt::format("{} more", more));
  }
  const std::string last = names.back();
  names.pop_back();
  return names.empty() ? last : fmt::format("{} and {}", fmt::join(names, ", "), last);
}

void validate_relation(const Penalty& penalty, std::size_t index, std::size_t features) {
  const Relation& relation = penalty.relations[index];
  const auto require = [&](bool holds, std::string_view rule) {
    if (!holds) table::fail_settings("{} must {}", relation_name(penalty, index), rule);
  };
  require(relation.features.n_elem == relation.weights.n_elem,
          "have one weight for each of its features");
  require(arma::all(relation.features < features),
          fmt::format("count its features from 0 to {}", features - 1));
  require(relation.weights.is_finite(), "have finite weights");
  require(arma::any(spread_out(relation, features)), "depend on some coefficient");
  require(
      relation.lower <= relation.upper && relation.lower < kInfinity && relation.upper > -kInfinity,
      "allow some value, from its lower bound to its upper");
  if (!relation.hard && !(penalty.wrong_sign_weight >= 1.0))
    refuse("wrong_sign_weight", penalty.wrong_sign_weight, "be at least 1 with a soft relation");
}

/// This does not depend on the data. Each feature is measured so that its largest weight is 1.
void require_feasible(const Penalty& penalty, std::size_t features,
                      const std::function<std::string(std::size_t)>& name) {
  arma::vec largest(features, arma::fill::zeros);
  for (const Relation& relation : penalty.relations) {
    if (!is_hard(relation, penalty)) continue;
    const arma::vec sizes = arma::abs(spread_out(relation, features));
    largest = arma::max(largest, sizes / sizes.max());
  }
  if (!arma::any(largest)) return;
  const arma::vec units = 1.0 / largest.replace(0.0, 1.0);
  arma::vec rest(features);
  Terms terms;
  for (std::size_t j = 0; j < features; ++j) {
    const Belief belief(penalty, j);
    rest[j] = std::clamp(0.0, belief.lower, belief.upper);
    terms.costs.push_back(cost_about(rest[j], belief, {units[j], 0.0, 0.0}));
  }
  FormList forms;
  for (std::size_t k = 0; k < penalty.relations.size(); ++k) {
    if (is_hard(penalty.relations[k], penalty))
      forms.add(k, penalty.relations[k], rest, units, kForbidden);
  }
  forms.write_to(terms);
  if (feasible_point(terms)) return;

  const Conflict conflict = find_conflict(terms);
  std::vector<std::string> relations;
  std::vector<std::string> limited;
  for (const std::size_t form : conflict.forms)
    relations.push_back(relation_name(penalty, forms.sources[form]));
  relations.erase(std::unique(relations.begin(), relations.end()), relations.end());
  for (const std::size_t j : conflict.limited)
    limited.push_back(name ? in_quotes(name(j)) : fmt::format("feature {}", j));
  table::fail_settings(
      "{} cannot {}hold{}", first_few(relations), relations.size() > 1 ? "all " : "",
      limited.empty() ? "" : " within the limits or forbidden signs of " + first_few(limited));
}

}  // namespace

bool coupled(const Penalty& penalty) {
  return !penalty.relations.empty() || !penalty.groups.empty() || penalty.concave != Concave::none;
}

void validate_coupling(const Penalty& penalty, std::size_t features,
                       const std::function<std::string(std::size_t)>& name) {
  using message::mention;
  if (!(penalty.group_ratio >= 0.0 && penalty.group_ratio <= 1.0))
    refuse("penalty.group_ratio", penalty.group_ratio, "be from 0 to 1");
  if (!penalty.groups.empty() && penalty.groups.n_elem != features) {
    refuse("the length of feature_groups", penalty.groups.n_elem,
           fmt::format("be the number of features, {}", features));
  }
  const bool concave = penalty.concave != Concave::none;
  if (penalty.concavity && !concave)
    table::fail_settings("{} is for MCP and SCAD; choose one with {}", mention("concavity"),
                         mention("concave"));
  const double least = penalty.concave == Concave::scad ? 2.0 : 1.0;
  if (penalty.concavity && !(*penalty.concavity > least && std::isfinite(*penalty.concavity)))
    refuse("concavity", *penalty.concavity, fmt::format("be finite and above {}", least));
  if (concave && !penalty.groups.empty())
    table::fail_settings(
        "MCP and SCAD flatten each feature's own slope, so they cannot go with groups");
  if (penalty.l1_ratio == 0.0 && (concave || !penalty.groups.empty())) {
    table::fail_settings("{} on the l1 part of the penalty, which a ridge lacks; raise {} above 0",
                         concave ? "MCP and SCAD act" : "groups act", mention("l1_ratio"));
  }
  if (static_cast<double>(penalty.relations.size()) * static_cast<double>(features) >
      kMostNormalEntries) {
    table::fail_settings(
        "{} relations on {} features are too many; their product must be at most {}",
        penalty.relations.size(), features, kMostNormalEntries);
  }
  for (std::size_t k = 0; k < penalty.relations.size(); ++k)
    validate_relation(penalty, k, features);
  require_feasible(penalty, features, name);
}

CoupledPenalty::CoupledPenalty(const Problem& problem, const Estimator& estimator)
    : penalty(estimator.penalty), rest(problem.rest(estimator)), units(problem.features()) {
  const std::size_t features = problem.features();
  if (rest.empty()) rest.zeros(features);
  arma::vec own_shares(features, arma::fill::ones);
  for (const std::vector<arma::uword>& members : group_members(penalty)) {
    own_shares(arma::uvec(members)).fill(1.0 - penalty.group_ratio);
    terms.groups.push_back(
        {members, penalty.group_ratio * std::sqrt(static_cast<double>(members.size()))});
  }
  if (penalty.concave == Concave::mcp)
    terms.flattening = Flattening{0.0, penalty.concavity.value_or(kUsualMcp)};
  if (penalty.concave == Concave::scad)
    terms.flattening = Flattening{1.0, penalty.concavity.value_or(kUsualScad) - 1.0};
  arma::vec movable = problem.spread;
  for (const Relation& relation : penalty.relations) movable(relation.features).ones();

  // A standardised coefficient times `in_penalty` is the number that the penalty sees.
  arma::vec in_penalty(features);
  for (std::size_t j = 0; j < features; ++j) {
    Belief belief(penalty, j);
    belief.own_share = own_shares[j];
    const CostUnits unit = problem.cost_units(estimator, j);
    units[j] = unit.coefficient;
    in_penalty[j] = estimator.standardize ? problem.coefficient_unit() : unit.coefficient;
    terms.costs.push_back(movable[j] > 0.0 ? cost_about(rest[j], belief, unit)
                                           : Cost{kForbidden, kForbidden});
    if (terms.groups.empty() && !terms.flattening) continue;
    terms.anchors.push_back({.centre = (belief.prior - rest[j]) / unit.coefficient,
                             .up = belief.positive * unit.slope,
                             .down = belief.negative * unit.slope,
                             .rate = in_penalty[j] / penalty.l1_ratio});
  }

  FormList forms;
  for (std::size_t k = 0; k < penalty.relations.size(); ++k) {
    const Relation& relation = penalty.relations[k];
    // A unit of the standardised form is this far from the relation, in the penalty's units.
    const arma::vec weights = spread_out(relation, features) % units;
    const double distance = arma::norm(weights) / arma::norm(weights / in_penalty);
    const double price = (penalty.wrong_sign_weight - 1.0) * distance /
                         (problem.residual_unit() * problem.coefficient_unit());
    const Piece soft{price * penalty.l1_ratio, price * (1.0 - penalty.l1_ratio) * distance};
    forms.add(k, relation, rest, units, is_hard(relation, penalty) ? kForbidden : soft);
  }
  forms.write_to(terms);
}

arma::vec CoupledPenalty::to_data(const arma::vec& beta) const {
  arma::vec coefficients = rest;
  for (const arma::uword j : arma::uvec(arma::find(beta))) {
    const Knot* knot = terms.costs[j].outer_knot(beta[j]);
    const Belief belief(penalty, j);
    // A relation can hold a coefficient at zero, and the sum then cancels to round-off.
    const double sum = rest[j] + beta[j] * units[j];
    const double value = std::abs(sum) <= kCancelledShare * std::abs(rest[j]) ? 0.0 : sum;
    coefficients[j] = knot != nullptr ? knot->value : std::clamp(value, belief.lower, belief.upper);
  }
  return coefficients;
}

// A knot's distance was computed by the same formula.
arma::vec CoupledPenalty::from_data(const arma::vec& coefficients) const {
  return (coefficients - rest) / units;
}

}  // namespace navereg::regression
