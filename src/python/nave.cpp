#include <navereg/nave.hpp>

#include "binding.hpp"

namespace navereg::python {
namespace {

using ByColumn = nb::ndarray<const double, nb::ndim<2>, nb::f_contig, nb::device::cpu>;

arma::mat to_dense(const ByColumn& x) { return {x.data(), x.shape(0), x.shape(1)}; }

/// `function`, for the solver to call without the GIL; nothing for None.
template <typename Returned, typename Result>
std::function<Result(const arma::vec&)> from_python(nb::handle function,
                                                    Result (*convert)(const Returned&)) {
  if (function.is_none()) return nullptr;
  return [function, convert](const arma::vec& x) {
    const nb::gil_scoped_acquire locked;
    return convert(nb::cast<Returned>(function(to_numpy(x))));
  };
}

template <typename Solve>
nb::dict run_solver(nave::Options options, Solve solve) {
  const nave::Solution solution = interruptibly([&](const auto& go_on) {
    options.callback = [&](const nave::Iterate& /*iterate*/) { return go_on(); };
    return solve(options);
  });
  nb::dict result;
  result["x"] = to_numpy(solution.x);
  result["residual"] = solution.residual;
  result["iterations"] = solution.iterations;
  result["status"] = to_string(solution.status);
  result["p0"] = to_string(solution.p0.verdict);
  result["reason"] = solution.p0.reason;
  return result;
}

template <typename Matrix>
nb::dict solve_with_matrix(const Matrix& a, const Vector& b, const nave::Options& options) {
  return run_solver(options, [&](const nave::Options& watched) {
    return nave::solve_linear(a, to_column(b), watched);
  });
}

nb::dict solve_with_map(nb::handle map, nb::handle jacobian, nb::handle sparse_jacobian,
                        const Vector& b, const nave::Options& options) {
  const nave::Problem problem{.dimension = b.size(),
                              .map = from_python(map, to_column<double>),
                              .jacobian = from_python(jacobian, to_dense),
                              .sparse_jacobian = from_python(sparse_jacobian, to_matrix),
                              .b = to_column(b)};
  return run_solver(options,
                    [&](const nave::Options& watched) { return nave::solve(problem, watched); });
}

}  // namespace

void bind_nave(nb::module_& module) {
  module.attr("unit_free_tolerance") = nave::Options().tolerance;
  nb::class_<nave::Options>(module, "NaveOptions")
      .def("__init__", [](nave::Options* self, const Vector& start, nave::Smoothing smoothing,
                          double tolerance, std::size_t max_iterations) {
        new (self) nave::Options{.smoothing = smoothing,
                                 .start = to_column(start),
                                 .tolerance = tolerance,
                                 .max_iterations = max_iterations};
      });
  module.def("solve_linear", [](const Sparse& a, const Vector& b, const nave::Options& options) {
    return solve_with_matrix(to_matrix(a), b, options);
  });
  module.def("solve_linear", [](const ByColumn& a, const Vector& b, const nave::Options& options) {
    return solve_with_matrix(to_dense(a), b, options);
  });
  module.def("solve_nonlinear", solve_with_map, nb::arg("map"), nb::arg("jacobian").none(),
             nb::arg("sparse_jacobian").none(), nb::arg("b"), nb::arg("options"));
}

}  // namespace navereg::python
