#pragma once

#include <navereg/estimator.hpp>
#include <navereg/moments.hpp>

#include "fit/stream/block_summary.hpp"
#include "fit/stream/kept_rows.hpp"

// What a fit asks of a pass over the rows, and what the pass gives back.
namespace navereg::streamed {

/// The rows that a fit is made on: those of some consecutive blocks, less one that may be held out.
/// A block is a fold, or a stretch of a time series.
struct TrainingSet {
  static constexpr std::size_t kNoBlock = std::numeric_limits<std::size_t>::max();

  std::size_t first = 0;
  std::size_t end = 1;
  std::size_t held_out = kNoBlock;

  [[nodiscard]] bool holds(std::size_t block) const {
    return block >= first && block < end && block != held_out;
  }
  bool operator==(const TrainingSet& other) const = default;
  void transfer(io::Archive& archive) { archive(first, end, held_out); }
};

/// The columns in which a pass works: u_j = (x_j − shift_j) · scale_j, and last a column of ones.
/// Only columns that are mostly non-zero are shifted, so sparse rows stay sparse.
struct Basis {
  arma::vec shift;
  arma::vec scale;
  double y_shift = 0.0;  ///< Under the identity link, what is taken from y.
  bool sparse = false;   ///< Whether the rows are mostly zeros, however they are stored.

  void transfer(io::Archive& archive) { archive(shift, scale, y_shift, sparse); }
};

/// A point at which a pass evaluates the loss, or a direction in which it looks for rows.
struct Probe {
  TrainingSet rows;
  arma::vec coefficients;  ///< Of the basis.
  bool wants_hessian = false;
  /// In that Hessian, a row's curvature is this share of its own, plus `least_curvature`.
  double own_curvature = 1.0;
  double least_curvature = 0.0;
  std::size_t wanted_rows = 0;  ///< For a direction.

  void transfer(io::Archive& archive) {
    archive(rows, coefficients, wants_hessian, own_curvature, least_curvature, wanted_rows);
  }
};

/// The weighted sums over the rows at one probe, in the data's units.
struct Answer {
  double loss = 0.0;
  double held_out_loss = 0.0;
  arma::vec gradient;  ///< Minus that of the loss, in the basis.
  arma::mat hessian;   ///< Its lower triangle, if it was wanted.

  void merge(const Answer& other);
  void transfer(io::Archive& archive) { archive(loss, held_out_loss, gradient, hessian); }
};

enum class Question {
  moments,      ///< Of each block, which is all that least squares needs.
  summary,      ///< Of each block, with a sample of the rows.
  derivatives,  ///< An Answer for each probe.
  obstacles,    ///< For each probe, the rows whose loss would grow without limit in its direction.
};

struct Plan {
  Question question = Question::summary;
  std::size_t number = 1;
  std::size_t blocks = 1;
  Family family = Family::gaussian;
  std::optional<double> family_parameter = std::nullopt;
  Basis basis = {};
  std::vector<Probe> probes = {};
  bool wants_deviance_terms = false;
  std::size_t outputs = 1;  ///< The number of classes of a multinomial fit, once it is known.

  [[nodiscard]] Estimator estimator() const {
    return {.family = family, .family_parameter = family_parameter};
  }
  void transfer(io::Archive& archive) {
    archive(question, number, blocks, family, family_parameter, basis, probes, wants_deviance_terms,
            outputs);
  }
};

/// Each member is empty until a row is added, or if the question does not ask for it.
struct Sums {
  std::size_t rows = 0;
  std::size_t features = 0;
  /// The sum of a hash of each row, which tells whether two passes saw the same rows.
  std::uint64_t fingerprint = 0;

  std::vector<Moments> moments = {};
  std::vector<BlockSummary> summaries = {};
  /// For a summary, a sample of each class, or of each escape class; for obstacles, those of each
  /// probe.
  std::vector<KeptRows> kept = {};
  std::vector<Answer> answers = {};
  /// For each block, the sum of what its deviance has beyond twice its loss.
  arma::vec deviance_terms = {};

  void merge(const Sums& other);
  void transfer(io::Archive& archive);
};

struct PassState {
  Plan plan;
  Sums sums = {};
};

/// The way in which a row's η can run off while its loss falls, as a position among three.
inline std::size_t escape_class(int escape) { return escape < 0 ? 0 : escape == 0 ? 1 : 2; }

}  // namespace navereg::streamed
