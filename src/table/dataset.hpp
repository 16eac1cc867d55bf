#pragma once

#include <armadillo>
#include <navereg/dataset.hpp>
#include <navereg/selection.hpp>

#include "table/schema.hpp"

namespace navereg::table {

/// As read_dataset, but a large, tall least-squares problem is streamed into the folds that
/// `selection` asks for, which are those that navereg::select would form from the rows. Without it
/// there is a single fold.
Dataset read_for_fit(const Table& table, const Roles& roles, Family family, Streaming streaming,
                     const SelectOptions* selection = nullptr);

class RowReader;

/// All the rows. `in_time` says that their fold column gives an order of time.
Dataset read_in_memory(const Schema& schema, RowReader& reader, bool in_time,
                       const ReadOptions& options);

/// For a format that lists non-zeros. Index j is the feature Vj. They start at V1, or at V0 if that
/// occurs or the options say so.
Dataset read_sparse_files(const Table& table, const Roles& roles, Family family,
                          const ReadOptions& options);

/// The weighted mean and standard deviation of each feature.
std::pair<arma::vec, arma::vec> means_and_spreads(const Dataset& dataset);

/// Makes y 0 for the lower and 1 for the higher of its two values.
void code_two_classes(arma::vec& y);

}  // namespace navereg::table
