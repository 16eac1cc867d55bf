#include <navereg/model_file.hpp>
#include <navereg/output.hpp>

#include "binding.hpp"

namespace navereg::python {
namespace {

using namespace nb::literals;

using CertificateFields =
    std::tuple<double, Status, std::size_t, nave::Verdict, bool, std::string, double, double,
               std::size_t, std::vector<std::size_t>, std::vector<std::size_t>, std::string, bool>;

NamedModel named_from_parts(const Vector& coefficients, double intercept, double lambda,
                            const std::string& family,
                            const std::optional<CertificateFields>& proof, const Encoder& encoder,
                            const std::vector<std::string>& classes,
                            const std::optional<std::string>& offset,
                            std::optional<double> family_parameter) {
  const auto from_fields = [](const auto&... fields) { return Certificate{fields...}; };
  const Certificate certificate = proof ? std::apply(from_fields, *proof) : Certificate();
  return {.model = make_model(to_column(coefficients), intercept, lambda, family_named(family),
                              certificate, family_parameter),
          .offset = offset,
          .classes = classes,
          .encoder = encoder};
}

/// The model, with its offset and its exposure read from these columns.
NamedModel reading(NamedModel named, std::optional<std::string> offset,
                   std::optional<std::string> exposure) {
  named.offset = std::move(offset);
  if (named.encoder) named.encoder->exposure = std::move(exposure);
  return named;
}

std::vector<std::string> term_names(const NamedModel& named) {
  if (!named.encoder) return named.features;
  std::vector<std::string> names(named.encoder->columns.size());
  std::ranges::transform(named.encoder->columns, names.begin(), &EncodedColumn::name);
  return names;
}

void write_file(const nb::bytes& file, std::string_view text) {
  try {
    OutputFile output(file.c_str());
    output.write(text);
    output.commit();
  } catch (const DataError& error) {
    PyErr_SetString(PyExc_OSError, error.what());
    throw nb::python_error();
  }
}

}  // namespace

void bind_model_file(nb::module_& module) {
  nb::class_<NamedModel>(module, "NamedModel")
      .def_static("from_parts", named_from_parts, "coefficients"_a, "intercept"_a, "alpha"_a,
                  "family"_a, "certificate"_a.none(), "encoder"_a, "classes"_a, "offset"_a.none(),
                  "family_parameter"_a.none())
      .def_static("load", [](const nb::bytes& file) { return load_model(file.c_str()); })
      .def_static("from_text", [](std::string_view text) { return parse_model(text, "the model"); })
      .def("to_text", format_model)
      .def("__getstate__", format_model)
      .def("__setstate__",
           [](NamedModel& self, std::string_view text) {
             new (&self) NamedModel(parse_model(text, "the model"));
           })
      .def("reading", reading, "offset"_a.none(), "exposure"_a.none())
      .def_prop_ro("exposure",
                   [](const NamedModel& self) {
                     return self.encoder ? self.encoder->exposure : std::nullopt;
                   })
      .def_ro("encoder", &NamedModel::encoder)
      .def_prop_ro("term_names", term_names)
      .def_prop_ro("fit",
                   [](const NamedModel& self) {
                     const auto [owner, model] = keep(self.model);
                     return describe(*model, owner);
                   })
      .def_prop_ro("family", [](const NamedModel& self) { return to_string(self.model.family()); })
      .def_prop_ro("family_parameter",
                   [](const NamedModel& self) { return self.model.family_parameter(); })
      .def_ro("features", &NamedModel::features)
      .def_ro("classes", &NamedModel::classes)
      .def_rw("intervals", &NamedModel::intervals, nb::for_setter("value"_a.none()))
      .def_ro("offset", &NamedModel::offset);
  module.def("write_file", write_file);
}

}  // namespace navereg::python
