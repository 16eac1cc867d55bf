#pragma once

#include <navereg/effects.hpp>
#include <vector>

#include "table/application.hpp"

namespace navereg::table {

/// Splits the linear predictor of encoded rows by term.
class ContributionSplitter {
 public:
  /// The encoder must outlive this.
  ContributionSplitter(const Encoder& encoder, const Model& model, bool has_offset);

  /// As in Contributions.
  [[nodiscard]] std::vector<std::string> names() const;

  /// An empty offset is 0.
  [[nodiscard]] arma::mat split(const arma::mat& x, const arma::vec& offset) const;
  [[nodiscard]] arma::mat split(const arma::sp_mat& x, const arma::vec& offset) const;
  /// The rows must have been encoded with Means::listed.
  [[nodiscard]] arma::mat split(const EncodedBlock& block, AveragedEffects& effect_of) const;

 private:
  [[nodiscard]] arma::mat start(const arma::SizeMat& size, const arma::vec& offset) const;

  const Encoder& encoder_;
  arma::vec coefficients_;
  double intercept_;
  bool has_offset_;
  std::vector<std::size_t> column_of_feature_;
};

}  // namespace navereg::table
