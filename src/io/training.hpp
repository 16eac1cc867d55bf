#pragma once

#include <armadillo>
#include <memory>
#include <navereg/selection.hpp>
#include <span>
#include <vector>

#include "io/schema.hpp"

namespace navereg::io {

/// What was read for a fit: the rows, or if they were streamed, the moments of each fold.
struct Training {
  Encoding encoding;
  std::string source;  ///< The files, for a message.
  std::size_t rows = 0;

  // When streaming, these hold a bounded sample of the rows, and `groups` the fold of each.
  std::vector<double> dense = {};  ///< One row after another; empty if `sparse` is set.
  std::unique_ptr<arma::sp_mat> sparse = {};
  arma::vec y = {}, weights = {}, offset = {};
  arma::uvec groups = {};

  std::vector<Moments> folds = {};

  [[nodiscard]] bool streamed() const { return !folds.empty(); }
  /// Borrows the rows.
  [[nodiscard]] Data data() const;
};

enum class Streaming { automatic, always, never };

/// Reads delimited files. Large, tall least-squares problems are streamed into the folds that
/// `selection` asks for, which are those that navereg::select would form from the rows; without it
/// there is a single fold.
Training read_training(std::span<const Input> inputs, const Roles& roles,
                       const ReadOptions& options, Streaming streaming = Streaming::automatic,
                       const SelectOptions* selection = nullptr);

/// The weighted mean and standard deviation of each feature.
std::pair<arma::vec, arma::vec> means_and_spreads(const Training& training);

/// Makes y 0 for the lower and 1 for the higher of its two values.
void code_two_classes(arma::vec& y);

}  // namespace navereg::io
