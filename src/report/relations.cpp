#include "report/relations.hpp"

#include <fmt/format.h>

namespace navereg::report {
namespace {

std::string spelled_out(const Relation& relation, const std::vector<std::string>& features) {
  std::string sum;
  for (arma::uword k = 0; k < relation.features.n_elem; ++k) {
    const double weight = relation.weights[k];
    if (k > 0) sum += weight < 0.0 ? " - " : " + ";
    if (k == 0 && weight < 0.0) sum += "-";
    if (std::abs(weight) != 1.0) sum += fmt::format("{:g}*", std::abs(weight));
    sum += features.at(relation.features[k]);
  }
  if (relation.lower == relation.upper) return fmt::format("{} = {:g}", sum, relation.lower);
  if (std::isinf(relation.upper)) return fmt::format("{} >= {:g}", sum, relation.lower);
  if (std::isinf(relation.lower)) return fmt::format("{} <= {:g}", sum, relation.upper);
  return fmt::format("{:g} <= {} <= {:g}", relation.lower, sum, relation.upper);
}

}  // namespace

std::vector<RelationOutcome> relation_outcomes(const Penalty& penalty, const Model& model,
                                               const std::vector<std::string>& features) {
  if (penalty.relations.empty()) return {};
  const arma::vec coefficients = model.coefficients();
  std::vector<RelationOutcome> outcomes;
  for (const Relation& relation : penalty.relations) {
    constexpr std::array kByStanding{Outcome::kept, Outcome::at_edge, Outcome::contradicted};
    const Outcome outcome =
        kByStanding.at(static_cast<std::size_t>(relation.standing(coefficients)));
    const double value = relation.value(coefficients);
    const bool on_bound = outcome == Outcome::at_edge ||
                          (outcome == Outcome::kept && relation.lower == relation.upper);
    outcomes.push_back({relation.text.empty() ? spelled_out(relation, features) : relation.text,
                        relation.hard, outcome,
                        on_bound ? 0.0 : std::min(value - relation.lower, relation.upper - value)});
  }
  return outcomes;
}

std::string penalty_title(const Penalty& penalty, double l1_ratio) {
  if (l1_ratio == 0.0) return "ridge";
  std::string name = l1_ratio == 1.0 ? "lasso" : "elastic net";
  if (penalty.concave != Concave::none) name = penalty.concave == Concave::mcp ? "MCP" : "SCAD";
  if (!penalty.groups.empty())
    name = (penalty.group_ratio < 1.0 ? "sparse group " : "group ") + name;
  return l1_ratio == 1.0 ? name : fmt::format("{} (l1 ratio {:g})", name, l1_ratio);
}

}  // namespace navereg::report
