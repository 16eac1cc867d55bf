// Tables 1 and 2: the library and the baselines beside the published figures.

#include "baselines.hpp"
#include "experiments.hpp"
#include "problems.hpp"

namespace navereg::paper {
namespace {

using Method = std::function<Outcome(const nave::Problem&)>;

/// A method's outcomes on every draw of a row.
struct Tally {
  arma::vec steps, residuals;

  Tally(const Row& row, const Method& method) : steps(row.draws), residuals(row.draws) {
    for (std::size_t draw = 0; draw < row.draws; ++draw) {
      const Outcome outcome = method(row.problem(draw));
      steps[draw] = static_cast<double>(outcome.steps);
      residuals[draw] = outcome.residual;
    }
  }

  /// The median steps of the draws that were solved, and how many those are unless all. If
  /// none was, the median residual.
  [[nodiscard]] std::string brief() const {
    const arma::vec solved = steps(arma::find(residuals <= kTolerance));
    if (solved.empty()) return fmt::format("fails ({:.0e})", arma::median(residuals));
    if (solved.n_elem == steps.n_elem) return fmt::format("{:g}", arma::median(solved));
    return fmt::format("{:g} ({} solved)", arma::median(solved), solved.n_elem);
  }
};

std::string as_published(const Published& figure) {
  if (std::isnan(figure.error)) return fmt::format("{} (NaN)", figure.steps);
  if (figure.error <= kTolerance) return std::to_string(figure.steps);
  return fmt::format("{} ({:.1e})", figure.steps, figure.error);
}

bool compare_library(std::string_view title, const std::vector<Row>& table, double most_steps) {
  print_head(title, {"problem", "θ1 paper", "θ1", "θ2 paper", "θ2", "worst residual"});
  bool met = true;
  for (const Row& row : table) {
    std::vector<std::string> cells{row.name};
    double worst = 0.0;
    for (std::size_t which = 0; which < kSmoothings.size(); ++which) {
      const Tally tally(row, [&](const nave::Problem& problem) {
        const nave::Solution solution = nave::solve(problem, {.smoothing = kSmoothings[which]});
        return Outcome{true_residual(problem, solution.x), solution.iterations};
      });
      cells.push_back(as_published(row.published[which]));
      cells.push_back(tally.brief());
      if (row.draws > 1) cells.back() += fmt::format(" [{:g}]", tally.steps.max());
      worst = std::max(worst, tally.residuals.max());
      met = met && arma::all(tally.residuals <= kTolerance) && tally.steps.max() <= most_steps &&
            arma::median(tally.steps) <= static_cast<double>(row.published[which].steps);
    }
    cells.push_back(fmt::format("{:.1e}", worst));
    print_row(cells);
  }
  return met;
}

void compare_baselines(const std::vector<Row>& table) {
  print_head("Baselines, on the first 10 draws",
             {"problem", "θ1 printed", "θ2 printed", "θ1 free", "θ2 free", "soft-max paper",
              "soft-max", "interior paper", "interior"});
  for (Row row : table) {
    row.draws = std::min<std::size_t>(row.draws, 10);  // Failures take thousands of steps.
    std::vector<std::string> cells{row.name};
    for (const bool positive : {true, false}) {
      for (const nave::Smoothing smoothing : kSmoothings) {
        cells.push_back(Tally(row, [&](const nave::Problem& problem) {
                          return augmented_system(problem, smoothing, positive);
                        }).brief());
      }
    }
    std::size_t column = kSmoothings.size();
    for (const auto method : {soft_max, interior_point}) {
      cells.push_back(column < row.published.size() ? as_published(row.published[column++]) : "–");
      cells.push_back(Tally(row, method).brief());
    }
    print_row(cells);
  }
}

}  // namespace

bool tables() {
  fmt::print(
      "\nNewton steps to a residual of 1e-10. Random rows give the median [and the most] of 100\n"
      "draws. A published residual above 1e-10 follows its steps in parentheses.\n");
  std::vector<Row> rows = table_1();
  const std::vector<Row> second = table_2();
  const bool first_met = compare_library("Table 1", rows, kMostSteps);
  const bool second_met = compare_library("Table 2", second, 25);
  rows.insert(rows.end(), second.begin(), second.end());
  compare_baselines(rows);
  return first_met && second_met;
}

}  // namespace navereg::paper
