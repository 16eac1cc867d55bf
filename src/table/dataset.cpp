#include "table/dataset.hpp"
#include "formats/limits.hpp"
#include "formats/sparse_rows.hpp"
#include "message/error.hpp"
#include "message/text.hpp"
#include "system/process.hpp"
#include "table/application.hpp"
#include "table/outputs.hpp"
#include "table/rows.hpp"
#include "table/stream/streaming.hpp"

namespace navereg::table {
namespace {

constexpr std::string_view memory_advice =
    "use fewer rows or columns, or a fit that can be streamed";

void reserve_in_large_pages(std::vector<double>& values, double count) {
  values.reserve(static_cast<std::size_t>(count));
  system::prefer_huge_pages(values.data(), values.capacity());
}

/// The rows as they are read, before their levels are known.
struct StoredRows {
  std::vector<double> numbers, y, weights, offset;
  std::vector<std::uint32_t> codes;
  std::vector<arma::uword> groups;
  bool gaps = false;

  void clear() {
    for (auto* values : {&numbers, &y, &weights, &offset}) values->clear();
    codes.clear();
    groups.clear();
  }
};

StoredRows store_rows(const Schema& schema, RowReader& reader, OutputStore& outputs) {
  const std::size_t numbers = schema.numeric_features;
  const std::size_t codes = schema.text_features();
  const double row_bytes =
      8.0 * static_cast<double>(numbers + 2) + 4.0 * static_cast<double>(codes);
  const double limit = system::memory_limit();
  const double estimate = schema.estimated_rows();
  // The estimate may be well off, so it refuses only what is far too large; the count is exact.
  if (estimate * row_bytes > 2 * limit)
    require_memory(estimate * row_bytes, schema.name(), memory_advice);

  StoredRows stored;
  const double room = std::min(1.25 * estimate + 2, 0.8 * limit / row_bytes);
  reserve_in_large_pages(stored.numbers, room * static_cast<double>(numbers));
  reserve_in_large_pages(stored.y, room);
  reader.read(
      [&](const Row& row) {
        stored.numbers.insert(stored.numbers.end(), row.numbers, row.numbers + numbers);
        if (codes > 0) stored.codes.insert(stored.codes.end(), row.codes, row.codes + codes);
        stored.gaps = stored.gaps || row.gaps;
        stored.y.push_back(row.y);
        outputs.add(row);
        if (schema.weights) stored.weights.push_back(row.weight);
        if (schema.offset || schema.exposure) stored.offset.push_back(row.offset);
        if (schema.groups) stored.groups.push_back(row.group);
        if (const auto rows = static_cast<double>(stored.y.size());
            rows * row_bytes > 0.8 * limit) {
          fail("{} does not fit in the {:.1f} GB of memory; {}", schema.name(), limit / 1e9,
               memory_advice);
        }
      },
      [&] {
        stored.clear();
        outputs.clear();
      });
  return stored;
}

void expand_rows(const Schema& schema, const Expander& expander, StoredRows& stored,
                 Dataset& dataset) {
  const std::size_t features = expander.features();
  const auto numbers = [&](std::size_t i) {
    return stored.numbers.data() + i * schema.numeric_features;
  };
  const auto codes = [&](std::size_t i) {
    return stored.codes.data() + i * schema.text_features();
  };
  for (std::size_t i = 0; expander.has_interactions() && i < dataset.rows.used; ++i)
    expander.count_products(numbers(i), codes(i), dataset.encoder);
  if (expander.numeric()) {
    for (std::size_t i = 0; stored.gaps && i < dataset.rows.used; ++i) {
      expander.visit(numbers(i), nullptr,
                     [&](std::size_t j, double value) { numbers(i)[j] = value; });
    }
    dataset.dense = std::move(stored.numbers);
  } else if (expander.suits_sparse(static_cast<double>(dataset.rows.used))) {
    SparseRows rows;
    for (std::size_t i = 0; i < dataset.rows.used; ++i) {
      expander.visit(numbers(i), codes(i),
                     [&](std::size_t j, double value) { rows.add(j, value); });
      rows.end_row();
    }
    dataset.sparse = std::make_shared<arma::sp_mat>(rows.release(0, features));
  } else {
    const double count = static_cast<double>(dataset.rows.used) * static_cast<double>(features);
    require_memory(8 * (count + static_cast<double>(stored.numbers.size())),
                   fmt::format("{} rows of {} features", dataset.rows.used, features),
                   memory_advice);
    reserve_in_large_pages(dataset.dense, count);
    for (std::size_t i = 0; i < dataset.rows.used; ++i) {
      expander.append(numbers(i), codes(i), stored.gaps, dataset.dense);
    }
  }
}

/// Whether the rows would take much memory, and the moments of `folds` folds much less.
bool worth_streaming(double rows, std::size_t features, std::size_t folds) {
  constexpr double large = 32e6;
  const auto width = static_cast<double>(features + 1);
  return 8 * rows * width > large && rows > 4 * width * static_cast<double>(folds + 1);
}

Dataset read_named_columns(const Table& table, const Roles& roles, Family family,
                           Streaming streaming, const SelectOptions* selection,
                           const ReadOptions& options) {
  const Schema schema = find_schema(table, roles, family, options);
  if (selection != nullptr && selection->criterion != Criterion::cv) selection = nullptr;
  const bool in_time = selection != nullptr && selection->time_series;
  RowReader reader(schema, options);

  std::size_t folds = selection != nullptr ? selection->folds.value_or(10) : 1;
  // Indicators may yet multiply the width, so the levels are counted if streaming seems worthwhile
  // even for ten to a column.
  const std::size_t guess = schema.numeric_features + 10 * schema.text_features();
  bool stream = streaming == Streaming::always ||
                (streaming == Streaming::automatic && traits(family).least_squares &&
                 worth_streaming(schema.estimated_rows(), guess, folds));
  if (stream && (reader.needs_pass() || in_time)) {
    reader.read([](const Row&) {});
    const Expander expander = reader.expander();
    if (selection != nullptr && !selection->folds && schema.groups)
      folds = reader.group_ranks(false).second;
    const auto rows = static_cast<double>(reader.rows().used);
    const bool sparse_fits =
        64 * rows * static_cast<double>(schema.features.size()) < system::memory_limit();
    stream = streaming == Streaming::always || (worth_streaming(rows, expander.features(), folds) &&
                                                !(expander.suits_sparse(rows) && sparse_fits));
  }
  return stream ? stream_dataset(schema, reader, selection, options)
                : read_in_memory(schema, reader, in_time, options);
}

}  // namespace

Dataset read_in_memory(const Schema& schema, RowReader& reader, bool in_time,
                       const ReadOptions& options) {
  OutputStore outputs(schema);
  StoredRows stored = store_rows(schema, reader, outputs);
  const Expander expander = reader.expander();
  Dataset dataset{.encoder = expander.encoder(),
                  .source = schema.name(),
                  .rows = reader.rows(),
                  .y = stored.y,
                  .weights = stored.weights,
                  .offset = stored.offset,
                  .groups = stored.groups,
                  .left_out = reader.left_out()};
  if (!schema.target) dataset.y.reset();
  expand_rows(schema, expander, stored, dataset);
  if (const std::vector<double> responses = reader.responses(); !responses.empty()) {
    dataset.y.transform([&](double code) { return responses[static_cast<std::size_t>(code)]; });
  } else if (!dataset.encoder.classes.empty()) {
    code_two_classes(dataset.y);
  }
  outputs.move_into(reader, dataset, options);
  const std::vector<std::uint32_t> ranks = reader.group_ranks(in_time).first;
  dataset.groups.transform([&](arma::uword code) { return ranks[code]; });
  return dataset;
}

Dataset read_for_fit(const Table& table, const Roles& roles, Family family, Streaming streaming,
                     const SelectOptions* selection) {
  const Table::Contents& contents = table.contents();
  contents.require_named_columns(streaming == Streaming::always, "streaming");
  if (streaming == Streaming::always && !traits(family).least_squares) {
    fail_settings("only {} can be reduced to moments",
                  mention("family", {std::string(to_string(Estimator().family))}));
  }
  if (roles.targets.size() > 1) {
    if (streaming == Streaming::always)
      fail_settings("{} keeps the moments of one target, so it cannot go with {}",
                    mention("streaming", {"always"}), mention("targets"));
    streaming = Streaming::never;
  }
  std::vector<Notice> notices;
  const ReadOptions options = keeping_notices(contents.options, notices);
  Dataset dataset = contents.sparse()
                        ? read_sparse_files(table, roles, family, options)
                        : read_named_columns(table, roles, family, streaming, selection, options);
  dataset.notices = std::move(notices);
  return dataset;
}

void code_two_classes(arma::vec& y) { y = arma::conv_to<arma::vec>::from(y == y.max()); }

}  // namespace navereg::table

namespace navereg {

Data Dataset::data() const {
  Data rows = sparse ? Data(*sparse, y, weights, offset)
                     : Data::row_major(dense.data(), encoder.features(), y, weights, offset);
  if (!targets.empty()) rows = rows.with_targets(targets);
  if (!offsets.empty()) rows = rows.with_offsets(offsets);
  return survival ? rows.with_survival(*survival) : rows;
}

Dataset read_dataset(const Table& table, const Roles& roles, Family family) {
  return table::read_for_fit(table, roles, family, Streaming::never);
}

Dataset encode(const Table& table, const Encoder& encoder) {
  Dataset dataset{.encoder = encoder};
  std::vector<double> offsets;
  table::SparseRows entries;
  std::size_t rows = 0;
  const auto append = [&](const table::EncodedBlock& block) {
    dataset.dense.insert(dataset.dense.end(), block.dense.begin(), block.dense.end());
    offsets.insert(offsets.end(), block.offsets.begin(), block.offsets.end());
    for (const std::size_t row : block.unusable) dataset.left_out.push_back(rows + row);
    rows += block.rows;
    const arma::sp_mat by_row = block.sparse.t();
    for (arma::uword i = 0; i < by_row.n_cols; ++i) {
      for (auto entry = by_row.begin_col(i); entry != by_row.end_col(i); ++entry)
        entries.add(entry.row(), *entry);
      entries.end_row();
    }
  };
  table::apply_encoder(encoder, table, {},
                       table::keeping_notices(table.contents().options, dataset.notices), append);
  if (!entries.ends.empty())
    dataset.sparse = std::make_shared<arma::sp_mat>(entries.release(0, encoder.features()));
  dataset.offset = offsets;
  dataset.rows = {rows - dataset.left_out.size(), dataset.left_out.size()};
  return dataset;
}

}  // namespace navereg
