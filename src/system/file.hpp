#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>

// Failures throw DataError with the file's name.
namespace navereg::system {

/// An open file or pipe, or none.
class File {
 public:
  File() = default;
  /// "-" is standard input.
  static File open(const std::string& path, std::string name);
  /// An empty file under TMPDIR, which is gone once it is closed.
  static File temporary(std::string name);

  File(File&& other) noexcept { *this = std::move(other); }
  File& operator=(File&& other) noexcept;
  ~File();

  explicit operator bool() const { return descriptor_ >= 0; }
  /// In bytes; 0 unless it is a regular file.
  [[nodiscard]] std::uint64_t size() const;
  /// These return how many bytes they read, which is 0 only at the end.
  [[nodiscard]] std::size_t read(std::span<char> buffer) const;
  [[nodiscard]] std::size_t read_at(std::uint64_t position, std::span<char> buffer) const;
  void write(std::string_view text) const;

 private:
  int descriptor_ = -1;
  std::string name_;
};

void write_all(int descriptor, std::string_view text, std::string_view name);

}  // namespace navereg::system
