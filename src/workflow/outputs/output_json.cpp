#include "fit/access.hpp"
#include "message/names.hpp"
#include "workflow/outputs/outputs.hpp"

namespace navereg::table {
namespace {

Json numbers_json(const arma::vec& values) {
  return std::vector<double>(values.begin(), values.end());
}

void check_baseline(const BaselineHazard& baseline, const Encoder& encoder) {
  require(!baseline.strata.empty(), "'baseline' must have a stratum");
  for (std::size_t s = 0; s < baseline.strata.size(); ++s) {
    const auto& [label, times, cumulative] = baseline.strata[s];
    require(s == 0 || baseline.strata[s - 1].label < label,
            "the labels of 'baseline' must increase");
    require(!encoder.strata || label < encoder.stratum_levels.size(),
            "each label of 'baseline' must be the index of one of 'stratum_levels'");
    require(times.n_elem == cumulative.n_elem, "'baseline' must have a hazard for each time");
    require(times.is_finite() && times.is_sorted("strictascend"),
            "the times of 'baseline' must increase");
    require(cumulative.is_finite() && cumulative.is_sorted() && arma::all(cumulative >= 0.0),
            "the hazards of 'baseline' must be finite, and must not fall or be negative");
  }
}

}  // namespace

std::vector<std::pair<std::string, Json>> outputs_json(
    const Model& model, const Encoder& encoder, const std::optional<BaselineHazard>& baseline) {
  std::vector<std::pair<std::string, Json>> members;
  if (model.outputs() > 1) members.emplace_back("intercepts", numbers_json(model.intercepts()));
  if (!encoder.targets.empty()) members.emplace_back("targets", encoder.targets);
  if (!encoder.offsets.empty()) members.emplace_back("offsets", encoder.offsets);
  if (encoder.strata) {
    members.emplace_back("strata", *encoder.strata);
    members.emplace_back("stratum_levels", encoder.stratum_levels);
  }
  if (!baseline) return members;
  Json strata = Json::array();
  for (const auto& [label, times, cumulative] : baseline->strata)
    strata.push_back(
        {{"label", label}, {"times", numbers_json(times)}, {"hazards", numbers_json(cumulative)}});
  members.emplace_back("baseline", std::move(strata));
  return members;
}

void read_outputs(const Members& in, Model& model, Encoder& encoder,
                  std::optional<BaselineHazard>& baseline) {
  if (in.has("intercepts")) {
    const arma::vec intercepts(in.list<double>("intercepts"));
    require(intercepts.n_elem > 1, "'intercepts' must have two or more numbers");
    detail::Access::set_intercepts(model, intercepts);
  }
  if (in.has("targets")) encoder.targets = in.list<std::string>("targets");
  if (in.has("offsets")) encoder.offsets = in.list<std::string>("offsets");
  if (in.has("strata")) {
    encoder.strata = in.text("strata");
    encoder.stratum_levels = in.list<std::string>("stratum_levels");
  }
  if (!in.has("baseline")) return;
  baseline.emplace();
  for (const Json& entry : in.get("baseline", &Json::is_array, "a list")) {
    const Members stratum(entry);
    baseline->strata.push_back({stratum.count("label"), arma::vec(stratum.list<double>("times")),
                                arma::vec(stratum.list<double>("hazards"))});
  }
}

void check_outputs(const Model& model, const Encoder& encoder,
                   const std::optional<BaselineHazard>& baseline) {
  const FamilyTraits& family = traits(model.family());
  const std::size_t outputs = model.outputs();
  require(outputs > 1 ? family.many_classes || family.least_squares : !family.many_classes,
          "a {} model cannot have {} intercepts", family.name, outputs);
  const std::size_t classes = family.many_classes ? outputs : 2;
  require(encoder.classes.empty() ||
              (encoder.classes.size() == classes && (family.classifies || family.many_classes)),
          "'classes' must be the {} labels of a classifier",
          family.many_classes ? std::to_string(classes) : "two");
  require(encoder.targets.empty() ||
              (encoder.targets.size() == outputs && outputs > 1 && family.least_squares),
          "'targets' must have a name for each of several targets");
  require(encoder.offsets.empty() || (encoder.offsets.size() == outputs && outputs > 1),
          "'offsets' must have a column for each class or target");
  require(family.survival || !(baseline || encoder.strata),
          "only a cox model has a baseline or strata");
  if (baseline) check_baseline(*baseline, encoder);
}

}  // namespace navereg::table
