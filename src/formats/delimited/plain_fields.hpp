#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>
#include <span>
#include <string_view>

#include "formats/delimited/plain_batch.hpp"
#include "linalg/vectors.hpp"
#include "message/text.hpp"

namespace navereg::table {

/// Reads fields such as -12.5 ahead of the parser, a batch at a time, in vector registers.
///
/// It knows nothing of quotes or columns: it cuts the text at every separator and control
/// character, and reads each piece in case the parser asks for it. What it declines (an exponent, a
/// field at either end of the text, or without AVX2 everything) is left to plain::read.
class PlainFields {
 public:
  /// Neighbouring fields of one line, with one separator between each and the next.
  struct Run {
    std::span<const double> values;
    const char* last = nullptr;  ///< The start of the last field,
    const char* end = nullptr;   ///< and its end.
  };

  /// A digit as `mark` means whole numbers only.
  PlainFields(std::string_view text, char separator, char mark,
              std::size_t lanes = linalg::widest_lanes())
      : batch_{.separator = separator, .mark = is_digit(mark) ? '\n' : mark, .base = text.data()},
        text_(text),
        lanes_(lanes) {}

  /// Up to `most` fields from `at`, which must be further on than at the last call.
  Run run(const char* at, std::size_t most) {
    if (lanes_ < 4 || at - text_.data() <= PlainBatch::longest) return {};
    if (at >= start(batch_.count)) read_from(at);
    while (next_ < batch_.count && start(next_) < at) ++next_;
    if (start(next_) != at) return {};
    most = std::min(most, batch_.count - next_);
    std::size_t count = ::strnlen(&batch_.continues[next_], most);
    if (count < most && !std::isnan(batch_.values[next_ + count])) ++count;
    if (count == 0) return {};
    const std::span<const double> values(&batch_.values[next_], count);
    next_ += count;
    return {values, start(next_ - 1), start(next_) - 1};
  }

 private:
  [[nodiscard]] const char* start(std::size_t field) const {
    return batch_.base + batch_.ends[field] + 1;
  }

  void read_from(const char* at) {
    batch_.base = at - 1;
    batch_.read(text_.data() + text_.size() - batch_.base, lanes_);
    next_ = 0;
    // Where few fields are plain, as when all have exponents, the rest of the text is not tried.
    if (4 * batch_.continued < batch_.count) lanes_ = 0;
  }

  PlainBatch batch_;
  std::string_view text_;
  std::size_t lanes_;
  std::size_t next_ = 0;
};

}  // namespace navereg::table
