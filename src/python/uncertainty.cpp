#include <navereg/detail/bindings.hpp>
#include <navereg/workflow.hpp>

#include "binding.hpp"

namespace navereg::python {
namespace {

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
  module.def("use_scorer", [](SelectOptions& options, const nb::callable& score) {
    options.scorer = scorer_by(score);
  });
  module.def(
      "mean_deviance",
      [](std::string_view family, std::optional<double> family_parameter, const Vector& y,
         const Vector& eta, const Vector& weights) {
        return detail::mean_deviance(family_named(family), family_parameter, to_column(y),
                                     to_column(eta), to_column(weights));
      },
      nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg());
  bind_intervals(module);
}

}  // namespace navereg::python
