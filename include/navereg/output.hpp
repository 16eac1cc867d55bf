#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace navereg {

/// A file that appears whole or not at all. Text goes to a hidden file beside it, which takes its
/// place on `commit`. Devices, pipes and open descriptors such as /dev/fd/3 cannot be replaced, so
/// they are written directly. Failures throw DataError.
class OutputFile {
 public:
  /// "-" is standard output.
  explicit OutputFile(const std::filesystem::path& path);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  void write(std::string_view text);
  /// Gets the text onto the disk. With several outputs, flush all before committing any.
  void flush();
  void commit();

  /// The hidden file, for a signal handler to remove; empty if there is none.
  [[nodiscard]] const std::string& temporary() const { return temporary_; }

  /// Whether two paths lead to the same regular file, existing or not, by whatever links.
  static bool same_file(const std::filesystem::path& a, const std::filesystem::path& b);

 private:
  void create_temporary();

  std::string name_;
  std::filesystem::path destination_;
  std::string temporary_;
  int descriptor_ = -1;
  bool committed_ = false;
};

}  // namespace navereg
