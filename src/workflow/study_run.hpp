#pragma once

#include <navereg/workflow.hpp>
#include <optional>
#include <vector>

namespace navereg::table {

/// The steps of a study that are the same wherever its rows come from. The caller describes the
/// data in `results()`, and then calls `pose`, `fit` and `finish` in turn.
class StudyRun {
 public:
  /// Refuses the settings that can be judged without the data, before any long work. Notices also
  /// go to `listener`.
  StudyRun(const Study& study, bool selecting, const ReadOptions& listener = {});
  StudyRun(const StudyRun&) = delete;
  StudyRun& operator=(const StudyRun&) = delete;

  [[nodiscard]] Results& results() { return results_; }
  /// Whatever is told to these options is kept in the results.
  [[nodiscard]] const ReadOptions& voice() const { return voice_; }

  /// Writes the prior model and the beliefs into the penalty.
  void pose(std::size_t features, std::size_t outputs = 1);
  /// The estimator of a fit that is not selected, with the expected signs in its penalty.
  [[nodiscard]] Estimator believing_estimator() const;

  void fit(const Data& rows);
  void fit(const std::vector<Moments>& folds);
  /// The bootstrap, if the study has one. `groups` serve if the selection had none.
  void resample(const Data& rows, const arma::uvec& groups = {});
  /// Reviews the fit.
  Results finish() &&;

 private:
  void check_size(std::size_t features) const;
  void pose_several(std::size_t features, std::size_t outputs);
  void fit_at_each_lambda(const Data& rows);
  template <class Source>
  void follow_path(const Source& source);
  [[nodiscard]] SelectOptions resampled_folds(const arma::uvec& groups) const;

  const Study& study_;
  Results results_;
  ReadOptions voice_;
};

/// The moments of all the rows.
Moments merged(const std::vector<Moments>& folds);

}  // namespace navereg::table
