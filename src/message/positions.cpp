#include <atomic>
#include <navereg/detail/positions.hpp>

namespace navereg::detail {
namespace {

std::atomic<std::size_t>& first_position() {
  static std::atomic<std::size_t> first = 0;
  return first;
}

}  // namespace

void count_from_one() { first_position() = 1; }

std::size_t shown_position(std::size_t index) { return first_position() + index; }

}  // namespace navereg::detail
