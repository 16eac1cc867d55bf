#pragma once

#include <navereg/pass.hpp>

#include "fit/pass/pass_state.hpp"
#include "fit/problem.hpp"

namespace navereg::streamed {

/// Why the estimator cannot be fitted by passes over the rows, as a sentence to refuse it with.
std::optional<std::string> obstacle_to_streaming(const Estimator& estimator);

/// Whether the family has a parameter that is to be estimated, which takes many passes.
bool estimates_parameter(const Estimator& estimator);

/// The moments of each fold, from one pass.
std::vector<Moments> moments_of(const RowStream& stream);

/// A stream of rows as a fit sees it: a summary and a sample, which the first pass gives, and a way
/// to make further passes.
class StreamedRows {
 public:
  /// The stream must outlive this. `monitor` is asked before each pass whether to go on.
  StreamedRows(const Estimator& estimator, const RowStream& stream, regression::Monitor& monitor);

  [[nodiscard]] std::size_t features() const { return basis().shift.n_elem; }
  /// The number of classes of a multinomial fit, and otherwise 1.
  [[nodiscard]] std::size_t outputs() const { return plan_.outputs; }
  [[nodiscard]] TrainingSet all() const { return {.end = summaries_.size()}; }
  [[nodiscard]] const Basis& basis() const { return plan_.basis; }
  [[nodiscard]] const BlockSummary& block(std::size_t index) const { return summaries_[index]; }
  [[nodiscard]] BlockSummary summary(const TrainingSet& set) const;
  /// How many rows differ in X, y or the offset; or if those are many, at least twice the features.
  [[nodiscard]] std::size_t distinct_rows() const { return distinct_rows_; }
  /// Whether the loss is straight far from the fit, so that outliers must be kept out of its units.
  [[nodiscard]] bool robust() const { return robust_; }
  /// Whether the family's parameter has only a provisional value, and is still to be estimated.
  [[nodiscard]] bool awaits_parameter() const { return awaits_parameter_; }
  /// The estimator that was given, with its family's parameter set.
  [[nodiscard]] const Estimator& estimator() const { return estimator_; }
  /// Another of the same family, with that parameter. Refuses one that does not suit these rows.
  [[nodiscard]] Estimator settled(Estimator estimator) const;

  /// The rows of the sample, each weighted to stand for those of its kind that were not drawn.
  [[nodiscard]] const std::vector<KeptRow>& sampled_rows() const { return sampled_rows_; }
  [[nodiscard]] const Data& sample() const { return *sample_; }
  /// The same rows, thinned to an even sample with their own weights.
  [[nodiscard]] const std::vector<KeptRow>& even_sample() const { return even_sample_; }

  /// A problem that has the centres, spreads and units of all the rows of `set`, but whose own rows
  /// are only `rows`. Refuses a set for which no intercept would be finite. With several outputs it
  /// has a feature for each coefficient, and no rows to speak of.
  [[nodiscard]] regression::Problem problem(const TrainingSet& set, const Data& rows) const;
  /// Datafit::first_intercept for the set, less the basis's shift of y, from its means alone. There
  /// is one for each output.
  [[nodiscard]] arma::vec guess_intercepts(const TrainingSet& set) const;

  /// For messages, which otherwise give a class's number.
  void name_classes(std::vector<std::string> names) { class_names_ = std::move(names); }

  // What further passes have found, before any fit that is reported.
  void set_parameter(double value);
  void set_origin(double origin) { plan_.basis.y_shift = origin; }
  void set_outliers(const Outliers& outliers) { plan_.outliers = outliers; }
  void set_summaries(std::vector<BlockSummary> summaries) { summaries_ = std::move(summaries); }

  /// These three make one pass, and refuse rows that are not those of the first.
  Sums ask(Request request);
  std::vector<Answer> derivatives(std::vector<Probe> probes);
  std::vector<KeptRows> obstacles(std::vector<Probe> directions);
  /// The answer of the sample, as if it were all the rows.
  [[nodiscard]] Sums ask_sample(Request request) const;

  /// Makes the next call of `derivatives` find what `mean_deviance` needs, which costs a little.
  void prepare_deviances() { wants_deviances_ = true; }
  /// The mean deviance of a set, from its score in some call of `derivatives`. It is NaN without
  /// `prepare_deviances`.
  [[nodiscard]] double mean_deviance(const TrainingSet& set, double score) const;

 private:
  void keep_sample(const std::vector<KeptRows>& by_class, std::size_t features, bool sparse);
  [[nodiscard]] regression::Problem problem_of_classes(const BlockSummary& sum) const;
  void choose_basis(const BlockSummary& whole);

  const RowStream& stream_;
  regression::Monitor& monitor_;
  Estimator estimator_;
  Plan plan_;  ///< Of the last pass, without its request.
  bool robust_ = false;
  bool awaits_parameter_ = false;
  bool wants_deviances_ = false;
  std::size_t distinct_rows_ = 0;
  std::size_t rows_ = 0;
  std::uint64_t fingerprint_ = 0;
  std::vector<std::string> class_names_;
  std::vector<BlockSummary> summaries_;
  std::vector<KeptRow> sampled_rows_;
  std::vector<KeptRow> even_sample_;
  std::optional<Data> sample_;
  std::optional<Data> no_rows_;  ///< Two rows of zeros, with a feature for each coefficient.
  arma::vec deviance_terms_;
};

}  // namespace navereg::streamed
