#include "table/response.hpp"

#include "family/family.hpp"
#include "message/text.hpp"
#include "table/encoder.hpp"

namespace navereg::table {

ResponseCheck::ResponseCheck(Family family, const std::vector<std::string>* labels)
    : family_(family),
      classifies_(traits(family).classifies),
      // Any value can be one of many classes.
      holds_(traits(family).many_classes ? regression::ResponseRange().holds
                                         : regression::definition(family).range.holds),
      labels_(labels) {}

std::string ResponseCheck::family_setting() const {
  return mention("family", {std::string(to_string(family_))});
}

std::string ResponseCheck::label(double y) const {
  return labels_ != nullptr ? (*labels_)[static_cast<std::size_t>(y)] : fmt::format("{}", y);
}

void ResponseCheck::examine(double y, const std::function<std::string()>& place) {
  if (!classifies_)
    fail("{}: the target is {}, but must {}", place(), y,
         regression::definition(family_).range.rule);
  constexpr std::size_t most_counted = 8;
  classes_.push_back({y, 1, place()});
  if (labels_ == nullptr && outlier_.empty() && !holds_(y)) {
    outlier_ = fmt::format("{}: {}", place(), y);
  }
  if (classes_.size() <= most_counted && !proportions_) return;
  if (labels_ != nullptr || !outlier_.empty()) fail_with_many_classes("");
  proportions_ = true;
  classes_.clear();
}

/// The two most common classes are taken to be those that were meant.
void ResponseCheck::fail_with_many_classes(const std::string& target) const {
  constexpr std::size_t rarer = 4;  // Than the second class, for the others to be strays.
  std::vector<Class> ranked = classes_;
  std::ranges::stable_sort(ranked, std::greater(), &Class::rows);
  const bool strays = ranked.size() > 2 && rarer * ranked[2].rows <= ranked[1].rows;
  if (labels_ == nullptr && !strays) {
    fail("{} is not from 0 to 1; {} needs proportions or just two classes", outlier_,
         family_setting());
  }
  const auto counted = [&](const Class& known) {
    return fmt::format("{} ({})", in_quotes(label(known.value)), count_of(known.rows, "row"));
  };
  std::vector<std::string> markers;
  for (std::size_t k = 2; strays && !target.empty() && k < ranked.size(); ++k)
    markers.push_back(fmt::format("{}={}", target, label(ranked[k].value)));
  fail(
      "{}: {} is a third class after {} and {}, and {} needs two{}", ranked[2].place,
      counted(ranked[2]), counted(ranked[0]), counted(ranked[1]), family_setting(),
      markers.empty() ? "" : "\nTo leave such rows out, add " + mention("missing_values", markers));
}

std::vector<std::string> ResponseCheck::classes() const {
  std::vector<std::string> names;
  if (labels_ == nullptr && outlier_.empty()) return names;
  for (const Class& known : classes_) names.push_back(label(known.value));
  sort_levels(names);
  return names;
}

void ResponseCheck::report(const std::string& source, const std::string& target,
                           const ReadOptions& options) const {
  const std::vector<std::string> names = classes();
  if (names.size() > 2) fail_with_many_classes(target);
  const std::string shown = target.empty() ? "the target" : in_quotes(target);
  if (names.size() == 1) {
    fail("{}: {} has the single class {}, and {} needs two", source, shown, in_quotes(names[0]),
         family_setting());
  }
  if (names.size() == 2) {
    notify(options, "classes",
           fmt::format("{} is 1 for {} and 0 for {}", shown, in_quotes(names[1]),
                       in_quotes(names[0])));
  }
}

}  // namespace navereg::table
