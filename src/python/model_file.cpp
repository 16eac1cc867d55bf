#include "io/model_file.hpp"

#include "fit/access.hpp"
#include "io/error.hpp"
#include "python/binding.hpp"

namespace navereg::python {
namespace {

using CertificateFields =
    std::tuple<double, Status, std::size_t, nave::Verdict, bool, std::string, double>;

void write_model(const nb::bytes& file, const Vector& coefficients, double intercept, double lambda,
                 Family family, const CertificateFields& proof,
                 const std::vector<std::string>& names, const std::vector<std::string>& classes,
                 const std::optional<std::string>& offset) {
  const auto certificate =
      std::apply([](const auto&... fields) { return Certificate{fields...}; }, proof);
  io::Encoding encoding = io::Encoding::numeric(names);
  encoding.classes = classes;
  encoding.offset = offset;
  io::write_model(file.c_str(), {detail::Access::model(to_column(coefficients), intercept, lambda,
                                                       family, certificate),
                                 std::move(encoding)});
}

nb::dict read_model(const nb::bytes& file) {
  const auto [owner, kept] = [&] {
    try {
      return keep(io::read_model(file.c_str()));
    } catch (const io::FileError& error) {
      throw std::invalid_argument(error.what());  // The caller has seen that the file opens.
    }
  }();
  const io::Encoding& encoding = kept->encoding;
  nb::dict levels;
  for (const io::Column& column : encoding.columns) levels[nb::cast(column.name)] = column.levels;
  nb::dict result;
  result["fit"] = describe(kept->model, owner);
  result["family"] = to_string(kept->model.family());
  result["features"] = encoding.feature_names();
  result["levels"] = levels;
  result["classes"] = encoding.classes;
  result["offset"] = encoding.offset;
  result["fill"] = encoding.missing == io::Missing::mean ? nb::cast(encoding.means) : nb::none();
  result["allow_missing"] = encoding.missing != io::Missing::error;
  return result;
}

}  // namespace

void bind_model_file(nb::module_& module) {
  nb::register_exception_translator([](const std::exception_ptr& thrown, void* /*payload*/) {
    try {
      std::rethrow_exception(thrown);
    } catch (const io::FileError& error) {
      PyErr_SetString(PyExc_OSError, error.what());
    }
  });
  module.def("write_model", write_model);
  module.def("read_model", read_model);
  module.def("level_name", io::level_name);
}

}  // namespace navereg::python
