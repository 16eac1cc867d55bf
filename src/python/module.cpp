#include <navereg/estimator.hpp>

#include "python/binding.hpp"

NB_MODULE(_core, module) {
  using namespace navereg;
  namespace nb = nanobind;

  module.attr("version") = NAVEREG_VERSION;
  nb::enum_<nave::Smoothing>(module, "Smoothing")
      .value("rational", nave::Smoothing::rational)
      .value("exponential", nave::Smoothing::exponential);
  nb::enum_<nave::Verdict>(module, "Verdict")
      .value("p", nave::Verdict::p)
      .value("p0", nave::Verdict::p0)
      .value("not_p0", nave::Verdict::not_p0)
      .value("undecided", nave::Verdict::undecided);
  nb::enum_<Status>(module, "Status")
      .value("converged", Status::converged)
      .value("iteration_limit", Status::iteration_limit)
      .value("stalled", Status::stalled)
      .value("unbounded", Status::unbounded);
  nb::enum_<Family>(module, "Family")
      .value("gaussian", Family::gaussian)
      .value("binomial", Family::binomial)
      .value("poisson", Family::poisson);

  python::bind_regression(module);
  python::bind_model_file(module);
  python::bind_nave(module);
}
