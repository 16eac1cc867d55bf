#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <navereg/output.hpp>
#include <optional>
#include <utility>

#include "message/error.hpp"
#include "system/file.hpp"

namespace navereg {
namespace {

namespace fs = std::filesystem;

constexpr int most_links = 40;  // As in Linux; more is a loop.

/// Where a write to `path` would land. Renaming onto a link would replace the link itself.
fs::path follow_links(fs::path path) {
  std::error_code ignored;
  for (int hops = 0; hops < most_links && fs::is_symlink(path, ignored); ++hops) {
    path = path.parent_path() / fs::read_symlink(path, ignored);
  }
  return path;
}

/// The descriptor that a name such as /dev/stdout, /dev/fd/3 or a link to one stands for.
std::optional<int> named_descriptor(fs::path path) {
  if (path == "-") return STDOUT_FILENO;
  std::error_code ignored;
  for (int hops = 0; hops < most_links; ++hops) {
    if (fs::equivalent(fs::absolute(path, ignored).parent_path(), "/dev/fd", ignored)) {
      const std::string name = path.filename();
      int descriptor = 0;
      const char* const end = name.data() + name.size();
      if (!name.empty() && std::from_chars(name.data(), end, descriptor).ptr == end)
        return descriptor;
    }
    if (!fs::is_symlink(path, ignored)) break;
    path = path.parent_path() / fs::read_symlink(path, ignored);
  }
  return std::nullopt;
}

}  // namespace

OutputFile::OutputFile(const fs::path& path) : name_(path.string()) {
  struct stat existing {};
  const bool exists = ::stat(path.c_str(), &existing) == 0;
  if (const auto open = named_descriptor(path)) {
    // The shell may have opened a regular file for these, perhaps to append to it.
    if (path == "-") name_ = "standard output";
    descriptor_ = ::dup(*open);
  } else if (exists && !S_ISREG(existing.st_mode)) {
    descriptor_ = ::open(path.c_str(), O_WRONLY | O_CLOEXEC);
  } else if (!exists || ::access(path.c_str(), W_OK) == 0) {
    destination_ = follow_links(path);
    create_temporary();
    if (exists && descriptor_ >= 0) ::fchmod(descriptor_, existing.st_mode & 0777);
  }
  if (descriptor_ < 0) table::fail_system("write", name_);
}

void OutputFile::create_temporary() {
  for (int attempt = 0; attempt < 1000; ++attempt) {
    temporary_ = destination_.parent_path() / fmt::format(".navereg-{}-{}", ::getpid(), attempt);
    descriptor_ = ::open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor_ >= 0 || errno != EEXIST) return;
  }
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
  if (!committed_ && !temporary_.empty()) ::unlink(temporary_.c_str());
}

void OutputFile::write(std::string_view text) { system::write_all(descriptor_, text, name_); }

void OutputFile::flush() {
  if (descriptor_ < 0) return;
  if (!temporary_.empty() && ::fsync(descriptor_) != 0 && errno != EINVAL) {
    table::fail_system("write", name_);
  }
  if (::close(std::exchange(descriptor_, -1)) != 0) table::fail_system("write", name_);
}

void OutputFile::commit() {
  flush();
  if (!temporary_.empty() && ::rename(temporary_.c_str(), destination_.c_str()) != 0) {
    table::fail_system("write", name_);
  }
  committed_ = true;
}

bool OutputFile::same_file(const fs::path& a, const fs::path& b) {
  std::error_code failed;
  if (fs::exists(a, failed)) return fs::is_regular_file(a, failed) && fs::equivalent(a, b, failed);
  const auto resolve = [&failed](const fs::path& path) {
    return fs::weakly_canonical(fs::absolute(follow_links(path), failed), failed);
  };
  return resolve(a) == resolve(b) && !failed;
}

}  // namespace navereg
