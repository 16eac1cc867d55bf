#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "formats/bytes.hpp"

struct zip;

namespace navereg::table {

/// The attributes of one XML element. Names are matched without their namespace's prefix.
class XmlAttributes {
 public:
  explicit XmlAttributes(const char** pairs) : pairs_(pairs) {}
  /// Empty if it is absent.
  [[nodiscard]] std::string_view operator[](std::string_view name) const;

 private:
  const char** pairs_;
};

/// Is told of the elements of an XML part in order, by their names without a prefix.
class XmlListener {
 public:
  virtual ~XmlListener() = default;
  virtual void open(std::string_view name, const XmlAttributes& attributes) = 0;
  virtual void close(std::string_view /*name*/) {}
  /// One run of text may come in several pieces.
  virtual void text(std::string_view /*piece*/) {}
};

/// A zip archive of XML parts, as a workbook is. Parts are parsed as they are unpacked.
class Package {
 public:
  explicit Package(const Input& input);
  Package(const Package&) = delete;
  Package& operator=(const Package&) = delete;
  ~Package();

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] bool has(const std::string& part) const;
  void parse(const std::string& part, XmlListener& listener) const;

  /// Refuses the file if a part of it, or its table as text, would take that many bytes.
  void check_unpacked(std::uint64_t bytes) const;
  [[noreturn]] void fail_damaged(std::string_view why) const;

 private:
  std::string name_;
  std::string bytes_;
  zip* archive_ = nullptr;
};

}  // namespace navereg::table
