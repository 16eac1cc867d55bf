// Runs a Study, and describes its results in plain values.
#include <navereg/detail/bindings.hpp>
#include <navereg/workflow.hpp>

#include "binding.hpp"

namespace navereg::python {
namespace {

/// Runs `work(data, study)` without the GIL, so that Ctrl-C cancels it.
template <typename Work>
auto run_study(Work work, const EncodedData& data, Study study) {
  return interruptibly([&](const auto& go_on) {
    study.estimator.progress = [&](double /*fraction*/) { return go_on(); };
    return work(data, study);
  });
}

Results run_path(const EncodedData& data, const Study& study) {
  return run_study(fit_encoded, data, study);
}

Results run_selection(const EncodedData& data, const Study& study) {
  Results results = run_study(select_encoded, data, study);
  SelectOptions& options = results.options;
  // A report says only whether the folds were the caller's own, and they can be large.
  if (!options.splits.empty()) options.splits.assign(1, {});
  // Likewise for a scorer, which would keep the rows alive.
  if (options.scorer) options.scorer = [](const Path&, const arma::uvec&) { return arma::vec(); };
  return results;
}

/// A, b, the origin and the recovery, with matrices by column.
nb::tuple pose_equation(const EncodedData& data, const Study& study) {
  const Equation equation = run_study(detail::equation_of, data, study);
  return nb::make_tuple(to_numpy(arma::vec(equation.linear.a.as_col())),
                        to_numpy(equation.linear.b), to_numpy(equation.origin),
                        to_numpy(arma::vec(equation.recovery.as_col())));
}

nb::list describe_path(const Path& path, nb::handle owner) {
  nb::list fits;
  for (const Model& model : path) fits.append(describe(model, owner));
  return fits;
}

nb::tuple describe_candidate(const Candidate& candidate) {
  return nb::make_tuple(candidate.l1_ratio, candidate.wrong_sign_weight, candidate.lambda,
                        candidate.score, candidate.score_se, candidate.gamma,
                        candidate.difference_se);
}

nb::dict describe_selection(const Selection* selection, nb::handle owner) {
  nb::list candidates;
  for (const Candidate& candidate : selection->candidates)
    candidates.append(describe_candidate(candidate));
  nb::dict result;
  result["index"] = selection->index;
  result["score"] = view(selection->score, owner);
  result["score_se"] = view(selection->score_se, owner);
  result["unconverged"] = view(selection->unconverged, owner);
  result["alpha_min"] = selection->lambda_min;
  result["alpha_1se"] = selection->lambda_1se;
  result["candidates"] = candidates;
  result["chosen"] = selection->candidate_index;
  result["symmetric"] =
      selection->symmetric ? nb::object(describe_candidate(*selection->symmetric)) : nb::none();
  result["contradictions"] = view(selection->contradictions, owner);
  result["held_out"] = selection->held_out_outputs.empty()
                           ? view(selection->held_out, owner)
                           : to_numpy_matrix(selection->held_out_outputs);
  result["gamma"] = selection->gamma;
  result["explained"] = selection->explained;
  result["intervals"] = nb::cast(selection->intervals, nb::rv_policy::copy);
  return result;
}

/// The fields of navereg.Bootstrap.
nb::dict describe_bootstrap(const Bootstrap& found) {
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
  fields["undetermined"] = to_numpy(found.undetermined);
  return fields;
}

std::string render(const Results& results, ReportFormat format) {
  std::string text;
  write_report(
      results, format, [&text](std::string_view piece) { text += piece; }, python_wording());
  return text;
}

nb::dict relation_standings(const Results& results, std::size_t index) {
  nb::dict standings;
  const std::vector<Relation>& relations = results.estimator.penalty.relations;
  const arma::vec coefficients =
      relations.empty() ? arma::vec() : results.fit.path[index].coefficients();
  for (const Relation& relation : relations)
    standings[nb::cast(relation.text)] = to_string(relation.standing(coefficients));
  return standings;
}

}  // namespace

nb::tuple describe(const Model& model, nb::handle owner) {
  const Certificate& proof = model.certificate();
  const arma::vec& values = nonzero_values(model);
  arma::uvec support = nonzero_indices(model);
  // Where the non-zeros come first, as when there are no zeros, their number says it all.
  const bool leading = support.empty() || support.back() + 1 == support.n_elem;
  return nb::make_tuple(
      model.lambda(),
      model.outputs() == 1 ? nb::cast(model.intercept()) : to_numpy(model.intercepts()),
      leading ? nb::none() : to_numpy(std::move(support)), view(values, owner),
      nb::make_tuple(proof.kkt, to_string(proof.status), proof.iterations, to_string(proof.p0),
                     proof.unique, proof.reason, proof.error_bound, proof.forward_error,
                     proof.smoothed_iterations, nb::tuple(nb::cast(proof.escaping)),
                     nb::tuple(nb::cast(proof.collinear)), proof.route, proof.local));
}

void bind_results(nb::module_& module) {
  nb::enum_<ReportFormat>(module, "ReportFormat")
      .value("table", ReportFormat::table)
      .value("html", ReportFormat::html);
  nb::class_<Results>(module, "Results")
      .def("standings", relation_standings)
      .def("path",
           [](nb::pointer_and_handle<Results> self) {
             return describe_path(self.p->fit.path, self.h);
           })
      .def("selection",
           [](nb::pointer_and_handle<Results> self) {
             return describe_selection(&self.p->fit, self.h);
           })
      .def_prop_ro("family_parameter",
                   [](const Results& self) { return self.fit.model.family_parameter(); })
      .def("bootstrap",
           [](const Results& self) {
             return self.bootstrap ? nb::object(describe_bootstrap(*self.bootstrap)) : nb::none();
           })
      .def_rw("encoder", &Results::encoder)
      .def_prop_ro("rows", [](const Results& self) { return self.data.rows.used; })
      .def_ro("notices", &Results::notices)
      .def("render", render);
  module.def("path", run_path);
  module.def("select", run_selection);
  module.def("equation", pose_equation);
}

}  // namespace navereg::python
