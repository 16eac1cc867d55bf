// Tables as they are published, and the advice that gets a model from them.
#include "shell.hpp"

namespace navereg::testing {

struct Tables : Shell {
  static constexpr int rows = 12;
  const std::string fit = "fit t.csv --target y --lambda 0 --model m.json ";

  static int x(int i) { return 14 + (i * i * 7 + 3 * i) % 71; }

  /// Writes t.csv: `header`, then a line made by `cells(i)` and ",x,y", where y is 3x + 1.
  template <class Cells>
  void make(const std::string& header, const Cells& cells, const std::string& tail = "") const {
    std::string text = header + ",x,y\n";
    for (int i = 0; i < rows; ++i) text += fmt::format("{},{},{}\n", cells(i), x(i), 3 * x(i) + 1);
    write("t.csv", text + tail);
  }

  /// The text of the notice on a topic, which must also be on standard error and in the report.
  [[nodiscard]] std::string notice(const std::string& topic, const std::string& words = "") const {
    const Outcome outcome = run(fit + words + " --format json --report r.html");
    BOOST_TEST_REQUIRE(outcome.status == 0, outcome.err);
    const nlohmann::json result = nlohmann::json::parse(outcome.out);
    for (const auto& entry : result["notices"]) {
      if (entry["topic"] != topic) continue;
      std::string text = entry["text"];
      BOOST_TEST(contains(outcome.err, text));
      BOOST_TEST(contains(read("r.html"), text.substr(0, text.find_first_of("'\"<&"))));
      return text;
    }
    return {};
  }

  /// What a refusal says to add to the command.
  [[nodiscard]] std::string advice() const {
    const Outcome outcome = run(fit);
    const std::size_t start = outcome.err.find("To go on, add ");
    BOOST_TEST_REQUIRE((outcome.status == 1 && start != std::string::npos), outcome.err);
    return outcome.err.substr(start + 14, outcome.err.size() - start - 15);
  }

  /// That the fit uses these features and rows, and finds the slope of x.
  void check_fit(const std::string& words, const std::vector<std::string>& features,
                 int used = rows) const {
    const nlohmann::json result = json(fit + words);
    BOOST_TEST(result["features"] == nlohmann::json(features), result["features"]);
    BOOST_TEST(result["rows"] == used);
    BOOST_TEST(std::abs(coefficients(result).back() - 3) < 1e-8);
  }

  void check_predicts_every_row() const {
    arma::vec expected(rows);
    for (int i = 0; i < rows; ++i) expected[i] = 3 * x(i) + 1;
    BOOST_TEST(agree(first_column(ok("predict m.json t.csv")), expected, 1e-8));
  }
};

namespace {

std::string number_or(int i, const char* word) {
  return i == 5 ? word : std::to_string(i * i % 11 + 20 * i);
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(tables, Tables)

BOOST_AUTO_TEST_CASE(rows_of_totals_are_left_out) {
  const auto names = [](int i) { return fmt::format("campaign{}", i); };
  make("campaign", names, "Total: Campaigns,644,9\nTotal: Account,644,9\nTotal - search, --,9\n");
  check_fit("", {"x"});
  BOOST_TEST(contains(notice("totals"), "line 14: left out 3 rows of totals"));
  make("film", names, "Total Recall,10,31\n");
  check_fit("", {"x"}, rows + 1);
}

BOOST_AUTO_TEST_CASE(a_total_with_no_label_is_a_warning) {
  write("t.csv", "x,y\n3,2\n1,4\n4,1\n1,5\n9,3\n18,15\n");
  BOOST_TEST(contains(notice("unlabelled_total"), "line 7, column 2 ('y'): 15 is the sum"));
}

BOOST_AUTO_TEST_CASE(row_numbers_are_left_out_or_noticed) {
  make("rownames", [](int i) { return i + 1; });
  check_fit("", {"x"});
  BOOST_TEST(contains(notice("row_labels"), "'rownames'"));
  make("obs", [](int i) { return i + 1; });
  check_fit("", {"obs", "x"});
  BOOST_TEST(contains(notice("row_counter"), "--drop obs"));
  make("obs", [](int i) { return i == 9 ? 3 : i + 1; });
  BOOST_TEST(notice("row_counter").empty());
}

BOOST_AUTO_TEST_CASE(a_repeated_far_off_value_is_noticed) {
  make("z", [](int i) { return i % 4 == 0 ? -200 : 0.5 * i; });
  BOOST_TEST(contains(notice("sentinel"), "--missing-values=-200"));
  check_fit("--missing-values=-200", {"z", "x"}, 9);
  make("z", [](int i) { return i % 4 == 0 ? -2 : 0.5 * i; });
  BOOST_TEST(notice("sentinel").empty());
  make("year", [](int i) { return i % 4 == 0 ? 1851 : 1630 + i; });
  BOOST_TEST(notice("sentinel").empty());
}

BOOST_AUTO_TEST_CASE(columns_that_disagree_on_the_decimal_mark_are_noticed) {
  make("choices,z",
       [](int i) { return fmt::format("{},{}.5", i % 2 == 0 ? "\"2,3\"" : "1", i * i); });
  BOOST_TEST(contains(notice("decimal_marks"), "--categorical choices"));
  check_fit("--categorical choices", {"choices=2,3", "z", "x"});
}

BOOST_AUTO_TEST_CASE(serial_dates_are_noticed_by_name_and_range) {
  const auto serial = [](int i) { return 45000 + 7 * i; };
  make("OrderDate", serial);
  BOOST_TEST(contains(notice("serial_dates"), "--drop OrderDate"));
  make("salary", serial);
  BOOST_TEST(notice("serial_dates").empty());
}

BOOST_AUTO_TEST_CASE(na_can_be_a_level) {
  make("pool,alley", [](int i) {
    return fmt::format("{},{}",
                       i >= 4       ? "NA"
                       : i % 2 == 0 ? "Gd"
                                    : "Ex",
                       i < 8        ? "NA"
                       : i % 2 == 0 ? "Pave"
                                    : "Grvl");
  });
  check_fails(fit, 1, "--missing indicate keeps all 12 rows");
  check_fails(fit, 1, "--keep-values NA");
  check_fit("--missing indicate", {"pool=Gd", "pool=missing", "alley=Pave", "alley=missing", "x"});
  check_predicts_every_row();
  check_fit("--keep-values NA", {"pool=Gd", "pool=NA", "alley=NA", "alley=Pave", "x"});
  check_predicts_every_row();

  // Among numbers it stays a gap.
  make("region,z", [](int i) {
    return fmt::format("{},{}", i % 2 == 0 ? "NA" : i % 3 == 0 ? "EU" : "US", number_or(i, "NA"));
  });
  BOOST_TEST(contains(notice("dropped_rows"), "--keep-values NA"));
  check_fit("--keep-values NA", {"region=NA", "region=US", "z", "x"}, rows - 1);
}

BOOST_AUTO_TEST_CASE(advice_on_a_mostly_empty_column_counts_the_rows) {
  make("cabin", [](int i) { return i % 3 == 0 ? fmt::format("C{}", i % 2) : ""; });
  BOOST_TEST(contains(notice("dropped_rows"), "--drop cabin keeps all 12 rows"));
  BOOST_TEST(contains(read("r.html"), "12 rows read, 4 used and 8 dropped: 8 for a missing value"));
  check_fit("--drop cabin", {"x"});
}

BOOST_AUTO_TEST_CASE(a_column_that_is_left_out_costs_no_rows) {
  make("flag,name", [](int i) {
    return fmt::format("{},{}", i % 3 == 0 ? "yes" : "", i % 2 == 0 ? fmt::format("n{}", i) : "");
  });
  for (const char* stream : {"--stream never", "--stream always"}) check_fit(stream, {"x"});
}

BOOST_AUTO_TEST_CASE(markers_among_numbers_are_gaps) {
  for (const char* marker : {"?", ".", "-", " --", ":", "#DIV/0!", "#VALUE!"}) {
    make("z", [marker](int i) { return number_or(i, marker); });
    BOOST_TEST(contains(notice("gap_markers"), "1 in 'z'"), marker);
    check_fit("--missing mean", {"z", "x"});
    check_predicts_every_row();
  }
  make("sign", [](int i) { return i % 2 == 0 ? "+" : "-"; });
  check_fit("", {"sign=-", "x"});
}

BOOST_AUTO_TEST_CASE(a_model_remembers_the_markers_of_its_file) {
  for (const std::string marker : {"--", "unknown", "-999"}) {
    make("z", [&marker](int i) { return number_or(i, marker.c_str()); });
    check_fit("--missing indicate --missing-values=" + marker, {"z", "z=missing", "x"});
    BOOST_TEST(contains(run("predict m.json t.csv").err, "filled missing values in 1 row"));
  }
}

BOOST_AUTO_TEST_CASE(a_gap_in_the_first_row_does_not_make_it_a_header) {
  write("t.csv", "2,?,gas,19\n6,20,diesel,26\n5,31,gas,36\n4,42,diesel,46\n1,87,gas,88\n");
  const nlohmann::json result = json("fit t.csv --target V4 --lambda 1 --missing mean");
  BOOST_TEST((result["rows"] == 5 && result["features"] == nlohmann::json{"V1", "V2", "V3=gas"}));
}

BOOST_AUTO_TEST_CASE(numbers_mixed_with_codes_are_identifiers) {
  make("ticket", [](int i) {
    return i % 4 == 0 ? fmt::format("PC {}", 1700 + i) : std::to_string(34000 + 37 * i);
  });
  check_fit("", {"x"});
  BOOST_TEST(contains(notice("identifiers"), "'ticket'"));
}

BOOST_AUTO_TEST_CASE(flagged_numbers_can_be_kept) {
  write("t.csv",
        "geo\t2011 \ty \nA\t: c\t19 \nB\t20 \t61 p\nC\t42 b\t127 \nD\t31 \t94 \nE\t10 \t31 \n");

  BOOST_TEST(advice() == "--strip-suffixes 2011,y");
  check_fit(advice(), {"2011"}, 4);
  write("new.csv", "2011\n5 e\n: c\n");
  const arma::vec predicted = first_column(ok("predict m.json new.csv"));
  BOOST_TEST((std::abs(predicted[0] - 16) < 1e-9 && std::isnan(predicted[1])));
}

BOOST_AUTO_TEST_CASE(short_rows_end_in_gaps_unless_the_file_is_cut_off) {
  const std::string text = "y,x,note\n4,1,ok\n7,2,late\n10,3\n13,4,ok\n16,5,late\n19,6";
  write("t.csv", text + "\n");
  BOOST_TEST(contains(notice("short_rows"), "2 rows, the first on line 4"));
  BOOST_TEST(json(fit + "--missing indicate")["rows"] == 6);
  write("t.csv", text);
  check_fails(fit, 1, "line 7, column 3 ('note'): the row has 2 fields");
}

BOOST_AUTO_TEST_CASE(all_bad_columns_come_in_one_message_whose_advice_can_be_typed) {
  make("it's odd,\"a,b\",rooms", [](int i) {
    return fmt::format("{},{},{}", number_or(i, "-n/k-"), i == 7 ? "12 kg" : std::to_string(i * i),
                       i % 3 == 2 ? "3+" : std::to_string(i % 3));
  });
  check_fails(fit, 1, "3 columns hold more than numbers");
  check_fit(advice(), {"it's odd", "it's odd=missing", "a,b", "rooms=1", "rooms=3+", "x"});
  check_predicts_every_row();
}

BOOST_AUTO_TEST_CASE(a_table_of_few_rows_gets_a_fold_for_each) {
  write("t.csv", "x,y\n3,2\n1,4\n4,1\n1,5\n9,3\n");
  const nlohmann::json result = json("select t.csv --target y");
  BOOST_TEST((result["folds"] == 5 && result["notices"][0]["topic"] == "folds"));
}

BOOST_AUTO_TEST_CASE(advice_on_one_column_also_keeps_the_rows_with_gaps_in_others) {
  for (const std::string cell : {"5", "north"}) {
    make("years,other", [&](int i) {
      return fmt::format("{},{}", i == 4 ? "some" : std::to_string(i % 2),
                         i == 7       ? "NA"
                         : i % 3 == 0 ? cell
                                      : cell + "0");
    });
    BOOST_TEST(advice() == "--categorical years --missing indicate");
    BOOST_TEST(json(fit + advice())["rows"] == rows);
  }
}

BOOST_AUTO_TEST_CASE(a_long_pipe_may_be_gzipped_or_wide) {
  // Past 8 MB a pipe is copied to a file, and its start is checked for being text. Random text
  // keeps the gzip stream that long.
  const std::string noise =
      "{ echo x,y; head -c 9000000 /dev/urandom | base64 -w 4000 | sed 's/^/# /'; echo 1,4; echo "
      "2,7; }";
  const std::string wide =
      "{ echo x,y; yes \"# $(printf %04000d 0)\" | head -n 600; echo 1,4; echo 2,7; }";
  for (const std::string& source : {noise + " | gzip -1", wide + " | iconv -t UTF-32"}) {
    const Outcome outcome =
        sh(source + " | \"$navereg\" fit - --target y --lambda 0 --format json");
    BOOST_TEST_REQUIRE(outcome.status == 0, outcome.err);
    BOOST_TEST(agree(coefficients(nlohmann::json::parse(outcome.out)), arma::vec{3}));
  }
}

BOOST_AUTO_TEST_CASE(one_column_gives_both_the_strata_and_the_folds) {
  const std::string select =
      "select heart.csv --family cox --target stop --event event --features age --n-lambda 5 "
      "--folds 2 --strata transplant --fold-column ";
  BOOST_TEST(
      sh(R"(awk -F, '{print $0 "," (NR == 1 ? "copy" : $4)}' $datasets/heart.csv >heart.csv)")
          .status == 0);
  const nlohmann::json shared = json(select + "transplant --model m.json");
  BOOST_TEST(shared.at("coefficients") == json(select + "copy").at("coefficients"));

  write("new.csv", "age,transplant\n3,1\n");
  write("truths.csv", "age,transplant\n3,TRUE\n");
  BOOST_TEST(ok("predict m.json truths.csv --times 50") == ok("predict m.json new.csv --times 50"));
  write("lacking.csv", "age\n3\n");
  check_fails("predict m.json lacking.csv --times 50", 1, "'transplant' (the model's strata)");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
