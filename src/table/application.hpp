#pragma once

#include <functional>
#include <map>
#include <navereg/dataset.hpp>
#include <span>
#include <string>
#include <vector>

#include "formats/reading.hpp"

namespace navereg::table {

/// Consecutive rows of a table, as the features of an encoder learnt earlier.
struct EncodedBlock {
  std::size_t rows = 0;
  std::vector<double> dense = {};  ///< One row after another; empty if the block is `sparse`.
  arma::sp_mat sparse = {};
  std::vector<double> offsets = {};  ///< The offset plus the logarithm of the exposure, if any.
  std::vector<std::size_t> unusable = {};  ///< Rows with a gap that is not filled. They are zero.
  std::vector<std::string> kept = {};      ///< Row after row, the cells of the columns to keep.

  /// Features first, …, first + count − 1 of a row are 0 in `sparse`, but stand at their means.
  struct Averaged {
    std::size_t row, first, count;
  };
  std::vector<Averaged> averaged = {};  ///< Empty unless Means::listed is asked for.
};

/// What a sparse block does with the features that a gap or an unseen level sets to their means.
enum class Means {
  stored,
  listed,  ///< In `averaged`, which costs one entry in place of one for each level.
};

/// Works out what the means that a block lists add to the linear predictor.
class AveragedEffects {
 public:
  /// Both must outlive this.
  AveragedEffects(const Encoder& encoder, const arma::vec& coefficients)
      : means_(encoder.means), coefficients_(coefficients) {}

  double operator()(const EncodedBlock::Averaged& features);

 private:
  const std::vector<double>& means_;
  const arma::vec& coefficients_;
  std::map<std::pair<std::size_t, std::size_t>, double> known_;
};

/// Encodes every row of a table, in fixed memory. Columns are matched by name. A level that the
/// encoder has not seen is reported, and then counts as a missing value. The first feature of a
/// sparse file is its index 1, or its index 0 if the options say so or that feature is V0.
void apply_encoder(const Encoder& encoder, const Table& table, std::span<const std::string> keep,
                   const ReadOptions& given, const std::function<void(EncodedBlock&)>& use,
                   Means means = Means::stored);

}  // namespace navereg::table
