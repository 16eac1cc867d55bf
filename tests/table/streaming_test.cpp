#include "table/stream/streaming.hpp"

#include "support/problems.hpp"
#include "table/tables.hpp"

namespace navereg::testing {
namespace {

/// Every kind of column, with gaps, zero weights, and a level that appears only at the end.
std::string mixed_table(std::size_t rows, double mean, std::uint64_t seed = 3) {
  Random random(seed);
  const arma::mat x = random.normal(rows, 4);
  std::string table = "a,b,g,w,base,block,y\n";
  for (std::size_t i = 0; i < rows; ++i) {
    const std::size_t level = random.below(i + 50 > rows ? 4 : 3);
    const double y = x(i, 0) - 0.5 * x(i, 1) + 0.3 * static_cast<double>(level) + x(i, 2) + x(i, 3);
    table +=
        fmt::format("{},{},{},{},{},{},{}\n", x(i, 0) + mean,
                    random.chance(0.05) ? "NA" : fmt::format("{}", x(i, 1) - mean),
                    random.chance(0.03) ? "" : std::string(1, "qzma"[level]), random.below(4),
                    x(i, 2), random.below(12), random.chance(0.02) ? "" : fmt::format("{}", y));
  }
  return table;
}

void check_close(const arma::mat& a, const arma::mat& b) {
  BOOST_TEST_REQUIRE((arma::size(a) == arma::size(b)));
  BOOST_TEST(arma::abs(a - b).max() <= 1e-9 * arma::abs(b).max());
}

void check_streams_as_in_memory(const std::vector<std::string>& files, const Roles& roles,
                                SelectOptions options, double held_out_tolerance = 1e-9) {
  const Estimator estimator{.penalty = Penalty::elastic_net(), .n_lambda = 8};
  const Read kept(files, roles, {}, Family::gaussian, Streaming::never, &options);
  const Read read(files, roles, {.chunk_bytes = 2000}, Family::gaussian, Streaming::always,
                  &options);
  BOOST_TEST_REQUIRE((read.dataset.streamed() && !kept.dataset.streamed()));
  BOOST_TEST(read.features() == kept.features());
  BOOST_TEST(read.messages == kept.messages);
  check_close(table::means_and_spreads(read.dataset).first,
              table::means_and_spreads(kept.dataset).first);
  check_close(table::means_and_spreads(read.dataset).second,
              table::means_and_spreads(kept.dataset).second);

  const Selection streamed = select(estimator, read.dataset.folds, options);
  options.groups = kept.dataset.groups;
  const Selection expected = select(estimator, kept.dataset.data(), options);
  check_close(streamed.path.coefficients(), expected.path.coefficients());
  check_close(streamed.path.intercepts(), expected.path.intercepts());
  check_close(streamed.score, expected.score);
  BOOST_TEST(streamed.index == expected.index);
  if (options.criterion != Criterion::cv) return;
  BOOST_TEST(arma::abs(streamed.score_se - expected.score_se).max() <= 1e-9 * expected.score.max());
  // These tables are smaller than the sample, which is then all of the rows.
  arma::vec held_out =
      table::predict_held_out_sample(read.dataset, estimator, streamed, options.time_series);
  BOOST_TEST(arma::approx_equal(held_out.replace(arma::datum::nan, 0),
                                arma::vec(expected.held_out).replace(arma::datum::nan, 0),
                                "absdiff", held_out_tolerance));
}

}  // namespace

BOOST_AUTO_TEST_SUITE(streaming)

BOOST_AUTO_TEST_CASE(every_kind_of_fold_is_as_in_memory) {
  const std::string table = mixed_table(600, 0);
  Roles roles{.target = "y", .weights = "w", .offset = "base"};
  check_streams_as_in_memory({table}, roles, {.seed = 7});
  check_streams_as_in_memory({table}, roles, {.folds = 4, .time_series = true});
  check_streams_as_in_memory({table}, roles, {.criterion = Criterion::bic});
  roles.groups = "block";
  check_streams_as_in_memory({table}, roles, {});
  check_streams_as_in_memory({table}, roles, {.folds = 5, .seed = 2});
  check_streams_as_in_memory({table}, roles, {.folds = 3, .time_series = true});
}

BOOST_AUTO_TEST_CASE(means_of_1e8_and_several_files) {
  // A prediction is a difference of terms near 1e8, so it has only eight decimals to agree in.
  for (const Missing missing : {Missing::drop, Missing::mean}) {
    check_streams_as_in_memory({mixed_table(3000, 1e8), mixed_table(3000, 1e8, 4)},
                               {.target = "y", .weights = "w", .missing = missing}, {.folds = 7},
                               1e-6);
  }
}

BOOST_AUTO_TEST_CASE(threads_and_chunks_change_no_bit) {
  // More rows than are held at once, in a single pass.
  const std::string block = mixed_table(1000, 1e8);
  const std::string table = block + repeated(block.substr(block.find('\n') + 1), 49);
  const Roles roles{.target = "y", .drop = {"g"}};
  const SelectOptions options{.folds = 3};
  const Read one({table}, roles, {.threads = 1}, Family::gaussian, Streaming::always, &options);
  const Read many({table}, roles, {.threads = 4, .chunk_bytes = 30000}, Family::gaussian,
                  Streaming::always, &options);
  for (std::size_t k = 0; k < 3; ++k) {
    BOOST_TEST(arma::all(one.dataset.folds[k].pack() == many.dataset.folds[k].pack()));
  }
  const Estimator estimator{.n_lambda = 5};
  check_close(select(estimator, one.dataset.folds, options).score,
              select(estimator, Read({table}, roles).dataset.data(), options).score);
}

BOOST_AUTO_TEST_CASE(the_sample_comes_evenly_from_the_whole_file) {
  const std::string table = "x,y\n" + repeated("1,0\n", 30'000) + repeated("2,1\n", 10'000);
  const SelectOptions options;
  const Read read({table}, {"y"}, {}, Family::gaussian, Streaming::always, &options);
  BOOST_TEST(read.dataset.y.n_elem == 10'000);
  BOOST_TEST(std::abs(arma::mean(read.dataset.y) - 0.25) < 0.02);
}

BOOST_AUTO_TEST_CASE(too_few_rows_for_the_folds) {
  const SelectOptions options{.folds = 5};
  check_refused(
      [&] {
        return Read({"x,y\n1,2\n3,4\n"}, {"y"}, {}, Family::gaussian, Streaming::always, &options);
      },
      {"only 2 rows", "5 folds"});
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
