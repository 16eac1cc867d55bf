#pragma once

#include "selection/trial.hpp"

// A fold gives only a score, which needs far fewer digits than a fit that is reported. So on large
// data the folds are first solved roughly. Each score then has a margin, in proportion to the
// violations that its fits were left with, and any λ that could change a choice within those
// margins is solved again exactly.
namespace navereg::selection {

/// The tolerance to which folds are first solved, on the first grid. It is the estimator's own if
/// the user has set that, or if rough fits would save little or could mislead.
double fold_tolerance(const Estimator& estimator, const SelectOptions& options, const Data* rows);

/// The kkt of each of a fold's fits that would have to be solved again to be exact, and 0 for the
/// others. It is infinite for a fit that has failed.
arma::vec unfinished_violations(const Trial& trial, const Path& path);

/// The positions of the λ whose folds are still rough, and whose exact scores could change what
/// either rule chooses, or whether the grid is stretched. The choice of `rule` is always among
/// them.
arma::uvec contenders(const Trial& trial, Rule rule);

}  // namespace navereg::selection
