#include <navereg/detail/bindings.hpp>
#include <navereg/workflow.hpp>

#include "family/family.hpp"
#include "message/refuse.hpp"
#include "workflow/per_row.hpp"

namespace navereg {

double detail::mean_deviance(Family family, std::optional<double> family_parameter,
                             const arma::vec& y, const arma::vec& eta, const arma::vec& weights) {
  const regression::FamilyDefinition& definition = regression::definition(family);
  if (!family_parameter && definition.parameter.estimate != nullptr)
    regression::refuse("family_parameter", "unset", "be the value that the model was fitted with");
  table::require_length("y", y, eta.n_elem);
  table::check_weights(weights, eta.n_elem);
  regression::require_each(
      "y", y, [](double value) { return std::isfinite(value); }, "be finite");
  regression::require_each("y", y, definition.range.holds, definition.range.rule);
  const auto datafit =
      regression::make_datafit({.family = family, .family_parameter = family_parameter});
  double sum = 0.0;
  double total = 0.0;
  for (arma::uword i = 0; i < y.n_elem; ++i) {
    const double weight = weights.empty() ? 1.0 : weights[i];
    if (weight == 0.0) continue;
    sum += weight * datafit->unit_deviance(y[i], eta[i]);
    total += weight;
  }
  if (total == 0.0) regression::refuse("there is no row of positive weight to score");
  return sum / total;
}

}  // namespace navereg
