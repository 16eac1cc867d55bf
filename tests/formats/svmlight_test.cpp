

#include "table/tables.hpp"

namespace navereg::testing {
namespace {

Dataset from_svmlight(const std::string& text, Family family = Family::gaussian) {
  return read_dataset(Table::from_bytes(text, "t.svm", {.chunk_bytes = 1}), {}, family);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(svmlight)

BOOST_AUTO_TEST_CASE(is_told_from_tables) {
  const auto detected = [](const char* text) {
    return Table::from_bytes(text, "t").contents().sparse();
  };
  BOOST_TEST(detected("# comment\n1\n-1 3:0.5\n"));
  BOOST_TEST(detected("2 qid:1 1:1\n"));
  BOOST_TEST(!detected("y time\n1 12:30\n"));
  BOOST_TEST(!detected("1 2 3\n4 5 6\n"));
  BOOST_TEST(!detected("1\n2\n"));
}

BOOST_AUTO_TEST_CASE(entries_land_in_their_columns) {
  const Dataset read =
      from_svmlight("# head\n+1 qid:7 4:-2e1 1:.5 # tail\r\n-1\n\n-1\t2:3 3:0\n", Family::binomial);
  const arma::mat expected{{0.5, 0, 0, -20}, {0, 0, 0, 0}, {0, 3, 0, 0}};
  BOOST_TEST(arma::approx_equal(arma::mat(*read.sparse), expected, "absdiff", 0.0));
  BOOST_TEST(arma::all(read.y == arma::vec{1, 0, 0}));
  BOOST_TEST(read.encoder.classes[0] == "-1");
  BOOST_TEST(read.encoder.columns[0].name == "V1");
  BOOST_TEST(from_svmlight("1 0:1 2:1\n").encoder.feature_names() ==
             (std::vector<std::string>{"V0", "V1", "V2"}));
}

BOOST_AUTO_TEST_CASE(faults_are_placed) {
  const auto check = [](const std::string& line, std::string_view cause,
                        Family family = Family::gaussian) {
    check_refused([&] { return from_svmlight("1 1:1\n0 2:1\n" + line, family); },
                  {"t.svm, line 3", cause});
  };
  check("1 1:1 2", "column 3: '2' is not of the form");
  check("1 1:nan", "finite");
  check("1 1:", "finite");
  check("1,2 1:1", "not a label");
  check("1 2:1 2:3", "index 2 occurs twice");
  check("1 99999999999999999999999:1", "limit");
  check("3 1:1", "two classes", Family::binomial);
  check("-3 1:1", "negative", Family::poisson);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
