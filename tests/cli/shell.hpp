#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/wait.h>

#include <armadillo>
#include <boost/test/unit_test.hpp>
#include <nlohmann/json.hpp>

#include "support/problems.hpp"
#include "support/scratch.hpp"

#ifndef NAVEREG_PROGRAM
#define NAVEREG_PROGRAM "navereg"
#endif

namespace navereg::testing {

struct Outcome {
  int status = 0;
  std::string out, err;
};

/// Runs shell commands in a scratch folder that holds `data.csv`, the columns a, b, c and y of
/// `sample`. They can use $navereg, $datasets and $stored.
struct Shell : Scratch {
  Scratch logs;
  Random random{11};
  Sample sample = simulate(random, 60, 3);

  Shell() { write("data.csv", table("a,b,c,y", arma::join_rows(sample.x, sample.y))); }

  static std::string table(std::string text, const arma::mat& values) {
    text += '\n';
    values.each_row(
        [&text](const arma::rowvec& row) { text += fmt::format("{}\n", fmt::join(row, ",")); });
    return text;
  }

  [[nodiscard]] Outcome sh(std::string_view script) const {
    const std::string command = fmt::format(
        "cd '{0}'; navereg='{1}'; datasets='{2}/datasets'; stored='{2}/tests/cli/data'; "
        "( {3}\n) </dev/null >'{4}' 2>'{5}'",
        path(), NAVEREG_PROGRAM, NAVEREG_SOURCE_DIR, script, logs.path("out"), logs.path("err"));
    const int status = std::system(command.c_str());
    return {WEXITSTATUS(status), logs.read("out"), logs.read("err")};
  }
  [[nodiscard]] Outcome run(std::string_view words) const {
    return sh(fmt::format("\"$navereg\" {}", words));
  }

  /// The standard output of a command that must succeed.
  std::string ok(std::string_view words) const {
    const Outcome outcome = run(words);
    BOOST_TEST_REQUIRE(outcome.status == 0, words << ": " << outcome.err);
    return outcome.out;
  }
  [[nodiscard]] nlohmann::json json(const std::string& words) const {
    return nlohmann::json::parse(ok(words + " --format json"));
  }
  void check_fails(std::string_view words, int status, std::string_view cause) const {
    const Outcome outcome = run(words);
    BOOST_TEST((outcome.status == status && contains(outcome.err, cause) && outcome.out.empty()),
               words << " gave " << outcome.status << ": " << outcome.err);
  }
};

inline arma::vec numbers(const nlohmann::json& list) { return list.get<std::vector<double>>(); }

/// p × L, as Path::coefficients.
inline arma::mat coefficients(const nlohmann::json& result) {
  arma::mat all;
  for (const auto& fit : result["coefficients"]) all = arma::join_rows(all, numbers(fit));
  return all;
}

/// The first field of each line after the header; NA is NaN.
inline arma::vec first_column(const std::string& csv) {
  std::vector<double> values;
  for (auto at = csv.find('\n') + 1; at < csv.size(); at = csv.find('\n', at) + 1) {
    values.push_back(csv[at] == 'N' ? arma::datum::nan : std::strtod(&csv[at], nullptr));
  }
  return values;
}

inline bool agree(const arma::mat& a, const arma::mat& b, double tolerance = 1e-11) {
  return !a.empty() && arma::approx_equal(a, b, "both", tolerance, tolerance);
}

}  // namespace navereg::testing
