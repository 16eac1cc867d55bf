#include "table/sources.hpp"

#include "message/names.hpp"

namespace navereg::io {

Sources open_sources(const Table& table, std::span<const std::string> expected,
                     const ReadOptions& options) {
  const Table::Contents& contents = table.contents();
  if (contents.frame) return {contents.frame};
  Sources sources;
  for (const Input& input : contents.inputs) {
    sources.push_back(contents.format->open(input, expected, options));
  }
  return sources;
}

void set_styles(Request& request, const TableSource& source, const ReadOptions& options,
                Mark usual) {
  request.styles = source.styles(request.numbers, options, usual);
  if (options.strip_suffixes.empty()) return;
  const NameIndex stripped(options.strip_suffixes, "");
  for (std::size_t k = 0; k < request.numbers.size(); ++k) {
    request.styles[k].suffixes = !stripped.matches(source.names()[request.numbers[k]]).empty();
  }
}

std::string name_of_files(const std::string& first, std::size_t count) {
  return count == 1 ? first : fmt::format("{} and {} more", first, count - 1);
}

}  // namespace navereg::io
