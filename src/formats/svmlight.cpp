

#include <charconv>

#include "formats/limits.hpp"
#include "formats/pipeline.hpp"
#include "formats/plain_number.hpp"
#include "formats/registry.hpp"
#include "message/error.hpp"
#include "message/text.hpp"

namespace navereg::table {
namespace {

std::string_view next_word(std::string_view& line) {
  line = trim(line);
  const auto blank = [](char c) { return c == ' ' || c == '\t'; };
  const std::string_view word(line.begin(), std::find_if(line.begin(), line.end(), blank));
  line.remove_prefix(word.size());
  return word;
}

/// The word must lie in a chunk, which can be read a little past its end.
std::optional<double> finite_number(std::string_view word) {
  double value = 0;
  if (word.empty()) return std::nullopt;
  if (plain::read(word.data(), '.', value) == word.data() + word.size()) return value;
  if (word.find_first_not_of("0123456789.eE+-") != word.npos) return std::nullopt;
  const auto number = parse_number(word, Mark::point);
  return number && std::isfinite(number->value) ? std::optional(number->value) : std::nullopt;
}

class SvmlightParser {
 public:
  SvmlightParser(const std::string& file, SparseBlock& block) : file_(file), block_(block) {}

  void parse(const Chunk& chunk) {
    block_ = {};
    for (Cursor cursor(chunk.text(), chunk.line, {}); !cursor.done();) {
      line_ = cursor.line;
      std::string_view text = cursor.skip_line();
      text = trim(text.substr(0, text.find('#')));
      if (!text.empty()) parse_row(text);
    }
  }

 private:
  void parse_row(std::string_view text) {
    column_ = 1;
    const std::string_view label = next_word(text);
    const auto y = finite_number(label);
    if (!y) refuse(label, "is not a label: a line starts with one finite number");
    indices_.clear();
    while (!text.empty()) {
      ++column_;
      if (const std::string_view word = next_word(text); !word.starts_with("qid:"))
        parse_entry(word);
    }
    std::sort(indices_.begin(), indices_.end());
    if (const auto twice = std::adjacent_find(indices_.begin(), indices_.end());
        twice != indices_.end()) {
      fail("{}, line {}: index {} occurs twice", file_, line_, *twice);
    }
    block_.rows.end_row();
    block_.labels.push_back(*y);
    block_.lines.push_back(line_);
  }

  void parse_entry(std::string_view word) {
    std::size_t index = 0;
    const char* const end = word.data() + word.size();
    const auto [colon, error] = std::from_chars(word.data(), end, index);
    if (colon == word.data() || colon == end || *colon != ':')
      refuse(word, "is not of the form index:value");
    if (error != std::errc() || index > max_sparse_index) {
      refuse(word, fmt::format("passes the limit of {} for an index", max_sparse_index));
    }
    const auto value = finite_number({colon + 1, end});
    if (!value) refuse(word, "does not hold a finite number");
    indices_.push_back(index);
    block_.rows.add(index, *value);
    block_.extent = std::max(block_.extent, index + 1);
    if (index == 0 && block_.zero_line == 0) block_.zero_line = line_;
  }

  [[noreturn]] void refuse(std::string_view word, std::string_view why) const {
    fail("{}, line {}, column {}: {} {}", file_, line_, column_, in_quotes(word), why);
  }

  const std::string& file_;
  SparseBlock& block_;
  std::size_t line_ = 0, column_ = 0;
  std::vector<std::size_t> indices_;
};

/// Whether the first lines are all of the form `label index:value …`.
bool is_svmlight(const Input& input, const ReadOptions& options) {
  Chunk chunk;
  if (!Chunker(input, options.charset, std::nullopt, std::size_t{1} << 16).next(chunk))
    return false;
  // Only the second word is examined, so that a fault further on gets the parser's message.
  std::size_t pairs = 0;
  for (Cursor cursor(chunk.text(), 1, {}); !cursor.done() && pairs < 2;) {
    std::string_view text = cursor.skip_line();
    text = trim(text.substr(0, text.find('#')));
    if (text.empty()) continue;
    if (!finite_number(next_word(text))) return false;
    const std::string_view word = next_word(text);
    if (word.empty()) continue;
    const std::size_t colon = word.find_first_not_of("0123456789");
    const bool pair = colon > 0 && colon != word.npos && word[colon] == ':';
    if (!pair && !word.starts_with("qid:")) break;
    ++pairs;
  }
  return pairs > 0;
}

void scan_svmlight(const Input& input, const ReadOptions& options,
                   const std::function<void(SparseBlock&)>& use) {
  Chunker chunker(input, options.charset, std::nullopt, chunk_bytes_for(options));
  run_pipeline<SparseBlock>(
      chunker, options.threads,
      [&](const Chunk& chunk, SparseBlock& block) {
        SvmlightParser(input.name(), block).parse(chunk);
      },
      [&](const Chunk& chunk, SparseBlock& block) {
        use(block);
        show_progress(options,
                      static_cast<double>(chunk.position) / static_cast<double>(input.size()));
      });
}

}  // namespace

extern const FileFormat svmlight_format{
    .name = "svmlight", .recognises = is_svmlight, .scan_sparse = scan_svmlight};

}  // namespace navereg::table
