// The part of StreamedPaths that settles the loss: the family's parameter, and any robust unit.
#include "fit/parameter.hpp"
#include "fit/path_driver.hpp"
#include "fit/stream/measures.hpp"
#include "fit/stream/robust_scale.hpp"
#include "fit/stream/streamed_paths.hpp"
#include "fit/validation.hpp"

namespace navereg::streamed {
namespace {

/// In memory, held-out predictions join the pilot where the coefficients are many for the rows.
void require_honest_residuals(const StreamedRows& rows) {
  const BlockSummary summary = rows.summary(rows.all());
  const std::size_t coefficients =
      arma::accu(rows.problem(rows.all(), rows.sample()).spread > 0.0) +
      (rows.estimator().intercept ? 1 : 0);
  const double count = summary.whole_weights ? summary.weight : static_cast<double>(summary.rows);
  if (regression::held_out_pilot_share(coefficients, count, rows.distinct_rows()) == 0.0) return;
  regression::refuse(fmt::format(
      "with {0} coefficients for so few different rows, `{1}` is estimated from held-out "
      "predictions, which need the rows in memory; give `{1}`",
      coefficients, traits(rows.estimator().family).parameter));
}

}  // namespace

void StreamedPaths::settle_loss() {
  if (std::exchange(loss_settled_, true)) return;
  if (rows_.awaits_parameter()) require_honest_residuals(rows_);
  std::optional<StreamedScale> scale;
  if (rows_.robust()) scale.emplace(rows_);
  if (rows_.awaits_parameter()) {
    estimate_parameter(scale ? &*scale : nullptr);
  } else if (scale) {
    scale->mark_outliers();
  }
}

void StreamedPaths::estimate_parameter(StreamedScale* scale) {
  const Estimator pilot = regression::pilot_for(rows_.estimator());
  regression::Monitor unwatched;
  const regression::Settings settings = regression::settings_for(pilot, unwatched);
  Probe latest{rows_.all(), arma::zeros(rows_.features() + 1)};
  latest.wants_curvature = true;
  latest.coefficients.back() = rows_.guess_intercepts(rows_.all())[0];
  std::optional<Model> model;

  const auto estimate = [&] {
    return scale != nullptr ? scale->delta_at(latest) : theta_by_passes(rows_, latest);
  };
  const auto adopt = [&](double value) {
    rows_.set_parameter(value);
    if (scale != nullptr) scale->mark_outliers();
  };
  const auto curvature = [&] {
    return rows_.derivatives({latest})[0].curvature / rows_.summary(rows_.all()).weight;
  };
  const auto refit = [&](double ridge) {
    const StreamedObjective objective(rows_, rows_.all(), pilot);
    std::vector<Solution> start = model ? std::vector<Solution>{{ridge, objective.point_of(*model)}}
                                        : starts_from_sample(objective, {ridge});
    Descent descent(objective, std::move(start), settings, 1);
    descend(rows_, {&descent, 1});
    const std::vector<Solution> found = std::move(descent).solutions();
    latest.coefficients = objective.in_basis(found[0].beta);
    model = certified(objective, found, {}).path[0];
  };
  regression::alternate_with_pilot({estimate, adopt, curvature, refit});
}

}  // namespace navereg::streamed
