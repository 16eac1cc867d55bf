#pragma once

#include <algorithm>
#include <navereg/table.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "formats/cells.hpp"
#include "message/error.hpp"

// What the readers ask of their options.
namespace navereg::table {

inline bool listed(const std::vector<std::string>& list, std::string_view item) {
  return std::find(list.begin(), list.end(), item) != list.end();
}

/// Whether a cell among numbers is a gap by its usual spelling or by the user's word.
inline bool means_missing(const ReadOptions& options, std::string_view cell) {
  return is_missing(cell) || listed(options.missing_values, cell);
}

/// The same for a cell among text. A `typed` source has gaps of its own, so "NA" there is a value.
inline bool text_means_missing(const ReadOptions& options, std::string_view cell, bool typed) {
  return cell.empty() || listed(options.missing_values, cell) ||
         (!typed && is_missing(cell) && !listed(options.keep_values, cell));
}

inline void tell(const ReadOptions& options, const Notice& notice) {
  if (options.notice) options.notice(notice);
}

inline void notify(const ReadOptions& options, std::string topic, std::string_view draft,
                   std::vector<std::string> columns = {}) {
  tell(options, make_notice(std::move(topic), draft, std::move(columns)));
}

inline void warn(const ReadOptions& options, std::string topic, std::string_view draft,
                 std::vector<std::string> columns = {}) {
  tell(options, make_warning(std::move(topic), draft, std::move(columns)));
}

inline void show_progress(const ReadOptions& options, double fraction) {
  if (options.progress) options.progress(fraction);
}

/// Options for a pass that the user need not hear of.
inline ReadOptions silenced(ReadOptions options) {
  options.notice = nullptr;
  options.progress = nullptr;
  return options;
}

/// Options whose notices also go to the end of `kept`.
inline ReadOptions keeping_notices(ReadOptions options, std::vector<Notice>& kept) {
  options.notice = [&kept, listener = options.notice](const Notice& notice) {
    kept.push_back(notice);
    if (listener) listener(notice);
  };
  return options;
}

}  // namespace navereg::table
