#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <navereg/message.hpp>
#include <string_view>
#include <utility>

#include "message/mention.hpp"

namespace navereg::table {

using message::mention;

/// Refuses a table or a file.
template <class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) {
  throw DataError(message::from_draft(fmt::format(format, std::forward<Args>(args)...)));
}

/// Refuses settings that make no sense together.
template <class... Args>
[[noreturn]] void fail_settings(fmt::format_string<Args...> format, Args&&... args) {
  throw SettingsError(message::from_draft(fmt::format(format, std::forward<Args>(args)...)));
}

/// Fails with "cannot <action> <file>" and the system's words for errno.
[[noreturn]] void fail_system(std::string_view action, std::string_view file);

inline Notice make_notice(std::string topic, std::string_view draft,
                          std::vector<std::string> columns = {}) {
  return {std::move(topic), message::from_draft(draft), false, std::move(columns)};
}

inline Notice make_warning(std::string topic, std::string_view draft,
                           std::vector<std::string> columns = {}) {
  return {std::move(topic), message::from_draft(draft), true, std::move(columns)};
}

}  // namespace navereg::table
