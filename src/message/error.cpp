#include "message/error.hpp"

#include <cerrno>
#include <system_error>

namespace navereg::table {

void fail_system(std::string_view action, std::string_view file) {
  const std::error_code code(errno, std::generic_category());
  fail("cannot {} {}: {}", action, file, code.message());
}

}  // namespace navereg::table
