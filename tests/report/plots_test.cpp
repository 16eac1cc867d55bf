#include <boost/test/unit_test.hpp>

#include "fit/access.hpp"
#include "report/examples.hpp"
#include "report/svg.hpp"

namespace navereg::testing {
namespace {

/// A path with these coefficients, one column for each λ.
Path made_path(const arma::mat& coefficients, const arma::vec& lambdas,
               Status status = Status::converged) {
  std::vector<Model> models(lambdas.n_elem);
  for (std::size_t l = 0; l < models.size(); ++l) {
    models[l] = detail::Access::model(coefficients.col(l), 0.0, lambdas[l], Family::gaussian,
                                      {.status = status});
  }
  return detail::Access::path(models);
}

/// The corners of the line with this tooltip, in pixels: x in the first row, y in the second.
arma::mat corners(const std::string& picture, const std::string& name) {
  const std::size_t start = picture.rfind("d=\"M", picture.find("<title>" + name + "</title>")) + 4;
  std::string steps = picture.substr(start, picture.find('"', start) - start);
  std::ranges::replace(steps, 'L', ';');
  return arma::mat(steps).t();
}

/// The x or y attribute of a piece of text.
double text_position(const std::string& picture, const std::string& text, char coordinate) {
  const std::size_t element = picture.rfind("<text", picture.find(">" + text + "</text>"));
  return std::stod(picture.substr(picture.find(fmt::format(" {}=\"", coordinate), element) + 4));
}

BOOST_AUTO_TEST_SUITE(plots)

BOOST_AUTO_TEST_CASE(lines_agree_with_the_ticks) {
  const Path path = made_path({{0.0, 10.0, 20.0}, {0.0, -1.0, -3.0}}, {1000.0, 100.0, 0.1});
  const std::string picture = report::path_plot(path, {"up", "down"}, {2.0, 10.0});
  const arma::mat up = corners(picture, "up");
  BOOST_TEST(up(0, 0) == text_position(picture, "1000", 'x'));
  BOOST_TEST(up(0, 1) == text_position(picture, "100", 'x'));
  BOOST_TEST(up(0, 2) == text_position(picture, "0.1", 'x'));
  // Text sits four pixels below its tick.
  BOOST_TEST(std::abs(up(1, 2) + 4 - text_position(picture, "40", 'y')) < 0.11);
  BOOST_TEST(std::abs(up(1, 1) + 4 - text_position(picture, "20", 'y')) < 0.11);
  BOOST_TEST(corners(picture, "down")(1, 2) > text_position(picture, "−20", 'y'));
}

BOOST_AUTO_TEST_CASE(lambda_zero_has_its_own_place) {
  const Path path = made_path(arma::rowvec{1.0, 2.0, 4.0}, {1.0, 0.1, 0.0});
  const arma::mat line = corners(report::path_plot(path, {"a"}), "a");
  BOOST_TEST(line(0, 2) > line(0, 1) + 30);
}

BOOST_AUTO_TEST_CASE(thousands_of_features_stay_small_and_name_the_largest) {
  Random random(1);
  arma::vec ends = random.normal(5000);
  ends[4320] = 50.0;
  const Path path = made_path(ends * arma::linspace(0, 1, 100).t(), arma::logspace(0, -3, 100));
  const std::string picture = report::path_plot(path, numbered_names(5000));
  BOOST_TEST(picture.size() < 400'000U);
  BOOST_TEST(occurrences(picture, ">x4321</text>") == 1U);
  BOOST_TEST(occurrences(picture, "the band covers 4800 more") == 1U);
}

BOOST_AUTO_TEST_CASE(odd_paths_are_drawn_and_explained) {
  const auto says = [](const Path& path, std::string_view text) {
    const std::string picture = report::path_plot(path, {"a", "b"}, {}, 0);
    return occurrences(picture, text) == 1 && !has_bad_number(picture);
  };
  BOOST_TEST(says(made_path(arma::zeros(2, 2), {2.0, 1.0}), "Every coefficient is zero"));
  BOOST_TEST(says(made_path(arma::zeros(2, 1), {2.0}), "Every coefficient is zero"));
  BOOST_TEST(says(made_path(arma::vec{1.0, -2.0}, {0.0}), ">Coefficients at λ = 0<"));
  BOOST_TEST(says(made_path(arma::ones(2, 2), {0.0, 0.0}), "chosen λ = 0"));
  BOOST_TEST(says(made_path(arma::ones(2, 1), {1.0}, Status::stalled), "did not converge"));
  BOOST_TEST(says(
      made_path({{1.0, arma::datum::nan}, {1.0, arma::datum::inf}}, {2.0, 1.0}, Status::unbounded),
      "2 fits that did not converge"));
  for (const double unit : {1e-320, 1e-200, 1e200, 1.7e308})
    BOOST_TEST(says(made_path(unit * arma::mat{{0, 1}, {0, -1}}, {unit, unit / 9}), ">a</text>"));
  BOOST_TEST(refuses([] { report::path_plot({}, {}); }, "empty"));
  BOOST_TEST(
      refuses([] { report::path_plot(made_path(arma::ones(2, 1), {1.0}), {"a"}); }, "features"));
}

BOOST_AUTO_TEST_CASE(the_selection_curve_marks_failures_and_skips_bad_scores) {
  const Example study;
  Selection selection = study.selection();
  const std::string clean = report::selection_plot(selection, study.options);
  BOOST_TEST(occurrences(clean, "over 4 folds") == 1U);
  BOOST_TEST(occurrences(clean, "converge") == 0U);
  selection.score[0] = arma::datum::inf;
  selection.score[2] = selection.score_se[2] = arma::datum::nan;
  selection.unconverged[2] = 3;
  const std::string picture = report::selection_plot(selection, study.options);
  BOOST_TEST(!has_bad_number(picture));
  BOOST_TEST(occurrences(picture, "<circle") == occurrences(clean, "<circle") - 2);
  BOOST_TEST(occurrences(picture, "not finite at 2 values") == 1U);
  BOOST_TEST(occurrences(picture, "× marks 1 value") == 1U);
  selection.score.fill(arma::datum::nan);
  BOOST_TEST(!has_bad_number(report::selection_plot(selection, study.options)));
}

BOOST_AUTO_TEST_CASE(held_out_rows_are_dots_until_there_are_many) {
  const std::string few = report::held_out_plot({1.0, 2.0, 3.0}, {arma::datum::nan, 2.5, 2.0});
  BOOST_TEST(occurrences(few, "<circle") == 2U);
  Random random(2);
  const std::string many = report::held_out_plot(random.normal(100'000), random.normal(100'000));
  BOOST_TEST(many.size() < 150'000U);
  BOOST_TEST(occurrences(many, "100,000 rows") == 1U);
  BOOST_TEST(!has_bad_number(report::held_out_plot({1.0}, {arma::datum::nan})));
}

BOOST_AUTO_TEST_CASE(text_is_escaped_and_shortened_by_character) {
  using namespace report::svg;
  BOOST_TEST(escape("<a href=\"x\">&'é") == "&lt;a href=&quot;x&quot;&gt;&amp;&#39;é");
  BOOST_TEST(escape("a\x01z\xff\xc3") == "a\uFFFDz\uFFFD\uFFFD");
  BOOST_TEST(escape("\xed\xa0\x80") == "\uFFFD\uFFFD\uFFFD");
  BOOST_TEST(shorten("αβγδεζηθ", 6) == "αβγ…ηθ");
  BOOST_TEST(number(-123456.7) == "−123457");
  BOOST_TEST(number(1.5e-9) == "1.5e−9");
  BOOST_TEST(number(-0.0) == "0");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace navereg::testing
