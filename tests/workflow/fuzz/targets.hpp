#pragma once

#include <navereg/effects.hpp>
#include <navereg/workflow.hpp>
#include <stdexcept>
#include <string>

#include "support/workbook.hpp"
#include "table/dataset.hpp"

// What must hold for any bytes at all: they are read, or refused with a DataError. libFuzzer drives
// these functions, and the test suite replays the files in the folders beside it through them.
namespace navereg::testing::fuzz {

inline void expect(bool holds, const char* what) {
  if (!holds) throw std::logic_error(what);
}

inline void check_dataset(const Dataset& dataset) {
  const std::size_t rows = dataset.rows.used;
  expect(rows > 0 && dataset.y.n_elem == rows, "one y for each row");
  expect(dataset.y.is_finite(), "y is finite");
  expect(dataset.sparse || dataset.dense.size() == rows * dataset.encoder.features(),
         "x has the size of the encoder");
}

inline Dataset read_sparse(const Table& table, Family family) {
  // Large indices are within the limits, but take longer than a fuzzer should wait.
  const Table::Contents& contents = table.contents();
  std::size_t extent = 0;
  contents.format->scan_sparse(contents.inputs[0], contents.options,
                               [&](auto& block) { extent = std::max(extent, block.extent); });
  if (extent >= 10'000) table::fail("too wide");
  return read_dataset(table, {}, family);
}

/// What was read, or nothing if the bytes were refused. The last column is the target.
inline std::optional<Dataset> read(std::string bytes, Missing missing, Family family) {
  // Few changes to a zip archive get past its checksums, so a sheet's XML may be given bare.
  if (bytes.starts_with("<worksheet")) bytes = zipped(workbook_parts(bytes));
  bool totals = false;
  ReadOptions options{.threads = 1, .notice = [&totals](const Notice& notice) {
                        totals = totals || notice.topic == "totals";
                      }};
  std::optional<Dataset> whole;
  Roles roles{.missing = missing};
  try {
    const Table table = Table::from_bytes(bytes, "fuzz", options);
    if (!table.contents().sparse())
      roles.target = table::open_sources(table, {}, options)[0]->names().back();
    whole =
        table.contents().sparse() ? read_sparse(table, family) : read_dataset(table, roles, family);
  } catch (const DataError&) {
    return std::nullopt;
  }
  check_dataset(*whole);

  // Such short chunks are also read one number at a time, where long ones are read in batches.
  options.chunk_bytes = 16;
  const Table table = Table::from_bytes(bytes, "fuzz", options);
  try {
    const Dataset cut = read_dataset(table, roles, family);
    expect(totals || (cut.rows.used == whole->rows.used && arma::all(cut.y == whole->y) &&
                      cut.dense == whole->dense &&
                      cut.encoder.feature_names() == whole->encoder.feature_names()),
           "the size of a chunk changes nothing");
  } catch (const DataError& error) {
    expect(totals, error.what());
  }
  try {
    const arma::vec ones(whole->encoder.features(), arma::fill::ones);
    predict_table({.model = make_model(ones, 0, 0, family, {}), .encoder = whole->encoder}, table);
  } catch (const DataError&) {
    // Prediction also reads the rows that training passes over.
  }
  return whole;
}

/// Returns whether the bytes were accepted.
inline bool table(const std::string& bytes) {
  // The length picks the options, which leaves the seeds ordinary files.
  constexpr std::array policies{Missing::drop, Missing::mean, Missing::indicate};
  const Family family = bytes.size() % 5 == 0 ? Family::binomial : Family::gaussian;
  return read(bytes, policies[bytes.size() % policies.size()], family).has_value();
}

/// The bytes are a formula. Returns whether it was accepted.
inline bool formula(const std::string& bytes) {
  static const Table table = Table::from_bytes(
      "a,b,x,z,t,odd name,y\n"
      "p,u,1,0,2024-01-31,1,3\nq,v,2,-1,2024-02-29,2,1\nr,u,4,,2023-12-01,1,4\n"
      "p,v,8,2,2022-06-15,3,1\n,u,3,5,,2,5\nq,u,5,1,2024-01-01,2,9\n",
      "fuzz", {.threads = 1});
  Dataset dataset;
  try {
    const Missing missing = bytes.size() % 2 == 0 ? Missing::mean : Missing::indicate;
    dataset = read_dataset(table, {.missing = missing, .formula = bytes});
  } catch (const Explained&) {
    return false;
  }
  const arma::vec ones(dataset.encoder.features(), arma::fill::ones);
  const std::string text = format_model({.model = make_model(ones, 0, 0, Family::gaussian, {}),
                                         .offset = dataset.encoder.offset,
                                         .encoder = dataset.encoder});
  const NamedModel saved = parse_model(text, "fuzz");
  expect(format_model(saved) == text, "the terms survive being saved");
  const Dataset again = encode(table, saved.encoder.value_or(Encoder()));
  const bool comparable = !dataset.sparse && dataset.rows.used == dataset.rows.read();
  expect(!comparable || again.dense == dataset.dense, "the saved terms give the same features");
  return true;
}

inline bool model(const std::string& bytes) {
  NamedModel named;
  try {
    named = parse_model(bytes, "fuzz");
  } catch (const DataError&) {
    return false;
  }
  const std::string text = format_model(named);
  expect(format_model(parse_model(text, "fuzz")) == text, "a model survives being saved");
  try {
    predict_table(named, Table::from_bytes("dose,site,exposure\n1,east,0\n,south,1\n", "fuzz",
                                           {.threads = 1}));
  } catch (const DataError&) {
    // The model may well want other columns.
  }
  expect(effects_table(named).size() > named.features.size(), "each feature has an effect");
  try {
    to_sql(named);
  } catch (const DataError&) {
    // SQL cannot express every term.
  }
  return true;
}

}  // namespace navereg::testing::fuzz
