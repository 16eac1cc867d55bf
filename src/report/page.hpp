#pragma once

#include <armadillo>
#include <navereg/selection.hpp>
#include <string>
#include <vector>

namespace navereg::report {

/// What a page says about the data. Only `features` is required.
struct Dataset {
  std::vector<std::string> features;
  std::string target = {};
  std::string source = {};  ///< The file's name.
  std::size_t rows = 0;
  arma::vec spreads = {};  ///< Each feature's standard deviation.
  arma::vec actual =
      {};  ///< The response of the rows in Selection::held_out, which may be a sample.
};

/// One self-contained HTML page about `select(estimator, data, options)`.
std::string selection_page(const Selection& selection, const Estimator& estimator,
                           const SelectOptions& options, const Dataset& dataset);

}  // namespace navereg::report
