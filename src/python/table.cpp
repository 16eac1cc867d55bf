#include <nanobind/stl/map.h>

#include <navereg/detail/bindings.hpp>
#include <navereg/workflow.hpp>

#include "binding.hpp"

namespace navereg::python {
namespace {

void add_arrow(Columns& columns, const nb::capsule& capsule) {
  void* const stream = PyCapsule_GetPointer(capsule.ptr(), "arrow_array_stream");
  if (stream == nullptr) throw nb::python_error();
  // A stream may have threads of its own that need the GIL.
  const WithoutGil unlocked;
  for (TableColumn& column : read_arrow(*static_cast<ArrowArrayStream*>(stream)))
    columns.list.push_back(std::move(column));
}

void add_column(Columns& columns, std::string name, TableColumn::Type type, const Vector& numbers,
                std::vector<std::string> values, const Array<std::int32_t>& codes) {
  columns.list.push_back({.name = std::move(name),
                          .type = type,
                          .numbers = {numbers.data(), numbers.data() + numbers.size()},
                          .values = std::move(values),
                          .codes = {codes.data(), codes.data() + codes.size()}});
}

nb::object matrix_of(const Dataset& dataset, nb::handle owner) {
  const std::size_t features = dataset.encoder.features();
  if (!dataset.sparse) {
    return nb::cast(nb::ndarray<nb::numpy, double>(
        const_cast<double*>(dataset.dense.data()),
        {dataset.dense.size() / std::max<std::size_t>(features, 1), features}, owner));
  }
  const arma::sp_mat& x = *dataset.sparse;
  x.sync();
  return nb::make_tuple(
      to_numpy(arma::vec(x.values, x.n_nonzero)), to_numpy(arma::uvec(x.row_indices, x.n_nonzero)),
      to_numpy(arma::uvec(x.col_ptrs, x.n_cols + 1)), nb::make_tuple(x.n_rows, x.n_cols));
}

template <typename Read>
nb::dict describe_dataset(const Read& read) {
  const auto [owner, dataset] = keep([&] {
    const WithoutGil unlocked;
    return read();
  }());
  nb::dict result;
  result["x"] = matrix_of(*dataset, owner);
  result["y"] = view(dataset->y, owner);
  if (!dataset->targets.empty()) result["y"] = to_numpy_matrix(dataset->targets);
  if (const std::optional<Survival>& survival = dataset->survival) {
    const arma::mat times = survival->starts.empty()
                                ? arma::mat(dataset->y)
                                : arma::join_rows(survival->starts, dataset->y);
    result["y"] = to_numpy_matrix(arma::join_rows(times, survival->events));
  }
  result["strata"] = to_numpy(dataset->survival ? dataset->survival->strata : arma::uvec());
  result["weights"] = view(dataset->weights, owner);
  result["offset"] =
      dataset->offsets.empty() ? view(dataset->offset, owner) : to_numpy_matrix(dataset->offsets);
  result["groups"] = view(dataset->groups, owner);
  result["left_out"] = to_numpy(arma::conv_to<arma::uvec>::from(dataset->left_out));
  result["encoder"] = Encoder(dataset->encoder);
  result["notices"] = std::vector(dataset->notices);
  return result;
}

/// Its errors are worded by the caller, who has settings of its own.
nb::dict read_files(const std::vector<nb::bytes>& paths, const ReadOptions& options,
                    const Roles& roles, const std::string& family, const nb::callable& wording) {
  std::vector<std::string> names(paths.size());
  std::ranges::transform(paths, names.begin(), [](const nb::bytes& path) { return path.c_str(); });
  try {
    return describe_dataset([&] {
      Dataset dataset = read_dataset(Table::open(names, options), roles, family_named(family));
      if (dataset.encoder.exposure)
        detail::log_exposure(family_named(family), {});  // Checks the link.
      return dataset;
    });
  } catch (const Explained& error) {
    throw nb::value_error(error.message().text(wording_by(wording)).c_str());
  }
}

void bind_settings(nb::module_& module) {
  nb::enum_<Missing>(module, "Missing")
      .value("error", Missing::error)
      .value("drop", Missing::drop)
      .value("mean", Missing::mean)
      .value("indicate", Missing::indicate);
  nb::enum_<BaseLevel>(module, "Base")
      .value("automatic", BaseLevel::automatic)
      .value("first", BaseLevel::first)
      .value("most_common", BaseLevel::most_common)
      .value("none", BaseLevel::none);
  nb::enum_<DecimalMark>(module, "DecimalMark")
      .value("point", DecimalMark::point)
      .value("comma", DecimalMark::comma);
  nb::class_<Roles>(module, "Roles")
      .def(nb::init<>())
      .def_rw("target", &Roles::target)
      .def_rw("targets", &Roles::targets)
      .def_rw("offsets", &Roles::offsets)
      .def_rw("event", &Roles::event)
      .def_rw("start", &Roles::start)
      .def_rw("strata", &Roles::strata)
      .def_rw("weights", &Roles::weights)
      .def_rw("offset", &Roles::offset)
      .def_rw("groups", &Roles::groups)
      .def_rw("features", &Roles::features)
      .def_rw("drop", &Roles::drop)
      .def_rw("categorical", &Roles::categorical)
      .def_rw("missing", &Roles::missing)
      .def_rw("order", &Roles::order)
      .def_rw("bins", &Roles::bins)
      .def_rw("base", &Roles::base)
      .def_rw("base_levels", &Roles::base_levels)
      .def_rw("formula", &Roles::formula)
      .def_rw("exposure", &Roles::exposure);
  nb::class_<ReadOptions>(module, "ReadOptions")
      .def(nb::init<>())
      .def_rw("format", &ReadOptions::format)
      .def_rw("separator", &ReadOptions::separator)
      .def_rw("decimal", &ReadOptions::decimal)
      .def_rw("header", &ReadOptions::header)
      .def_rw("skip_lines", &ReadOptions::skip_lines)
      .def_rw("charset", &ReadOptions::charset)
      .def_rw("missing_values", &ReadOptions::missing_values)
      .def_rw("keep_values", &ReadOptions::keep_values)
      .def_rw("strip_suffixes", &ReadOptions::strip_suffixes)
      .def_rw("zero_based", &ReadOptions::zero_based)
      .def_rw("sheet", &ReadOptions::sheet);
}

void bind_columns(nb::module_& module) {
  using Type = TableColumn::Type;
  nb::enum_<Type>(module, "ColumnType")
      .value("numbers", Type::numbers)
      .value("text", Type::text)
      .value("categories", Type::categories)
      .value("ordered", Type::ordered)
      .value("dates", Type::dates)
      .value("other", Type::other)
      .value("stated_text", Type::stated_text);
  nb::class_<Columns>(module, "Columns")
      .def(nb::init<>())
      .def("add_arrow", add_arrow)
      .def("add", add_column)
      .def_prop_ro("names",
                   [](const Columns& self) {
                     std::vector<std::string> names(self.list.size());
                     std::ranges::transform(self.list, names.begin(), &TableColumn::name);
                     return names;
                   })
      .def_prop_ro("rows", [](const Columns& self) {
        std::size_t rows = 0;
        for (const TableColumn& column : self.list)
          rows = std::max({rows, column.numbers.size(), column.codes.size()});
        return rows;
      });
}

bool carries(const Expression& value) {
  return value.kind == Expression::Kind::carry ||
         std::ranges::any_of(value.arguments, [](const Expression& one) { return carries(one); });
}

/// Whether the value of some term depends on the rows above.
bool carries(const std::vector<EncodedColumn>& terms) {
  return std::ranges::any_of(terms, [](const EncodedColumn& term) {
    return (term.value && carries(*term.value)) || carries(term.factors);
  });
}

// An encoder travels between processes as the text of a model file with no effects.
void bind_encoder(nb::module_& module) {
  nb::class_<Encoder>(module, "Encoder")
      .def_static("numeric", Encoder::numeric)
      .def_static("from_text",
                  [](std::string_view text) {
                    return parse_model(text, "the encoder").encoder.value_or(Encoder());
                  })
      .def("to_text",
           [](const Encoder& self) {
             // Only the features travel in this text, and not what is known of the response.
             Encoder features = self;
             features.targets = features.offsets = features.stratum_levels = {};
             features.strata.reset();
             return format_model(
                 {.model = make_model(arma::vec(self.features()), 0, 0, families()[0], {}),
                  .offset = self.offset,
                  .encoder = std::move(features)});
           })
      .def_rw("classes", &Encoder::classes)
      .def_ro("targets", &Encoder::targets)
      .def_rw("offsets", &Encoder::offsets)
      .def_ro("strata", &Encoder::strata)
      .def_ro("stratum_levels", &Encoder::stratum_levels)
      .def_rw("missing", &Encoder::missing)
      .def_rw("target", &Encoder::target, nb::for_setter(nb::arg("value").none()))
      .def_rw("offset", &Encoder::offset, nb::for_setter(nb::arg("value").none()))
      .def_rw("exposure", &Encoder::exposure, nb::for_setter(nb::arg("value").none()))
      .def_prop_ro("carries", [](const Encoder& self) { return carries(self.columns); })
      .def_ro("intercept", &Encoder::intercept)
      .def("count_rows",
           [](Encoder& self, std::size_t rows) {
             for (EncodedColumn& column : self.columns) column.rows = {rows};
           })
      .def("curves",
           [](const Encoder& self, const Vector& coefficients) {
             nb::dict curves;
             for (const auto& [column, effects] : column_effects(self, to_column(coefficients))) {
               curves[nb::cast(column.name)] = nb::make_tuple(
                   column.cuts.empty() ? nb::cast(column.levels) : nb::cast(column.cuts), effects);
             }
             return curves;
           })
      .def_prop_ro("features", &Encoder::feature_names)
      .def_prop_ro("inputs", &Encoder::inputs)
      // For each term, how many features it has, and the columns that it reads.
      .def_prop_ro("terms", [](const Encoder& self) {
        nb::list terms;
        for (const EncodedColumn& term : self.columns)
          terms.append(nb::make_tuple(term.features(), Encoder{.columns = {term}}.inputs()));
        return terms;
      });
}

}  // namespace

Table Columns::take(std::vector<Notice>* notices) {
  ReadOptions options;
  if (notices != nullptr)
    options.notice = [notices](const Notice& notice) { notices->push_back(notice); };
  return Table::from_columns(std::move(list), "X", std::move(options));
}

void bind_table(nb::module_& module) {
  bind_settings(module);
  bind_columns(module);
  bind_encoder(module);
  module.def("level_name", level_name);
  module.def("read_files", read_files);
  module.def("encode", [](Columns& columns, const Encoder& encoder) {
    return describe_dataset([&] { return encode(columns.take(), encoder); });
  });
}

}  // namespace navereg::python
