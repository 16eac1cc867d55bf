#pragma once

#include <fmt/format.h>

#include <stdexcept>
#include <string_view>
#include <utility>

namespace navereg::io {

/// A file that cannot be read, understood or written. The message is meant for the user.
class FileError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

template <class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) {
  throw FileError(fmt::format(format, std::forward<Args>(args)...));
}

/// Fails with "cannot <action> <file>" and the system's words for errno.
[[noreturn]] void fail_system(std::string_view action, std::string_view file);

}  // namespace navereg::io
