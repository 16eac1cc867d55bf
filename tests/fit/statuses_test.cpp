// Seeded problems in raw units. Each status is judged against a solution in quadruple precision,
// and the existence of an optimum against a linear program.

#include <fmt/format.h>

#include <boost/test/unit_test.hpp>

#include "support/exact.hpp"
#include "support/hard_problems.hpp"

namespace navereg::testing {
namespace {

struct Tally {
  std::size_t problems = 0;
  std::size_t with_optimum = 0;
  std::size_t converged = 0;
  std::size_t false_statuses = 0;
  std::size_t not_unique = 0;  ///< Converged, but with coefficients that cannot be compared.
  std::size_t unjudged = 0;    ///< Failed about a prior, where zero is no start to compare with.
};

/// What is wrong with the claim that this model has converged; empty if nothing is.
std::string fault_of_converged(const Exact& exact, const Model& model) {
  const Exact::Vector found = exact.point(model);
  if (model.family() == Family::quantile) {
    const double descent =
        exact.steepest_descent(found, 1e-9 * exact.eta_unit() + exact.rounding(found));
    return descent <= 1e-9 ? "" : fmt::format("the objective falls at the rate {:.1e}", descent);
  }
  const auto optimum = exact.solve(found);
  if (!optimum) return "the reference did not finish";
  const Exact::Real least = exact.objective(*optimum);
  const auto [curvature, slope] = exact.derivatives(*optimum);
  // The error that the coefficients are allowed, and their rounding, both show in the objective.
  const double shift = exact.rounding(found) + 1e-9 * exact.eta_unit();
  const double allowed = 1e-9 * std::abs(static_cast<double>(least)) + shift * shift * curvature +
                         exact.rounding(found) * slope;
  if (const auto gap = static_cast<double>(exact.objective(found) - least); !(gap <= allowed))
    return fmt::format("the objective is {:.1e} above {:.1e}", gap, static_cast<double>(least));
  if (const double error = exact.forward_error(found, *optimum);
      model.certificate().unique && error > 1e-6)
    return fmt::format("the coefficients are {:.1e} off", error);
  return {};
}

std::string fault_of_failure(const Exact& exact, const HardProblem& problem, const Model& model) {
  Estimator empty = problem.estimator;
  empty.penalty.positive = empty.penalty.negative = {arma::datum::inf};
  const Exact::Real start = exact.objective(exact.point(empty.fit(problem.sample.data(), 1.0)));
  const bool worse = exact.objective(exact.point(model)) > start + 1e-6 * quad::abs(start);
  return worse ? "it is worse than no coefficients at all" : "";
}

void judge(std::uint64_t seed, bool beliefs, Tally& tally) {
  const HardProblem problem(seed, beliefs);
  const Model model = problem.fit()[problem.judged];
  const Certificate& certificate = model.certificate();
  const Exact exact(problem.estimator, problem.sample, model.lambda());
  const bool exists = exact.has_optimum();
  ++tally.problems;
  tally.with_optimum += exists;
  tally.converged += exists && certificate.converged();

  std::string fault;
  if (exists == (certificate.status == Status::unbounded)) {
    fault = exists ? "there is an optimum" : "there is no optimum";
  } else if (exists && certificate.converged()) {
    fault = fault_of_converged(exact, model);
    tally.not_unique += !certificate.unique;
  } else if (exists && problem.estimator.penalty.prior.empty()) {
    fault = fault_of_failure(exact, problem, model);
  } else if (exists) {
    ++tally.unjudged;
  }
  const std::string account = fmt::format(
      "seed {}: {} {}x{}, l1 ratio {}, λ {:.1e}: {} after {} steps, kkt {:.0e}, error {:.0e}; {}",
      seed, to_string(model.family()), problem.sample.x.n_rows, problem.sample.x.n_cols,
      problem.estimator.penalty.l1_ratio, model.lambda(), to_string(certificate.status),
      certificate.iterations, certificate.kkt, certificate.forward_error, fault);
  tally.false_statuses += !fault.empty();
  BOOST_TEST(fault.empty(), account);
  if (exists && !certificate.converged() && fault.empty()) BOOST_TEST_MESSAGE(account);
}

void check_statuses(std::uint64_t first_seed, std::size_t count, bool beliefs) {
  Tally tally;
  for (std::uint64_t seed = first_seed; seed < first_seed + trials(count); ++seed)
    judge(seed, beliefs, tally);
  BOOST_TEST_MESSAGE(
      fmt::format("{} problems, {} false statuses; {} have an optimum, and {} converged",
                  tally.problems, tally.false_statuses, tally.with_optimum, tally.converged));
  BOOST_TEST(static_cast<double>(tally.with_optimum - tally.converged) <=
             std::ceil(0.01 * static_cast<double>(tally.with_optimum)));
  BOOST_TEST(tally.problems - tally.with_optimum <= tally.problems / 20);
  BOOST_TEST(tally.not_unique <= tally.problems / 8);
  BOOST_TEST(tally.unjudged <= tally.problems / 200);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(statuses)

BOOST_AUTO_TEST_CASE(with_signs) { check_statuses(0, 1000, false); }
BOOST_AUTO_TEST_CASE(with_priors_ranges_and_limits) { check_statuses(1'000'000, 400, true); }

// Penalties alone choose among exact fits; a stale Hessian understates the last step; and a tie at
// the grid's first λ lies where the loss is straight.
BOOST_AUTO_TEST_CASE(rare_problems_at_the_edge_of_precision) {
  Tally tally;
  for (const std::uint64_t seed : {13531, 14077, 10732}) judge(seed, false, tally);
  for (const std::uint64_t seed : {1002211, 1004684, 1005899}) judge(seed, true, tally);
  BOOST_TEST(tally.converged >= 4U);
}

BOOST_AUTO_TEST_CASE(the_reference_rejects_a_fit_at_another_lambda) {
  Random random(1);
  const Sample sample = simulate(random, 40, 6);
  const Estimator estimator{.penalty = Penalty::elastic_net()};
  const Model model = estimator.fit(sample.data(), 0.1);
  BOOST_TEST(fault_of_converged(Exact(estimator, sample, 0.1), model) == "");
  BOOST_TEST(fault_of_converged(Exact(estimator, sample, 0.10001), model) != "");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
