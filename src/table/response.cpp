#include "table/response.hpp"

#include "family/family.hpp"
#include "message/text.hpp"
#include "table/encoder.hpp"

namespace navereg::io {

ResponseCheck::ResponseCheck(Family family, const std::vector<std::string>* labels)
    : family_(family),
      classifies_(traits(family).classifies),
      holds_(regression::definition(family).range.holds),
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
  if (values_.size() <= 2 && std::ranges::find(values_, y) == values_.end()) values_.push_back(y);
  if (labels_ == nullptr && outlier_.empty() && !holds_(y)) {
    outlier_ = fmt::format("{}: {}", place(), y);
  }
  if (values_.size() <= 2) return;
  if (labels_ != nullptr) {
    fail("{}: {} is a third class after {} and {}, and {} needs two", place(), in_quotes(label(y)),
         in_quotes(label(values_[0])), in_quotes(label(values_[1])), family_setting());
  }
  if (!outlier_.empty()) {
    fail("{} is not from 0 to 1; {} needs proportions or just two classes", outlier_,
         family_setting());
  }
}

std::vector<std::string> ResponseCheck::classes() const {
  std::vector<std::string> names;
  if (labels_ == nullptr && outlier_.empty()) return names;
  for (const double value : values_) names.push_back(label(value));
  sort_levels(names);
  return names;
}

void ResponseCheck::report(const std::string& source, const std::string& target,
                           const ReadOptions& options) const {
  const std::vector<std::string> names = classes();
  if (names.size() == 1) {
    fail("{}: {} has the single class {}, and {} needs two", source, target, in_quotes(names[0]),
         family_setting());
  }
  if (names.size() == 2) {
    notify(options, "classes",
           fmt::format("{} is 1 for {} and 0 for {}", target, in_quotes(names[1]),
                       in_quotes(names[0])));
  }
}

}  // namespace navereg::io
