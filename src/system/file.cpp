#include "system/file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>

#include "message/error.hpp"

namespace navereg::system {
namespace {

/// The count that `transfer` returns. It is called again if a signal interrupts it.
template <typename Transfer>
std::size_t transferred(std::string_view action, std::string_view name, const Transfer& transfer) {
  while (true) {
    if (const ssize_t count = transfer(); count >= 0) return count;
    if (errno != EINTR) table::fail_system(action, name);
  }
}

}  // namespace

File File::open(const std::string& path, std::string name) {
  File file;
  file.name_ = std::move(name);
  file.descriptor_ = path == "-" ? ::dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (!file) table::fail_system("open", path);
  return file;
}

File File::temporary(std::string name) {
  const char* folder = std::getenv("TMPDIR");
  std::string path = fmt::format("{}/navereg-XXXXXX", folder && *folder ? folder : "/tmp");
  File file;
  file.name_ = std::move(name);
  file.descriptor_ = ::mkstemp(path.data());
  if (!file) table::fail_system("create the temporary file", path);
  ::unlink(path.c_str());
  return file;
}

File& File::operator=(File&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  std::swap(name_, other.name_);
  return *this;
}

File::~File() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

std::uint64_t File::size() const {
  struct stat status {};
  if (::fstat(descriptor_, &status) != 0) table::fail_system("read", name_);
  return S_ISREG(status.st_mode) ? status.st_size : 0;
}

std::size_t File::read(std::span<char> buffer) const {
  return transferred("read", name_,
                     [&] { return ::read(descriptor_, buffer.data(), buffer.size()); });
}

std::size_t File::read_at(std::uint64_t position, std::span<char> buffer) const {
  return transferred("read", name_, [&] {
    return ::pread(descriptor_, buffer.data(), buffer.size(), static_cast<off_t>(position));
  });
}

void File::write(std::string_view text) const { write_all(descriptor_, text, name_); }

void write_all(int descriptor, std::string_view text, std::string_view name) {
  while (!text.empty()) {
    text.remove_prefix(
        transferred("write", name, [&] { return ::write(descriptor, text.data(), text.size()); }));
  }
}

}  // namespace navereg::system
