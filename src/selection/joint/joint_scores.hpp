#pragma once

#include <navereg/selection.hpp>
#include <span>

// Selection's scores for multinomial and Cox fits, and for fits to several targets.
namespace navereg::selection {

/// The linear predictors of a model, offsets included, with a row for each output.
arma::mat output_predictors(const Model& model, const Data& data);

/// Each model's metric on the rows that have `tested` weight. `trained` are the weights that the
/// models were fitted with.
///
/// A partial likelihood is no sum over rows, and a fold alone has small risk sets. So its deviance
/// is that of the trained and tested rows together, less that of the trained ones.
arma::vec joint_scores(Metric metric, const Estimator& estimator, const Path& path,
                       const Data& data, const arma::vec& tested, const arma::vec& trained);

/// Sets the selection's held-out predictions, and the share of the deviance that they explain.
/// `predictors` holds those of each row in turn, and NaN for a row that was never held out.
void add_joint_held_out(const Estimator& estimator, const Data& data, const arma::vec& predictors,
                        Selection& result);

/// Refuses the options that these models do not support.
void validate_joint_options(const Estimator& estimator, const Data& data,
                            const SelectOptions& options);

/// As `select`, with a λ for each target.
Selection select_for_each_target(const Estimator& estimator, const Data& data,
                                 SelectOptions options);

}  // namespace navereg::selection
