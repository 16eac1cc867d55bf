#include <cmath>
#include <vector>

#include "family/custom_loss.hpp"
#include "message/refuse.hpp"

namespace navereg {
namespace regression {

FamilyDefinition gaussian_family();
FamilyDefinition binomial_family();
FamilyDefinition poisson_family();
FamilyDefinition gamma_family();
FamilyDefinition tweedie_family();
FamilyDefinition negative_binomial_family();
FamilyDefinition huber_family();
FamilyDefinition expectile_family();
FamilyDefinition quantile_family();
FamilyDefinition multinomial_family();
FamilyDefinition cox_family();

namespace {

const std::vector<FamilyDefinition>& registry() {
  static const std::vector<FamilyDefinition> all{
      gaussian_family(), binomial_family(),          poisson_family(), gamma_family(),
      tweedie_family(),  negative_binomial_family(), huber_family(),   expectile_family(),
      quantile_family(), multinomial_family(),       cox_family()};
  return all;
}

}  // namespace

const FamilyDefinition& definition(Family family) {
  for (const FamilyDefinition& entry : registry()) {
    if (entry.family == family) return entry;
  }
  refuse("family", static_cast<int>(family), "be one of the families");
}

std::unique_ptr<Datafit> make_datafit(const Estimator& estimator) {
  if (estimator.loss) return std::make_unique<CustomLoss>(*estimator.loss);
  const FamilyDefinition& family = definition(estimator.family);
  if (family.make == nullptr)
    refuse("family", family.traits.name, "have a loss for each row alone, to be used in this way");
  return family.make(estimator.family_parameter.value_or(family.parameter.usual));
}

}  // namespace regression

std::span<const Family> families() {
  // Those whose loss couples the predictors come last.
  return all_families().first(static_cast<std::size_t>(Family::multinomial));
}

std::span<const Family> all_families() {
  static const std::vector<Family> all = [] {
    std::vector<Family> list;
    for (const auto& entry : regression::registry()) list.push_back(entry.family);
    return list;
  }();
  return all;
}

const FamilyTraits& traits(Family family) { return regression::definition(family).traits; }

std::string_view to_string(Family family) { return traits(family).name; }

double mean_response(Family family, double eta) {
  switch (regression::definition(family).link) {
    case regression::Link::logit:
      return 1.0 / (1.0 + std::exp(-eta));
    case regression::Link::log:
      return std::exp(eta);
    case regression::Link::identity:
      break;
  }
  return eta;
}

}  // namespace navereg
