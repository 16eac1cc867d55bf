#pragma once

#include <armadillo>
#include <cstring>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "message/error.hpp"

namespace navereg::table {

/// Turns values into bytes and back, for another process that runs the same build. A structure
/// takes part through one member, `void transfer(Archive&)`, which hands
/// all its fields to the archive, and so serves both directions.
class Archive {
 public:
  /// For writing.
  Archive() = default;
  /// For reading. `bytes` must outlive this.
  explicit Archive(std::string_view bytes) : unread_(bytes), reading_(true) {}

  template <class... Values>
  void operator()(Values&... values) {
    (item(values), ...);
  }

  [[nodiscard]] const std::string& written() const { return written_; }

 private:
  void require_unread(std::size_t count) const {
    if (reading_ && count > unread_.size()) fail("the packed state ends too early");
  }

  void raw(void* data, std::size_t count) {
    require_unread(count);
    if (reading_) {
      std::memcpy(data, unread_.data(), count);
      unread_.remove_prefix(count);
    } else {
      written_.append(static_cast<const char*>(data), count);
    }
  }

  /// Every item takes a byte or more, so a damaged length cannot ask for much memory.
  std::size_t length(std::size_t count) {
    item(count);
    require_unread(count);
    return count;
  }

  template <class Value>
  void item(Value& value) {
    if constexpr (std::is_arithmetic_v<Value> || std::is_enum_v<Value>) {
      raw(&value, sizeof value);
    } else {
      value.transfer(*this);
    }
  }

  void item(std::string& text) {
    text.resize(length(text.size()));
    raw(text.data(), text.size());
  }

  template <class Value>
  void item(std::vector<Value>& values) {
    values.resize(length(values.size()));
    if constexpr (std::is_arithmetic_v<Value>) {
      if (!values.empty()) raw(values.data(), values.size() * sizeof(Value));
    } else {
      for (Value& value : values) item(value);
    }
  }

  void item(arma::vec& values) { item(static_cast<arma::mat&>(values)); }

  void item(arma::mat& values) {
    std::size_t rows = values.n_rows;
    std::size_t cols = values.n_cols;
    (*this)(rows, cols);
    if (reading_ && rows > 0 && cols > unread_.size() / rows)
      fail("the packed state ends too early");
    values.set_size(rows, cols);
    if (!values.empty()) raw(values.memptr(), values.n_elem * sizeof(double));
  }

  template <class Value>
  void item(std::optional<Value>& value) {
    if (length(value ? 1 : 0) == 0) return;
    if (!value) value.emplace();
    item(*value);
  }

  template <class First, class Second>
  void item(std::pair<First, Second>& pair) {
    (*this)(pair.first, pair.second);
  }

  template <class Value>
  void item(std::map<std::string, Value>& map) {
    std::vector<std::pair<std::string, Value>> entries(map.begin(), map.end());
    item(entries);
    map = {entries.begin(), entries.end()};
  }

  std::string written_;
  std::string_view unread_;
  bool reading_ = false;
};

}  // namespace navereg::table
