#include "wording.hpp"

#include <algorithm>
#include <map>

#include "syntax.hpp"

namespace navereg::cli {
namespace {

/// The library's names that are not simply an option with _ for -.
std::string_view own_name(std::string_view name) {
  static const std::map<std::string_view, std::string_view> names{
      {"charset", "--encoding"},
      {"concave", "--penalty"},
      {"feature_groups", "--group"},
      {"format", "--input-format"},
      {"groups", "--fold-column"},
      {"l1_ratios", "--l1-ratio"},
      {"lambdas", "--lambda"},
      {"penalty.l1_ratio", "--l1-ratio"},
      {"penalty.negative", "--negative-weight"},
      {"penalty.positive", "--positive-weight"},
      {"report_format", "--format"},
      {"save_model", "--model"},
      {"streaming", "--stream"},
      {"wrong_sign_weights", "--wrong-sign-weight"},
      {"x", "the features"},
      {"y", "the target"},
      {"λ", "lambda"}};
  const auto found = names.find(name);
  return found == names.end() ? std::string_view() : found->second;
}

std::string enclosed(std::string_view text, char quote, std::string_view escaped_quote) {
  std::string result(1, quote);
  for (const char c : text) result += c == quote ? escaped_quote : std::string_view(&c, 1);
  return result + quote;
}

std::string list_item(const std::string& value) {
  return value.find_first_of(",\"") == value.npos ? value : enclosed(value, '"', "\"\"");
}

std::string shell_word(const std::string& text) {
  const auto safe = [](char c) {
    return std::isalnum(static_cast<unsigned char>(c)) != 0 ||
           std::string_view("_-+.,:/=%@").find(c) != std::string_view::npos;
  };
  return std::ranges::all_of(text, safe) ? text : enclosed(text, '\'', "'\\''");
}

}  // namespace

std::string as_option(const Mention& mention) {
  std::string text(own_name(mention.name));
  if (text.empty()) {
    std::string option = mention.name;
    std::ranges::replace(option, '_', '-');
    text = is_option(option) ? "--" + option : mention.name;
  }
  if (mention.values.empty()) return text;
  std::string list;
  for (const std::string& value : mention.values)
    list += (list.empty() ? "" : ",") + list_item(value);
  return text + (list.starts_with('-') ? '=' : ' ') + shell_word(list);
}

}  // namespace navereg::cli
