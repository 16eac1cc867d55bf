#include <navereg/beliefs.hpp>
#include <unordered_map>

#include "message/error.hpp"
#include "message/text.hpp"
#include "workflow/model_file.hpp"

namespace navereg {
namespace table {
namespace {

/// An earlier model's effects, to be put in terms of other features.
class EarlierModel {
 public:
  explicit EarlierModel(const NamedModel& named) : encoder_(encoder_of(named)) {
    const arma::vec beta = named.model.coefficients();
    const std::vector<std::string> names = encoder_.feature_names();
    for (std::size_t j = 0; j < names.size(); ++j) coefficients_[names[j]] = beta[j];
    for (ColumnEffect& effect : column_effects(encoder_, beta)) {
      for (std::size_t k = 0; k < effect.column.levels.size(); ++k)
        level_effects_[effect.column.name][effect.column.levels[k]] = effect.effects[k];
      effects_.emplace(effect.column.name, std::move(effect));
    }
  }

  /// For feature k of `column`, whose name is `name`.
  [[nodiscard]] std::optional<double> prior(const EncodedColumn& column, std::size_t k,
                                            const std::string& name) const {
    const bool indicator = column.indicates_gaps && k + 1 == column.features();
    const std::size_t point = column.base && k >= *column.base ? k + 1 : k;
    if (!indicator && column.flat) return band_step(column, point);
    if (!indicator && !column.cuts.empty())
      return mean_slope(column.name, column.cuts[k], column.cuts[k + 1]);
    if (!column.levels.empty() && level_effects_.contains(column.name) &&
        !(indicator && column.ordered)) {
      // The base may have changed, and with it what each coefficient is measured against.
      const auto above = indicator ? by_name(name) : level_effect(column, point);
      const bool step = column.ordered && point > 0;
      const auto below = level_effect(column, step ? point - 1 : column.base);
      if (!above || (!below && step)) return std::nullopt;
      return *above - below.value_or(0.0);
    }
    // A matrix holds true and false as numbers.
    if (const auto same = by_name(name)) return same;
    return name == column.name + "=true" ? by_name(column.name) : by_name(name + "=true");
  }

 private:
  [[nodiscard]] std::optional<double> by_name(const std::string& name) const {
    const auto found = coefficients_.find(name);
    return found == coefficients_.end() ? std::nullopt : std::optional(found->second);
  }

  [[nodiscard]] std::optional<double> level_effect(const EncodedColumn& column,
                                                   std::optional<std::size_t> level) const {
    if (!level) return std::nullopt;
    const auto& effects = level_effects_.at(column.name);
    const auto found = effects.find(column.levels[*level]);
    return found == effects.end() ? std::nullopt : std::optional(found->second);
  }

  /// How much the earlier bands rise from the edge of the band below to that of this one.
  [[nodiscard]] std::optional<double> band_step(const EncodedColumn& column,
                                                std::size_t band) const {
    const auto found = effects_.find(column.name);
    if (found == effects_.end() || !found->second.column.flat) return std::nullopt;
    const ColumnEffect& earlier = found->second;
    const auto effect_at = [&](double value) {
      const std::vector<double>& cuts = earlier.column.cuts;
      return earlier
          .effects[std::upper_bound(cuts.begin() + 1, cuts.end(), value) - cuts.begin() - 1];
    };
    return effect_at(column.cuts[band]) - (band > 0 ? effect_at(column.cuts[band - 1]) : 0.0);
  }

  /// New data gives new cuts.
  [[nodiscard]] std::optional<double> mean_slope(const std::string& column, double low,
                                                 double high) const {
    const auto found = effects_.find(column);
    if (found == effects_.end()) return by_name(column);
    const std::vector<double>& cuts = found->second.column.cuts;
    const std::vector<double>& effects = found->second.effects;
    if (cuts.empty()) return std::nullopt;
    double rise = 0.0;
    for (std::size_t k = 0; k + 1 < cuts.size(); ++k) {
      const double overlap = std::max(0.0, std::min(high, cuts[k + 1]) - std::max(low, cuts[k]));
      rise += (effects[k + 1] - effects[k]) * overlap / (cuts[k + 1] - cuts[k]);
    }
    return rise / (high - low);
  }

  Encoder encoder_;
  std::unordered_map<std::string, double> coefficients_;
  std::unordered_map<std::string, ColumnEffect> effects_;
  std::unordered_map<std::string, std::unordered_map<std::string, double>> level_effects_;
};

}  // namespace
}  // namespace table

std::vector<Notice> apply_prior_model(const NamedModel& model, const Encoder& encoder,
                                      Penalty& penalty) {
  const table::EarlierModel earlier(model);
  const std::vector<std::string> names = encoder.feature_names();
  std::vector<std::string> unmatched;
  penalty.prior.zeros(names.size());
  std::size_t j = 0;
  for (const EncodedColumn& column : encoder.columns) {
    for (std::size_t k = 0; k < column.features(); ++k, ++j) {
      const std::optional<double> prior = earlier.prior(column, k, names[j]);
      penalty.prior[j] = prior.value_or(0.0);
      if (!prior) unmatched.push_back(names[j]);
    }
  }
  if (unmatched.size() == names.size()) {
    table::fail("{} has none of the features {}; it has {}", table::mention("prior_model"),
                table::list_in_quotes(names),
                table::list_in_quotes(table::encoder_of(model).feature_names()));
  }
  if (unmatched.empty()) return {};
  return {table::make_notice(
      "new_features",
      fmt::format("{} says nothing of {}, so the prior there is 0", table::mention("prior_model"),
                  table::list_in_quotes(unmatched)),
      unmatched)};
}

}  // namespace navereg
