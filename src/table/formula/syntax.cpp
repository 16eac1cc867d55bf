#include "table/formula/syntax.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "formats/cells.hpp"
#include "formats/limits.hpp"
#include "message/error.hpp"
#include "message/text.hpp"

namespace navereg::table {
namespace {

/// The binary operators other than ^, from those that bind least.
constexpr std::array<std::string_view, 4> joints_by_precedence{"+-", "*/", "%", ":"};

bool continues_name(char c) {
  return is_letter(c) || is_digit(c) || c == '.' || c == '_' || static_cast<signed char>(c) < 0;
}

bool starts_number(std::string_view text) {
  if (text.starts_with('.')) text.remove_prefix(1);
  return !text.empty() && is_digit(text[0]);
}

}  // namespace

/// Recursive descent. A run of operators makes one node, so only nesting deepens the tree.
class Formula::Parser {
 public:
  explicit Parser(Formula& formula) : formula_(formula), text_(formula.text_) {}

  void parse() {
    const bool one_sided = take("~");
    formula_.right_ = chain(0);
    if (!one_sided && take("~")) {
      formula_.left_ = std::move(formula_.right_);
      formula_.right_ = chain(0);
    }
    if (!rest().empty()) refuse_unexpected();
  }

 private:
  /// What is unread, after any white space.
  std::string_view rest() {
    at_ = std::min(text_.find_first_not_of(" \t\r\n", at_), text_.size());
    return text_.substr(at_);
  }

  bool take(std::string_view token) {
    if (!rest().starts_with(token)) return false;
    at_ += token.size();
    return true;
  }

  std::optional<char> take_joint(std::string_view joints) {
    for (const char& joint : joints) {
      if (take(joint == '%' ? "%in%" : std::string_view(&joint, 1))) return joint;
    }
    return std::nullopt;
  }

  Syntax chain(std::size_t precedence) {
    if (precedence == joints_by_precedence.size()) return signed_power();
    Syntax first = chain(precedence + 1);
    Syntax whole{.kind = Syntax::Kind::chain, .start = first.start};
    whole.children.push_back(std::move(first));
    while (!rest().empty()) {
      const std::size_t position = at_;
      const std::optional<char> joint = take_joint(joints_by_precedence[precedence]);
      if (!joint) break;
      Syntax& next = whole.children.emplace_back(chain(precedence + 1));
      next.joint = *joint;
      next.joint_at = position;
    }
    if (whole.children.size() == 1) return std::move(whole.children[0]);
    return whole;
  }

  /// Every kind of nesting passes through here.
  Syntax signed_power() {
    const std::string_view ahead = rest();
    if (depth_ > max_formula_depth)
      formula_.refuse(at_, fmt::format("the nesting passes the limit of {}", max_formula_depth));
    ++depth_;
    Syntax result{.kind = Syntax::Kind::sign, .start = at_};
    if (take("-") || take("+")) {
      result.text = ahead.substr(0, 1);
      result.children.push_back(signed_power());
    } else {
      result = power();
    }
    --depth_;
    return result;
  }

  Syntax power() {
    Syntax base = operand();
    const std::size_t position = text_.size() - rest().size();
    if (!take("^") && !take("**")) return base;
    Syntax whole{.kind = Syntax::Kind::chain, .start = base.start};
    whole.children.push_back(std::move(base));
    Syntax& exponent = whole.children.emplace_back(signed_power());
    exponent.joint = '^';
    exponent.joint_at = position;
    return whole;
  }

  Syntax operand() {
    const std::string_view ahead = rest();
    if (ahead.empty()) formula_.refuse(at_, "it ends where a term should follow");
    if (starts_number(ahead)) return number();
    if (ahead[0] == '`') return quoted_name();
    if (continues_name(ahead[0])) return name_or_call();
    Syntax group{.kind = Syntax::Kind::group, .start = at_};
    if (!take("(")) refuse_unexpected();
    group.children.push_back(chain(0));
    close(group.start);
    return group;
  }

  void close(std::size_t opening) {
    if (rest().empty()) formula_.refuse(opening, "this parenthesis is not closed");
    if (!take(")")) refuse_unexpected();
  }

  std::string_view take_word() {
    const std::size_t start = at_;
    while (at_ < text_.size() && continues_name(text_[at_])) ++at_;
    return text_.substr(start, at_ - start);
  }

  Syntax number() {
    const std::size_t start = at_;
    const char last = take_word().back();
    const bool exponent = last == 'e' || last == 'E';
    if (exponent && at_ < text_.size() && (text_[at_] == '-' || text_[at_] == '+')) {
      ++at_;
      take_word();
    }
    const std::string_view digits = text_.substr(start, at_ - start);
    const std::optional<Number> read = parse_number(digits, Mark::point);
    if (!read || read->symbol != 0 || !std::isfinite(read->value)) {
      formula_.refuse(start, fmt::format("{} is not a number; a name that starts with a digit "
                                         "goes in backticks",
                                         in_quotes(digits)));
    }
    return {.kind = Syntax::Kind::number, .start = start, .number = read->value};
  }

  /// As in R, a backslash makes the next character plain.
  Syntax quoted_name() {
    Syntax name{.start = at_};
    for (++at_; at_ < text_.size() && text_[at_] != '`'; ++at_) {
      if (text_[at_] == '\\' && at_ + 1 < text_.size()) ++at_;
      name.text += text_[at_];
    }
    if (at_ == text_.size()) formula_.refuse(name.start, "this backtick is not closed");
    ++at_;
    return name;
  }

  Syntax name_or_call() {
    Syntax word{.start = at_};
    word.text = take_word();
    if (word.text == ".") {
      formula_.has_dot_ = true;
      word.kind = Syntax::Kind::dot;
      return word;
    }
    if (!take("(")) return word;
    const std::size_t opening = at_ - 1;
    word.kind = Syntax::Kind::call;
    if (!rest().starts_with(')')) word.children.push_back(chain(0));
    while (take(",")) word.children.push_back(chain(0));
    close(opening);
    word.closing = at_ - 1;
    return word;
  }

  [[noreturn]] void refuse_unexpected() const {
    const char c = text_[at_];
    if (continues_name(c) || c == '`' || c == '(')
      formula_.refuse(at_,
                      "an operator such as + is missing; a name with spaces goes in backticks");
    std::string_view hint;
    if (c == '"' || c == '\'') hint = "; names go in backticks";
    if (c == '=') hint = "; the sides are divided by ~, and arguments have no names";
    if (c == ',') hint = "; terms are joined by +";
    if (c == '<' || c == '>') hint = "; bands(x, c(10)) makes a step at 10";
    formula_.refuse(at_, fmt::format("{} does not belong here{}", in_quotes({&c, 1}), hint));
  }

  Formula& formula_;
  std::string_view text_;
  std::size_t at_ = 0;
  std::size_t depth_ = 0;
};

Formula::Formula(std::string text) : text_(std::move(text)) {
  if (text_.size() > max_formula_bytes) {
    fail_settings("{} has {} bytes, which passes the limit of {}", mention("formula"), text_.size(),
                  max_formula_bytes);
  }
  Parser(*this).parse();
}

std::string Formula::pointer(std::size_t position) const {
  constexpr std::size_t context = 45;  // Characters on either side.
  std::u32string before = code_points(typable(text_.substr(0, position)));
  std::u32string after = code_points(typable(text_.substr(position)));
  if (before.size() > context) before = U'…' + before.substr(before.size() - context);
  if (after.size() > context) after = after.substr(0, context) + U'…';
  const std::string start = to_utf8(before);
  return fmt::format("\n  {}{}\n  {}^", start, to_utf8(after),
                     std::string(display_width(start), ' '));
}

void Formula::refuse(std::size_t position, std::string_view problem) const {
  fail_settings("{}, at character {}: {}{}", mention("formula"),
                code_points(text_.substr(0, position)).size() + 1, problem, pointer(position));
}

std::string spell_column(std::string_view name) {
  const bool bare = !name.empty() && name != "." && !starts_number(name) &&
                    std::ranges::all_of(name, continues_name);
  if (bare) return std::string(name);
  std::string quoted = "`";
  for (const char c : name) {
    if (c == '`' || c == '\\') quoted += '\\';
    quoted += c;
  }
  return quoted + '`';
}

}  // namespace navereg::table
