#include <navereg/report.hpp>

#include "binding.hpp"
#include "rows.hpp"

namespace navereg::python {
namespace {

using namespace nb::literals;

/// `score(fits, family_parameter, rows)` as a Scorer, which any thread may call, copy or destroy.
Scorer scorer_by(const nb::callable& score) {
  const std::shared_ptr<nb::object> held(new nb::object(score), [](nb::object* function) {
    const nb::gil_scoped_acquire locked;
    delete function;
  });
  return [held](const Path& path, const arma::uvec& rows) {
    const nb::gil_scoped_acquire locked;
    const auto [owner, kept] = keep(path);
    nb::list fits;
    for (const Model& model : *kept) fits.append(describe(model, owner));
    const nb::object scores = (*held)(fits, path[0].family_parameter(), to_numpy(rows));
    return arma::vec(nb::cast<std::vector<double>>(scores));
  };
}

/// Resamples the fit, and adds that to the results. Returns the fields of navereg.Bootstrap.
nb::dict resample(Results& results, const Rows& rows, const BootstrapOptions& options) {
  Estimator estimator = results.estimator;
  if (!results.selected) estimator.penalty = results.fit.penalty;
  const Bootstrap& found =
      results.bootstrap.emplace(with_progress(estimator, [&](const Estimator& watched) {
        return results.selected
                   ? bootstrap(watched, rows.data, results.fit, options)
                   : bootstrap(watched, rows.data, results.fit.model.lambda(), options);
      }));
  nb::dict fields;
  fields["lower"] = to_numpy(found.lower);
  fields["upper"] = to_numpy(found.upper);
  fields["positive"] = to_numpy(found.positive);
  fields["negative"] = to_numpy(found.negative);
  fields["at_prior"] = to_numpy(found.at_prior);
  fields["firm_contradictions"] =
      to_numpy(arma::conv_to<arma::ivec>::from(found.firm_contradictions));
  fields["level"] = found.level;
  fields["resamples"] = found.resamples;
  fields["failed"] = found.failed;
  fields["reselected"] = found.reselected;
  fields["unit"] = to_string(found.unit);
  return fields;
}

/// The selection's options, with the folds that a resample is to have in place of its own.
BootstrapOptions bootstrap_options(SelectOptions select, std::size_t resamples, double level,
                                   std::uint64_t seed, const Indices& groups, bool time_series,
                                   std::size_t folds) {
  select.splits.clear();
  select.seed = seed;
  select.groups = to_column(groups);
  select.time_series = time_series;
  if (select.criterion == Criterion::cv && folds > 0)
    select.folds = std::max<std::size_t>(folds, 2);
  return {.resamples = resamples, .level = level, .select = std::move(select)};
}

void bind_intervals(nb::module_& module) {
  nb::class_<PredictionIntervals>(module, "PredictionIntervals")
      .def("around",
           [](const PredictionIntervals& self, const Vector& predictions, double level) {
             return to_numpy(arma::vec(self.around(to_column(predictions), level).as_row().t()));
           })
      .def("parts",
           [](const PredictionIntervals& self) {
             return nb::make_tuple(to_numpy(self.residuals), self.power, self.non_negative);
           })
      .def_static("of", [](const Vector& residuals, double power, bool non_negative) {
        return PredictionIntervals{to_column(residuals), power, non_negative};
      });
}

}  // namespace

void bind_uncertainty(nb::module_& module) {
  nb::enum_<Metric>(module, "Metric")
      .value("deviance", Metric::deviance)
      .value("mae", Metric::mae)
      .value("auc", Metric::auc)
      .value("error_rate", Metric::error_rate);
  module.def("use_scorer", [](SelectOptions& options, const nb::callable& score) {
    options.scorer = scorer_by(score);
  });
  nb::class_<BootstrapOptions>(module, "BootstrapOptions").def_static("of", bootstrap_options);
  module.def("bootstrap", resample);
  bind_intervals(module);
}

}  // namespace navereg::python
