// Applies a model to rows, and takes it apart by its terms.
#include <navereg/effects.hpp>

#include "binding.hpp"

namespace navereg::python {
namespace {

using namespace nb::literals;

/// Returns what `apply(table)` does, and the notices.
template <typename Apply>
auto with_notices(Columns& columns, Apply apply) {
  const WithoutGil unlocked;
  std::vector<Notice> notices;
  auto result = apply(columns.take(&notices));
  return std::pair(std::move(result), std::move(notices));
}

nb::tuple linear_predictor(const NamedModel& model, Columns& columns) {
  auto [eta, notices] = with_notices(
      columns, [&](const Table& table) { return predict_table_all(model, table, {.link = true}); });
  return nb::make_tuple(
      eta.n_cols == 1 ? to_numpy(arma::vec(eta)) : to_numpy_matrix(std::move(eta)), notices);
}

/// The names, and the values as a matrix.
nb::tuple describe_contributions(Contributions found) {
  const auto [owner, kept] = keep(std::move(found));
  const arma::mat& values = kept->values;
  return nb::make_tuple(kept->names, nb::ndarray<nb::numpy, double, nb::f_contig>(
                                         const_cast<double*>(values.memptr()),
                                         {values.n_rows, values.n_cols}, owner));
}

nb::tuple contributions_of_table(const NamedModel& model, Columns& columns) {
  auto [found, notices] =
      with_notices(columns, [&](const Table& table) { return contributions(model, table); });
  return nb::make_tuple(describe_contributions(std::move(found)), notices);
}

nb::tuple contributions_of_dense(const NamedModel& model,
                                 const nb::ndarray<const double, nb::ndim<2>, nb::f_contig>& x,
                                 const Vector& offset) {
  const arma::mat borrowed(const_cast<double*>(x.data()), x.shape(0), x.shape(1), false, false);
  return describe_contributions(contributions(model, borrowed, to_column(offset)));
}

nb::tuple contributions_of_sparse(const NamedModel& model, const Sparse& x, const Vector& offset) {
  return describe_contributions(contributions(model, to_matrix(x), to_column(offset)));
}

/// Each row as a tuple. `points` holds those at even odds, and those for each doubling.
nb::list effect_rows(const NamedModel& model, std::optional<std::pair<double, double>> points) {
  std::optional<PointScale> scale;
  if (points) scale = PointScale{points->first, points->second};
  nb::list rows;
  for (const Effect& row : effects_table(model, scale))
    rows.append(nb::make_tuple(row.output, row.term, row.level, row.rows, row.effect, row.ratio,
                               row.points));
  return rows;
}

}  // namespace

void bind_effects(nb::module_& module) {
  module.def("linear_predictor", linear_predictor);
  module.def("contributions_of_table", contributions_of_table);
  module.def("contributions_of_dense", contributions_of_dense);
  module.def("contributions_of_sparse", contributions_of_sparse);
  module.def("effects_table", effect_rows, "model"_a, "points"_a.none());
  module.def("to_sql", to_sql);
}

}  // namespace navereg::python
