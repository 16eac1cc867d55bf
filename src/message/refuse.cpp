#include "message/refuse.hpp"

#include <charconv>
#include <navereg/detail/positions.hpp>

#include "message/mention.hpp"

namespace navereg::regression {
namespace {

std::string mention_backticked(std::string_view text) {
  std::string draft;
  for (;;) {
    const std::size_t open = text.find('`');
    const std::size_t close = open == text.npos ? open : text.find('`', open + 1);
    if (close == text.npos) return draft.append(text);
    draft.append(text.substr(0, open));
    draft.append(message::mention(text.substr(open + 1, close - open - 1)));
    text.remove_prefix(close + 1);
  }
}

/// The field with each index in its brackets, as in "y[3]" or "targets[3,1]", as it is to be shown.
std::string with_shown_positions(std::string_view field) {
  std::string shown;
  for (std::size_t open = field.find('['); open != field.npos; open = field.find_first_of("[,")) {
    shown.append(field.substr(0, open + 1));
    field.remove_prefix(open + 1);
    std::size_t index = 0;
    const auto [end, error] = std::from_chars(field.data(), field.data() + field.size(), index);
    if (error != std::errc()) continue;
    shown.append(std::to_string(detail::shown_position(index)));
    field.remove_prefix(static_cast<std::size_t>(end - field.data()));
  }
  return shown.append(field);
}

std::string mention_last_word(std::string_view field) {
  if (field.find('`') != field.npos) return mention_backticked(field);
  // In "the number of groups" the last word is what is counted, and no argument.
  if (field.starts_with("the number of ") && field.rfind(" of ") == field.find(" of "))
    return std::string(field);
  const std::size_t end = std::min(field.find_first_of("[("), field.size());
  const std::size_t start = field.substr(0, end).rfind(' ') + 1;
  return fmt::format("{}{}{}", field.substr(0, start),
                     message::mention(field.substr(start, end - start)), field.substr(end));
}

}  // namespace

void refuse(std::string_view sentence) {
  throw ArgumentError(message::from_draft(mention_backticked(sentence)));
}

void refuse_within(std::string_view context, const std::invalid_argument& error) {
  const auto* const explained = dynamic_cast<const Explained*>(&error);
  Message whole = explained != nullptr ? explained->message() : Message{{error.what()}};
  whole.parts.emplace(whole.parts.begin(), std::string(context));
  throw ArgumentError(whole);
}

void refuse_text(std::string_view field, std::string_view value, std::string_view rule) {
  // A value that is not a number is mentioned too, since languages spell it differently.
  const std::string shown =
      value == "nan" || value == "-nan" ? message::mention("nan") : mention_backticked(value);
  throw ArgumentError(message::from_draft(
      fmt::format("{} is {}, but must {}", mention_last_word(with_shown_positions(field)), shown,
                  mention_backticked(rule))));
}

}  // namespace navereg::regression
