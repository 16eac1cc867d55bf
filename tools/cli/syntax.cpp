#include "syntax.hpp"

#include <fmt/ranges.h>

#include <array>
#include <navereg/family.hpp>
#include <navereg/table.hpp>

// With std::regex, cxxopts compiles slowly and overflows the stack on a long list of names.
#define CXXOPTS_NO_REGEX
#include <cxxopts.hpp>

namespace navereg::cli {
namespace {

enum Commands : unsigned {
  for_path = 1,
  for_fit = 2,
  for_select = 4,
  for_predict = 8,
  for_effects = 16,
  for_export = 32
};
constexpr unsigned for_grids = for_path | for_select;
constexpr unsigned for_fits = for_grids | for_fit;
constexpr unsigned for_tables = for_fits | for_predict;
constexpr unsigned for_all = for_tables | for_effects | for_export;

struct Command {
  const char* name;
  unsigned bit;
  const char* usage;
  const char* purpose;
  const char* example;
};

constexpr std::array<Command, 6> commands{{
    {"path", for_path, "DATA.csv... --target COL [options]", "Fit over a grid of lambda.",
     "data.csv --target y --penalty lasso --plot path.svg"},
    {"fit", for_fit, "DATA.csv... --target COL --lambda L [options]", "Fit at one lambda.",
     "data.csv --target y --lambda 0.1 --expect-negative price --model model.json"},
    {"select", for_select, "DATA.csv... --target COL [options]",
     "Choose lambda by cross-validation or a criterion.",
     "data.csv --target y --expect-positive tv,radio --wrong-sign-weight 1,10,inf \\\n"
     "      --model model.json --report report.html"},
    {"predict", for_predict, "MODEL.json NEW.csv... [options]",
     "Write a CSV row with a prediction for each row of new data.",
     "model.json new.csv --keep id --output predictions.csv"},
    {"effects", for_effects, "MODEL.json [options]",
     "List each term's effects, level by level, with ratios or a scorecard's points.",
     "model.json --points 600:20 --output points.csv"},
    {"export", for_export, "MODEL.json --sql [options]",
     "Write the prediction as one SQL expression.", "model.json --sql --output score.sql"},
}};

struct Option {
  std::string name;
  const char* value;  ///< Null for a switch.
  unsigned commands;
  std::string help;
};

struct Group {
  const char* title;
  std::vector<Option> options;
};

std::string family_help() {
  std::vector<std::string> names;
  for (const Family family : all_families()) names.emplace_back(to_string(family));
  names[0] += " (default)";
  return fmt::format("{}", fmt::join(names, ", "));
}

std::vector<Option> family_options() {
  std::vector<Option> options{{"family", "NAME", for_fits, family_help()}};
  for (const auto& [parameter, owners] : family_parameters()) {
    options.push_back(
        {parameter, "X", for_fits,
         fmt::format("the parameter of --family {}; by default its usual value, or an estimate",
                     fmt::join(owners, " or "))});
  }
  options.insert(
      options.end(),
      {{"event", "COL", for_fits,
        "for --family cox: 1 if the row ends in an event at the target's time, 0 if it is "
        "censored"},
       {"start", "COL", for_fits, "for --family cox: the time after which the row is at risk"},
       {"strata", "COL", for_fits, "for --family cox: each level has a baseline hazard of its own"},
       {"ties", "NAME", for_fits, "for --family cox: efron (default) or breslow"}});
  return options;
}

std::vector<Group> option_groups() {
  return {
      {"Column",
       {{"target", "COL", for_fits, "the column to predict (not for svmlight files)"},
        {"targets", "A,B", for_fits, "several columns to predict, by least squares"},
        {"formula", "TEXT", for_fits,
         "as in R, in place of --target and --features: \"y ~ log(x) + a*b + month(date)\""},
        {"features", "A,B", for_fits, "use only these columns (default: all the others)"},
        {"drop", "A,B", for_fits, "leave these columns out"},
        {"categorical", "A,B", for_fits, "make indicators of these, whatever they hold"},
        {"order", "COL=A,B", for_fits,
         "the levels of a column from the lowest, to be fitted as steps"},
        {"bins", "COL=K", for_fits, "fit a column of numbers as K joined slopes, cut at quantiles"},
        {"base", "COL=LEVEL", for_fits,
         "the level that the others are measured from; or for all columns first, most-common or "
         "none"},
        {"weights", "COL", for_fits, "row weights"},
        {"offset", "COL", for_fits, "added to the linear predictor"},
        {"offsets", "A,B", for_fits, "the same for each target, or each class in sorted order"},
        {"exposure", "COL", for_fits, "time or size at risk; its logarithm is the offset"},
        {"missing", "HOW", for_fits,
         "drop (the rows; default), indicate (a feature COL=missing), mean or error"},
        {"keep", "A,B", for_predict, "copy these columns, such as identifiers, to the output"},
        {"labels", nullptr, for_predict, "add a `label` column with the likeliest class"},
        {"times", "T1,T2", for_predict, "add a Cox model's chance of survival at each time"},
        {"contributions", nullptr, for_predict,
         "add a column for each term, with its part of the linear predictor"},
        {"missing", "HOW", for_predict,
         "drop (predict NaN), mean or error (default: as in training)"}}},
      {"Family", family_options()},
      {"Penalty",
       {{"penalty", "NAME", for_fits, "ridge (default), lasso, elastic-net, mcp or scad"},
        {"concavity", "G", for_fits,
         "where the slope of mcp or scad has gone, in multiples of lambda (default 3 and 3.7)"},
        {"group", "A,B", for_fits,
         "keep or drop these features together; repeat it for each group. The penalty is then "
         "lasso by default"},
        {"group-by-column", nullptr, for_fits,
         "likewise, the levels, bins or terms of each column"},
        {"group-ratio", "R", for_fits,
         "the groups' share of the l1 penalty (default 1); less also drops features within them"},
        {"l1-ratio", "A", for_path | for_fit,
         "the elastic net's share of l1, from 0 to 1 (default 0.5)"},
        {"l1-ratio", "A1,A2", for_select,
         "the elastic net's share of l1, from 0 to 1 (default 0.5); several are searched"},
        {"lambda", "L", for_fit, "the strength of the penalty; 0 for none"},
        {"lambda", "L1,L2", for_grids, "the strengths of the penalty (default: an automatic grid)"},
        {"lambda-per-target", nullptr, for_fit, "--lambda has one value for each of --targets"},
        {"lambda-per-target", nullptr, for_select, "choose a lambda for each of --targets"},
        {"n-lambda", "N", for_grids, "the length of the automatic grid (default 100)"},
        {"lambda-min-ratio", "R", for_grids, "its last value over its first"},
        {"no-intercept", nullptr, for_fits, "fit through the origin"},
        {"no-standardize", nullptr, for_fits, "penalise coefficients in the data's own units"}}},
      {"Belief",
       {{"expect-positive", "A,B", for_fits,
         "features, columns, terms or patterns such as tv_* believed to raise the target"},
        {"expect-negative", "A,B", for_fits, "likewise, believed to lower it"},
        {"expect-increasing", "A,B", for_fits,
         "columns whose effect should rise with their order, bins or value"},
        {"expect-decreasing", "A,B", for_fits, "likewise, fall"},
        {"expect-range", "A=LO:HI", for_fits,
         "where coefficients should lie; an end may be left out, as in price=:0"},
        {"limit", "A=LO:HI", for_fits, "where they must lie"},
        {"require", "RELATION", for_fits,
         "a relation that must hold, such as \"a + b = 1\" or \"sum(*) <= 2\"; may be repeated"},
        {"expect", "RELATION", for_fits,
         "one that should hold, such as \"tv >= 2*radio\", at the wrong-sign weight"},
        {"prior", "A=1.5,B=-2", for_fits, "shrink towards these values in place of 0"},
        {"prior-model", "M.json", for_fits, "shrink towards an earlier model, matched by name"},
        {"wrong-sign-weight", "W", for_path | for_fit,
         "how many times more the other sign costs (default 100; inf forbids it)"},
        {"wrong-sign-weight", "W1,W2", for_select,
         "how many times more the other sign costs (default 100; inf forbids it); several are "
         "searched"},
        {"positive-weight", "U", for_fits,
         "the weight of every positive coefficient (default 1; inf allowed)"},
        {"negative-weight", "V", for_fits, "likewise, of every negative one"},
        {"penalty-file", "F.csv", for_fits,
         "columns feature and any of positive, negative, prior, lower, upper, expected_lower, "
         "expected_upper; overrides the above"}}},
      {"Selection",
       {{"criterion", "NAME", for_select,
         "cv (default), loo (exact leave-one-out), aic, bic, ebic or gcv"},
        {"metric", "NAME", for_select, "deviance (default), mae, auc, error-rate or concordance"},
        {"relax", nullptr, for_select,
         "also try blends with an unpenalised refit of the features in use"},
        {"folds", "K", for_select, "default 10, or one for each label of --fold-column"},
        {"fold-column", "COL", for_select, "rows with the same label stay in the same fold"},
        {"time-series", nullptr, for_select, "test each block of rows on a fit to those before it"},
        {"seed", "S", for_fit | for_select, "shuffles the folds and resamples (default 0)"},
        {"rule", "NAME", for_select,
         "min (default), or 1se: the largest lambda within one standard error"}}},
      {"Uncertainty",
       {{"bootstrap", "B", for_fit | for_select,
         "give an interval for each coefficient, from B resamples"},
        {"level", "P", for_fit | for_select, "the share of resamples that it holds (default 0.9)"},
        {"interval", "P", for_predict,
         "add `lower` and `upper`, which hold that share of new rows, such as 0.9"}}},
      {"Output",
       {{"format", "NAME", for_fits | for_effects, "table (default), csv or json"},
        {"format", "NAME", for_predict, "csv, the only one"},
        {"output", "FILE", for_fits | for_effects,
         "in place of standard output; .csv or .json sets the format"},
        {"output", "FILE", for_predict | for_export, "in place of standard output"},
        {"points", "P:D", for_effects,
         "add points: P at even odds, and D more for each doubling, such as 600:20"},
        {"sql", nullptr, for_export, "write SQL, for SQLite, DuckDB and the like"},
        {"model", "M.json", for_fit | for_select, "save the model, for `navereg predict`"},
        {"plot", "F.svg", for_path | for_fit, "draw the coefficient path"},
        {"plot", "F.svg", for_select, "draw the score against lambda"},
        {"report", "R.html", for_fit | for_select, "write a page about the fit, with plots"},
        {"quiet", nullptr, for_all, "no notices or progress; warnings and errors remain"},
        {"help", nullptr, for_all, "show this"}}},
      {"File",
       {{"separator", "CHAR", for_tables,
         "comma, semicolon, tab, pipe, space or any one character"},
        {"decimal", "MARK", for_tables, "point or comma"},
        {"header", "yes|no", for_tables, "whether the table starts with names"},
        {"skip-lines", "N", for_tables, "pass over the first N lines"},
        {"sheet", "NAME", for_tables, "the sheet of an .xlsx workbook; by default the first"},
        {"encoding", "NAME", for_tables, "such as latin2 or shift_jis"},
        {"missing-values", "A,B", for_tables,
         "more markers of a missing value, such as unknown,-999"},
        {"keep-values", "A,B", for_tables, "markers such as NA that, in text, are ordinary values"},
        {"strip-suffixes", "A,B", for_tables,
         "columns in which a number has a unit or flag after it"},
        {"input-format", "NAME", for_tables, fmt::format("{}", fmt::join(file_formats(), ", "))},
        {"zero-based", nullptr, for_tables, "index 0 of an svmlight file is the first feature"},
        {"stream", "WHEN", for_fits,
         "read in passes, keeping no rows: auto (large files; default), always or never"}}},
      {"Solver",
       {{"method", "NAME", for_fits,
         "automatic (default), or smoothing: the whole method at every lambda"},
        {"smoothing", "NAME", for_fits, "rational (default) or exponential"},
        {"tolerance", "T", for_fits, "the largest kkt that counts as converged (default 1e-10)"},
        {"max-iterations", "N", for_fits, "Newton steps for each lambda (default 10000)"},
        {"threads", "N", for_tables, "default 0, all cores; results do not depend on it"}}},
  };
}

std::string suggestion(std::string_view word, const std::vector<std::string>& known,
                       std::string_view prefix) {
  const auto near = nearest_name(word, known);
  return near ? fmt::format("; did you mean {}{}?", prefix, *near) : "";
}

const Command& find_command(std::string_view name) {
  std::vector<std::string> names;
  for (const Command& command : commands) {
    if (command.name == name) return command;
    names.emplace_back(command.name);
  }
  const std::string hint = suggestion(name, names, "");
  misuse("{} is not a command{}", in_quotes(name),
         hint.empty() ? fmt::format("; start with one of {}", fmt::join(names, ", ")) : hint);
}

cxxopts::Options parser_for(const Command& command) {
  cxxopts::Options parser(fmt::format("navereg {}", command.name),
                          fmt::format("{}\n", command.purpose));
  parser.custom_help(command.usage).set_width(100).allow_unrecognised_options();
  for (const Group& group : option_groups()) {
    for (const Option& option : group.options) {
      if ((option.commands & command.bit) == 0) continue;
      const std::string& name = option.name;
      if (option.value == nullptr) {
        parser.add_options(group.title)(name == "help" ? "h,help" : name, option.help);
      } else {
        parser.add_options(group.title)(name, option.help, cxxopts::value<std::string>(),
                                        option.value);
      }
    }
  }
  return parser;
}

cxxopts::ParseResult parse_options(const Command& command, std::span<const char* const> words) {
  cxxopts::Options parser = parser_for(command);
  try {
    return parser.parse(static_cast<int>(words.size()), words.data());
  } catch (const std::exception& error) {  // cxxopts 3.0 and 3.1 name their base class differently.
    throw UsageError(error.what());
  }
}

[[noreturn]] void refuse_option(const Command& command, std::string_view word) {
  word = word.substr(0, word.find('='));
  const std::string_view name = word.substr(std::min(word.find_first_not_of('-'), word.size()));
  std::vector<std::string> own, others;
  for (const Group& group : option_groups()) {
    for (const Option& option : group.options) {
      if ((option.commands & command.bit) != 0) own.emplace_back(option.name);
      for (const Command& other : commands) {
        if (option.name == name && (option.commands & other.bit) != 0)
          others.emplace_back(other.name);
      }
    }
  }
  if (!others.empty() && word.starts_with("--")) {
    misuse("--{} is an option of {}, not of {}", name, fmt::join(others, ", "), command.name);
  }
  misuse("there is no option {}{}", in_quotes(word), suggestion(name, own, "--"));
}

}  // namespace

Arguments parse_arguments(std::span<const char* const> words) {
  const Command& command = find_command(words[0]);
  const auto end = std::find(words.begin(), words.end(), std::string_view("--"));
  Arguments arguments{.command = command.name};
  const cxxopts::ParseResult result = parse_options(command, {words.begin(), end});
  for (const std::string& word : result.unmatched()) {
    if (word.size() > 1 && word[0] == '-') refuse_option(command, word);
    arguments.files.push_back(word);
  }
  for (const cxxopts::KeyValue& option : result.arguments()) {
    // What follows = is a value whatever it looks like; otherwise one was probably left out.
    const bool joined =
        std::find(words.begin(), end, "--" + option.key() + "=" + option.value()) != end;
    if (option.value().starts_with("--") && !joined) misuse("--{} needs a value", option.key());
    arguments.values[option.key()].push_back(option.value());
  }
  for (const Group& group : option_groups()) {
    for (const Option& option : group.options) {
      if (option.value == nullptr && arguments.text(option.name).value_or("true") != "true") {
        misuse("--{} takes no value", option.name);
      }
    }
  }
  if (end != words.end()) arguments.files.insert(arguments.files.end(), end + 1, words.end());
  return arguments;
}

std::map<std::string, std::vector<std::string_view>> family_parameters() {
  std::map<std::string, std::vector<std::string_view>> owners;
  for (const Family family : families()) {
    const FamilyTraits& own = traits(family);
    if (!own.parameter.empty()) owners[std::string(own.parameter)].push_back(own.name);
  }
  return owners;
}

bool is_option(std::string_view name) {
  return std::ranges::any_of(option_groups(), [name](const Group& group) {
    return std::ranges::count(group.options, name, &Option::name) > 0;
  });
}

std::string help_text(std::string_view name) {
  constexpr std::string_view footer =
      "A data file may be gzipped, or - for standard input; its layout is detected.\n"
      "Exit status: 0 success, 1 bad data or file, 2 bad usage, 3 some fit did not converge.\n";
  if (!name.empty()) {
    const Command& command = find_command(name);
    std::vector<std::string> titles;
    for (const Group& group : option_groups()) {
      const auto applies = [&](const Option& option) {
        return (option.commands & command.bit) != 0;
      };
      if (std::any_of(group.options.begin(), group.options.end(), applies))
        titles.emplace_back(group.title);
    }
    return fmt::format("{}\nExample:\n  navereg {} {}\n\n{}", parser_for(command).help(titles),
                       command.name, command.example, footer);
  }
  std::string text =
      "navereg fits ridge, lasso and elastic-net models in which each sign of each coefficient\n"
      "has its own penalty, and certifies every fit.\n\nUsage:\n";
  for (const Command& command : commands) {
    text +=
        fmt::format("  navereg {} {}\n      {}\n", command.name, command.usage, command.purpose);
  }
  return fmt::format(
      "{}  navereg COMMAND --help\n      List a command's options.\n  navereg --version\n\n"
      "Example:\n  navereg select data.csv --target y --expect-negative price --model model.json\n"
      "  navereg predict model.json new.csv\n\n{}",
      text, footer);
}

}  // namespace navereg::cli
