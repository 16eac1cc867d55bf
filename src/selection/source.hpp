#pragma once

#include <optional>
#include <vector>

#include "fit/compact_rows.hpp"
#include "fit/stream/streamed_paths.hpp"
#include "selection/folds.hpp"

namespace navereg::selection {

/// The data of a selection, cut into folds: rows, the cross-products of blocks of rows, both, or a
/// stream. Training sets are merged from blocks, never found by subtraction, so that an outlier in
/// one block leaves no round-off in the fits that exclude it.
class Source {
 public:
  /// The estimator and the data must have been validated.
  Source(const Estimator& estimator, const Data& data, const SelectOptions& options,
         regression::Monitor& monitor);
  Source(const Estimator& estimator, const std::vector<Moments>& blocks,
         const SelectOptions& options);
  Source(streamed::StreamedPaths& stream, const SelectOptions& options);

  /// 0 unless the criterion is cv. A `fold` of nullopt below stands for all the data.
  [[nodiscard]] std::size_t folds() const { return folds_ ? folds_->size() : layout_.folds(); }

  [[nodiscard]] regression::Problem training(std::optional<std::size_t> fold,
                                             const Estimator& estimator,
                                             regression::Monitor& monitor) const;
  [[nodiscard]] arma::vec test_weights() const;  ///< The total of each fold's test rows.
  /// The options' metric for each model of the path, on the fold's test rows.
  [[nodiscard]] arma::vec score(std::optional<std::size_t> fold, const Estimator& estimator,
                                const Path& path) const;

  [[nodiscard]] bool has_rows() const { return data_ != nullptr; }
  [[nodiscard]] const Data* rows() const { return data_; }  ///< Null if there are only moments.
  /// Null unless the rows are streamed. A stream fits and scores its folds itself, all together,
  /// and its `training` problem has only a sample of the rows.
  [[nodiscard]] streamed::StreamedPaths* stream() const { return stream_; }
  [[nodiscard]] std::vector<streamed::TrainingSet> streamed_folds() const;
  /// Each row's linear predictors by the model of the last fold that tests it; NaN if none does.
  [[nodiscard]] arma::vec held_out(const std::vector<Model>& models, std::size_t threads) const;
  /// The variance of y over the blocks that are tested, if there are only moments.
  [[nodiscard]] double tested_variance() const;

 private:
  void adopt_blocks(std::size_t count);
  [[nodiscard]] regression::CrossProducts merged(std::optional<std::size_t> fold) const;

  const SelectOptions& options_;
  const Data* data_ = nullptr;
  std::optional<regression::CompactRows> compact_;
  streamed::StreamedPaths* stream_ = nullptr;
  bool joint_ = false;
  std::optional<Folds> folds_;
  Blocks layout_;
  std::vector<regression::CrossProducts> owned_;
  std::vector<const regression::CrossProducts*> blocks_;
};

}  // namespace navereg::selection
