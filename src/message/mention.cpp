#include "message/mention.hpp"

#include "message/text.hpp"

namespace navereg {
namespace message {
namespace {

constexpr char mention_start = '\x02';
constexpr char mention_end = '\x03';
constexpr char value_start = '\x1f';

Mention parse_mention(std::string_view text) {
  std::size_t end = text.find(value_start);
  Mention result{std::string(text.substr(0, end))};
  while (end != text.npos) {
    text.remove_prefix(end + 1);
    end = text.find(value_start);
    result.values.emplace_back(text.substr(0, end));
  }
  return result;
}

}  // namespace

std::string mention(std::string_view name, const std::vector<std::string>& values) {
  std::string draft = mention_start + std::string(name);
  for (const std::string& value : values) draft += value_start + table::typable(value);
  return draft + mention_end;
}

Message from_draft(std::string_view draft) {
  Message result;
  while (!draft.empty()) {
    const std::size_t start = draft.find(mention_start);
    const std::size_t end = draft.find(mention_end, start);
    if (end == draft.npos) {
      result.parts.emplace_back(std::string(draft));
      break;
    }
    if (start > 0) result.parts.emplace_back(std::string(draft.substr(0, start)));
    result.parts.emplace_back(parse_mention(draft.substr(start + 1, end - start - 1)));
    draft.remove_prefix(end + 1);
  }
  return result;
}

std::string to_draft(const Message& message) {
  return message.text([](const Mention& part) { return mention(part.name, part.values); });
}

}  // namespace message

std::string Message::text(const Wording& wording) const {
  std::string result;
  for (const auto& part : parts) {
    const Mention* const mention = std::get_if<Mention>(&part);
    if (mention == nullptr) {
      result += std::get<std::string>(part);
    } else if (wording) {
      result += wording(*mention);
    } else {
      result += mention->name;
      for (std::size_t k = 0; k < mention->values.size(); ++k) {
        result += (k == 0 ? " = " : ", ") + mention->values[k];
      }
    }
  }
  return result;
}

}  // namespace navereg
