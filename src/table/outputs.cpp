#include "table/outputs.hpp"

#include "message/names.hpp"
#include "message/text.hpp"

namespace navereg::table {
namespace {

/// A target with more values than this, or with more than kFewClasses that mostly occur once or
/// twice, is an amount or an identifier.
constexpr std::size_t kMostLabels = 1000;
constexpr std::size_t kFewClasses = 20;

std::string family_mention(Family family) {
  return mention("family", {std::string(to_string(family))});
}

void check_survival_roles(const Roles& roles, Family family) {
  if (traits(family).survival) {
    if (roles.event) return;
    fail_settings("{} needs {}, the column that says which rows end in an event",
                  family_mention(family), mention("event"));
  }
  for (const auto& [role, name] :
       {std::pair{&roles.event, "event"}, {&roles.start, "start"}, {&roles.strata, "strata"}}) {
    if (*role) fail_settings("{} needs {}", mention(name), family_mention(Family::cox));
  }
}

arma::mat columns_of_rows(const std::vector<double>& values, std::size_t width) {
  return arma::mat(values.data(), width, values.size() / width).t();
}

std::vector<std::string> names_of_slots(const std::vector<Slot>& slots) {
  std::vector<std::string> names(slots.size());
  std::ranges::transform(slots, names.begin(), &Slot::name);
  return names;
}

template <typename Codes>
arma::uvec ranks_of_codes(const Codes& codes, const LevelTally& tally,
                          const std::vector<std::string>& labels) {
  const std::vector<std::uint32_t> ranks = tally.ranks_in(labels);
  arma::uvec ranked(codes.size());
  for (arma::uword i = 0; i < ranked.n_elem; ++i)
    ranked[i] = ranks[static_cast<std::size_t>(codes[i])];
  return ranked;
}

}  // namespace

Roles settle_output_roles(Roles roles, Family family) {
  check_survival_roles(roles, family);
  if (!roles.targets.empty()) {
    if (!roles.target.empty() && roles.target != roles.targets[0])
      fail_settings("give {} or {}, not both", mention("target"), mention("targets"));
    roles.target = roles.targets[0];
  }
  if (roles.targets.size() > 1 && !traits(family).least_squares) {
    fail_settings(
        "{} needs {}, since only least squares lets targets share their work; fit them one at a "
        "time",
        mention("targets"), family_mention(Family::gaussian));
  }
  const bool several = roles.targets.size() > 1 || traits(family).many_classes;
  if (!roles.offsets.empty() && (!several || roles.offset)) {
    fail_settings("{} gives one for each class or target, in place of {}", mention("offsets"),
                  mention("offset"));
  }
  if (roles.offset && traits(family).many_classes) {
    fail_settings("one {} for all the classes would change nothing; give one for each with {}",
                  mention("offset"), mention("offsets"));
  }
  return roles;
}

std::vector<std::pair<std::string, std::string_view>> output_columns(const Roles& roles) {
  std::vector<std::pair<std::string, std::string_view>> columns;
  for (std::size_t k = 1; k < roles.targets.size(); ++k)
    columns.emplace_back(roles.targets[k], "targets");
  for (const std::string& name : roles.offsets) columns.emplace_back(name, "offsets");
  if (roles.event) columns.emplace_back(*roles.event, "event");
  if (roles.start) columns.emplace_back(*roles.start, "start");
  if (roles.strata) columns.emplace_back(*roles.strata, "strata");
  return columns;
}

std::vector<std::string> checked_classes(std::vector<std::string> labels, std::size_t rows,
                                         const std::string& source, const std::string& target) {
  const std::string shown = target.empty() ? "the target" : in_quotes(target);
  if (labels.size() < 2) {
    fail("{}: {} has the single class {}, and {} needs two or more", source, shown,
         in_quotes(labels.at(0)), family_mention(Family::multinomial));
  }
  if (labels.size() > kMostLabels || (labels.size() > kFewClasses && 2 * labels.size() > rows)) {
    fail("{}: {} has {} different values in {}, too many to be the classes of {}", source, shown,
         labels.size(), count_of(rows, "row"), family_mention(Family::multinomial));
  }
  sort_levels(labels);
  return labels;
}

void code_numbered_classes(Dataset& dataset) {
  const arma::vec values = arma::unique(dataset.y);
  std::vector<std::string> labels;
  for (const double value : values) labels.push_back(level_name(fmt::format("{}", value)));
  checked_classes(labels, dataset.y.n_elem, dataset.source, "");
  dataset.encoder.classes = std::move(labels);
  dataset.y.transform([&](double value) {
    return static_cast<double>(std::lower_bound(values.begin(), values.end(), value) -
                               values.begin());
  });
}

void OutputStore::add(const Row& row) {
  for (const Slot& slot : schema_.further_targets) targets_.push_back(row.numbers[slot.index]);
  for (const Slot& slot : schema_.offsets) offsets_.push_back(row.numbers[slot.index]);
  if (schema_.start) starts_.push_back(row.numbers[schema_.start->index]);
  if (schema_.event) events_.push_back(row.codes[schema_.event->index]);
  if (schema_.strata) strata_.push_back(row.codes[schema_.strata->index]);
}

void OutputStore::clear() {
  for (auto* values : {&targets_, &offsets_, &starts_}) values->clear();
  events_.clear();
  strata_.clear();
}

/// As in R, events are 1 against 0, true against false, or 2 against 1.
arma::vec OutputStore::events(const RowReader& reader, const ReadOptions& options) const {
  const Slot& slot = schema_.event.value();
  const LevelTally& tally = reader.tallies().texts[slot.index];
  std::vector<std::string> labels = tally.used();
  sort_levels(labels);
  const bool from_one = labels == std::vector<std::string>{"1", "2"};
  if (from_one)
    notify(options, "events",
           fmt::format("{} is 2 for an event and 1 for a censored row", in_quotes(slot.name)));
  arma::vec meanings(labels.size());
  for (std::size_t k = 0; k < labels.size(); ++k) {
    const std::optional<bool> truth = parse_boolean(labels[k]);
    if (!from_one && !truth && labels[k] != "0" && labels[k] != "1") {
      fail(
          "{}: {} ({}) holds {}, but must be 1 or true for an event, and 0 or false for a censored "
          "row",
          schema_.name(), in_quotes(slot.name), mention("event"), list_in_quotes(labels));
    }
    meanings[k] = truth.value_or(labels[k] == (from_one ? "2" : "1")) ? 1.0 : 0.0;
  }
  return meanings(ranks_of_codes(events_, tally, labels));
}

void OutputStore::move_into(const RowReader& reader, Dataset& dataset, const ReadOptions& options) {
  Encoder& encoder = dataset.encoder;
  if (traits(schema_.family).many_classes && schema_.target) {
    const LevelTally& tally = reader.tallies().texts[schema_.target->index];
    encoder.classes =
        checked_classes(tally.used(), dataset.rows.used, dataset.source, schema_.target->name);
    dataset.y = arma::conv_to<arma::vec>::from(ranks_of_codes(dataset.y, tally, encoder.classes));
  }
  if (!schema_.further_targets.empty()) {
    encoder.targets = names_of_slots(schema_.further_targets);
    encoder.targets.insert(encoder.targets.begin(), encoder.target.value());
    encoder.target.reset();
    dataset.targets =
        arma::join_rows(dataset.y, columns_of_rows(targets_, schema_.further_targets.size()));
  }
  if (!schema_.offsets.empty()) {
    const std::vector<std::string>& outputs =
        encoder.targets.empty() ? encoder.classes : encoder.targets;
    if (outputs.size() != schema_.offsets.size()) {
      fail_settings("{} names {}, but must name one for each of {}", mention("offsets"),
                    count_of(schema_.offsets.size(), "column"), list_in_quotes(outputs));
    }
    encoder.offsets = names_of_slots(schema_.offsets);
    dataset.offsets = columns_of_rows(offsets_, schema_.offsets.size());
  }
  if (schema_.event) dataset.survival = Survival{events(reader, options), starts_};
  if (schema_.strata) {
    const LevelTally& tally = reader.tallies().texts[schema_.strata->index];
    encoder.strata = schema_.strata->name;
    encoder.stratum_levels = tally.used();
    sort_levels(encoder.stratum_levels);
    dataset.survival.value().strata = ranks_of_codes(strata_, tally, encoder.stratum_levels);
  }
  clear();
}

}  // namespace navereg::table
