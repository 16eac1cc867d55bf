#include "io/training.hpp"
#include "io/error.hpp"
#include "io/limits.hpp"
#include "io/rows.hpp"
#include "io/sparse_rows.hpp"
#include "io/streaming.hpp"
#include "io/text.hpp"
#include "linalg/pages.hpp"

namespace navereg::io {
namespace {

constexpr std::string_view memory_advice =
    "use fewer rows or columns (only least squares on tall data can be streamed)";

void reserve_in_large_pages(std::vector<double>& values, double count) {
  values.reserve(static_cast<std::size_t>(count));
  linalg::prefer_huge_pages(values.data(), values.capacity());
}

/// Whether nearly all features are indicators that are zero.
bool suits_sparse(const Schema& schema, std::size_t features) {
  return features > 200 && features > 20 * schema.features.size();
}

/// The rows as they are read, before their levels are known.
struct StoredRows {
  std::vector<double> numbers, y, weights, offset;
  std::vector<std::uint32_t> codes;
  std::vector<arma::uword> groups;
  bool gaps = false;
};

StoredRows store_rows(const Schema& schema, RowReader& reader) {
  const std::size_t numbers = schema.numeric_features;
  const std::size_t codes = schema.text_features();
  const double row_bytes =
      8.0 * static_cast<double>(numbers + 2) + 4.0 * static_cast<double>(codes);
  const double limit = memory_limit();
  const double estimate = schema.estimated_rows();
  // The estimate may be well off, so it refuses only what is far too large; the count is exact.
  if (estimate * row_bytes > 2 * limit)
    require_memory(estimate * row_bytes, schema.name(), memory_advice);

  StoredRows stored;
  const double room = std::min(1.25 * estimate + 2, 0.8 * limit / row_bytes);
  reserve_in_large_pages(stored.numbers, room * static_cast<double>(numbers));
  reserve_in_large_pages(stored.y, room);
  reader.read([&](const Row& row) {
    stored.numbers.insert(stored.numbers.end(), row.numbers, row.numbers + numbers);
    if (codes > 0) stored.codes.insert(stored.codes.end(), row.codes, row.codes + codes);
    stored.gaps = stored.gaps || row.gaps;
    stored.y.push_back(row.y);
    if (schema.weights) stored.weights.push_back(row.weight);
    if (schema.offset) stored.offset.push_back(row.offset);
    if (schema.groups) stored.groups.push_back(row.group);
    if (const auto rows = static_cast<double>(stored.y.size()); rows * row_bytes > 0.8 * limit) {
      fail("{} does not fit in the {:.1f} GB of memory; {}", schema.name(), limit / 1e9,
           memory_advice);
    }
  });
  return stored;
}

void expand_rows(const Schema& schema, const Expander& expander, StoredRows& stored,
                 Training& training) {
  const std::size_t features = expander.features();
  const auto numbers = [&](std::size_t i) {
    return stored.numbers.data() + i * schema.numeric_features;
  };
  const auto codes = [&](std::size_t i) {
    return stored.codes.data() + i * schema.text_features();
  };
  if (expander.numeric()) {
    for (std::size_t i = 0; stored.gaps && i < training.rows; ++i) {
      expander.visit(numbers(i), nullptr,
                     [&](std::size_t j, double value) { numbers(i)[j] = value; });
    }
    training.dense = std::move(stored.numbers);
  } else if (suits_sparse(schema, features)) {
    SparseRows rows;
    for (std::size_t i = 0; i < training.rows; ++i) {
      expander.visit(numbers(i), codes(i),
                     [&](std::size_t j, double value) { rows.add(j, value); });
      rows.end_row();
    }
    training.sparse = std::make_unique<arma::sp_mat>(rows.release(0, features));
  } else {
    const double count = static_cast<double>(training.rows) * static_cast<double>(features);
    require_memory(8 * (count + static_cast<double>(stored.numbers.size())),
                   fmt::format("{} rows of {} features", training.rows, features), memory_advice);
    reserve_in_large_pages(training.dense, count);
    for (std::size_t i = 0; i < training.rows; ++i) {
      expander.append(numbers(i), codes(i), stored.gaps, training.dense);
    }
  }
}

Training read_in_memory(const Schema& schema, RowReader& reader, bool in_time) {
  StoredRows stored = store_rows(schema, reader);
  const Expander expander = reader.expander();
  Training training{.encoding = expander.encoding(),
                    .source = schema.name(),
                    .rows = reader.rows(),
                    .y = stored.y,
                    .weights = stored.weights,
                    .offset = stored.offset,
                    .groups = stored.groups};
  expand_rows(schema, expander, stored, training);
  if (const std::vector<double> responses = reader.responses(); !responses.empty()) {
    training.y.transform([&](double code) { return responses[static_cast<std::size_t>(code)]; });
  } else if (!training.encoding.classes.empty()) {
    code_two_classes(training.y);
  }
  const std::vector<std::uint32_t> ranks = reader.group_ranks(in_time).first;
  training.groups.transform([&](arma::uword code) { return ranks[code]; });
  return training;
}

/// Whether the rows would take much memory, and the moments of `folds` folds much less.
bool worth_streaming(double rows, std::size_t features, std::size_t folds) {
  constexpr double large = 32e6;
  const auto width = static_cast<double>(features + 1);
  return 8 * rows * width > large && rows > 4 * width * static_cast<double>(folds + 1);
}

template <class Visit>
void visit_entries(const Training& training, std::size_t features, const Visit& visit) {
  if (training.sparse) {
    for (auto entry = training.sparse->begin(); entry != training.sparse->end(); ++entry) {
      visit(entry.row(), entry.col(), *entry);
    }
    return;
  }
  for (std::size_t i = 0; i < training.rows; ++i) {
    for (std::size_t j = 0; j < features; ++j) visit(i, j, training.dense[i * features + j]);
  }
}

}  // namespace

Data Training::data() const {
  if (sparse) return {*sparse, y, weights, offset};
  return Data::row_major(dense.data(), encoding.features(), y, weights, offset);
}

Training read_training(std::span<const Input> inputs, const Roles& roles,
                       const ReadOptions& options, Streaming streaming,
                       const SelectOptions* selection) {
  const Schema schema = find_schema(inputs, roles, options);
  if (selection != nullptr && selection->criterion != Criterion::cv) selection = nullptr;
  const bool in_time = selection != nullptr && selection->time_series;
  RowReader reader(schema, options);

  std::size_t folds = selection != nullptr ? selection->folds.value_or(10) : 1;
  // Indicators may yet multiply the width, so the levels are counted if streaming seems worthwhile
  // even for ten to a column.
  const std::size_t guess = schema.numeric_features + 10 * schema.text_features();
  bool stream = streaming == Streaming::always ||
                (streaming == Streaming::automatic && roles.family == Family::gaussian &&
                 worth_streaming(schema.estimated_rows(), guess, folds));
  if (stream && (reader.needs_pass() || in_time)) {
    reader.read([](const Row&) {});
    const std::size_t features = reader.expander().features();
    if (selection != nullptr && !selection->folds && schema.groups)
      folds = reader.group_ranks(false).second;
    const auto rows = static_cast<double>(reader.rows());
    const bool sparse_fits =
        64 * rows * static_cast<double>(schema.features.size()) < memory_limit();
    stream = streaming == Streaming::always || (worth_streaming(rows, features, folds) &&
                                                !(suits_sparse(schema, features) && sparse_fits));
  }
  return stream ? stream_training(schema, reader, selection, options)
                : read_in_memory(schema, reader, in_time);
}

std::pair<arma::vec, arma::vec> means_and_spreads(const Training& training) {
  const std::size_t features = training.encoding.features();
  if (training.streamed()) {
    Moments all;
    for (const Moments& fold : training.folds) all.merge(fold);
    const arma::vec variances = all.covariance().diag();
    return {all.means().head(features), arma::sqrt(variances.head(features))};
  }
  arma::vec shares = training.weights.empty() ? arma::vec(training.rows, arma::fill::ones)
                                              : training.weights / training.weights.max();
  shares /= arma::accu(shares);
  // Squares are taken in units of the largest value, so that they cannot overflow.
  arma::vec means(features), units(features), squares(features), covered(features);
  visit_entries(training, features, [&](std::size_t i, std::size_t j, double value) {
    means[j] += shares[i] * value;
    covered[j] += shares[i];
    units[j] = std::max(units[j], std::abs(value));
  });
  units.replace(0.0, 1.0);
  visit_entries(training, features, [&](std::size_t i, std::size_t j, double value) {
    const double deviation = (value - means[j]) / units[j];
    squares[j] += shares[i] * deviation * deviation;
  });
  if (training.sparse) squares += arma::clamp(1 - covered, 0, 1) % arma::square(means / units);
  return {means, units % arma::sqrt(squares)};
}

void code_two_classes(arma::vec& y) { y = arma::conv_to<arma::vec>::from(y == y.max()); }

}  // namespace navereg::io
