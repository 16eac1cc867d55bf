#include "settings.hpp"

namespace navereg::cli {
namespace {

/// One belief for each name that `option` lists, with `member` set to `value`.
void add_listed(const Arguments& arguments, const std::string& option,
                std::optional<int> Belief::*member, int value, std::vector<Belief>& beliefs) {
  for (const std::string& name : arguments.list(option)) {
    beliefs.push_back({.name = name, .origin = {{"--" + option}}});
    beliefs.back().*member = value;
  }
}

void add_priors(const Arguments& arguments, std::vector<Belief>& beliefs) {
  constexpr std::string_view form = "a name and a finite number, as in price=-1.5";
  for (const auto& [name, text] : arguments.pairs("prior", form)) {
    const std::optional<double> value = to_number(text);
    if (!value || std::isinf(*value))
      Arguments::refuse("prior", fmt::format("{}={}", name, text), form);
    beliefs.push_back({.name = name, .prior = value, .origin = {{"--prior"}}});
  }
}

/// One belief for each NAME=LOW:HIGH, where an end that is left out is infinite.
void add_ranges(const Arguments& arguments, const std::string& option,
                std::optional<double> Belief::*low, std::optional<double> Belief::*high,
                std::vector<Belief>& beliefs) {
  constexpr std::string_view form = "a name and a range, as in tv=0.5:2 or price=:0";
  constexpr double infinity = std::numeric_limits<double>::infinity();
  for (const auto& [name, text] : arguments.pairs(option, form)) {
    const std::size_t colon = text.find(':');
    Belief belief{.name = name, .origin = {{"--" + option}}};
    if (colon != text.npos) {
      belief.*low = colon == 0 ? -infinity : to_number(text.substr(0, colon));
      belief.*high = colon + 1 == text.size() ? infinity : to_number(text.substr(colon + 1));
    }
    if (!(belief.*low) || !(belief.*high))
      Arguments::refuse(option, fmt::format("{}={}", name, text), form);
    beliefs.push_back(std::move(belief));
  }
}

}  // namespace

std::vector<Belief> stated_beliefs(const Arguments& arguments) {
  std::vector<Belief> beliefs;
  add_listed(arguments, "expect-positive", &Belief::sign, 1, beliefs);
  add_listed(arguments, "expect-negative", &Belief::sign, -1, beliefs);
  add_listed(arguments, "expect-increasing", &Belief::trend, 1, beliefs);
  add_listed(arguments, "expect-decreasing", &Belief::trend, -1, beliefs);
  add_priors(arguments, beliefs);
  add_ranges(arguments, "expect-range", &Belief::expected_lower, &Belief::expected_upper, beliefs);
  add_ranges(arguments, "limit", &Belief::lower, &Belief::upper, beliefs);
  return beliefs;
}

void add_beliefs_from_files(const Arguments& arguments, const ReadOptions& reading, Study& study) {
  if (const auto path = arguments.text("prior-model")) study.prior_model = load_model(*path);
  if (const auto path = arguments.text("penalty-file")) {
    const std::vector<Belief> listed = read_beliefs(Table::open({*path}, reading));
    study.beliefs.insert(study.beliefs.end(), listed.begin(), listed.end());
  }
}

}  // namespace navereg::cli
