#pragma once

#include <stdexcept>
#include <string>

#include "fit/access.hpp"
#include "io/error.hpp"
#include "io/prediction.hpp"
#include "io/svmlight.hpp"
#include "io/table.hpp"

// What must hold for any bytes at all: they are read, or refused with a FileError. libFuzzer drives
// these functions, and the test suite replays the files in tables/ and models/ through them.
namespace navereg::testing::fuzz {

inline void expect(bool holds, const char* what) {
  if (!holds) throw std::logic_error(what);
}

inline std::size_t count_predictions(const io::ModelFile& file, const io::Input& input,
                                     const io::ReadOptions& options) {
  std::size_t rows = 0;
  io::predict_table(file, input, {}, options,
                    [&rows](const arma::vec& values, const auto&) { rows += values.n_elem; });
  return rows;
}

inline void check_training(const io::Training& training) {
  expect(training.rows > 0 && training.y.n_elem == training.rows, "one y for each row");
  expect(training.y.is_finite(), "y is finite");
  expect(training.sparse || training.dense.size() == training.rows * training.encoding.features(),
         "x has the size of the encoding");
}

/// Returns whether the bytes were accepted.
inline bool table(const std::string& bytes) {
  const io::Input input = io::Input::from_memory(bytes, "fuzz");
  bool totals = false;
  io::ReadOptions options{.threads = 1, .notice = [&totals](const std::string& message) {
                            totals = totals || message.find("row of totals") != message.npos;
                          }};
  // The length picks the options, which leaves the seeds ordinary files.
  const Family family = bytes.size() % 5 == 0 ? Family::binomial : Family::gaussian;
  try {
    if (io::is_svmlight(input, options)) {
      // Large indices are within the limits, but take longer than a fuzzer should wait.
      std::size_t extent = 0;
      io::scan_svmlight(input, options,
                        [&](auto& block) { extent = std::max(extent, block.extent); });
      if (extent < 10'000) check_training(io::read_svmlight({&input, 1}, family, false, options));
      return true;
    }
    const io::Roles roles{.target = io::open_table(input, {}, options).names.back(),
                          .missing = bytes.size() % 2 == 0 ? io::Missing::drop : io::Missing::mean,
                          .family = family};
    const io::Training whole = io::read_training({&input, 1}, roles, options, io::Streaming::never);
    check_training(whole);

    // Such short chunks are also read one number at a time, where long ones are read in batches.
    options.chunk_bytes = 16;
    try {
      const io::Training cut = io::read_training({&input, 1}, roles, options, io::Streaming::never);
      expect(totals || (cut.rows == whole.rows && arma::all(cut.y == whole.y) &&
                        cut.dense == whole.dense &&
                        cut.encoding.feature_names() == whole.encoding.feature_names()),
             "the size of a chunk changes nothing");
    } catch (const io::FileError& error) {
      expect(totals, error.what());
    }
    const arma::vec ones(whole.encoding.features(), arma::fill::ones);
    count_predictions({detail::Access::model(ones, 0, 0, family, {}), whole.encoding}, input,
                      options);
    return true;
  } catch (const io::FileError&) {
    return false;
  }
}

inline bool model(const std::string& bytes) {
  io::ModelFile file;
  try {
    file = io::parse_model(bytes, "fuzz");
  } catch (const io::FileError&) {
    return false;
  }
  const std::string text = io::format_model(file);
  expect(io::format_model(io::parse_model(text, "fuzz")) == text, "a model survives being saved");
  try {
    const auto input = io::Input::from_memory("dose,site,exposure\n1,east,0\n,south,1\n", "fuzz");
    count_predictions(file, input, {.threads = 1});
  } catch (const io::FileError&) {
    // The model may well want other columns.
  }
  return true;
}

}  // namespace navereg::testing::fuzz
