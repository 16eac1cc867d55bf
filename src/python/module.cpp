#include <navereg/estimator.hpp>

#include "binding.hpp"

namespace navereg::python {

Family family_named(std::string_view name) {
  std::string known;
  for (const Family family : all_families()) {
    if (to_string(family) == name) return family;
    known += (known.empty() ? "" : ", ") + in_quotes(to_string(family));
  }
  throw std::invalid_argument("family is " + in_quotes(name) + ", but must be one of " + known);
}

Wording wording_by(const nb::handle& function) {
  return [function = nb::borrow(function)](const Mention& mention) {
    return nb::cast<std::string>(function(mention.name, mention.values));
  };
}

Wording python_wording() {
  return wording_by(nb::module_::import_("navereg._notices").attr("word"));
}

namespace {

void bind_messages(nb::module_& module) {
  nb::class_<Notice>(module, "Notice")
      .def_ro("topic", &Notice::topic)
      .def_ro("warning", &Notice::warning)
      .def_ro("columns", &Notice::columns)
      .def("text", [](const Notice& self, const nb::callable& wording) {
        return self.message.text(wording_by(wording));
      });
  nb::register_exception_translator([](const std::exception_ptr& thrown, void* /*payload*/) {
    try {
      std::rethrow_exception(thrown);
    } catch (const Explained& error) {
      const std::string text = error.message().text(python_wording());
      const auto decoded =
          nb::steal(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
      PyErr_SetObject(PyExc_ValueError, decoded.ptr());
    }
  });
}

void bind_families(nb::module_& module) {
  nb::class_<FamilyTraits>(module, "FamilyTraits")
      .def_ro("parameter", &FamilyTraits::parameter)
      .def_ro("classifies", &FamilyTraits::classifies)
      .def_ro("many_classes", &FamilyTraits::many_classes)
      .def_ro("survival", &FamilyTraits::survival)
      .def_ro("least_squares", &FamilyTraits::least_squares);
  module.def("traits", [](std::string_view name) { return traits(family_named(name)); });
  module.def("families", [] {
    std::vector<std::string_view> names;
    for (const Family family : all_families()) names.push_back(to_string(family));
    return names;
  });
  module.def("mean_response", [](std::string_view name, const Vector& eta) {
    const Family family = family_named(name);
    arma::vec means = to_column(eta);
    means.transform([family](double value) { return mean_response(family, value); });
    return to_numpy(std::move(means));
  });
}

}  // namespace
}  // namespace navereg::python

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

  python::stop_work_at_exit();
  python::bind_messages(module);
  python::bind_families(module);
  python::bind_table(module);
  python::bind_study(module);
  python::bind_data(module);
  python::bind_results(module);
  python::bind_uncertainty(module);
  python::bind_model_file(module);
  python::bind_effects(module);
  python::bind_outputs(module);
  python::bind_nave(module);
}
