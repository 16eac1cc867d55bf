#pragma once

#include <armadillo>
#include <navereg/selection.hpp>
#include <optional>
#include <string_view>

namespace navereg {

struct BootstrapOptions {
  std::size_t resamples = 1000;
  double level = 0.9;
  /// Whether to choose λ again on each resample. By default, where that is affordable.
  std::optional<bool> reselect = std::nullopt;
  /// The options of the selection. They give the seed and the expected signs, and what is
  /// resampled: blocks of consecutive rows or groups in a time series, else whole groups, else
  /// rows.
  SelectOptions select = {};
  /// Weighted sums of the coefficients that are to get intervals too, one in each row.
  arma::sp_mat combinations = {};
};

/// How the coefficients vary over resamples of the data, with one value for each feature. This
/// describes the penalised estimate, which is biased: the shares are not p-values.
struct Bootstrap {
  enum class Unit { rows, groups, blocks };

  /// With `upper`, holds the middle `level` of the resamples' coefficients. An end is infinite if
  /// the coefficient runs off that way in enough resamples.
  arma::vec lower;
  arma::vec upper;
  arma::vec positive;  ///< The share of resamples in which the coefficient is above 0.
  arma::vec negative;
  arma::vec at_prior;  ///< The share in which it equals its prior, which is 0 by default.
  /// The features whose whole interval is against their belief. Any other contradiction is within
  /// noise.
  arma::uvec firm_contradictions;

  double level = 0.0;
  std::size_t resamples = 0;  ///< Those that count.
  std::size_t failed = 0;     ///< Those that have no optimum, or did not converge.
  bool reselected = false;    ///< Whether λ was chosen again on each resample.
  Unit unit = Unit::rows;
  /// The share of resamples that say nothing of the coefficient, as when no row of its level was
  /// drawn. They are left out of its interval and its shares.
  arma::vec undetermined = {};
  /// The interval of each row of BootstrapOptions::combinations.
  arma::vec combination_lower = {};
  arma::vec combination_upper = {};
};

/// The enumerator's name.
std::string_view to_string(Bootstrap::Unit unit);

/// Resamples the choice that `select(estimator, data, options.select)` made. Its l1 ratio,
/// wrong-sign weight and γ are kept. The estimator's `threads` and `progress` apply, and the result
/// does not depend on the number of threads.
Bootstrap bootstrap(const Estimator& estimator, const Data& data, const Selection& selection,
                    const BootstrapOptions& options = {});

/// The same for the estimator's own penalty at one λ.
Bootstrap bootstrap(const Estimator& estimator, const Data& data, double lambda,
                    const BootstrapOptions& options = {});

}  // namespace navereg
