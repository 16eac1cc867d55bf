#pragma once

#include <functional>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace navereg {

/// A setting or argument that a message speaks of, by its name in C++. Where the message advises
/// setting it, `values` says to what.
struct Mention {
  std::string name;
  std::vector<std::string> values = {};
};

/// How a front end writes a mention: as a flag, say, or as a keyword argument.
using Wording = std::function<std::string(const Mention&)>;

/// Prose and mentions, in order.
struct Message {
  std::vector<std::variant<std::string, Mention>> parts;

  /// Without a wording, a mention reads `name`, or `name = a, b`.
  [[nodiscard]] std::string text(const Wording& wording = nullptr) const;
};

/// Something that the library decided or found, and that the user might not expect.
struct Notice {
  /// A fixed word for programs to test, such as "dropped_rows" or "collinear".
  std::string topic;
  Message message;
  bool warning = false;                   ///< The result is incomplete or doubtful.
  std::vector<std::string> columns = {};  ///< The columns or features that it is about.
};

/// The library's own exceptions have this as a second base. Their what() is message().text().
class Explained {
 public:
  explicit Explained(Message message) : message_(std::move(message)) {}
  [[nodiscard]] const Message& message() const { return message_; }

 private:
  Message message_;
};

/// An argument whose value breaks a rule.
class ArgumentError : public std::invalid_argument, public Explained {
 public:
  explicit ArgumentError(const Message& message)
      : std::invalid_argument(message.text()), Explained(message) {}
};

/// Settings that make no sense together, whatever the values in the data.
class SettingsError : public ArgumentError {
 public:
  using ArgumentError::ArgumentError;
};

/// A table or a file that cannot be read, understood or written.
class DataError : public std::runtime_error, public Explained {
 public:
  explicit DataError(const Message& message)
      : std::runtime_error(message.text()), Explained(message) {}
};

/// A user's text as messages show it: in single quotes, shortened, and with no control characters.
std::string in_quotes(std::string_view text);

/// The one of `names` that a mistyped `word` probably stands for, if any.
std::optional<std::string> nearest_name(std::string_view word,
                                        const std::vector<std::string>& names);

}  // namespace navereg
