// Times the reader on one file, and prints the seconds, rows and features. reading.py and
// streaming.py drive it.
//
//     bench_reading keep|discard THREADS FILE
//
// `keep` does all that the command line does to get a matrix; `discard` parses every number and
// keeps none. The target is the column y.
#include <fmt/format.h>

#include <chrono>

#include "table/schema.hpp"

int main(int argc, char** argv) try {
  if (argc != 4) throw std::invalid_argument("usage: bench_reading keep|discard THREADS FILE");
  const navereg::ReadOptions options{.threads = std::stoul(argv[2])};
  const navereg::Roles roles{.target = "y"};
  const auto start = std::chrono::steady_clock::now();
  const auto report = [start](std::size_t rows, std::size_t features) {
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
    fmt::print("{} {} {}\n", time.count(), rows, features);
  };
  const auto table = navereg::Table::open({argv[3]}, options);
  if (std::string_view(argv[1]) == "keep") {
    const navereg::Dataset dataset = navereg::read_dataset(table, roles);
    report(dataset.rows.used, dataset.encoder.features());
  } else {
    const navereg::table::Schema schema =
        navereg::table::find_schema(table, roles, navereg::Family::gaussian, options);
    std::size_t rows = 0;
    schema.sources[0]->scan(
        schema.requests[0], options,
        [&rows](std::span<const navereg::table::Record> records) { rows += records.size(); });
    report(rows, schema.features.size());
  }
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
