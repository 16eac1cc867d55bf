#include "table/tables.hpp"

namespace navereg::testing {

BOOST_AUTO_TEST_SUITE(shapes_of_text)

BOOST_AUTO_TEST_CASE(a_line_of_units_is_passed_over) {
  const std::string rows = "1,2,3\n2,5,4\n4,1,9\n3,3,1\n5,0,2\n6,6,6\n";
  const Read clean({"a,b,y\n" + rows});
  for (const std::string units :
       {"V,1/s,°C\n", ",,[kg]\n", "-,m3,%\n", "First,Second,Third\nV,A,W\n"}) {
    const Read read({std::string("a,b,y\n").append(units).append(rows)});
    BOOST_TEST(read.holds(clean.values()), units);
    BOOST_TEST(read.said("line 2: passed over"), units);
  }
}

BOOST_AUTO_TEST_CASE(so_is_the_second_header_of_a_survey) {
  const std::string rows = repeated("7,No,Yes\n9,Yes,No\n4,Yes,Yes\n", 4);
  const Read read({"n,smokes,y\n,Response,Response\n" + rows}, {"y"}, {}, Family::binomial);
  BOOST_TEST(read.features() == "n|smokes=Yes");
  BOOST_TEST(read.dataset.rows.read() == 12);
}

BOOST_AUTO_TEST_CASE(an_odd_first_row_is_still_a_row) {
  const std::string rows = repeated("a,u,1\nb,v,2\nb,u,4\n", 4);
  BOOST_TEST(Read({"g,h,y\nrare,odd,\n" + rows}).dataset.rows.read() == 13);
  check_unreadable("g,h,y\na,u,unknown\n" + rows, {"line 2", "unknown"});
  check_unreadable("x,y\n12 kg,3 m\n1,2\n2,5\n3,1\n", {"line 2"});
  const Read gaps({"x,y\nlost,lost\n1,2\n2,5\n3,1\n"}, {"y"}, {.missing_values = {"lost"}});
  BOOST_TEST(gaps.dataset.rows.with_gaps == 1);
}

BOOST_AUTO_TEST_CASE(the_section_with_the_target_is_read) {
  const std::string file =
      "* Made by an instrument\n\n[Setup]\nWell\tName\n1\ts1\n\n[Results]\nx\ty\n1\t2\n3\t5\n\n"
      "[Melt Curve]\na\tb\tc\n" +
      repeated("1\t2\t3\n4\t6\t5\n", 10);
  const Read read({file});
  BOOST_TEST(read.holds({{1, 2}, {3, 5}}));
  BOOST_TEST(read.said("'Results' is read"));
  BOOST_TEST(Read({file}, {"c"}, {.sheet = "melt curve"}).features() == "a|b");
  check_unreadable(replaced(file, "3\t5\n", "3\t5\n4\t6\n5\toops\n"), {"line 12", "oops"});
  check_unreadable(file, {"no section 'Raw'"}, {"y"}, {.sheet = "Raw"});
}

BOOST_AUTO_TEST_CASE(aligned_columns_may_hold_spaces_and_gaps) {
  const Read read(
      {"A title about y\n"
       "town          school  unit price    y\n"
       "--------  ----------  ----------  ---\n"
       "Zürich     < 9 years         1.5    1\n"
       "New York  9-12 years         2.5    2\n"
       "New York   < 9 years                3\n"
       "Zürich    9-12 years         4.5    4\n"});
  BOOST_TEST(read.features() == "town=Zürich|school=< 9 years|unit price");
  BOOST_TEST(read.holds({{1, 1, 1.5, 1}, {0, 0, 2.5, 2}, {1, 0, 4.5, 4}}));
  BOOST_TEST(read.said("fixed width"));
  check_unreadable("a  b  y\n1  2  3\n10 20\n100 200 300\n", {"line 3"});
}

BOOST_AUTO_TEST_CASE(other_formats_are_referred_to_python) {
  check_unreadable("PAR1\x15\x04", {"Parquet", "pandas.read_parquet", ".fit(X, y)"});
  check_unreadable("[{\"x\": 1}]", {"JSON", "pandas.read_json", ".fit(X, y)"});
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
