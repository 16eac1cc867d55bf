// R's data frames and matrices as the library's tables and rows.
#include "binding.hpp"

namespace navereg::r {
namespace {

TableColumn column_of(const Fields& given) {
  using Type = TableColumn::Type;
  const std::vector<std::string_view> types{"numbers", "text",  "categories", "ordered",
                                            "dates",   "other", "strings",    "labels"};
  const arma::vec numbers = given.numbers("numbers");
  TableColumn column{.name = given.text("name").value_or(""),
                     .type = given.choice<Type>("type", types).value_or(Type::other),
                     .numbers = {numbers.begin(), numbers.end()},
                     .values = given.texts("levels")};
  for (const double code : given.numbers("codes"))
    column.codes.push_back(std::isnan(code) ? -1 : static_cast<std::int32_t>(code) - 1);
  return column;
}

Data plain_rows_of(const Fields& data) {
  if (data.has("sparse")) {
    return {sparse_matrix(data.fields("sparse")), data.numbers("y"), data.numbers("weights"),
            data.numbers("offset")};
  }
  return {borrowed_matrix(data.get("dense")), data.numbers("y"), data.numbers("weights"),
          data.numbers("offset")};
}

Data rows_of(const Fields& data) {
  Data rows = plain_rows_of(data);
  if (data.has("targets")) return rows.with_targets(data.matrix("targets"));
  if (!data.has("event")) return rows;
  return rows.with_survival({data.numbers("event"), data.numbers("start"), data.indices("strata")});
}

}  // namespace

Table table_of(const Fields& data, const char* name, std::vector<Notice>& notices) {
  std::vector<TableColumn> columns;
  for (const Fields& column : data.each("columns")) columns.push_back(column_of(column));
  ReadOptions options{.threads = data.count("threads").value_or(0),
                      .notice = [&notices](const Notice& notice) { notices.push_back(notice); },
                      .progress = [](double /*fraction*/) { cpp11::check_user_interrupt(); }};
  return Table::from_columns(std::move(columns), name, std::move(options));
}

arma::mat borrowed_matrix(SEXP matrix) {
  const auto rows = static_cast<arma::uword>(Rf_nrows(matrix));
  const auto columns = static_cast<arma::uword>(Rf_ncols(matrix));
  // Armadillo wants memory that it may write, but the library only reads it.
  return {const_cast<double*>(cpp11::safe[REAL_RO](matrix)), rows, columns, false, false};
}

arma::sp_mat sparse_matrix(const Fields& slots) {
  const auto counted_from_zero = [&slots](const char* slot) {
    const cpp11::integers values(slots.get(slot));
    arma::uvec copy(values.size());
    std::copy_n(INTEGER_RO(values), copy.n_elem, copy.begin());
    return copy;
  };
  const arma::uvec shape = counted_from_zero("Dim");
  return {counted_from_zero("i"), counted_from_zero("p"), slots.numbers("x"), shape(0), shape(1)};
}

Roles roles_of(const Fields& data, const Fields& settings) {
  const Fields named = data.fields("roles");
  Roles roles{.target = named.text("target").value_or(""),
              .weights = named.text("weights"),
              .offset = named.text("offset"),
              .groups = named.text("groups"),
              .formula = named.text("formula").value_or(""),
              .exposure = named.text("exposure"),
              .targets = named.texts("targets"),
              .event = named.text("event"),
              .start = named.text("start"),
              .strata = named.text("strata")};
  roles.missing = settings.choice<Missing>("missing", {"error", "drop", "mean", "indicate"})
                      .value_or(roles.missing);
  roles.base = settings.choice<BaseLevel>("base", {"automatic", "first", "most-common", "none"})
                   .value_or(roles.base);
  const std::vector<std::string> columns = settings.texts("base_columns");
  const std::vector<std::string> levels = settings.texts("base_levels");
  for (std::size_t k = 0; k < columns.size(); ++k) roles.base_levels[columns[k]] = levels.at(k);
  return roles;
}

EncodedData encoded_data_of(const Fields& data) {
  const Fields roles = data.fields("roles");
  EncodedData encoded{.rows = rows_of(data), .encoder = Encoder::numeric(data.texts("names"))};
  encoded.encoder.target = roles.text("target");
  encoded.encoder.offset = roles.text("offset");
  encoded.encoder.classes = data.texts("classes");
  encoded.encoder.targets = roles.texts("targets");
  encoded.encoder.strata = roles.text("strata");
  encoded.encoder.stratum_levels = data.texts("stratum_levels");
  return encoded;
}

}  // namespace navereg::r
