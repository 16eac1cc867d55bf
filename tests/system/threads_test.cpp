#include "linalg/threads.hpp"

#include <sched.h>

#include <boost/test/unit_test.hpp>
#include <future>
#include <latch>
#include <navereg/navereg.hpp>

#include "support/problems.hpp"
#include "system/control_groups.hpp"

#ifdef __linux__
// This program is told of seven cores, so that many threads are tested on a machine with few.
extern "C" int sched_getaffinity(pid_t /*process*/, std::size_t bytes, cpu_set_t* cores) noexcept {
  CPU_ZERO_S(bytes, cores);
  for (int core = 0; core < 7; ++core) CPU_SET_S(core, bytes, cores);
  return 0;
}
#endif

namespace navereg::testing {
namespace {

/// The coefficients of a path and the scores of its folds, in products large enough for a BLAS to
/// split among its own threads.
arma::mat fitted_on(std::size_t threads, const Sample& sample, Family family) {
  const Estimator estimator{
      .penalty = Penalty::elastic_net(0.5), .family = family, .n_lambda = 6, .threads = threads};
  const Selection selection = select(estimator, sample.data(), {.folds = 3});
  return arma::join_cols(arma::vectorise(estimator.path(sample.data()).coefficients()),
                         arma::vectorise(selection.score));
}

bool identical(const arma::mat& a, const arma::mat& b) {
  return arma::approx_equal(a, b, "absdiff", 0.0);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(many_threads)

#ifdef __linux__
BOOST_AUTO_TEST_CASE(a_caller_with_no_task_left_can_still_cancel) {
  if (linalg::thread_count(2) < 2) return;
  const std::thread::id caller = std::this_thread::get_id();
  std::latch both_started(2);
  std::promise<void> cancelled;
  std::future_status helper_saw = std::future_status::deferred;
  const auto task = [&](std::size_t) {
    both_started.arrive_and_wait();
    if (std::this_thread::get_id() != caller)
      helper_saw = cancelled.get_future().wait_for(std::chrono::minutes(1));
  };
  const auto cancel = [&] {
    cancelled.set_value();
    throw Cancelled();
  };
  BOOST_CHECK_THROW(linalg::parallel_for(2, 2, task, cancel), Cancelled);
  BOOST_TEST((helper_saw == std::future_status::ready));
}

BOOST_AUTO_TEST_CASE(as_many_run_at_once_as_the_process_is_granted) {
  const auto granted = std::lround(std::min(7.0, std::ceil(system::processor_quota())));
  BOOST_TEST_REQUIRE(linalg::thread_count(0) == granted);
  BOOST_TEST(linalg::thread_count(100) == granted);
  std::latch all_started(granted);
  linalg::parallel_for(granted, 0, [&](std::size_t /*task*/) { all_started.arrive_and_wait(); });
}
#endif

BOOST_AUTO_TEST_CASE(their_number_changes_no_bit) {
  Random random(5);
  for (const auto& [rows, columns] : {std::pair{2400, 160}, std::pair{200, 1500}}) {
    Sample sample = simulate(random, rows, columns);
    for (const Family family : {Family::gaussian, Family::binomial}) {
      if (family == Family::binomial)
        sample.y = arma::conv_to<arma::vec>::from(sample.y > arma::median(sample.y));
      const arma::mat expected = fitted_on(1, sample, family);
      for (const std::size_t threads : {2, 3, 7})
        BOOST_TEST(identical(fitted_on(threads, sample, family), expected), threads << " threads");
      auto other_caller = std::async(std::launch::async, fitted_on, 3, sample, family);
      BOOST_TEST(identical(fitted_on(2, sample, family), expected));
      BOOST_TEST(identical(other_caller.get(), expected));
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
