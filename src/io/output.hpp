#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace navereg::io {

/// A file that appears whole or not at all. Text goes to a hidden file beside it, which takes its
/// place on `commit`. Devices and pipes cannot be replaced, so they are written directly.
class Output {
 public:
  /// "-" is standard output.
  explicit Output(const std::filesystem::path& path);
  ~Output();
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;

  void write(std::string_view text);
  /// Gets the text onto the disk. With several outputs, flush all before committing any.
  void flush();
  void commit();

  /// The hidden file, for a signal handler to remove; empty if there is none.
  [[nodiscard]] const std::string& temporary() const { return temporary_; }

 private:
  void create_temporary();

  std::string name_;
  std::filesystem::path destination_;
  std::string temporary_;
  int descriptor_ = -1;
  bool committed_ = false;
};

/// Writes all of `text`, or throws FileError naming `name`.
void write_all(int descriptor, std::string_view text, std::string_view name);

/// Whether two paths lead to the same regular file, existing or not, by whatever links.
bool same_file(const std::filesystem::path& a, const std::filesystem::path& b);

}  // namespace navereg::io
