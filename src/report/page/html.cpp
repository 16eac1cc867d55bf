#include "report/page/html.hpp"

#include <fmt/format.h>

#include "report/svg.hpp"

namespace navereg::report::html {
namespace {

using svg::escape;

// The policy makes the browser itself refuse scripts and anything from outside the file.
constexpr std::string_view kHead = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font: 15px/1.55 system-ui, Helvetica, Arial, sans-serif; color: #1d2430; background: #fff;
       max-width: 820px; margin: 0 auto; padding: 24px 16px 48px; overflow-wrap: anywhere }
h1 { font-size: 26px; line-height: 1.25; margin: 8px 0 4px }
h2 { font-size: 19px; margin: 36px 0 8px; padding-bottom: 4px; border-bottom: 1px solid #dde1e8 }
h3 { font-size: 16px; margin: 26px 0 -12px }
.muted, footer, summary { color: #5b6575 }
footer { margin-top: 36px; font-size: 13px }
dl { display: flex; flex-wrap: wrap; gap: 10px; margin: 20px 0 }
dl div { flex: 1 1 auto; background: #f3f5f8; border-radius: 6px; padding: 10px 14px }
dt { color: #5b6575; font-size: 13px }
dd { margin: 0; font-size: 20px; font-weight: 600 }
.warning { background: #fdf0ee; border-left: 4px solid #c62f3e; padding: 8px 12px }
figure, .table { margin: 16px 0; overflow-x: auto }
figure { break-inside: avoid }
svg { display: block; width: 100%; min-width: 560px; height: auto }
table { border-collapse: collapse; width: 100%; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: 5px 10px; border-bottom: 1px solid #e8ebf0; text-align: right; overflow-wrap: normal }
th { color: #5b6575; font-weight: 600; vertical-align: bottom }
#notices li { margin: 4px 0 }
th:first-child, td:first-child, #certificate td { text-align: left }
td:first-child { overflow-wrap: anywhere; min-width: 8em }
tr.chosen { background: #e8f1fa; font-weight: 600 }
tr.contradiction { background: #fdf0ee; color: #a3202e }
tr.zero, tr.base { color: #6c7686 }
h3 + p { margin-top: 20px }
p.muted, details { font-size: 14px }
#accuracy { font-size: 16px; padding-left: 22px }
table[id^="term-"] td:first-child { width: 26% }
td.bar { width: 28%; min-width: 110px }
td.bar div { position: relative; height: 14px }
td.bar span { position: absolute; top: 1px; height: 12px; print-color-adjust: exact }
td.bar .axis { top: -9px; height: 32px; border-left: 1px solid #9aa3b0 }
td.bar .up { background: #7fb0da }
td.bar .down { background: #efab78 }
td.bar .interval { top: 6px; height: 2px; background: #1d2430 }
.panels { display: grid; grid-template-columns: repeat(auto-fill, minmax(320px, 1fr)); gap: 8px }
.panels svg { min-width: 0 }
</style>
)";

}  // namespace

std::string document(std::string_view title, std::string_view body) {
  return fmt::format(
      "{0}<title>{1}</title>\n</head>\n<body>\n<h1>{1}</h1>\n{2}"
      "<footer>Written by navereg {3}.</footer>\n</body>\n</html>\n",
      kHead, escape(title), body, NAVEREG_VERSION);
}

std::string row(const std::vector<std::string>& cells, std::string_view kind,
                std::string_view tag) {
  std::string out = kind.empty() ? "<tr>" : fmt::format("<tr class=\"{}\">", kind);
  for (const std::string& cell : cells) out += fmt::format("<{0}>{1}</{0}>", tag, escape(cell));
  return out + "</tr>\n";
}

std::string row_with_picture(const std::vector<std::string>& cells, std::string_view kind,
                             std::string_view picture) {
  std::string out = row(cells, kind);
  return out.insert(out.rfind("</tr>"),
                    fmt::format("<td class=\"bar\"><div>{}</div></td>", picture));
}

std::string table(std::string_view id, const std::vector<std::string>& heads,
                  std::string_view rows) {
  return fmt::format(
      "<div class=\"table\"><table id=\"{}\">\n{}<tbody>\n{}</tbody></table></div>\n", id,
      heads.empty() ? "" : "<thead>" + row(heads, {}, "th") + "</thead>", rows);
}

std::string paragraph(std::string_view text, std::string_view kind) {
  return fmt::format("<p{}>{}</p>\n", kind.empty() ? "" : fmt::format(" class=\"{}\"", kind),
                     escape(text));
}

std::string figure(std::string_view id, std::string_view picture) {
  return fmt::format("<figure id=\"{}\">\n{}</figure>\n", id, picture);
}

}  // namespace navereg::report::html
