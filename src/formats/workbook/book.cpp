#include "formats/workbook/book.hpp"

#include <charconv>
#include <filesystem>
#include <functional>
#include <map>
#include <utility>

#include "message/error.hpp"
#include "message/text.hpp"

namespace navereg::table {
namespace {

/// For parts whose facts are all in attributes.
class EachElement final : public XmlListener {
 public:
  using Visitor = std::function<void(std::string_view, const XmlAttributes&)>;
  explicit EachElement(Visitor visitor) : visitor_(std::move(visitor)) {}
  void open(std::string_view name, const XmlAttributes& attributes) override {
    visitor_(name, attributes);
  }

 private:
  Visitor visitor_;
};

void for_each_element(const Package& package, const std::string& part,
                      EachElement::Visitor visitor) {
  EachElement listener(std::move(visitor));
  package.parse(part, listener);
}

bool xml_true(std::string_view value) { return value == "1" || value == "true"; }

struct PartLink {
  std::string kind;  ///< The last word of its type, such as "worksheet".
  std::string part;
};
using PartLinks = std::map<std::string, PartLink, std::less<>>;

/// The parts that `source` refers to, by their ids. The package itself is the source "".
PartLinks links_of(const Package& package, const std::filesystem::path& source) {
  const std::filesystem::path folder = source.parent_path();
  const std::string list = (folder / "_rels" / (source.filename().string() + ".rels")).string();
  PartLinks links;
  if (!package.has(list)) return links;
  for_each_element(package, list, [&](std::string_view name, const XmlAttributes& attributes) {
    if (name != "Relationship") return;
    const std::string_view type = attributes["Type"];
    const std::filesystem::path target = (folder / attributes["Target"]).lexically_normal();
    links[std::string(attributes["Id"])] = {std::string(type.substr(type.rfind('/') + 1)),
                                            target.relative_path().string()};
  });
  return links;
}

/// Empty if there is none.
std::string part_of_kind(const PartLinks& links, std::string_view kind) {
  for (const auto& [id, link] : links) {
    if (link.kind == kind) return link.part;
  }
  return {};
}

std::vector<ShownAs> read_styles(const Package& package, const std::string& part) {
  std::map<std::uint32_t, ShownAs> own_formats;
  std::vector<ShownAs> styles;
  std::string list;  // Named styles and conditional formats have elements of the same names.
  for_each_element(package, part, [&](std::string_view name, const XmlAttributes& attributes) {
    if (name == "numFmts" || name == "cellXfs" || name == "cellStyleXfs" || name == "dxfs")
      list = name;
    const std::uint32_t id = whole_number(attributes["numFmtId"]).value_or(0);
    if (name == "numFmt" && list == "numFmts")
      own_formats[id] = format_code(attributes["formatCode"]);
    if (name == "xf" && list == "cellXfs")
      styles.push_back(own_formats.contains(id) ? own_formats[id] : built_in_format(id));
  });
  return styles;
}

class SharedStrings final : public XmlListener {
 public:
  void open(std::string_view name, const XmlAttributes& /*attributes*/) override {
    text_.open(name);
  }
  void close(std::string_view name) override {
    text_.close(name);
    if (name == "si") strings.push_back(text_.take());
  }
  void text(std::string_view piece) override { text_.text(piece); }

  std::vector<std::string> strings;

 private:
  RichText text_;
};

/// The character that text starting with `_x000D_` or the like stands for.
std::optional<char32_t> escaped_character(std::string_view text) {
  if (text.size() < 7 || !text.starts_with("_x") || text[6] != '_') return std::nullopt;
  std::uint32_t point = 0;
  if (std::from_chars(&text[2], &text[6], point, 16).ptr != &text[6]) return std::nullopt;
  const bool surrogate = point >= 0xD800 && point < 0xE000;
  return point == 0 || surrogate ? U'\uFFFD' : static_cast<char32_t>(point);
}

}  // namespace

std::optional<std::uint32_t> whole_number(std::string_view text) {
  if (text.empty()) return std::nullopt;
  std::uint32_t value = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  return error == std::errc() && stop == end ? std::optional(value) : std::nullopt;
}

void RichText::open(std::string_view name) {
  in_text_ = name == "t" || name == "v";
  if (name == "rPh") in_guide_ = true;
}

void RichText::close(std::string_view name) {
  in_text_ = false;
  if (name == "rPh") in_guide_ = false;
}

void RichText::text(std::string_view piece) {
  if (in_text_ && !in_guide_) text_ += piece;
}

std::string RichText::take() {
  std::string plain;
  for (std::string_view rest = text_; !rest.empty();) {
    const std::optional<char32_t> escaped = escaped_character(rest);
    if (escaped) {
      plain += to_utf8({&*escaped, 1});
    } else {
      plain += rest[0];
    }
    rest.remove_prefix(escaped ? 7 : 1);
  }
  text_.clear();
  return plain;
}

Book read_book(const Package& package) {
  const std::string main = part_of_kind(links_of(package, ""), "officeDocument");
  Book book;
  const PartLinks links = main.ends_with(".xml") ? links_of(package, main) : PartLinks();
  if (part_of_kind(links, "worksheet").empty()) {
    fail("{} is a zip archive, but not an .xlsx workbook; unpack it, or save it as .xlsx or CSV",
         package.name());
  }
  for_each_element(package, main, [&](std::string_view name, const XmlAttributes& attributes) {
    if (name == "workbookPr" && xml_true(attributes["date1904"])) book.from_1904 = true;
    if (name == "calcPr") book.awaits_calculation = xml_true(attributes["fullCalcOnLoad"]);
    const auto link = links.find(attributes["id"]);
    if (name != "sheet" || link == links.end() || link->second.kind != "worksheet") return;
    const std::string_view state = attributes["state"];
    book.sheets.push_back(
        {clean_text(attributes["name"]), link->second.part, !state.empty() && state != "visible"});
  });
  if (book.sheets.empty()) package.fail_damaged("it lists no sheet");

  // Some writers refer to these parts even when they have nothing to put in them.
  if (const std::string part = part_of_kind(links, "styles"); package.has(part))
    book.styles = read_styles(package, part);
  if (const std::string part = part_of_kind(links, "sharedStrings"); package.has(part)) {
    SharedStrings shared;
    package.parse(part, shared);
    book.strings = std::move(shared.strings);
  }
  return book;
}

}  // namespace navereg::table
