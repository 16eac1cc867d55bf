

#include <boost/test/unit_test.hpp>
#include <navereg/navereg.hpp>

#include "message/error.hpp"
#include "support/problems.hpp"
#include "support/scratch.hpp"

namespace navereg::testing {
namespace {

std::string stored_model() {
  return read_file(NAVEREG_SOURCE_DIR "/tests/workflow/data/model-version-1.json");
}

std::string stored_model_with(std::string_view old_text, std::string_view new_text) {
  std::string text = stored_model();
  return text.replace(text.find(old_text), old_text.size(), new_text);
}

void check_model_refused(const std::string& text, std::string_view cause) {
  try {
    parse_model(text, "m.json");
    BOOST_ERROR("accepted, though " << cause);
  } catch (const DataError& error) {
    BOOST_TEST((contains(error.what(), "m.json") && contains(error.what(), cause)), error.what());
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(model_files)

BOOST_AUTO_TEST_CASE(a_loaded_model_predicts_bit_for_bit) {
  const Scratch scratch;
  Random random(1);
  for (const Family family : {Family::gaussian, Family::binomial, Family::poisson}) {
    for (const Penalty& penalty : {Penalty::ridge(), Penalty::lasso()}) {
      const Sample sample = simulate(random, 60, 12, 0.5, family);
      const Model model = Estimator{.penalty = penalty, .family = family}.fit(sample.data(), 0.03);
      const auto classes = family == Family::binomial ? std::vector<std::string>{"no", "yes"}
                                                      : std::vector<std::string>{};
      save_model(scratch.path("m.json"),
                 {.model = model, .offset = "exposure", .classes = classes});
      const NamedModel loaded = load_model(scratch.path("m.json"));
      BOOST_TEST(arma::all(loaded.model.predict(sample.x) == model.predict(sample.x)));
      BOOST_TEST(loaded.model.lambda() == model.lambda());
      BOOST_TEST(loaded.model.certificate().kkt == model.certificate().kkt);
      BOOST_TEST(loaded.features.back() == "V12");
      BOOST_TEST((loaded.offset == "exposure" && loaded.classes == classes));
    }
  }
  BOOST_TEST(scratch.files() == 1);
}

// Users have files like this one. Never edit it; a new version gets a file of its own.
BOOST_AUTO_TEST_CASE(version_1_opens_for_ever) {
  const NamedModel file = parse_model(stored_model(), "m.json");
  const arma::vec predicted =
      file.model.predict(arma::mat{{2, 0, 0}, {4, 0, 1}}, {0, 1 + std::log(3)});
  BOOST_TEST(predicted[0] == 0.5);
  BOOST_TEST(predicted[1] == 0.75, boost::test_tools::tolerance(1e-15));
  BOOST_TEST(file.features[2] == "site=west");
  BOOST_TEST(file.classes[1] == "yes");
  BOOST_TEST(file.offset.value_or("") == "exposure");
  BOOST_TEST(format_model(file) == stored_model());
}

BOOST_AUTO_TEST_CASE(every_truncation_is_refused) {
  const std::string text = stored_model();
  for (std::size_t size = 1; size + 1 < text.size(); ++size) {
    check_model_refused(text.substr(0, size), "truncated");
  }
}

BOOST_AUTO_TEST_CASE(damaged_and_newer_files_are_refused) {
  check_model_refused("", "empty");
  check_model_refused("a,b\n1,2\n", "not a model file");
  check_model_refused(R"({"lambda": [1]})", "not a navereg model file");
  check_model_refused("{\"a\":" + std::string(100000, '['), "nesting");
  check_model_refused(stored_model_with("\"version\": 1", "\"version\": 4"), "newer");
  check_model_refused(stored_model_with("0.25,0.0,", "0.25,"), "2 coefficients for 3 features");
  check_model_refused(stored_model_with("0.25,0.0,", "0.25,null,"), "'coefficients'");
  check_model_refused(stored_model_with("-0.5", "1e999"), "too large");
  check_model_refused(stored_model_with("binomial", "wishart"), "'family'");
  check_model_refused(stored_model_with("\"north\"", "\"east\""), "repeats a level");
  check_model_refused(stored_model_with(R"({"name":"dose")", R"({"cuts":[2,1],"name":"dose")"),
                      "increasing cuts");
  check_model_refused(stored_model_with("site=west", "site=south"), "does not agree");
  check_model_refused(stored_model_with("\"lambda\":", "\"lambda\""), "line 8");
}

BOOST_AUTO_TEST_CASE(unknown_keys_are_ignored) {
  const std::string text = stored_model_with("\"lambda\"", R"("note": {"by": "me"}, "lambda")");
  BOOST_TEST(parse_model(text, "m.json").model.lambda() == 0.125);
}

BOOST_AUTO_TEST_CASE(a_failed_save_keeps_the_old_file) {
  const Scratch scratch;
  const std::string path = scratch.write("m.json", stored_model());
  const Model model = load_model(path).model;
  BOOST_CHECK_THROW(save_model(path, {model, {"too", "few"}}), std::invalid_argument);
  BOOST_CHECK_THROW(save_model(path, {model, {"a", "b", "a"}}), std::invalid_argument);
  BOOST_CHECK_THROW(save_model(path, {.model = model, .classes = {"one"}}), std::invalid_argument);
  BOOST_CHECK_THROW(save_model(scratch.path("absent/m.json"), {model}), std::runtime_error);
  BOOST_TEST(scratch.read("m.json") == stored_model());
  BOOST_TEST(scratch.files() == 1);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
