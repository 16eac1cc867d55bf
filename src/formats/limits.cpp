#include "formats/limits.hpp"

#include "message/error.hpp"
#include "system/process.hpp"

namespace navereg::table {

void require_memory(double bytes, std::string_view what, std::string_view advice) {
  const double limit = system::memory_limit();
  if (bytes <= limit) return;
  fail("{} would need {:.1f} GB of memory, and there are {:.1f} GB; {}", what, bytes / 1e9,
       limit / 1e9, advice);
}

}  // namespace navereg::table
