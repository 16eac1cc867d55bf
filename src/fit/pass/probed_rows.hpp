#pragma once

#include "family/family.hpp"
#include "fit/pass/basis_rows.hpp"

namespace navereg::streamed {

/// Evaluates the loss of one block's rows at many probes, for a family with one η for each row.
class ProbedRows {
 public:
  /// The plan must outlive this. `storage` is that of BasisRows.
  ProbedRows(const Plan& plan, const Data& rows, std::size_t block, arma::mat& storage);

  /// The probes have one training set.
  void add_derivatives(std::span<const Probe> probes, std::span<Answer> answers) const;
  /// The sum of the deviance less twice the scored loss, which is the same at any η.
  [[nodiscard]] double deviance_term() const;
  /// For each row and probe, how far the probe's direction moves the row's η in a way that would
  /// raise its loss without limit.
  [[nodiscard]] arma::mat harms(std::span<const Probe> probes) const;
  /// Each row's η at the probe, without the offset and the basis's shift of y.
  [[nodiscard]] arma::vec predictor(const Probe& probe) const;

 private:
  [[nodiscard]] static arma::vec model_curvature(const Probe& probe,
                                                 const regression::Responses& rows,
                                                 const regression::LossPoint& point);
  [[nodiscard]] double robust_score(const regression::Responses& rows, const arma::vec& eta) const;

  const Plan& plan_;
  std::unique_ptr<regression::Datafit> datafit_;
  regression::Link link_;
  BasisRows x_;
  std::vector<RowRange> ranges_;
  std::vector<regression::Responses> responses_;  ///< Of each range.
  std::size_t block_;
};

}  // namespace navereg::streamed
