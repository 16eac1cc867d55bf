#include <navereg/estimator.hpp>
#include <navereg/selection.hpp>

#include "fit/access.hpp"
#include "python/binding.hpp"

namespace navereg::python {
namespace {

using namespace nb::literals;

/// Runs `work(estimator)` so that Ctrl-C cancels it.
template <typename Work>
auto with_progress(Estimator estimator, Work work) {
  return interruptibly([&](const auto& go_on) {
    estimator.progress = [&](double /*fraction*/) { return go_on(); };
    return work(estimator);
  });
}

/// Data, with the array that it borrows.
struct Rows {
  Dense borrowed;
  Data data;
};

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
  const nb::gil_scoped_release unlocked;
  return {{}, Data(to_matrix(x), to_column(y), to_column(weights), to_column(offset))};
}

nb::list describe_path(const Path& path, nb::handle owner) {
  nb::list fits;
  for (const Model& model : path) fits.append(describe(model, owner));
  return fits;
}

template <typename Source>
nb::list solve_path(const Estimator& estimator, const Source& source, const Vector& lambdas) {
  const auto [owner, path] = keep(with_progress(estimator, [&](const Estimator& watched) {
    return lambdas.size() == 0 ? watched.path(source) : watched.path(source, to_column(lambdas));
  }));
  return describe_path(*path, owner);
}

nb::tuple describe_candidate(const Candidate& candidate) {
  return nb::make_tuple(candidate.l1_ratio, candidate.wrong_sign_weight, candidate.lambda,
                        candidate.score, candidate.score_se);
}

template <typename Source>
nb::dict run_selection(const Estimator& estimator, const Source& source,
                       const SelectOptions& options) {
  const auto [owner, selection] = keep(with_progress(
      estimator, [&](const Estimator& watched) { return select(watched, source, options); }));
  nb::list candidates;
  for (const Candidate& candidate : selection->candidates)
    candidates.append(describe_candidate(candidate));
  nb::dict result;
  result["path"] = describe_path(selection->path, owner);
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
  return result;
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
      .value("gcv", Criterion::gcv);

  nb::class_<Estimator>(module, "Estimator")
      .def(nb::init<>())
      .def_rw("intercept", &Estimator::intercept)
      .def_rw("standardize", &Estimator::standardize)
      .def_rw("family", &Estimator::family)
      .def_rw("n_lambda", &Estimator::n_lambda)
      .def_rw("lambda_min_ratio", &Estimator::lambda_min_ratio, nb::for_setter("value"_a.none()))
      .def_rw("tolerance", &Estimator::tolerance)
      .def_rw("max_iterations", &Estimator::max_iterations)
      .def_rw("threads", &Estimator::threads)
      .def("penalise",
           [](Estimator& self, double l1_ratio, const Vector& positive, const Vector& negative) {
             self.penalty = {l1_ratio, to_column(positive), to_column(negative)};
           })
      .def("expect", [](Estimator& self, const Array<arma::sword>& signs, double weight) {
        self.penalty = self.penalty.expecting(to_column(signs), weight);
      });

  nb::class_<SelectOptions>(module, "SelectOptions")
      .def(nb::init<>())
      .def_rw("criterion", &SelectOptions::criterion)
      .def_rw("time_series", &SelectOptions::time_series)
      .def("use_one_se", [](SelectOptions& self) { self.rule = Rule::one_se; })
      .def("use_groups",
           [](SelectOptions& self, const Indices& groups) { self.groups = to_column(groups); })
      .def("add_split",
           [](SelectOptions& self, const Indices& train, const Indices& test) {
             self.splits.push_back({to_column(train), to_column(test)});
           })
      .def("search", [](SelectOptions& self, const Vector& lambdas, const Vector& l1_ratios,
                        const Array<arma::sword>& signs, const Vector& wrong_sign_weights) {
        self.lambdas = to_column(lambdas);
        self.l1_ratios = to_column(l1_ratios);
        self.expected_signs = to_column(signs);
        self.wrong_sign_weights = to_column(wrong_sign_weights);
      });
}

// Moments travel between processes, so Python sees only their packed form.
void bind_moments(nb::module_& module) {
  module.def("moments", [](const Rows& rows, std::size_t threads) {
    Moments moments;
    {
      const nb::gil_scoped_release unlocked;
      moments.add(rows.data, threads);
    }
    return to_numpy(moments.pack());
  });
  module.def("merge_moments", [](const std::vector<Vector>& packed) {
    Moments sum;
    {
      const nb::gil_scoped_release unlocked;
      for (const Vector& one : packed) sum.merge(Moments::unpack(to_column(one)));
    }
    return to_numpy(sum.pack());
  });
  module.def("path", [](const Estimator& estimator, const Vector& packed, const Vector& lambdas) {
    return solve_path(estimator, Moments::unpack(to_column(packed)), lambdas);
  });
  module.def("select", [](const Estimator& estimator, const std::vector<Vector>& folds,
                          const SelectOptions& options) {
    return run_selection(estimator, unpack_all(folds), options);
  });
}

}  // namespace

nb::tuple describe(const Model& model, nb::handle owner) {
  using detail::Access;
  const Certificate& proof = model.certificate();
  const arma::vec& values = Access::values(model);
  const bool full = values.n_elem == Access::features(model);
  return nb::make_tuple(
      model.lambda(), model.intercept(), full ? nb::none() : to_numpy(Access::support(model)),
      view(values, owner),
      nb::make_tuple(proof.kkt, to_string(proof.status), proof.iterations, to_string(proof.p0),
                     proof.unique, proof.reason, proof.error_bound));
}

void bind_regression(nb::module_& module) {
  bind_options(module);
  nb::class_<Rows>(module, "Rows")
      .def_static("dense", dense_rows, "x"_a.noconvert(), "y"_a, "weights"_a, "offset"_a)
      .def_static("sparse", sparse_rows);
  module.def("path", [](const Estimator& estimator, const Rows& rows, const Vector& lambdas) {
    return solve_path(estimator, rows.data, lambdas);
  });
  module.def("select",
             [](const Estimator& estimator, const Rows& rows, const SelectOptions& options) {
               return run_selection(estimator, rows.data, options);
             });
  bind_moments(module);
}

}  // namespace navereg::python
