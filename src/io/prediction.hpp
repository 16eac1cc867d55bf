#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "io/model_file.hpp"
#include "io/options.hpp"
#include "io/source.hpp"

namespace navereg::io {

/// Receives consecutive rows: a prediction for each, NaN if there is none, and row after row the
/// cells of the columns to keep.
using PredictionSink =
    std::function<void(const arma::vec& predictions, const std::vector<std::string>& kept)>;

/// Predicts every row of a delimited file, in fixed memory. Columns are matched by name. A level
/// that the model has not seen is reported, and then counts as a missing value.
void predict_table(const ModelFile& file, const Input& input, std::span<const std::string> keep,
                   const ReadOptions& options, const PredictionSink& sink);

/// Likewise for an svmlight file. Its index 1 is the model's first feature, or its index 0 if
/// `zero_based` or that feature is V0.
void predict_svmlight(const ModelFile& file, const Input& input, bool zero_based,
                      const ReadOptions& options, const PredictionSink& sink);

}  // namespace navereg::io
