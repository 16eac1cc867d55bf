#pragma once

#include <cstddef>
#include <type_traits>

/// Compiles a function for several instruction sets; the loader picks the best that runs.
#if !defined(__x86_64__) || !defined(__gnu_linux__) || defined(__clang__)
#define NAVEREG_VECTORISED
#elif __GNUC__ >= 12
#define NAVEREG_VECTORISED \
  __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define NAVEREG_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#endif

// Chooses vector instructions at run time, for kernels written once for any number of lanes.
namespace navereg::linalg {

/// Stands for the instructions whose vectors hold `Count` doubles.
template <std::size_t Count>
using Lanes = std::integral_constant<std::size_t, Count>;

// Each runs `work` in a function of its own, compiled for those instructions. Give it one inner
// loop: with more, compilers spill the registers that the loop needs.
template <typename Work>
[[gnu::flatten, gnu::noinline]] void compiled_for(Lanes<2> /*lanes*/, const Work& work) {
  work();
}

#ifdef __x86_64__
template <typename Work>
[[gnu::target("avx2,fma"), gnu::flatten, gnu::noinline]] void compiled_for(Lanes<4> /*lanes*/,
                                                                           const Work& work) {
  work();
}

template <typename Work>
[[gnu::target("avx512f,avx512vl,fma"), gnu::flatten, gnu::noinline]] void compiled_for(
    Lanes<8> /*lanes*/, const Work& work) {
  work();
}
#endif

/// How many doubles this processor's widest vectors hold.
inline std::size_t widest_lanes() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512vl")) return 8;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return 4;
#endif
  return 2;
}

/// Calls work(Lanes<lanes>). Tests ask for fewer lanes, to run the code that other processors
/// would.
template <typename Work>
void with_lanes(const Work& work, [[maybe_unused]] std::size_t lanes = widest_lanes()) {
#ifdef __x86_64__
  if (lanes == 8) return work(Lanes<8>{});
  if (lanes == 4) return work(Lanes<4>{});
#endif
  work(Lanes<2>{});
}

}  // namespace navereg::linalg
