#include "table/advice/left_out.hpp"

#include "message/text.hpp"

namespace navereg::table {

void LeftOutColumns::refuse(const std::string& name, Kind kind, const Profile& profile) {
  refused_.push_back(name);
  reasons_.push_back(fmt::format("{}: {} looks like {}", profile.place, in_quotes(profile.word),
                                 kind == Kind::date ? "a date" : "an identifier"));
}

void LeftOutColumns::report(const Schema& schema, const ReadOptions& options) const {
  const std::string& file = schema.sources[0]->name();
  if (!numerals_.empty()) {
    notify(options, "numerals_as_text",
           fmt::format("{}: {} is stated to be text, so its numerals are not fitted as numbers; "
                       "if they are amounts, convert the column",
                       file, list_in_quotes(numerals_)),
           numerals_);
  }
  for (const auto& [kind, names] : by_kind_) {
    const bool could_be_levels =
        kind == Kind::identifier || (kind == Kind::date && !schema.typed());
    const char* const topic = kind == Kind::identifier ? "identifiers"
                              : kind == Kind::date     ? "dates"
                                                       : "empty_columns";
    const char* const reason = kind == Kind::empty      ? "no values"
                               : kind == Kind::unusable ? "neither numbers nor text"
                                                        : topic;
    notify(
        options, topic,
        fmt::format(
            "{}: left out {} ({}{})", file, list_in_quotes(names), reason,
            could_be_levels ? "; " + mention("categorical", names) + " makes levels of them" : ""),
        names);
  }
  if (!refused_.empty()) {
    fail("{}; to use {} all the same, add {}", fmt::join(reasons_, "; "),
         refused_.size() == 1 ? "the column" : "the columns", mention("categorical", refused_));
  }
}

void LeftOutColumns::fail_featureless(const Schema& schema) {
  const std::string& file = schema.sources[0]->name();
  if (!numerals_.empty()) {
    fail(
        "{} has no column that can be a feature, since {} is stated to be text\nIf it holds "
        "amounts, convert it to numbers; if it holds levels, add {}",
        file, list_in_quotes(numerals_), mention("categorical", numerals_));
  }
  std::vector<std::string> texts = by_kind_[Kind::identifier];
  if (!schema.typed())
    texts.insert(texts.end(), by_kind_[Kind::date].begin(), by_kind_[Kind::date].end());
  fail("{} has no column that can be a feature{}", file,
       texts.empty() ? "" : "\nTo go on, add " + mention("categorical", texts));
}

}  // namespace navereg::table
