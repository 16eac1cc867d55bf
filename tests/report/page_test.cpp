#include <boost/test/unit_test.hpp>

#include "report/examples.hpp"
#include "report/svg.hpp"

namespace navereg::testing {
namespace {

BOOST_FIXTURE_TEST_SUITE(html_page, Example)

BOOST_AUTO_TEST_CASE(it_gives_the_choice_the_signs_and_the_certificate) {
  options.l1_ratios = {0.5, 1.0};
  const Selection chosen = selection();
  const std::string html = page();
  using report::svg::number;
  for (const std::string& text : std::vector<std::string>{
           "<dd>" + number(chosen.model.lambda()) + "</dd>",
           "<tr class=\"contradiction\"><td>x1</td><td>" + number(chosen.model.coefficients()[0]) +
               "</td><td>negative</td><td>contradicted</td>",
           "<td>positive</td><td>kept</td>", "contradicts the belief about 1 feature: x1.",
           "4 folds drawn at random with seed 0", "for each of 2 penalties", " (chosen)</td>",
           "<td>status</td><td>converged</td>"}) {
    BOOST_TEST(occurrences(html, text) == 1U, text);
  }
  const Candidate plain = chosen.symmetric.value_or(Candidate{});
  BOOST_TEST(occurrences(html.substr(html.find("<td>symmetric")), number(plain.score, 5)) == 1U);
  BOOST_TEST(occurrences(html, "<svg") == 5U);
  BOOST_TEST(html == page());
}

BOOST_AUTO_TEST_CASE(parts_without_content_are_left_out) {
  BOOST_TEST(occurrences(page(), "a sample of") == 0U);
  data.rows.used = 5000;
  BOOST_TEST(occurrences(page(), "a sample of the 5,000 rows") == 1U);
  data.actual.clear();
  BOOST_TEST(occurrences(page(), "<svg") == 3U);
  data = {.actual = sample.y};
  options = {.criterion = Criterion::bic, .lambdas = {0.1}};
  const std::string html = page();
  BOOST_TEST(occurrences(html, "<svg") == 2U);
  BOOST_TEST(occurrences(html, "1 value of λ was scored by BIC") == 1U);
  for (const char* absent : {"±", "symmetric", "id=\"candidates\"", "standard deviation"})
    BOOST_TEST(occurrences(html, absent) == 0U, absent);
}

BOOST_AUTO_TEST_CASE(fits_that_did_not_converge_are_announced) {
  estimator.tolerance = 1e-30;
  options.lambdas = {0.1, 0.01};
  BOOST_TEST(occurrences(page(), "Do not rely on this model") == 1U);
}

BOOST_AUTO_TEST_CASE(a_choice_at_the_end_of_the_grid_is_announced) {
  options.expected_signs.reset();
  BOOST_TEST(occurrences(page(), "end of the grid") == 0U);
  options.lambdas = {4, 2, 1};
  BOOST_TEST(occurrences(page(), "smallest λ tried, at the end of the grid") == 1U);
}

BOOST_AUTO_TEST_CASE(every_family_has_a_page) {
  for (const Family family : {Family::binomial, Family::poisson}) {
    Random random(3);
    sample = simulate(random, 60, 6, 0.3, family);
    data.actual = sample.y;
    estimator.family = family;
    const std::string html = page();
    BOOST_TEST(occurrences(html, "<dt>held-out mean deviance") == 1U);
    BOOST_TEST(occurrences(html, "predicted probability") ==
               (family == Family::binomial ? 1U : 0U));
    BOOST_TEST(occurrences(html, "id=\"lift\"") == (family == Family::poisson ? 1U : 0U));
  }
}

BOOST_AUTO_TEST_CASE(a_long_table_is_cut_but_keeps_its_contradictions) {
  Random random(4);
  sample = simulate(random, 20, 700);
  data = {};
  features = numbered_names(700);
  estimator.penalty = Penalty::ridge();
  options = {.folds = 2, .lambdas = {1.0}};
  Results all = results();
  const arma::vec beta = all.fit.model.coefficients();
  const arma::uword least = arma::abs(beta).eval().index_min();
  all.options.expected_signs.zeros(700);
  all.options.expected_signs[least] = beta[least] > 0 ? -1 : 1;
  const std::string html = page(all);
  BOOST_TEST(occurrences(html.substr(0, html.find("<h2>Beliefs")), "<td>x") == 500U);
  BOOST_TEST(occurrences(html, "<td>contradicted") == 1U);
  BOOST_TEST(occurrences(html, "and 200 that are not") == 1U);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace navereg::testing
