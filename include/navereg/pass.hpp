#pragma once

#include <armadillo>
#include <functional>
#include <memory>
#include <navereg/selection.hpp>
#include <string>
#include <string_view>

namespace navereg {

namespace streamed {
struct PassState;
}

/// One pass of a fit over rows that are not all in memory: what the fit wants to know of them, and
/// the answer for the rows that have been added so far. Its size depends on the number of features,
/// and not on that of rows. Rows may be added and merged in any order.
class Pass {
 public:
  /// Only a fit makes a pass, and hands it to RowStream::read.
  explicit Pass(streamed::PassState state);
  Pass(const Pass& other);
  Pass(Pass&& other) noexcept;
  Pass& operator=(Pass other) noexcept;
  ~Pass();

  /// Adds a block of rows, on up to `threads` threads (0 for all cores). `folds` has the fold of
  /// each row, counted from 0; if it is empty, all are in fold 0. Weights are used as given, 1 by
  /// default. Blocks of some thousands of rows for each fold are the most efficient.
  void add(const Data& block, const arma::uvec& folds = {}, std::size_t threads = 0);
  /// Adds the rows that went into another copy of the same pass.
  void merge(const Pass& other);

  [[nodiscard]] std::size_t number() const;  ///< Among the passes of its fit, from 1.
  [[nodiscard]] std::size_t rows() const;    ///< Those of positive weight.

  /// The whole state as bytes, to send to another process running the same version.
  [[nodiscard]] std::string pack() const;
  static Pass unpack(std::string_view packed);

 private:
  friend struct detail::Access;
  std::unique_ptr<streamed::PassState> state_;
};

/// Rows that can be read any number of times.
struct RowStream {
  /// Adds every row to the pass, once. It may give copies of the pass to other threads or
  /// processes before it adds any, and merge those. Every call must give the same rows, each in the
  /// same fold; if they differ, the fit is refused.
  std::function<void(Pass& pass)> read;
  /// How many folds the rows are in, or for a time series how many blocks.
  std::size_t folds = 1;
};

/// Estimator::path for a stream, in memory that does not grow with the rows. With no `lambdas` it
/// takes the automatic grid. The loss must be a smooth sum over rows.
Path fit_stream(const Estimator& estimator, const RowStream& stream, const arma::vec& lambdas = {});

/// `select` for a stream, on its own folds. The options that form folds from rows must be left
/// unset, and there are no held-out predictions.
Selection select_stream(const Estimator& estimator, const RowStream& stream,
                        const SelectOptions& options = {});

}  // namespace navereg
