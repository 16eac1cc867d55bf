#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>

#include "nave/psi.hpp"
#include "nave/support.hpp"

namespace navereg::nave::testing {
namespace {

double psi_1(double t) { return 1 - t / (1 + t); }
double psi_2(double t) { return std::exp(-t); }
double slow_power(double t) { return std::pow(1 + t, -0.25); }
double inverse_log(double t) { return 1 / std::log(std::numbers::e + t); }

}  // namespace

BOOST_AUTO_TEST_SUITE(smoothing_functions)

BOOST_AUTO_TEST_CASE(the_parts_solve_the_papers_equation_within_their_bounds) {
  const std::array<std::pair<Options, std::function<double(double)>>, 3> cases{
      {{{.smoothing = Smoothing::rational}, psi_1},
       {{.smoothing = Smoothing::exponential}, psi_2},
       {{.psi = slow_power}, [](double t) { return slow_power(15 * t); }}}};
  for (const auto& [options, psi] : cases) {
    const Smoother smoother(options);
    for (const double r : {1e-3, 1.0, 1e3}) {
      for (const double t : {-1e6, -30.0, -1.0, -1e-3, 0.0, 0.3, 4.0, 1e4}) {
        const double x = t * r;
        const auto [y, slope] = smoother(x, r);
        const double z = smoother(-x, r).value;
        BOOST_CHECK_SMALL((y - z - x) / r, 1e-9);
        BOOST_CHECK_SMALL(psi(y / r) + psi(z / r) - 1, 1e-13);
        const double change = smoother(x + 1e-4 * r, r).value - smoother(x - 1e-4 * r, r).value;
        BOOST_CHECK_SMALL(change / (2e-4 * r) - slope, 1e-6);
        BOOST_TEST(std::min(y, z) <= smoother.complementarity_bound(r) * (1 + 1e-14));
        BOOST_TEST(y * z <= smoother.product_bound(r, std::abs(x)) * (1 + 1e-14));
      }
      BOOST_CHECK_CLOSE(smoother(0, r).value, smoother.complementarity_bound(r), 1e-10);
    }
  }
}

BOOST_AUTO_TEST_CASE(good_functions_pass_and_solve) {
  const std::array<std::function<double(double)>, 7> functions{
      psi_1,
      psi_2,
      slow_power,
      [](double t) { return 1 / (1 + 1e6 * t); },
      [](double t) { return std::erfc(t); },
      [](double t) { return 1 - std::tanh(t); },
      [](double t) { return 1 - std::atan(t) * 2 / std::numbers::pi; }};
  for (const auto& psi : functions) {
    const PsiCheck check = check_psi(psi);
    BOOST_TEST((check.shape && check.lojasiewicz && check.reason.empty()), check.reason);
    for (const Problem& problem : {paper::cubic_example({9, -100, 10}), paper::ridge(0, 1000, 5, 1),
                                   paper::table_2()[0].problem(0)}) {
      BOOST_TEST(true_residual(problem, solve(problem, {.psi = psi}).x) <= 1e-10);
    }
  }
}

BOOST_AUTO_TEST_CASE(slow_tails_are_flagged) {
  const std::array<std::function<double(double)>, 4> functions{
      inverse_log, [](double t) { return std::pow(inverse_log(t), 8); },
      [](double t) { return std::exp(1 - 1 / std::sqrt(inverse_log(t))); },
      [](double t) { return 0.2 + 0.8 / (1 + t); }};
  for (const auto& psi : functions) {
    const PsiCheck check = check_psi(psi);
    BOOST_TEST(check.shape, check.reason);
    BOOST_TEST(!check.lojasiewicz);
    check_refused([&] { solve(paper::cubic_example({}), {.psi = psi}); }, "Łojasiewicz");
  }
}

BOOST_AUTO_TEST_CASE(wrong_shapes_are_named) {
  const auto wrong = [](double (*psi)(double), const char* words) {
    BOOST_TEST(!check_psi(psi).shape);
    check_refused([&] { solve(paper::cubic_example({}), {.psi = psi}); }, words);
  };
  wrong([](double t) { return t / (1 + t); }, "ψ(0) is 0");
  wrong([](double) { return 1.0; }, "does not fall");
  wrong([](double t) { return 1 / (1 + t * t); }, "not convex");
  wrong([](double t) { return std::max(1 - t, 0.0); }, "not a positive number");
  wrong([](double t) { return t < 9 ? psi_1(t) : arma::datum::nan; }, "is nan");
  wrong([](double t) { return psi_2(t) + t / 100; }, "increases");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::nave::testing
