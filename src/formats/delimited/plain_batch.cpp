#include "formats/delimited/plain_batch.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#ifdef __x86_64__
// GCC 12 takes the deliberately undefined vectors in its own header for a mistake.
#pragma GCC diagnostic push
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop

// Intrinsics cannot be used from a template that is compiled for several targets, so the kernel is
// included once for each, after the few operations that the two spell differently.

#define NAVEREG_TARGET [[gnu::target("avx2,fma,bmi,popcnt")]] inline
#define NAVEREG_VECTOR(operation) _mm256_##operation
namespace navereg::table::avx2 {

using Words = __m256i;
using Reals = __m256d;

NAVEREG_TARGET Words with_lane(Words words, std::size_t lane, long long value) {
  words[lane] = value;
  return words;
}

/// One bit for each byte that is the separator or, as a signed number, less than a space.
NAVEREG_TARGET std::uint64_t end_bits(Words bytes, char separator) {
  return static_cast<std::uint32_t>(
      _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(separator)) |
                           _mm256_cmpgt_epi8(_mm256_set1_epi8(' '), bytes)));
}

/// One bit for each lane of a comparison's result.
NAVEREG_TARGET unsigned lane_bits(Words truths) {
  return _mm256_movemask_pd(_mm256_castsi256_pd(truths));
}

#include "formats/delimited/plain_batch_kernel.inc"

}  // namespace navereg::table::avx2
#undef NAVEREG_TARGET
#undef NAVEREG_VECTOR

#define NAVEREG_TARGET [[gnu::target("avx512f,avx512bw,avx512dq,fma,bmi,popcnt")]] inline
#define NAVEREG_VECTOR(operation) _mm512_##operation
namespace navereg::table::avx512 {

using Words = __m512i;
using Reals = __m512d;

NAVEREG_TARGET Words with_lane(Words words, std::size_t lane, long long value) {
  return _mm512_mask_set1_epi64(words, 1U << lane, value);
}

NAVEREG_TARGET std::uint64_t end_bits(Words bytes, char separator) {
  return _mm512_cmpeq_epi8_mask(bytes, _mm512_set1_epi8(separator)) |
         _mm512_cmplt_epi8_mask(bytes, _mm512_set1_epi8(' '));
}

NAVEREG_TARGET unsigned lane_bits(Words truths) { return _mm512_movepi64_mask(truths); }

#include "formats/delimited/plain_batch_kernel.inc"

}  // namespace navereg::table::avx512
#undef NAVEREG_TARGET
#undef NAVEREG_VECTOR
#endif

namespace navereg::table {

void PlainBatch::read([[maybe_unused]] std::size_t size, [[maybe_unused]] std::size_t lanes) {
  count = continued = 0;
#ifdef __x86_64__
  if (lanes == 8) avx512::read_batch(size, *this);
  if (lanes == 4) avx2::read_batch(size, *this);
#endif
}

}  // namespace navereg::table
