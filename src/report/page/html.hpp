#pragma once

#include <string>
#include <string_view>
#include <vector>

// Pieces of the page. Whatever is called text is escaped here.
namespace navereg::report::html {

std::string document(std::string_view title, std::string_view body);
/// A table row of text cells.
std::string row(const std::vector<std::string>& cells, std::string_view kind = {},
                std::string_view tag = "td");
/// The same with one more cell, whose HTML is `picture`.
std::string row_with_picture(const std::vector<std::string>& cells, std::string_view kind,
                             std::string_view picture);
std::string table(std::string_view id, const std::vector<std::string>& heads,
                  std::string_view rows);
std::string paragraph(std::string_view text, std::string_view kind = {});
std::string figure(std::string_view id, std::string_view picture);

}  // namespace navereg::report::html
