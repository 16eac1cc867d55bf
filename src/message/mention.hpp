#pragma once

#include <navereg/message.hpp>
#include <string>
#include <string_view>
#include <vector>

// Messages are composed as strings, in which control characters fence each mention. Text from a
// file cannot forge one, since it is made printable first.
namespace navereg::message {

/// A mention, to be formatted into the draft of a message.
std::string mention(std::string_view name, const std::vector<std::string>& values = {});

/// The message that a draft stands for, and the reverse.
Message from_draft(std::string_view draft);
std::string to_draft(const Message& message);

}  // namespace navereg::message
