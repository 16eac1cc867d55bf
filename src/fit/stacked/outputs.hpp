#pragma once

#include <array>
#include <navereg/selection.hpp>

// How the models with several outputs, and Cox's, meet the code that all models share.
namespace navereg::regression {

/// A vector of Penalty that has a value for each coefficient, and the value that says nothing.
struct PerCoefficient {
  arma::vec Penalty::*values;
  double usual;
};
inline constexpr double kNoBound = std::numeric_limits<double>::infinity();
inline constexpr std::array<PerCoefficient, 7> kPerCoefficient{
    {{&Penalty::positive, 1.0},
     {&Penalty::negative, 1.0},
     {&Penalty::prior, 0.0},
     {&Penalty::expected_lower, -kNoBound},
     {&Penalty::expected_upper, kNoBound},
     {&Penalty::lower, -kNoBound},
     {&Penalty::upper, kNoBound}}};

/// The number of classes or targets, and otherwise 1. The data must have been validated.
std::size_t output_count(const Estimator& estimator, const Data& data);
inline std::size_t coefficient_count(const Estimator& estimator, const Data& data) {
  return output_count(estimator, data) * data.features();
}

/// Whether the fit is multinomial, Cox or to several targets, and so is posed as a JointProblem.
bool is_joint(const Estimator& estimator, const Data& data);

/// Refuses responses and offsets that do not suit the family, or the reverse.
void validate_outputs(const Estimator& estimator, const Data& data);
/// Refuses events, starts and strata that are not valid for those times. `weights` may be empty.
void validate_survival(const arma::vec& times, const Survival& survival, const arma::vec& weights);

/// Repeats for each output whatever has one value for each feature.
template <typename Element>
void repeat_for_outputs(arma::Col<Element>& values, std::size_t features, std::size_t outputs) {
  if (values.n_elem == features && outputs > 1) values = arma::repelem(values, outputs, 1).eval();
}
void repeat_for_outputs(Penalty& penalty, std::size_t features, std::size_t outputs);
/// Refuses a vector that, once repeated, has neither one value nor one for each coefficient.
void require_length_for_outputs(const Penalty& penalty, const arma::ivec& signs,
                                std::size_t features, std::size_t outputs);

/// The same, with whatever is given once for each feature repeated for each output.
Estimator for_each_output(Estimator estimator, const Data& data);
SelectOptions for_each_output(SelectOptions options, const Estimator& estimator, const Data& data);

/// Those of `values` that belong to one of `outputs`. One value or none stands for them all.
template <typename Element>
arma::Col<Element> part_of_output(const arma::Col<Element>& values, std::size_t output,
                                  std::size_t outputs) {
  if (values.n_elem <= 1) return values;
  return arma::reshape(values, outputs, values.n_elem / outputs).eval().row(output).t();
}

/// Whether a penalty may join the coefficients of different targets.
bool ties_targets(const Penalty& penalty);

/// The estimator whose fit at the largest of `lambdas` gives each target its own. A penalty is
/// linear in its weights, so those of each target are scaled down.
Estimator with_lambda_for_each(Estimator estimator, const arma::vec& lambdas, std::size_t features);

/// The part of a penalty, already repeated, that bears on one of `outputs` alone.
Penalty penalty_of_output(Penalty penalty, std::size_t output, std::size_t outputs);

/// The offsets, with a row for each output; zeros if there are none.
arma::mat offsets_by_output(const Data& data, std::size_t outputs);

}  // namespace navereg::regression
