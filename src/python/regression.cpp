#include <nanobind/stl/array.h>

#include <navereg/workflow.hpp>

#include "binding.hpp"
#include "rows.hpp"

namespace navereg::python {
namespace {

using namespace nb::literals;

Rows dense_rows(const Dense& x, const Vector& y, const Vector& weights, const Vector& offset) {
  const std::size_t rows = x.shape(0);
  const std::size_t columns = x.shape(1);
  if (y.size() != rows) throw std::invalid_argument("y must have one value for each row of x");
  if (rows > 1 && columns > 1 && x.stride(1) == 1) {
    return {
        x, Data::row_major(x.data(), columns, to_column(y), to_column(weights), to_column(offset))};
  }
  // Moving a matrix over borrowed memory moves the pointer alone.
  arma::mat borrowed(const_cast<double*>(x.data()), rows, columns, false, false);
  return {x, Data(std::move(borrowed), to_column(y), to_column(weights), to_column(offset))};
}

Rows sparse_rows(const Sparse& x, const Vector& y, const Vector& weights, const Vector& offset) {
  const WithoutGil unlocked;
  return {{}, Data(to_matrix(x), to_column(y), to_column(weights), to_column(offset))};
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

template <typename Source>
Results solve_path(const Estimator& estimator, const Source& source, const SelectOptions& options) {
  Results results{.estimator = estimator, .options = options};
  Estimator believing = estimator;
  believing.penalty =
      estimator.penalty.expecting(options.expected_signs, options.wrong_sign_weights(0));
  results.fit.path = with_progress(believing, [&](const Estimator& watched) {
    return options.lambdas.empty() ? watched.path(source) : watched.path(source, options.lambdas);
  });
  results.fit.model = results.fit.path[0];
  results.fit.penalty = believing.penalty;
  return results;
}

template <typename Source>
Results run_selection(const Estimator& estimator, const Source& source,
                      const SelectOptions& options) {
  Results results{.estimator = estimator, .options = options, .selected = true};
  results.fit = with_progress(
      estimator, [&](const Estimator& watched) { return select(watched, source, options); });
  // A report says only whether the folds were the caller's own, and they can be large.
  if (!options.splits.empty()) results.options.splits.assign(1, {});
  // Likewise for a scorer, which would keep the rows alive.
  if (options.scorer)
    results.options.scorer = [](const Path&, const arma::uvec&) { return arma::vec(); };
  return results;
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
  result["held_out"] = view(selection->held_out, owner);
  result["folds"] = selection->folds;
  result["gamma"] = selection->gamma;
  result["explained"] = selection->explained;
  result["intervals"] = nb::cast(selection->intervals, nb::rv_policy::copy);
  return result;
}

/// Gives the results what Python knows of the data. Returns all their notices.
std::vector<Notice> annotate(Results& results, const std::optional<Encoder>& encoder,
                             const std::optional<std::string>& target,
                             const std::array<std::size_t, 3>& rows, std::vector<Notice> notices) {
  if (encoder) results.encoder = *encoder;
  results.encoder.target = target;
  results.data.rows = {rows[0], rows[1], rows[2]};
  for (Notice& notice : review(results)) notices.push_back(std::move(notice));
  results.notices = notices;
  return notices;
}

void bind_results(nb::module_& module) {
  nb::enum_<ReportFormat>(module, "ReportFormat")
      .value("table", ReportFormat::table)
      .value("html", ReportFormat::html);
  nb::class_<Results>(module, "Results")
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
      .def("annotate", annotate, "encoder"_a.none(), "target"_a.none(), "rows"_a, "notices"_a)
      .def(
          "measure",
          [](Results& self, const Rows& rows, const Vector& y, const Vector& weights) {
            self.data.spreads = feature_spreads(rows.data);
            if (self.fit.held_out.empty()) return;
            self.data.actual = to_column(y);
            self.data.weights = to_column(weights);
          },
          nb::call_guard<WithoutGil>())
      .def("render", [](const Results& self, ReportFormat format) {
        std::string text;
        write_report(
            self, format, [&text](std::string_view piece) { text += piece; }, python_wording());
        return text;
      });
}

void bind_beliefs(nb::module_& module) {
  nb::class_<Belief>(module, "Belief")
      .def("__init__",
           [](Belief* self, std::string name, std::string origin) {
             new (self) Belief{.name = std::move(name), .origin = {{std::move(origin)}}};
           })
      .def_rw("sign", &Belief::sign)
      .def_rw("trend", &Belief::trend)
      .def_rw("positive", &Belief::positive)
      .def_rw("negative", &Belief::negative)
      .def_rw("prior", &Belief::prior)
      .def_rw("expected_lower", &Belief::expected_lower)
      .def_rw("expected_upper", &Belief::expected_upper)
      .def_rw("lower", &Belief::lower)
      .def_rw("upper", &Belief::upper);
  module.def("apply_beliefs", [](const std::vector<Belief>& beliefs, const Encoder& encoder,
                                 Estimator& estimator, SelectOptions& options) {
    apply_beliefs(beliefs, encoder, estimator.penalty, options);
    return to_numpy(options.expected_signs);
  });
  module.def("apply_prior_model",
             [](const NamedModel& model, const Encoder& encoder, Estimator& estimator) {
               return apply_prior_model(model, encoder, estimator.penalty);
             });
}

/// A, b, the origin and the recovery, with matrices by column.
nb::tuple pose_equation(Estimator estimator, const Rows& rows, const SelectOptions& options) {
  estimator.penalty =
      estimator.penalty.expecting(options.expected_signs, options.wrong_sign_weights(0));
  const Equation equation = with_progress(estimator, [&](const Estimator& watched) {
    return watched.equation(rows.data, options.lambdas(0));
  });
  return nb::make_tuple(to_numpy(arma::vec(equation.linear.a.as_col())),
                        to_numpy(equation.linear.b), to_numpy(equation.origin),
                        to_numpy(arma::vec(equation.recovery.as_col())));
}

std::vector<Moments> unpack_all(const std::vector<Vector>& packed) {
  std::vector<Moments> all;
  all.reserve(packed.size());
  for (const Vector& one : packed) all.push_back(Moments::unpack(to_column(one)));
  return all;
}

void bind_options(nb::module_& module) {
  nb::enum_<Criterion>(module, "Criterion")
      .value("cv", Criterion::cv)
      .value("aic", Criterion::aic)
      .value("bic", Criterion::bic)
      .value("ebic", Criterion::ebic)
      .value("gcv", Criterion::gcv)
      .value("loo", Criterion::loo);

  nb::enum_<Method>(module, "Method")
      .value("automatic", Method::automatic)
      .value("smoothing", Method::smoothing);
  nb::class_<Estimator>(module, "Estimator")
      .def(nb::init<>())
      .def_rw("intercept", &Estimator::intercept)
      .def_rw("standardize", &Estimator::standardize)
      .def("set_family",
           [](Estimator& self, std::string_view name) { self.family = family_named(name); })
      .def_rw("method", &Estimator::method)
      .def_rw("family_parameter", &Estimator::family_parameter)
      .def_rw("n_lambda", &Estimator::n_lambda)
      .def_rw("lambda_min_ratio", &Estimator::lambda_min_ratio, nb::for_setter("value"_a.none()))
      .def_rw("tolerance", &Estimator::tolerance)
      .def_rw("max_iterations", &Estimator::max_iterations)
      .def_rw("threads", &Estimator::threads)
      .def("penalise", [](Estimator& self, double l1_ratio, const Vector& positive,
                          const Vector& negative, const Vector& prior) {
        self.penalty = {l1_ratio, to_column(positive), to_column(negative), to_column(prior)};
      });

  nb::class_<SelectOptions>(module, "SelectOptions")
      .def(nb::init<>())
      .def_rw("criterion", &SelectOptions::criterion)
      .def_rw("metric", &SelectOptions::metric)
      .def_rw("relax", &SelectOptions::relax)
      .def_rw("time_series", &SelectOptions::time_series)
      .def("expect",
           [](SelectOptions& self, const Array<arma::sword>& signs) {
             self.expected_signs = to_column(signs);
           })
      .def("use_one_se", [](SelectOptions& self) { self.rule = Rule::one_se; })
      .def("use_groups",
           [](SelectOptions& self, const Indices& groups) { self.groups = to_column(groups); })
      .def("add_split",
           [](SelectOptions& self, const Indices& train, const Indices& test) {
             self.splits.push_back({to_column(train), to_column(test)});
           })
      .def("search", [](SelectOptions& self, const Vector& lambdas, const Vector& l1_ratios,
                        const Vector& wrong_sign_weights) {
        self.lambdas = to_column(lambdas);
        self.l1_ratios = to_column(l1_ratios);

        self.wrong_sign_weights = to_column(wrong_sign_weights);
      });
}

// Moments travel between processes, so Python sees only their packed form.
void bind_moments(nb::module_& module) {
  module.def("moments", [](const Rows& rows, std::size_t threads) {
    Moments moments;
    {
      const WithoutGil unlocked;
      moments.add(rows.data, threads);
    }
    return to_numpy(moments.pack());
  });
  module.def("merge_moments", [](const std::vector<Vector>& packed) {
    Moments sum;
    {
      const WithoutGil unlocked;
      for (const Vector& one : packed) sum.merge(Moments::unpack(to_column(one)));
    }
    return to_numpy(sum.pack());
  });
  module.def("path",
             [](const Estimator& estimator, const Vector& packed, const SelectOptions& options) {
               Results results = solve_path(estimator, Moments::unpack(to_column(packed)), options);
               results.data.streamed = true;
               return results;
             });
  module.def("select", [](const Estimator& estimator, const std::vector<Vector>& folds,
                          const SelectOptions& options) {
    Results results = run_selection(estimator, unpack_all(folds), options);
    results.data.streamed = true;
    return results;
  });
}

}  // namespace

nb::tuple describe(const Model& model, nb::handle owner) {
  const Certificate& proof = model.certificate();
  const arma::vec& values = nonzero_values(model);
  arma::uvec support = nonzero_indices(model);
  // Where the non-zeros come first, as when there are no zeros, their number says it all.
  const bool leading = support.empty() || support.back() + 1 == support.n_elem;
  return nb::make_tuple(
      model.lambda(), model.intercept(), leading ? nb::none() : to_numpy(std::move(support)),
      view(values, owner),
      nb::make_tuple(proof.kkt, to_string(proof.status), proof.iterations, to_string(proof.p0),
                     proof.unique, proof.reason, proof.error_bound, proof.forward_error,
                     proof.smoothed_iterations, nb::tuple(nb::cast(proof.escaping)),
                     nb::tuple(nb::cast(proof.collinear)), proof.route));
}

void bind_regression(nb::module_& module) {
  bind_options(module);
  bind_beliefs(module);
  bind_results(module);
  nb::class_<Rows>(module, "Rows")
      .def_static("dense", dense_rows, "x"_a.noconvert(), "y"_a, "weights"_a, "offset"_a)
      .def_static("sparse", sparse_rows);
  module.def("path",
             [](const Estimator& estimator, const Rows& rows, const SelectOptions& options) {
               return solve_path(estimator, rows.data, options);
             });
  module.def("select",
             [](const Estimator& estimator, const Rows& rows, const SelectOptions& options) {
               return run_selection(estimator, rows.data, options);
             });
  module.def("equation", pose_equation);
  bind_moments(module);
}

}  // namespace navereg::python
