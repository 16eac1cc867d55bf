// What the report tells its reader, against figures that are worked out here from the rows.

#include <navereg/effects.hpp>

#include "report/accuracy.hpp"
#include "report/terms/listing.hpp"
#include "support/problems.hpp"
#include "table/tables.hpp"

namespace navereg::testing {
namespace {

/// Counts whose rate rises with `size` and `x`, and is highest in the west.
Table policies() {
  Random random(7);
  const arma::mat noise = random.normal(240, 2);
  std::string text = "region,size,x,shift,w,y\n";
  for (std::size_t i = 0; i < noise.n_rows; ++i) {
    const std::size_t region = i % 3;
    const std::size_t size = i / 3 % 4;
    const double eta = (region == 2 ? 1.5 : 0.0) + 0.2 * static_cast<double>(size) +
                       0.05 * noise(i, 0) + 0.3 * noise(i, 1);
    text += fmt::format("{},{},{},{},{},{}\n", std::array{"east", "<b>", "west"}.at(region),
                        std::array{"S", "M", "L", "XL"}.at(size), noise(i, 0), i % 2, 1 + i % 5,
                        std::round(3 * std::exp(eta + static_cast<double>(i % 2))));
  }
  return Table::from_bytes(text, "policies.csv");
}

Study tariff_study() {
  return {.roles = {.target = "y",
                    .weights = "w",
                    .offset = "shift",
                    .order = {{"size", {"S", "M", "L", "XL"}}}},
          .estimator = {.family = Family::poisson},
          .beliefs = {{.name = "size", .trend = 1}},
          .options = {.folds = 3, .time_series = true, .lambdas = {0.1, 0.01}}};
}

std::string report_text(const Results& results, ReportFormat format) {
  std::string text;
  write_report(results, format, [&text](std::string_view piece) { text += piece; });
  return text;
}

void check_in_order(const std::string& text, const std::vector<std::string>& parts) {
  std::size_t place = 0;
  for (const std::string& part : parts) {
    place = text.find(part, place);
    BOOST_TEST_REQUIRE(place != text.npos, part << " is missing or out of order in\n" << text);
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(report_for_its_reader)

BOOST_AUTO_TEST_CASE(the_page_and_the_terminal_go_from_findings_to_method) {
  const Results results = select_table(policies(), tariff_study());
  const std::string page = report_text(results, ReportFormat::html);
  check_in_order(page, {"What was modelled", "offset &#39;shift&#39;", "weighted by &#39;w&#39;",
                        "How well it predicts", "What matters most", "<h2>Effects", "ratio",
                        "&lt;b&gt; (base)</td><td>80<", "S (base)", "<td>M<", "<td>L<", "<td>XL<",
                        "<h2>Beliefs", "id=\"lift\"", "Contributions over time", "How it was tuned",
                        "<h2>Certificate"});
  BOOST_TEST(page.find("<b>") == page.npos);
  check_in_order(report_text(results, ReportFormat::table),
                 {"for y", "offset 'shift'", "weighted by 'w'", "Held-out",
                  "matters most, in order: region, size, x", "region=<b>", "base", "size=S",
                  "size=XL", "Contradicted beliefs", "Cross-validation", "Converged"});
}

BOOST_AUTO_TEST_CASE(no_offset_or_weights_are_claimed_where_there_are_none) {
  for (const Streaming streaming : {Streaming::always, Streaming::never}) {
    const Study study{.roles = {.target = "y"},
                      .options = {.folds = 3, .lambdas = {0.1}},
                      .streaming = streaming};
    const std::string text = report_text(select_table(policies(), study), ReportFormat::table);
    BOOST_TEST(text.find("offset") == text.npos);
    BOOST_TEST(text.find("weighted") == text.npos);
  }
}

BOOST_AUTO_TEST_CASE(a_term_matters_by_the_spread_of_its_contributions,
                     *boost::unit_test::tolerance(1e-12)) {
  const Results results = select_table(policies(), tariff_study());
  const arma::mat parts = contributions(named_model(results), policies()).values.tail_cols(3);
  const arma::vec shares = results.data.weights / arma::accu(results.data.weights);
  for (arma::uword t = 0; t < 3; ++t) {
    const arma::vec centred = parts.col(t) - arma::dot(shares, parts.col(t));
    BOOST_TEST(results.data.measures.term_spreads(t) ==
               std::sqrt(arma::dot(shares, centred % centred)));
    BOOST_TEST(results.data.measures.series.totals(t) == arma::accu(parts.col(t)));
  }
}

BOOST_AUTO_TEST_CASE(the_interval_of_a_step_is_that_of_its_summed_effect,
                     *boost::unit_test::tolerance(1e-6)) {
  // With no penalty, steps and indicators give the same effects on every resample.
  Study study = tariff_study();
  study.beliefs.clear();
  study.options = {.lambdas = {0.0}};
  study.bootstrap = BootstrapOptions{.resamples = 30};
  const Results steps = fit_table(policies(), study);
  study.roles.order.clear();
  study.roles.base_levels = {{"size", "S"}};
  const Results indicators = fit_table(policies(), study);
  const auto interval_of_xl = [](const Results& results) {
    const Wording plain;
    const report::View view(results, plain);
    const report::Listing listing(view);
    const report::ListedEffect line = listing.lines(1, listing.shown(10)).back();
    BOOST_TEST(line.level == "XL");
    return line.interval.value_or(report::Interval{0, 0});
  };
  BOOST_TEST(interval_of_xl(steps).low > 0.3);
  BOOST_TEST(interval_of_xl(steps).low == interval_of_xl(indicators).low);
  BOOST_TEST(interval_of_xl(steps).high == interval_of_xl(indicators).high);
}

BOOST_AUTO_TEST_CASE(lift_compares_rates_and_keeps_equal_ones_together,
                     *boost::unit_test::tolerance(1e-12)) {
  Results results{.data = {.actual = {4, 1, 0, 9},
                           .weights = {1, 1, 2, 0},
                           .measures = {.offset = arma::log(arma::vec{10, 1, 3, 1}),
                                        .fitted = {1, 0.5, 0.3, 7}}}};
  results.fit.model = make_model({0.0}, 0, 0, Family::poisson, {});
  const report::RateGroups groups{report::Outcomes(results)};
  BOOST_TEST_REQUIRE(groups.shares.n_elem == 2U);
  BOOST_TEST(groups.shares[0] == 16.0 / 17);
  BOOST_TEST(groups.predicted[0] == 0.1);
  BOOST_TEST(groups.actual[0] == 0.25);
  BOOST_TEST(groups.actual[1] == 1.0);
}

BOOST_AUTO_TEST_CASE(the_terminal_hides_only_long_runs_of_zeros) {
  Results results =
      fit_table(Table::from_bytes("a,b,c,d,e,f,g,h,y\n1,2,3,4,5,6,7,8,1\n2,1,0,1,2,3,4,5,3\n", "t"),
                {.roles = {.target = "y"}, .options = {.lambdas = {1.0}}});
  results.fit.model = make_model({1, 0, 2, 0, 0, 0, 0, 0}, 0, 1, Family::gaussian, {});
  const std::string text = report_text(results, ReportFormat::table);
  check_in_order(text, {"\na ", "\nb ", "\nc ", "At zero, and not shown: d, e, f, g, h."});
  BOOST_TEST(text.find("\nd ") == text.npos);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
