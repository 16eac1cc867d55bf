// What a Study is run on: a matrix, a data frame, or what Dask's workers learn from their rows.
#include <navereg/detail/bindings.hpp>
#include <navereg/detail/pass_copies.hpp>
#include <navereg/detail/survey.hpp>
#include <navereg/workflow.hpp>

#include "binding.hpp"

namespace navereg::python {
namespace {

using namespace nb::literals;
using detail::Survey;

Data borrow_dense(const Dense& x, arma::vec y, const Vector& weights, const Vector& offset) {
  const std::size_t rows = x.shape(0);
  const std::size_t columns = x.shape(1);
  if (y.size() != rows) throw std::invalid_argument("y must have one value for each row of x");
  if (rows > 1 && columns > 1 && x.stride(1) == 1)
    return Data::row_major(x.data(), columns, std::move(y), to_column(weights), to_column(offset));
  // Moving a matrix over borrowed memory moves the pointer alone.
  arma::mat borrowed(const_cast<double*>(x.data()), rows, columns, false, false);
  return {std::move(borrowed), std::move(y), to_column(weights), to_column(offset)};
}

/// The rows are not kept, so y can be borrowed too.
void add_dense_to_pass(Pass& pass, const Dense& x, const Vector& y, const Vector& weights,
                       const Vector& offset, const Indices& folds) {
  const WithoutGil unlocked;
  arma::vec borrowed(const_cast<double*>(y.data()), y.size(), false, false);
  pass.add(borrow_dense(x, std::move(borrowed), weights, offset), to_column(folds), 1);
}

EncodedData data_of_dense(const Dense& x, const Vector& y, const Vector& weights,
                          const Vector& offset) {
  return {.rows = borrow_dense(x, to_column(y), weights, offset),
          .origin = {.storage = std::make_shared<Dense>(x)}};
}

EncodedData data_of_sparse(const Sparse& x, const Vector& y, const Vector& weights,
                           const Vector& offset) {
  const WithoutGil unlocked;
  return {.rows = Data(to_matrix(x), to_column(y), to_column(weights), to_column(offset))};
}

EncodedData data_of_frame(Columns& x, const Roles& roles, const Vector& y, const Vector& weights,
                          const Vector& offset) {
  const WithoutGil unlocked;
  return detail::encode_frame(std::move(x.list), "X", roles, to_column(y), to_column(weights),
                              to_column(offset));
}

/// All but the moments, which take a further pass.
EncodedData data_of_survey(const Survey& survey) {
  return {.encoder = survey.encoder(),
          .origin = {.notices = survey.notices(), .counts = survey.rows()}};
}

/// The weights and the offsets of a fit with that exposure.
nb::tuple with_exposure(std::string_view family, const Vector& exposure, const Vector& y,
                        const Vector& given_weights, const Vector& given_offset) {
  arma::vec weights = to_column(given_weights);
  arma::vec offset = to_column(given_offset);
  detail::add_exposure(family_named(family), to_column(exposure), to_column(y), weights, offset);
  return nb::make_tuple(to_numpy(std::move(weights)), to_numpy(std::move(offset)));
}

// Moments travel between processes, so Python sees only their packed form.
nb::object packed_moments(const EncodedData& data, std::size_t threads) {
  if (!data.rows) throw std::invalid_argument("the data has no rows");
  Moments moments;
  {
    const WithoutGil unlocked;
    moments.add(*data.rows, threads);
  }
  return to_numpy(moments.pack());
}

nb::object merge_moments(const std::vector<Vector>& packed) {
  Moments sum;
  {
    const WithoutGil unlocked;
    for (const Vector& one : packed) sum.merge(Moments::unpack(to_column(one)));
  }
  return to_numpy(sum.pack());
}

void use_moments(EncodedData& data, const std::vector<Vector>& packed) {
  data.folds.clear();
  for (const Vector& one : packed) data.folds.push_back(Moments::unpack(to_column(one)));
}

/// `read` takes a packed pass, and returns it with all the rows added.
void use_stream(EncodedData& data, const nb::callable& read, std::size_t folds) {
  // The library copies and drops the stream without the GIL.
  const std::shared_ptr<nb::callable> held(new nb::callable(read),
                                           [](const nb::callable* function) {
                                             const nb::gil_scoped_acquire locked;
                                             delete function;
                                           });
  const auto read_rows = [held](Pass& pass) {
    const std::string blank = pass.pack();
    const nb::gil_scoped_acquire locked;
    pass = nb::cast<Pass>((*held)(nb::bytes(blank.data(), blank.size())));
  };
  data.stream = RowStream{read_rows, folds};
}

void bind_pass(nb::module_& module) {
  const auto unpack = [](const nb::bytes& packed) {
    return Pass::unpack({packed.c_str(), packed.size()});
  };
  nb::class_<Pass>(module, "Pass")
      .def_static("unpack", unpack)
      .def("expect_copies", detail::expect_copies)
      .def("add_dense", add_dense_to_pass)
      .def("add",
           [](Pass& self, const EncodedData& data, const Indices& folds) {
             if (!data.rows) throw std::invalid_argument("the data has no rows");
             const WithoutGil unlocked;
             self.add(*data.rows, to_column(folds), 1);
           })
      .def_static(
          "merged",
          [](const std::vector<const Pass*>& parts) {
            Pass all = *parts.at(0);
            for (std::size_t k = 1; k < parts.size(); ++k) all.merge(*parts[k]);
            return all;
          },
          nb::call_guard<WithoutGil>())
      .def("__getstate__",
           [](const Pass& self) {
             const std::string packed = self.pack();
             return nb::bytes(packed.data(), packed.size());
           })
      .def("__setstate__",
           [unpack](Pass& self, const nb::bytes& packed) { new (&self) Pass(unpack(packed)); });
}

void bind_survey(nb::module_& module) {
  nb::class_<Survey>(module, "Survey")
      .def(nb::init<Roles, std::string>())
      .def(
          "of", [](const Survey& self, Columns& part) { return self.of(part.take()); },
          nb::call_guard<WithoutGil>())
      .def_static(
          "merged",
          [](const std::vector<Survey>& parts) {
            Survey all = parts.at(0);
            for (std::size_t k = 1; k < parts.size(); ++k) all.merge(parts[k]);
            return all;
          },
          nb::call_guard<WithoutGil>())
      .def("next", &Survey::next)
      .def_prop_ro("done", &Survey::done)
      .def("__getstate__",
           [](const Survey& self) {
             const std::string packed = self.pack();
             return nb::bytes(packed.data(), packed.size());
           })
      .def("__setstate__", [](Survey& self, const nb::bytes& packed) {
        new (&self) Survey(Survey::unpack({packed.c_str(), packed.size()}));
      });
}

}  // namespace

void bind_data(nb::module_& module) {
  bind_survey(module);
  bind_pass(module);
  nb::class_<EncodedData>(module, "Data")
      .def(nb::init<>())
      .def_static("of_dense", data_of_dense, "x"_a.noconvert(), "y"_a, "weights"_a, "offset"_a)
      .def_static("of_sparse", data_of_sparse)
      .def_static("of_frame", data_of_frame)
      .def_static("of_survey", data_of_survey)
      .def_rw("encoder", &EncodedData::encoder)
      .def_prop_rw(
          "measure", [](const EncodedData& self) { return self.origin.measure; },
          [](EncodedData& self, bool measure) { self.origin.measure = measure; })
      .def_prop_ro("left_out", [](const EncodedData& self) { return self.origin.left_out; })
      .def_prop_ro("open", [](const EncodedData& self) { return self.origin.open != nullptr; })
      .def("use_stream", use_stream)
      .def("moments", packed_moments)
      .def("use_moments", use_moments);
  module.def("with_exposure", with_exposure);
  module.def("log_exposure", [](std::string_view family, const Vector& exposure) {
    return to_numpy(detail::log_exposure(family_named(family), to_column(exposure)));
  });
  module.def("merge_moments", merge_moments);
}

}  // namespace navereg::python
