#include <array>
#include <navereg/nave.hpp>

namespace navereg::nave {

std::string_view to_string(Status status) {
  constexpr std::array kNames{"converged",  "iteration_limit", "no_solution", "singular_jacobian",
                              "not_finite", "stalled",         "cancelled"};
  return kNames.at(static_cast<std::size_t>(status));
}

std::string_view to_string(Verdict verdict) {
  constexpr std::array kNames{"p", "p0", "not_p0", "undecided"};
  return kNames.at(static_cast<std::size_t>(verdict));
}

}  // namespace navereg::nave
