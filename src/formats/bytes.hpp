#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

namespace navereg::table {

/// Bytes that can be read any number of times. A pipe is copied first: to memory if it is short,
/// and otherwise to an unnamed temporary file. Copies of an Input share the bytes.
class Input {
 public:
  /// "-" is standard input.
  static Input open(const std::string& path);
  static Input from_memory(std::string bytes, std::string name);

  [[nodiscard]] const std::string& name() const;
  [[nodiscard]] std::uint64_t size() const;
  /// At most that many, as they are stored.
  [[nodiscard]] std::string first_bytes(std::uint64_t count) const;

 private:
  friend class RawBytes;
  struct Store;
  explicit Input(std::shared_ptr<const Store> store) : store_(std::move(store)) {}

  std::shared_ptr<const Store> store_;
};

inline bool is_zip(std::string_view head) { return head.starts_with("PK\3\4"); }

/// Refuses a kind of file that a Python function such as `pandas.read_parquet` can read.
[[noreturn]] void refer_to_python(const std::string& name, std::string_view kind,
                                  std::string_view reader);

/// One stage in turning stored bytes into text.
class ByteStream {
 public:
  virtual ~ByteStream() = default;
  /// Returns 0 only at the end. `capacity` must be at least 16.
  virtual std::size_t read(char* buffer, std::size_t capacity) = 0;
};

class RawBytes;

/// One pass over an Input, unzipped, without a byte-order mark, and converted to UTF-8 if it is
/// UTF-16 or UTF-32 or `charset` is given. Other bytes pass as they are: separators and digits are
/// the same in UTF-8 and Windows-1252, so `clean_text` tells those apart cell by cell.
class TextStream {
 public:
  explicit TextStream(const Input& input, const std::string& charset = {});

  std::size_t read(char* buffer, std::size_t capacity) { return stream_->read(buffer, capacity); }
  /// How many of the Input's bytes have been used.
  [[nodiscard]] std::uint64_t position() const;

 private:
  std::unique_ptr<ByteStream> stream_;
  const RawBytes* raw_;
};

}  // namespace navereg::table
