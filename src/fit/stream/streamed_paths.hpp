#pragma once

#include <map>

#include "fit/certifier.hpp"
#include "fit/stream/descent.hpp"

namespace navereg::streamed {

class StreamedScale;

/// A certified path on one training set.
struct StreamedPath {
  Path path;
  arma::vec deviance;           ///< The mean over the training rows, at each λ.
  arma::vec held_out_deviance;  ///< The same over the block that is held out, if one is.
};

/// Fits penalties to a stream of rows, for a smooth loss other than least squares.
class StreamedPaths {
 public:
  /// Makes the first pass. Every estimator below must differ from this one in its penalty alone.
  StreamedPaths(const Estimator& estimator, const RowStream& stream, regression::Monitor& monitor);

  [[nodiscard]] const StreamedRows& rows() const { return rows_; }
  void name_classes(std::vector<std::string> names) { rows_.name_classes(std::move(names)); }

  /// Estimates the family's parameter if it was not given, and finds the unit of a robust loss.
  /// Both take passes. It must come before any of the calls below but `path`, which makes it
  /// itself.
  void settle_loss();
  /// The same, and has the paths that follow give their deviances.
  void prepare_selection();

  /// The grid that the rows would be given in memory.
  arma::vec automatic_grid(const Estimator& estimator);

  /// The path on all the rows, as the monitor's whole work. With no `lambdas`, on the automatic
  /// grid.
  Path path(const Estimator& estimator, const arma::vec& lambdas);

  /// The path on all the rows, and then on each of `folds`. `lambdas` must decrease. The monitor
  /// advances by one for each fit.
  std::vector<StreamedPath> follow(const Estimator& estimator, const arma::vec& lambdas,
                                   std::span<const TrainingSet> folds = {});

  /// Calls use(l, problem) for each model of a path on all the rows, where the problem's `gram` is
  /// the Hessian at that model.
  void visit_curvatures(const Estimator& estimator, const Path& path,
                        const std::function<void(std::size_t, const regression::Problem&)>& use);

  /// The mean deviance of the offset and the best intercept, over a set.
  double null_deviance(const TrainingSet& set);

 private:
  using Escapes = std::array<std::vector<std::size_t>, 2>;  ///< At λ = 0, and above it.

  /// `scale` is null unless the loss is robust.
  void estimate_parameter(StreamedScale* scale);
  [[nodiscard]] std::vector<Solution> starts_from_sample(const StreamedObjective& objective,
                                                         const arma::vec& lambdas) const;
  std::vector<Escapes> find_escapes(std::span<const StreamedObjective* const> objectives,
                                    const arma::vec& lambdas);
  /// With every coefficient that has a penalty at rest.
  Solution solve_at_rest(const StreamedObjective& objective);
  arma::vec ridge_grid(const StreamedObjective& objective);
  [[nodiscard]] StreamedPath certified(const StreamedObjective& objective,
                                       const std::vector<Solution>& solutions,
                                       const Escapes& escapes) const;
  [[nodiscard]] Model certified(const StreamedObjective& objective,
                                const regression::Certifier& certifier, const Solution& solution,
                                const std::vector<std::size_t>& escaping) const;

  StreamedRows rows_;
  regression::Monitor& monitor_;
  regression::Settings settings_;
  std::size_t hessians_for_path_;  ///< In one pass.
  std::size_t paths_at_once_;
  bool loss_settled_ = false;
  /// The fit at the first λ of each automatic l1 grid. It is exact, and no descent would find its
  /// zeros as surely, since a gradient ties with its slope there.
  std::map<double, Model> fits_at_entry_;
};

}  // namespace navereg::streamed
