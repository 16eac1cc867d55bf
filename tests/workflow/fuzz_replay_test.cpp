#include <fmt/ranges.h>

#include <boost/test/unit_test.hpp>
#include <map>

#include "fuzz/targets.hpp"
#include "support/scratch.hpp"

namespace navereg::testing {
namespace {

/// Calls `check(name, bytes)` for each seed, having put every start of it through `target`.
template <class Check>
void replay(const std::string& folder, bool (*target)(const std::string&), const Check& check) {
  for (const auto& file :
       std::filesystem::directory_iterator(NAVEREG_SOURCE_DIR "/tests/workflow/fuzz/" + folder)) {
    const std::string bytes = read_file(file.path());
    BOOST_TEST_CONTEXT(file.path()) {
      for (std::size_t size = 0; size <= bytes.size(); ++size) {
        BOOST_TEST_INFO("cut to " << size);
        BOOST_CHECK_NO_THROW(target(bytes.substr(0, size)));
      }
      check(file.path().filename().string(), bytes);
    }
  }
}

}  // namespace

BOOST_AUTO_TEST_CASE(each_table_seed_is_read_as_expected) {
  // The rows, the sum of y and the features. A new seed or finding needs its line here.
  const std::map<std::string, std::string> expected{
      {"book.xlsx", "3 7 x|g=b"},
      {"sheet.xml", "3 8 x|g=Zürich"},
      {"aligned.txt", "3 7 g=c d|x"},
      {"numbers.csv", "24 0.135524 a|b|c"},
      {"pipes.csv.gz", "2 7 x"},
      {"plain.csv", "3 18 a|b"},
      {"sparse.svm", "2 0 V0|V1|V2|V3|V4|V5|V6|V7"},
      {"spreadsheet.csv", "3 -4.38 g=c\nd|x"},
      {"table.txt", "2 1 t=true"},
      {"utf16.tsv", "4 2 x|g=v"},
      {"irregular.csv", "4 10 x|g=b"},
  };
  replay("tables", fuzz::table, [&](const std::string& name, const std::string& bytes) {
    std::optional<Dataset> read = fuzz::read(bytes, Missing::mean, Family::gaussian);
    if (!read) read = fuzz::read(bytes, Missing::mean, Family::binomial);
    const std::string found = !read
                                  ? "refused"
                                  : fmt::format("{} {:g} {}", read->rows.used, arma::accu(read->y),
                                                fmt::join(read->encoder.feature_names(), "|"));
    BOOST_TEST(found == expected.at(name));
  });
}

BOOST_AUTO_TEST_CASE(each_formula_seed_is_accepted) {
  replay("formulas", fuzz::formula,
         [](const std::string&, const std::string& bytes) { BOOST_TEST(fuzz::formula(bytes)); });
}

BOOST_AUTO_TEST_CASE(each_model_seed_is_accepted_whole_and_refused_in_part) {
  replay("models", fuzz::model, [](const std::string&, const std::string& bytes) {
    BOOST_TEST(fuzz::model(bytes));
    BOOST_TEST(!fuzz::model(bytes.substr(0, bytes.size() / 2)));
  });
}

}  // namespace navereg::testing
