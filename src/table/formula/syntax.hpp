#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

// The grammar of R's formulas. What the operators and functions mean is decided elsewhere.
namespace navereg::table {

/// A part of a formula as it was written. Positions count bytes.
struct Syntax {
  enum class Kind {
    name,
    dot,
    number,
    call,   ///< `text` names the function.
    group,  ///< One child in parentheses.
    sign,   ///< One child after `text`, which is + or -.
    chain,  ///< Two or more children, joined by operators of one precedence.
  };

  Kind kind = Kind::name;
  std::size_t start = 0;
  std::string text = {};
  double number = 0.0;
  std::vector<Syntax> children = {};
  std::size_t closing = 0;  ///< The position of a call's closing parenthesis.
  /// In a chain, the operator before this child and its position. % stands for %in%.
  char joint = '+';
  std::size_t joint_at = 0;

  [[nodiscard]] bool calls(std::string_view function) const {
    return kind == Kind::call && text == function;
  }
  /// Whether it is a chain whose operators are among these.
  [[nodiscard]] bool chains(std::string_view joints) const {
    return kind == Kind::chain && joints.find(children[1].joint) != joints.npos;
  }
};

/// A formula that has been parsed. Bad syntax throws SettingsError.
class Formula {
 public:
  explicit Formula(std::string text);

  [[nodiscard]] const std::string& text() const { return text_; }
  [[nodiscard]] const std::optional<Syntax>& left() const { return left_; }
  [[nodiscard]] const Syntax& right() const { return right_; }
  [[nodiscard]] bool has_dot() const { return has_dot_; }

  /// Two lines to end a message with: the formula around `position`, and a caret under that.
  [[nodiscard]] std::string pointer(std::size_t position) const;
  /// Throws SettingsError, pointing at `position`.
  [[noreturn]] void refuse(std::size_t position, std::string_view problem) const;

 private:
  class Parser;

  std::string text_;
  std::optional<Syntax> left_;
  Syntax right_;
  bool has_dot_ = false;
};

/// A column's name as a formula spells it, which is in backticks if it needs them.
std::string spell_column(std::string_view name);

}  // namespace navereg::table
