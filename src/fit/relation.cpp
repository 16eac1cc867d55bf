#include <navereg/penalty.hpp>

#include "message/refuse.hpp"

namespace navereg {
namespace {

/// A sum that is this near to a bound, as a share of the size of its terms, is at the bound.
constexpr double kAtBoundShare = 1e-9;

arma::vec weighted_terms(const Relation& relation, const arma::vec& coefficients) {
  if (relation.features.n_elem != relation.weights.n_elem ||
      arma::any(relation.features >= coefficients.n_elem)) {
    regression::refuse("the length of coefficients", coefficients.n_elem,
                       "cover the relation's features, each of which must have one weight");
  }
  return relation.weights % coefficients(relation.features);
}

}  // namespace

double Relation::value(const arma::vec& coefficients) const {
  return arma::accu(weighted_terms(*this, coefficients));
}

Standing Relation::standing(const arma::vec& coefficients) const {
  const arma::vec terms = weighted_terms(*this, coefficients);
  const double room = std::min(arma::accu(terms) - lower, upper - arma::accu(terms));
  const double round_off = kAtBoundShare * arma::norm(terms, 1);
  if (!(room >= -round_off)) return Standing::contradicted;
  return room > round_off || lower == upper ? Standing::kept : Standing::at_edge;
}

std::string_view to_string(Standing standing) {
  if (standing == Standing::kept) return "kept";
  return standing == Standing::at_edge ? "at_edge" : "contradicted";
}

}  // namespace navereg
