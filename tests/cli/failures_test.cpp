#include "shell.hpp"

namespace navereg::testing {

BOOST_FIXTURE_TEST_SUITE(failures, Shell)

BOOST_AUTO_TEST_CASE(help_and_the_manual_name_the_same_options) {
  BOOST_TEST(contains(ok("--help"), "navereg predict MODEL.json"));
  BOOST_TEST(ok("--version") == "navereg " NAVEREG_VERSION "\n");
  const std::string manual = read_file(NAVEREG_SOURCE_DIR "/docs/command-line.md");
  for (const std::string command : {"path", "fit", "select", "predict"}) {
    std::istringstream options(ok(command + " --help | grep -o -e '--[a-z1-]*'"));
    std::size_t count = 0;
    for (std::string option; options >> option; ++count)
      BOOST_TEST(contains(manual, '`' + option), option);
    BOOST_TEST(count > 10);
  }
}

BOOST_AUTO_TEST_CASE(bad_usage_exits_with_2) {
  check_fails("", 2, "Usage");
  check_fails("pth data.csv", 2, "did you mean path?");
  check_fails("path --target y", 2, "needs a data file");
  check_fails("path data.csv", 2, "--target is needed");
  check_fails("fit data.csv --target y", 2, "needs one --lambda");
  check_fails("predict m.json", 2, "a model file and then a data file");
  check_fails("select data.csv --target y --folds 1", 2, "--folds is '1'");
  check_fails("select data.csv --target y --criterion aic --rule 1se", 2, "--rule 1se needs");
  for (const auto& [options, cause] : std::initializer_list<std::pair<std::string, const char*>>{
           {"--lamda 1", "did you mean --lambda?"},
           {"--folds 3", "an option of select"},
           {"--lambda", "lambda"},
           {"--drop --quiet", "--drop needs a value"},
           {"--lambda -1", "0 or more"},
           {"--lambda 1x", "'1x'"},
           {"--lambda nan", "'nan'"},
           {"--lambda 1 --n-lambda 5", "cannot be used with --lambda"},
           {"--penalty laso", "one of ridge, lasso, elastic-net"},
           {"--penalty lasso --l1-ratio 0.3", "elastic-net"},
           {"--l1-ratio 2", "from 0 to 1"},
           {"--l1-ratio 0.1,0.2", "select"},
           {"--threads -1", "whole number"},
           {"--no-intercept=false", "takes no value"},
           {"--expect-positive a --expect-negative a", "in both"},
           {"--tau 0.3", "--tau needs --family expectile or quantile"},
           {"--family tweedie --power 3", "--power is 3, but must lie strictly between 1"},
           {"--limit a=2:1", "no value of 'a' is within its limits"},
           {"--expect-range a=2", "a name and a range"},
           {"--limit a=1: --expect-negative a --wrong-sign-weight inf", "about 'a' contradict"},
           {"--prior a=x", "a name and a finite number"},
           {"--order a", "two or more levels"},
           {"--bins a=0", "--bins is '0'"},
           {"--family quantile --stream always", "needs the rows in memory"}}) {
    check_fails("path data.csv --target y " + options, 2, cause);
  }
}

BOOST_AUTO_TEST_CASE(bad_data_exits_with_1) {
  write("bad.csv", "x,y\n1,2\nthree,4\n5,6\n");
  write("m.json", "{\"format\": \"navereg-model\", \"ver");
  check_fails("path absent.csv --target y", 1, "cannot open absent.csv");
  check_fails("path . --target y", 1, "directory");
  check_fails("path bad.csv --target y", 1, "bad.csv, line 3, column 1 ('x'): 'three'");
  check_fails("path data.csv --target z", 1, "no column 'z'");
  check_fails("path data.csv --target y --expect-positive aa", 1, "did you mean 'a'?");
  check_fails("select data.csv --target y --folds 61", 1, "only 60 rows");
  check_fails("predict m.json data.csv", 1, "truncated");
  check_fails("predict data.csv m.json", 1, "not a model file");
}

BOOST_AUTO_TEST_CASE(an_unconverged_fit_is_written_marked_and_exits_with_3) {
  for (const std::string command : {"path", "select --folds 2"}) {
    const std::string words =
        command +
        " \"$datasets/breast_cancer.csv\" --target benign --penalty lasso --family binomial"
        " --lambda 0.001 --max-iterations 1 --quiet";
    const Outcome outcome = run(words + " --format json");
    BOOST_TEST(outcome.status == 3);
    BOOST_TEST(contains(outcome.err, "did not converge"));
    BOOST_TEST(nlohmann::json::parse(outcome.out)["status"][0] == "iteration_limit");
    BOOST_TEST(contains(run(words).out, "NOT CONVERGED"));
  }
}

BOOST_AUTO_TEST_CASE(notices_go_to_standard_error_unless_quiet) {
  write("gap.csv", read("data.csv") + "1,NA,1,1\n");
  const Outcome outcome = run("fit gap.csv --target y --lambda 1");
  BOOST_TEST(outcome.err.starts_with("note: dropped 1 of 61 rows"));
  BOOST_TEST(outcome.out == ok("fit data.csv --target y --lambda 1"));
  BOOST_TEST(run("fit gap.csv --target y --lambda 1 --quiet").err.empty());
}

BOOST_AUTO_TEST_CASE(an_input_is_never_overwritten) {
  const std::string before = read("data.csv");
  std::filesystem::create_symlink("data.csv", path("link.csv"));
  for (const std::string words : {"data.csv --output ./data.csv", "data.csv --model link.csv",
                                  "- --plot data.csv <data.csv"}) {
    check_fails("fit --target y --lambda 1 " + words, 2, "would overwrite an input");
  }
  check_fails("fit data.csv --target y --lambda 1 --output m.json --model ./m.json", 2,
              "the same file");
  BOOST_TEST(read("data.csv") == before);
}

BOOST_AUTO_TEST_CASE(an_open_descriptor_is_appended_to) {
  const std::string fit = "fit data.csv --target y --lambda 1";
  std::filesystem::create_symlink("/dev/fd/3", path("link"));
  for (const char* words : {"/dev/fd/1 >>log", "/dev/stdout >>log", "/dev/fd/3 3>>log",
                            "/proc/self/fd/3 3>>log", "link 3>>log"}) {
    write("log", "earlier\n");
    ok(fit + " --output " + words);
    BOOST_TEST(read("log") == "earlier\n" + ok(fit), words);
  }
}

BOOST_AUTO_TEST_CASE(a_choice_at_the_end_of_the_grid_is_a_warning) {
  const std::string words = "select data.csv --target y --quiet --report r.html --format json";
  const Outcome outcome = run(words + " --lambda 1000,100,10");
  BOOST_TEST((outcome.status == 0 &&
              contains(outcome.err, "warning: the best score is at the smallest lambda")),
             outcome.err);
  BOOST_TEST(nlohmann::json::parse(outcome.out)["notices"][0]["topic"] == "grid_end");
  BOOST_TEST(contains(read("r.html"), "add smaller values to --lambda"));
  BOOST_TEST(run(words).err.empty());
}

BOOST_AUTO_TEST_CASE(a_full_disk_keeps_every_earlier_output) {
  write("m.json", "old model");
  write("r.csv", "old results");
  // The model fits within the limit on a file's size, and the results do not.
  const Outcome outcome =
      sh("ulimit -f 8; \"$navereg\" select data.csv --target y --model m.json --output r.csv");
  BOOST_TEST((outcome.status == 1 && contains(outcome.err, "cannot write r.csv")), outcome.err);
  BOOST_TEST((read("m.json") == "old model" && read("r.csv") == "old results"));
  BOOST_TEST(files() == 3);
  check_fails("path data.csv --target y >/dev/full", 1, "cannot write standard output: No space");
  check_fails("path data.csv --target y --plot absent/p.svg", 1, "cannot write absent/p.svg");
}

BOOST_AUTO_TEST_CASE(a_fault_late_in_a_file_keeps_the_earlier_predictions) {
  ok("fit data.csv --target y --lambda 1 --model m.json");
  write("p.csv", "old");
  const Outcome outcome =
      sh("{ echo a,b,c; yes 1,2,3 | head -n 70000; echo 1,x,3; } | \"$navereg\" predict m.json - "
         "--output p.csv");
  BOOST_TEST((outcome.status == 1 && contains(outcome.err, "line 70002")), outcome.err);
  BOOST_TEST((read("p.csv") == "old" && files() == 3));
}

BOOST_AUTO_TEST_CASE(a_closed_pipe_does_not_cost_the_model) {
  const Outcome outcome =
      sh("\"$navereg\" select data.csv --target y --n-lambda 1000 --folds 2 --format csv --model "
         "m.json | true");
  BOOST_TEST(load_model(path("m.json")).features.size() == 3, outcome.err);
  BOOST_TEST(files() == 2);
}

BOOST_AUTO_TEST_CASE(an_interrupt_leaves_nothing_behind) {
  write("m.json", "old");
  // Opening the pipe for writing waits until the program, whose outputs are open by then, reads it.
  const Outcome outcome =
      sh("mkfifo pipe; sh -c '{ exec 3>pipe; ls -A >during; kill -INT $$; } & "
         "exec env --default-signal=INT \"$0\" fit pipe --target y --lambda 1 --model m.json' "
         "\"$navereg\"; echo $?");
  BOOST_TEST(outcome.out == "130\n");
  BOOST_TEST(contains(read("during"), ".navereg-"));
  BOOST_TEST((read("m.json") == "old" && files() == 4));
}

BOOST_AUTO_TEST_CASE(doubtful_options_get_a_warning) {
  const Outcome outcome =
      run("path data.csv --target y --expect-positive a --wrong-sign-weight 0.1 --plot p.png "
          "--output o.tsv");
  for (const char* text : {"below 1", "writes SVG", "gets the table"})
    BOOST_TEST(contains(outcome.err, text), text);
  BOOST_TEST(run("path data.csv --target y --plot p.svg --output o.csv").err.empty());
}

BOOST_AUTO_TEST_CASE(progress_is_shown_only_on_a_terminal) {
  // The bar waits a moment before it appears, and the pause in the input outlasts that.
  const std::string command =
      "{ cat data.csv; yes '' | head -c 70000; sleep 0.4; } | \"$navereg\" path - --target y";
  write("run.sh", command);
  const std::string on_terminal = "navereg=$navereg script -qec 'sh run.sh' /dev/null";
  BOOST_TEST(contains(sh(on_terminal).out, "%\r"));
  BOOST_TEST(sh(command).err.empty());
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
