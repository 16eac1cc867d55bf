// What multinomial and Cox models, and those of several targets, need beyond the others.
#include <navereg/detail/bindings.hpp>
#include <navereg/workflow.hpp>

#include "binding.hpp"

namespace navereg::python {
namespace {

using Columnar = nb::ndarray<const double, nb::ndim<2>, nb::f_contig, nb::device::cpu>;
/// The label of each stratum, its times, and its cumulative hazards.
using BaselineParts = std::vector<std::tuple<arma::uword, Vector, Vector>>;

arma::mat copied(const Columnar& values) {
  return {values.data(), values.shape(0), values.shape(1)};
}

/// The rows, which are about to be given more.
Data& rows_to_extend(EncodedData& data) {
  if (!data.rows) throw std::invalid_argument("the data has no rows");
  if (data.origin.open) {
    throw std::invalid_argument(
        "the formula leaves a number out, which can be chosen only for one target, one offset and "
        "no events; state it");
  }
  return *data.rows;
}

void set_targets(EncodedData& data, const Columnar& targets, std::vector<std::string> names) {
  data.rows = rows_to_extend(data).with_targets(copied(targets));
  data.encoder.targets = std::move(names);
}

void set_offsets(EncodedData& data, const Columnar& offsets) {
  data.rows = rows_to_extend(data).with_offsets(copied(offsets));
}

void set_survival(EncodedData& data, const Vector& events, const Vector& starts,
                  const Indices& strata, std::vector<std::string> levels) {
  data.rows =
      rows_to_extend(data).with_survival({to_column(events), to_column(starts), to_column(strata)});
  if (!levels.empty()) data.encoder.strata = "strata";
  data.encoder.stratum_levels = std::move(levels);
}

nb::list describe_baseline(const std::optional<BaselineHazard>& baseline) {
  nb::list strata;
  if (!baseline) return strata;
  for (const auto& [label, times, cumulative] : baseline->strata)
    strata.append(nb::make_tuple(label, to_numpy(times), to_numpy(cumulative)));
  return strata;
}

BaselineHazard baseline_from(const BaselineParts& parts) {
  BaselineHazard baseline;
  for (const auto& [label, times, cumulative] : parts)
    baseline.strata.push_back({label, to_column(times), to_column(cumulative)});
  return baseline;
}

/// The model, with its coefficients shared out among outputs that have these intercepts.
NamedModel with_outputs(NamedModel named, const Vector& intercepts,
                        std::vector<std::string> targets) {
  const Model& model = named.model;
  named.model = detail::make_output_model(model.coefficients(), to_column(intercepts),
                                          model.lambda(), model.family(), model.certificate());
  if (named.encoder) named.encoder->targets = std::move(targets);
  return named;
}

NamedModel with_baseline(NamedModel named, const BaselineParts& parts,
                         std::vector<std::string> levels) {
  named.baseline = baseline_from(parts);
  if (!named.encoder || levels.empty()) return named;
  named.encoder->strata = "strata";
  named.encoder->stratum_levels = std::move(levels);
  return named;
}

}  // namespace

nb::object to_numpy_matrix(arma::mat values) {
  const auto [owner, kept] = keep(std::move(values));
  return nb::cast(nb::ndarray<nb::numpy, double, nb::f_contig>(
      const_cast<double*>(kept->memptr()), {kept->n_rows, kept->n_cols}, owner));
}

void bind_outputs(nb::module_& module) {
  module.def("set_targets", set_targets);
  module.def("set_offsets", set_offsets);
  module.def("set_survival", set_survival);
  module.def("with_outputs", with_outputs);
  module.def("with_baseline", with_baseline);
  module.def("output_names", output_names);
  module.def("baseline",
             [](const Results& results) { return describe_baseline(results.baseline); });
  module.def("baseline", [](const NamedModel& named) { return describe_baseline(named.baseline); });
  module.def("target_lambdas",
             [](const Results& results) { return to_numpy(results.fit.target_lambdas); });
  module.def("survival", [](const BaselineParts& parts, const Vector& hazards, const Vector& times,
                            const Indices& labels) {
    return to_numpy_matrix(
        baseline_from(parts).survival(to_column(hazards), to_column(times), to_column(labels)));
  });
  module.def("concordance", [](const Vector& risks, const Vector& times, const Vector& events,
                               const Vector& starts, const Indices& strata, const Vector& weights) {
    return concordance(to_column(risks), to_column(times),
                       {to_column(events), to_column(starts), to_column(strata)},
                       to_column(weights));
  });
}

}  // namespace navereg::python
