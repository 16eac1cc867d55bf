#pragma once

#include "report/beliefs.hpp"

namespace navereg::report {

/// How a relation fared.
struct RelationOutcome {
  std::string text;  ///< As it was written, or else spelled out with the features' names.
  bool hard;
  Outcome outcome;
  double margin;  ///< How far its sum is inside the nearer bound; negative outside.
};

std::vector<RelationOutcome> relation_outcomes(const Penalty& penalty, const Model& model,
                                               const std::vector<std::string>& features);

/// The penalty's name at that l1 ratio, such as "ridge", "sparse group lasso" or "MCP".
std::string penalty_title(const Penalty& penalty, double l1_ratio);

}  // namespace navereg::report
