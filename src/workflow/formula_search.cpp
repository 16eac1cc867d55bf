#include "workflow/formula_search.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "formats/registry.hpp"
#include "message/text.hpp"
#include "table/schema.hpp"

namespace navereg::table {
namespace {

/// The share that carry keeps, from 0 to 0.99.
double share_at(int setting) { return setting / 100.0; }

/// The value at which saturate has half its effect, to three digits. It doubles with every ten
/// settings, from a sixteenth of a typical value, where any amount has nearly the full effect, to
/// sixty times one, where the effect is nearly a straight line.
double half_effect_at(int setting, double typical) {
  const double exact = typical * std::exp2(setting / 10.0 - 4);
  return parse_number(fmt::format("{:.2e}", exact), Mark::point).value_or(Number{exact}).value;
}

Table without_callbacks(const Table& table) {
  auto contents = std::make_shared<Table::Contents>(table.contents());
  contents->options = silenced(contents->options);
  return Table(std::move(contents));
}

/// Minimises a score over whole-number settings. It first scans the whole range of each in turn,
/// since the score may have several minima, and then moves one at a time in ever shorter steps.
class SettingSearch {
 public:
  using Settings = OpenFormula::Settings;

  SettingSearch(Settings start, double score, std::function<double(const Settings&)> score_of)
      : best_(std::move(start)), least_(score), score_of_(std::move(score_of)), tried_{best_} {}

  Settings run() && {
    constexpr int most_sweeps = 10;  // For each length of step.
    for (std::size_t k = 0; k < best_.size(); ++k) {
      for (const int setting : {0, 20, 40, 60, 80, 95}) improves(k, setting);
    }
    for (const int step : {10, 5, 2, 1}) {
      int sweeps = 0;
      while (sweeps < most_sweeps && sweep(step)) ++sweeps;
    }
    return best_;
  }

 private:
  /// Returns whether any setting moved.
  bool sweep(int step) {
    bool moved = false;
    for (std::size_t k = 0; k < best_.size(); ++k) {
      for (const int change : {step, -step}) {
        while (improves(k, best_[k] + change)) moved = true;
      }
    }
    return moved;
  }

  bool improves(std::size_t k, int setting) {
    Settings trial = best_;
    trial[k] = std::clamp(setting, 0, OpenFormula::last_setting);
    if (!tried_.insert(trial).second) return false;
    const double score = score_of_(trial);
    if (!(score < least_)) return false;
    best_ = std::move(trial);
    least_ = score;
    return true;
  }

  Settings best_;
  double least_;
  std::function<double(const Settings&)> score_of_;
  std::set<Settings> tried_;
};

double best_score(const Results& results) {
  const Selection& fit = results.fit;
  const double score = fit.candidates[fit.candidate_index].score;
  return std::isnan(score) ? arma::datum::inf : score;
}

/// A trial needs only a score, for which a coarser grid of λ will do.
Study study_for_trials(Study study, std::size_t numbers, const std::size_t& trials_done) {
  constexpr std::size_t trial_lambdas = 30;
  constexpr double usual_trials = 25;  // For each number.
  study.bootstrap.reset();
  study.estimator.n_lambda = std::min(study.estimator.n_lambda, trial_lambdas);
  if (!study.estimator.progress) return study;
  study.estimator.progress = [&trials_done, numbers, listener = study.estimator.progress](double) {
    const double expected = usual_trials * static_cast<double>(numbers);
    return listener(1 - std::exp(-2 * static_cast<double>(trials_done) / expected));
  };
  return study;
}

}  // namespace

std::optional<OpenFormula> OpenFormula::find(const Table& table, const Roles& roles) {
  std::vector<OpenParameter> calls = find_open_parameters(table, roles);
  if (calls.empty()) return std::nullopt;
  return OpenFormula(table, roles, std::move(calls));
}

OpenFormula::OpenFormula(const Table& table, Roles roles, std::vector<OpenParameter> calls)
    : table_(without_callbacks(table)), roles_(std::move(roles)), calls_(std::move(calls)) {
  std::ranges::sort(calls_, {}, &OpenParameter::closing);
  std::set<std::string> seen;
  for (const OpenParameter& parameter : calls_) {
    if (seen.insert(parameter.call).second) distinct_.push_back(parameter);
  }
}

OpenFormula::Settings OpenFormula::start() const {
  constexpr int middling = 40;  // A share of 0.4, or half the effect at a typical value.
  return Settings(distinct_.size(), middling);
}

Roles OpenFormula::roles_at(const Settings& settings) {
  Roles roles = roles_;
  roles.formula = filled(0, roles_.formula.size(), numbers_at(settings));
  return roles;
}

Notice OpenFormula::describe(const Settings& settings) {
  const Numbers numbers = numbers_at(settings);
  std::vector<std::string> choices;
  for (const OpenParameter& parameter : distinct_)
    choices.push_back(
        fmt::format("{} for {}", numbers.at(parameter.call), printable(parameter.call)));
  const std::string chosen =
      fmt::format("chose {}, by the same scores as {}", list_some(choices), mention("λ"));
  std::vector<std::string> saturated;
  for (std::size_t k = 0; k < distinct_.size(); ++k) {
    if (distinct_[k].kind == Expression::Kind::saturate && settings[k] == 0)
      saturated.push_back(printable(distinct_[k].call));
  }
  if (saturated.empty()) return make_notice("formula_numbers", chosen);
  return make_warning(
      "saturated",
      fmt::format("{}. For {} that is the least number tried, so the contribution rests on a guess "
                  "about amounts near 0; state the number if you know it",
                  chosen, list_some(saturated)));
}

void OpenFormula::refuse() const { refuse_open_parameter(Formula(roles_.formula), calls_[0]); }

/// An inner call closes first, so its number is known when the call around it needs it.
OpenFormula::Numbers OpenFormula::numbers_at(const Settings& settings) {
  Numbers numbers;
  for (std::size_t k = 0; k < distinct_.size(); ++k) {
    const OpenParameter& parameter = distinct_[k];
    double number = share_at(settings[k]);
    if (parameter.kind == Expression::Kind::saturate) {
      const std::string argument = filled(parameter.argument, parameter.closing, numbers);
      number = half_effect_at(settings[k], typical_value(argument));
    }
    numbers[parameter.call] = number;
  }
  return numbers;
}

/// A stretch of the formula, with the numbers written into the calls that close within it.
std::string OpenFormula::filled(std::size_t from, std::size_t to, const Numbers& numbers) const {
  std::string text;
  for (const OpenParameter& parameter : calls_) {
    if (parameter.closing < from || parameter.closing >= to) continue;
    text += roles_.formula.substr(from, parameter.closing - from);
    text += fmt::format(", {}", numbers.at(parameter.call));
    from = parameter.closing;
  }
  return text + roles_.formula.substr(from, to - from);
}

/// The mean of the positive values, since spending is often 0 in most rows.
double OpenFormula::typical_value(const std::string& argument) {
  const auto known = typical_values_.find(argument);
  if (known != typical_values_.end()) return known->second;
  const Roles roles{.formula = fmt::format("I({})", argument)};
  const arma::vec values(read_dataset(table_, roles).dense);
  const arma::vec positive = values(arma::find(values > 0));
  const double typical = positive.empty() ? 1.0 : arma::mean(positive);
  return typical_values_[argument] = typical;
}

OpenFormula::Settings search_formula(OpenFormula& formula, const Study& study,
                                     const Selector& select_with) {
  const OpenFormula::Settings start = formula.start();
  std::size_t trials_done = 0;
  Study trial = study_for_trials(study, start.size(), trials_done);
  trial.roles = formula.roles_at(start);
  const Results first = select_with(trial);
  // Scores can be compared only under one loss, so a parameter that is estimated is then held.
  trial.estimator.family_parameter = first.fit.model.family_parameter();
  const auto score_of = [&](const OpenFormula::Settings& settings) {
    ++trials_done;
    try {
      trial.roles = formula.roles_at(settings);
      return best_score(select_with(trial));
    } catch (const DataError&) {
      // The first trial has read the table, so the fault is that some term has no value with these
      // numbers, as log(carry(x)) has none if nothing is carried over a 0.
      return arma::datum::inf;
    }
  };
  return SettingSearch(start, best_score(first), score_of).run();
}

}  // namespace navereg::table
