#include <navereg/detail/bindings.hpp>
#include <navereg/workflow.hpp>

#include "formats/registry.hpp"
#include "message/error.hpp"
#include "message/names.hpp"
#include "workflow/formula_search.hpp"
#include "workflow/per_row.hpp"

namespace navereg {
namespace table {
namespace {

/// The place in the frame of each row that is used.
std::vector<arma::uword> places_of_used(const Dataset& dataset) {
  std::vector<arma::uword> places;
  places.reserve(dataset.rows.used);
  auto left_out = dataset.left_out.begin();
  for (std::size_t row = 0; row < dataset.rows.read(); ++row) {
    if (left_out != dataset.left_out.end() && *left_out == row) {
      ++left_out;
    } else {
      places.push_back(row);
    }
  }
  return places;
}

/// Moves the rows to their places, the last first so that no second matrix is needed.
void spread_dense_rows(Dataset& dataset, const std::vector<arma::uword>& places) {
  const std::size_t features = dataset.encoder.features();
  dataset.dense.resize(dataset.rows.read() * features);
  double* const values = dataset.dense.data();
  for (std::size_t k = places.size(); k > 0 && places[k - 1] != k - 1; --k)
    std::copy_n(values + (k - 1) * features, features, values + places[k - 1] * features);
  for (const std::size_t row : dataset.left_out) std::fill_n(values + row * features, features, 0);
}

void spread_sparse_rows(Dataset& dataset, const std::vector<arma::uword>& places) {
  const arma::sp_mat& x = *dataset.sparse;
  x.sync();
  arma::uvec rows(x.row_indices, x.n_nonzero);
  rows.transform([&](arma::uword row) { return places[row]; });
  dataset.sparse = std::make_shared<arma::sp_mat>(rows, arma::uvec(x.col_ptrs, x.n_cols + 1),
                                                  arma::vec(x.values, x.n_nonzero),
                                                  dataset.rows.read(), x.n_cols);
}

/// Puts back the rows that were left out, as zeros of weight 0.
void restore_rows(Dataset& dataset, arma::vec& weights) {
  if (dataset.left_out.empty()) return;
  const std::vector<arma::uword> places = places_of_used(dataset);
  if (dataset.sparse) {
    spread_sparse_rows(dataset, places);
  } else {
    spread_dense_rows(dataset, places);
  }
  if (!dataset.offset.empty()) {
    arma::vec offset(dataset.rows.read(), arma::fill::zeros);
    offset(arma::uvec(places)) = dataset.offset;
    dataset.offset = std::move(offset);
  }
  if (weights.empty()) weights.ones(dataset.rows.read());
  for (const std::size_t row : dataset.left_out) weights[row] = 0.0;
}

/// The reader leaves out rows of exposure 0, and cannot see that their target contradicts that.
void check_unexposed_rows(const Table& table, const Encoder& encoder, const arma::vec& y) {
  if (!encoder.exposure) return;
  const TableSource& frame = *table.contents().frame;
  const std::size_t column = NameIndex(frame.names(), frame.name()).at(*encoder.exposure, "");
  const std::vector<double>& exposures = frame.typed(column)->numbers;
  for (std::size_t i = 0; i < exposures.size(); ++i) {
    if (exposures[i] == 0 && y(i) != 0)
      fail("{}: the exposure is 0, so the target cannot be {}", frame.place(i, column), y(i));
  }
}

EncodedData encode_beside(const Table& table, const Roles& roles, arma::vec y, arma::vec weights,
                          arma::vec offset) {
  const auto dataset = std::make_shared<Dataset>(read_dataset(table, roles));
  require_length("y", y, dataset->rows.read());
  check_unexposed_rows(table, dataset->encoder, y);
  restore_rows(*dataset, weights);
  if (dataset->offset.empty()) {
    dataset->offset = std::move(offset);
  } else if (!offset.empty()) {
    require_length("offset", offset, dataset->rows.read());
    dataset->offset += offset;
  }
  dataset->y = std::move(y);
  dataset->weights = std::move(weights);
  return {.rows = dataset->data(),
          .encoder = dataset->encoder,
          .origin = {.notices = dataset->notices,
                     .counts = dataset->rows,
                     .left_out = dataset->left_out,
                     .storage = dataset}};
}

void refuse_left_side(const Formula& formula) {
  if (const std::optional<Syntax>& left = formula.left())
    formula.refuse(left->start, "the target is given apart, so write only the right side");
}

}  // namespace
}  // namespace table

EncodedData detail::encode_frame(std::vector<TableColumn> columns, std::string name, Roles roles,
                                 arma::vec y, arma::vec weights, arma::vec offset) {
  table::check_weights(weights, y.n_elem);
  if (!weights.empty()) {
    roles.weights = "(weights)";
    columns.push_back({.name = *roles.weights, .numbers = {weights.begin(), weights.end()}});
  }
  if (!roles.formula.empty()) table::refuse_left_side(table::Formula(roles.formula));
  const Table table = Table::from_columns(std::move(columns), std::move(name));
  std::optional<table::OpenFormula> formula = table::OpenFormula::find(table, roles);
  if (!formula)
    return table::encode_beside(table, roles, std::move(y), std::move(weights), std::move(offset));
  const auto encode_with = [table, y, weights, offset](const Roles& filled) {
    return table::encode_beside(table, filled, y, weights, offset);
  };
  EncodedData data = encode_with(formula->roles_at(formula->start()));
  data.origin.open = std::make_shared<OpenFrame>(OpenFrame{*formula, encode_with});
  return data;
}

}  // namespace navereg
