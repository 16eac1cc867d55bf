#pragma once

#include <navereg/estimator.hpp>
#include <navereg/moments.hpp>

#include "fit/pass/block_summary.hpp"
#include "fit/pass/histogram.hpp"
#include "fit/pass/kept_rows.hpp"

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
  void transfer(table::Archive& archive) { archive(first, end, held_out); }
};

/// The columns in which a pass works: u_j = (x_j − shift_j) · scale_j, and last a column of ones.
/// Only columns that are mostly non-zero are shifted, so sparse rows stay sparse.
struct Basis {
  arma::vec shift;
  arma::vec scale;
  double y_shift = 0.0;  ///< Under the identity link, what is taken from y less the offset.
  bool sparse = false;   ///< Whether the rows are mostly zeros, however they are stored.

  void transfer(table::Archive& archive) { archive(shift, scale, y_shift, sparse); }
};

/// Where the outliers of a robust loss begin, in y less the offset. See family/outliers.hpp.
struct Outliers {
  double reach = arma::datum::inf;  ///< Responses::reach, from the basis's shift of y.
  double median = 0.0;
  double bound = arma::datum::inf;  ///< Scores move isolated outliers in to this far from `median`.

  void transfer(table::Archive& archive) { archive(reach, median, bound); }
};

/// How many probes share one product with the rows.
inline constexpr std::size_t kProbesAtOnce = 16;

/// A point at which a pass evaluates the loss, or a direction in which it looks for rows.
struct Probe {
  TrainingSet rows;
  arma::vec coefficients;  ///< Of the basis.
  bool wants_hessian = false;
  /// In that Hessian, a row's curvature is this share of its own, plus `least_curvature`.
  double own_curvature = 1.0;
  double least_curvature = 0.0;
  double eta_unit = 1.0;  ///< A long step in η, which bounds each row's curvature from below.
  bool wants_curvature = false;
  std::size_t wanted_rows = 0;  ///< For a direction.

  void transfer(table::Archive& archive) {
    archive(rows, coefficients, wants_hessian, own_curvature, least_curvature, eta_unit,
            wants_curvature, wanted_rows);
  }
};

/// Weighted sums of the loss, in the data's units. A score differs from the objective only in what
/// it counts of a robust loss's outliers.
struct Losses {
  double objective = 0.0;
  double score = 0.0;
  double held_out_score = 0.0;

  void merge(const Losses& other);
  void transfer(table::Archive& archive) { archive(objective, score, held_out_score); }
};

/// The weighted sums over the rows at one probe, in the data's units.
struct Answer {
  Losses losses = {};
  double curvature = 0.0;  ///< Of the second derivatives in η, if that was wanted.
  arma::vec gradient;      ///< Minus that of the loss, in the basis.
  arma::mat hessian;       ///< Its lower triangle, if it was wanted.

  void merge(const Answer& other);
  void transfer(table::Archive& archive) { archive(losses, curvature, gradient, hessian); }
};

enum class Measure {
  target,    ///< y less the offset.
  distance,  ///< From that to the gauge's centre.
  residual,  ///< y − η at the probe.
  error,     ///< The absolute value of that.
};

/// What a histogram is made of.
struct Gauge {
  Measure measure = Measure::target;
  double centre = 0.0;
  bool skips_ties = false;  ///< Leaves out the rows whose y less the offset is `centre`.
  // The histogram's window.
  double low = -arma::datum::inf;
  double high = arma::datum::inf;

  void transfer(table::Archive& archive) { archive(measure, centre, skips_ties, low, high); }
};

enum class Question {
  moments,      ///< Of each block, which is all that least squares needs.
  summary,      ///< Of each block, with a sample of the rows.
  derivatives,  ///< An Answer for each probe.
  obstacles,    ///< For each probe, the rows whose loss would grow without limit in its direction.
  histogram,    ///< Of what the gauge measures.
  /// A summary of each block, with y less the offset shifted and held within the outliers' reach;
  /// and a histogram of the distances from their median, in which each row weighs 1.
  outliers,
  theta_scores,  ///< The negative binomial's ThetaScore at the probe, for each of `thetas`.
};

/// What one pass is asked.
struct Request {
  Question question = Question::summary;
  std::vector<Probe> probes = {};
  bool wants_deviance_terms = false;
  Gauge gauge = {};
  arma::vec thetas = {};

  void transfer(table::Archive& archive) {
    archive(question, probes, wants_deviance_terms, gauge, thetas);
  }
};

/// A request, with what the fit has learnt from its earlier passes.
struct Plan {
  Request request = {};
  std::size_t number = 1;
  std::size_t blocks = 1;
  Family family = Family::gaussian;
  std::optional<double> family_parameter = std::nullopt;
  Basis basis = {};
  Outliers outliers = {};
  std::size_t outputs = 1;  ///< The number of classes of a multinomial fit, once it is known.
  std::size_t copies = 1;   ///< How many copies of the pass share out the rows, if that is known.

  [[nodiscard]] Estimator estimator() const {
    return {.family = family, .family_parameter = family_parameter};
  }
  void transfer(table::Archive& archive) {
    archive(request, number, blocks, family, family_parameter, basis, outliers, outputs, copies);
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
  Histogram histogram = {};
  arma::vec theta_scores = {};
  /// For a summary, the hashes of different rows, up to a few for each feature.
  std::vector<std::uint64_t> distinct_rows = {};

  void note_distinct_rows(std::span<const std::uint64_t> hashes);
  void merge(const Sums& other);
  void transfer(table::Archive& archive);
};

struct PassState {
  Plan plan;
  Sums sums = {};
};

/// The way in which a row's η can run off while its loss falls, as a position among three.
inline std::size_t escape_class(int escape) { return escape < 0 ? 0 : escape == 0 ? 1 : 2; }

}  // namespace navereg::streamed
