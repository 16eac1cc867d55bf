#pragma once

// What the parts of navereg._core share. The module is private to the package, which converts
// arguments before the call and wraps the plain values that come back.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <armadillo>
#include <memory>
#include <navereg/message.hpp>
#include <navereg/model.hpp>
#include <navereg/nave.hpp>
#include <navereg/table.hpp>
#include <utility>

#include "interpreter.hpp"

namespace navereg::python {

namespace nb = nanobind;

template <typename Element>
using Array = nb::ndarray<const Element, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Vector = Array<double>;
using Indices = Array<arma::uword>;
/// Contiguous, in either order.
using Dense = nb::ndarray<const double, nb::ndim<2>, nb::any_contig, nb::device::cpu>;
/// Compressed columns in canonical form: the height, row indices, column starts and values.
using Sparse = std::tuple<std::size_t, Indices, Indices, Vector>;

template <typename Element>
arma::Col<Element> to_column(const Array<Element>& values) {
  if (values.size() == 0) return {};
  return {values.data(), values.size()};
}

inline arma::sp_mat to_matrix(const Sparse& x) {
  const auto borrow = []<typename Element>(const Array<Element>& array) {
    return arma::Col<Element>(const_cast<Element*>(array.data()), array.size(), false, false);
  };
  const auto& [height, indices, starts, values] = x;
  return {borrow(indices), borrow(starts), borrow(values), height, starts.size() - 1};
}

/// A Python object that keeps `value` alive, and the value's new place.
template <typename Value>
std::pair<nb::capsule, const Value*> keep(Value value) {
  auto held = std::make_unique<Value>(std::move(value));
  nb::capsule owner(held.get(), [](void* kept) noexcept { delete static_cast<Value*>(kept); });
  return {std::move(owner), held.release()};
}

/// A NumPy array over `values`, which `owner` keeps alive.
template <typename Element>
nb::object view(const arma::Col<Element>& values, nb::handle owner) {
  return nb::cast(nb::ndarray<nb::numpy, Element>(const_cast<Element*>(values.memptr()),
                                                  {values.n_elem}, owner));
}

template <typename Element>
nb::object to_numpy(arma::Col<Element> values) {
  const auto [owner, kept] = keep(std::move(values));
  return view(*kept, owner);
}

nb::object to_numpy_matrix(arma::mat values);

/// Binds a member that is a vector. Python reads and writes copies of it, as NumPy arrays.
template <typename Owner, typename Element>
void def_column(nb::class_<Owner>& owner, const char* name, arma::Col<Element> Owner::*member) {
  owner.def_prop_rw(
      name, [member](const Owner& self) { return to_numpy(self.*member); },
      [member](Owner& self, const Array<Element>& values) { self.*member = to_column(values); });
}

/// The columns of a data frame, on their way to the library.
struct Columns {
  std::vector<TableColumn> list;

  /// Leaves this empty. The table adds its notices to `notices`.
  Table take(std::vector<Notice>* notices = nullptr);
};

/// The fields of navereg._results.Fit, for a model that `owner` keeps alive.
nb::tuple describe(const Model& model, nb::handle owner);

/// Throws std::invalid_argument if there is no such family.
Family family_named(std::string_view name);

/// A Python function of a name and its values, as a Wording. Call it with the GIL held.
Wording wording_by(const nb::handle& function);
/// The estimators' names for the library's settings.
Wording python_wording();

void bind_table(nb::module_& module);
void bind_study(nb::module_& module);
void bind_data(nb::module_& module);
void bind_results(nb::module_& module);
void bind_uncertainty(nb::module_& module);
void bind_effects(nb::module_& module);
void bind_model_file(nb::module_& module);
void bind_outputs(nb::module_& module);
void bind_nave(nb::module_& module);

}  // namespace navereg::python
