#pragma once

#include "fit/stream/streamed_objective.hpp"

namespace navereg::streamed {

/// For each objective, what regression::escaping_features would say of all its rows: the features
/// whose coefficients can run off, or none if an optimum exists. `penalised` is false at λ = 0.
///
/// A row can only rule directions out. So if the sample leaves none, neither do all the rows, and
/// no pass is needed. Otherwise a pass looks for rows that stand in the way of the directions that
/// are left, including those in which no row of the sample moves. They join the sample, and the
/// question is put again, until no such row is found.
std::vector<std::vector<std::size_t>> escaping_features(
    StreamedRows& rows, std::span<const StreamedObjective* const> objectives, bool penalised,
    const regression::Settings& settings);

}  // namespace navereg::streamed
