// Part of plain_batch.cpp. Each lane of a vector works on a field of its own, and a comparison sets
// all the bits of a lane or none.

inline constexpr std::size_t lanes = sizeof(Words) / 8;
using Bytes [[gnu::vector_size(sizeof(Words))]] = signed char;
using Bits [[gnu::vector_size(sizeof(Words))]] = unsigned long long;

template <class Vector>
NAVEREG_TARGET Vector load(const void* at) {
  Vector vector;
  std::memcpy(&vector, at, sizeof vector);
  return vector;
}

/// The eight bytes at each of the offsets. Many processors' gather instructions are slower.
NAVEREG_TARGET Words words_at(const char* base, const std::int64_t* offsets) {
  Words words = Words{} + load<long long>(base + offsets[0]);
#pragma GCC unroll 8
  for (std::size_t lane = 1; lane < lanes; ++lane)
    words = with_lane(words, lane, load<long long>(base + offsets[lane]));
  return words;
}

NAVEREG_TARGET Reals all(double value) { return Reals{} + value; }

/// The number whose eight digits are the bytes of a word, the first in the lowest.
NAVEREG_TARGET Reals eight_digits(Bits digits) {
  const Words pairs = NAVEREG_VECTOR(maddubs_epi16)(Words(digits), Words{} + 0x010A010A010A010A);
  const Words fours = NAVEREG_VECTOR(madd_epi16)(pairs, Words{} + 0x0001006400010064);
  const Bits whole = Bits(NAVEREG_VECTOR(mul_epu32)(fours, Words{} + 10000)) + (Bits(fours) >> 32);
  // AVX2 cannot convert 64-bit integers, but a small one can be the low bits of 2^52.
  return Reals(whole | Bits(all(0x1p52))) - 0x1p52;
}

/// Takes in the bytes of fields, eight at a time from the left.
struct Decimals {
  Reals leading;  ///< The digits make leading × shift + trailing.
  Reals shift;
  Reals trailing;
  Reals later_words;  ///< 10⁸ for each word after that with the mark.
  Bits mark;          ///< All the bits of the byte where the mark was.
  Bits faults;

  /// The first `outside` bytes, if that is positive, lie before the field.
  NAVEREG_TARGET void add(Words bytes, Words outside, char mark_byte) {
    const Words inside = NAVEREG_VECTOR(sllv_epi64)(~Words{}, (outside > 0 ? outside : 0) * 8);
    Bits digits = Bits((bytes ^ 0x3030303030303030) & inside);
    const Bits here = Bits(Bytes(digits) == static_cast<signed char>(mark_byte ^ '0'));
    digits &= ~here;
    // The first mark and the bytes before it, whose digits move up into its place.
    const Bits front = here != 0 ? (here ^ (here - 1)) << 7 | 0x7F : 0;
    faults |= Bits(NAVEREG_VECTOR(subs_epu8)(Words(digits), Words{} + 0x0909090909090909));
    faults |= mark != 0 ? here : here & ~front;
    later_words = mark != 0 ? later_words * 1e8 : later_words;
    mark |= here;
    leading = NAVEREG_VECTOR(fmadd_pd)(leading, shift, trailing);
    shift = here != 0 ? all(1e7) : all(1e8);
    trailing = eight_digits((digits << 8 & front) | (digits & ~front));
  }

  /// 10 to the number of decimals, which is exact up to the 22 that a field can have.
  [[nodiscard]] NAVEREG_TARGET Reals divisor() const {
    Reals power = later_words;
    power = (mark & 0x0001000100010001) != 0 ? power * 1e1 : power;
    power = (mark & 0x0000010100000101) != 0 ? power * 1e2 : power;
    return (mark & 0x0000000001010101) != 0 ? power * 1e4 : power;
  }

  /// The digits are split exactly into two doubles, and the remainder of the division corrects the
  /// quotient. That rounds correctly, unless it falls so near halfway that a nudge changes it.
  NAVEREG_TARGET Reals corrected_quotient() {
    const Reals high = NAVEREG_VECTOR(fmadd_pd)(leading, shift, trailing);
    const Reals low = NAVEREG_VECTOR(fmsub_pd)(leading, shift, high) + trailing;
    const Reals inverse = 1.0 / divisor();
    const Reals quotient = high * inverse;
    const Reals correction = (NAVEREG_VECTOR(fnmadd_pd)(quotient, divisor(), high) + low) * inverse;
    const Reals value = quotient + correction * (1 + 0x1p-30);
    faults |= Bits((value != quotient + correction * (1 - 0x1p-30)) | (leading >= 1e15));
    return value;
  }
};

/// Finds each separator, control character and non-ASCII byte in whole blocks of the text.
NAVEREG_TARGET void find_ends(std::size_t size, PlainBatch& batch) {
  constexpr std::size_t block = 64;
  const char* const base = batch.base;
  const char separator = batch.separator;
  std::size_t count = 0;
  for (std::size_t at = 0; at + block + 8 <= size && count < PlainBatch::wanted; at += block) {
    std::uint64_t found = 0;
    for (std::size_t part = 0; part < block; part += sizeof(Words))
      found |= end_bits(load<Words>(base + at + part), separator) << part;
    std::int64_t* next = &batch.ends[count];
    count += std::popcount(found);
    // Four at a time, needed or not, makes the branch predictable.
    do {
#pragma GCC unroll 4
      for (int k = 0; k < 4; ++k, found &= found - 1)
        *next++ = static_cast<std::int64_t>(at + _tzcnt_u64(found));
    } while (found != 0);
  }
  // Empty fields fill the last vector.
  std::fill_n(&batch.ends[count], 2 * lanes, count > 0 ? batch.ends[count - 1] : 0);
  batch.count = count > 0 ? count - 1 : 0;
}

/// Fills in the heads and lengths, and returns how many words the longest field needs.
NAVEREG_TARGET int measure(PlainBatch& batch) {
  const char* const base = batch.base;
  const std::size_t count = batch.count;
  Words longest{};
  for (std::size_t k = 0; k <= count; k += lanes) {
    const Words heads = words_at(base, &batch.ends[k]);
    const Words widths = load<Words>(&batch.ends[k + 1]) - load<Words>(&batch.ends[k]);
    const Words lengths = (heads & 0xFF00) == '-' << 8 ? widths - 2 : widths - 1;
    std::memcpy(&batch.heads[k], &heads, sizeof heads);
    std::memcpy(&batch.lengths[k], &lengths, sizeof lengths);
    longest = lengths > longest ? lengths : longest;
  }
  return lane_bits(longest > 16) != 0 ? 3 : lane_bits(longest > 8) != 0 ? 2 : 1;
}

template <long long words>
NAVEREG_TARGET Decimals take_digits(const PlainBatch& batch, std::size_t k) {
  const auto lengths = load<Words>(&batch.lengths[k]);
  Decimals decimals{.later_words = all(1.0)};
#pragma GCC unroll 3
  for (long long back = 8 * words; back > 0; back -= 8)
    decimals.add(words_at(batch.base - back, &batch.ends[k + 1]), back - lengths, batch.mark);
  decimals.faults |= Bits(Bits(lengths - 1) >= 8 * words);
  return decimals;
}

/// Stores the fields from k on, and returns how many of them continue.
NAVEREG_TARGET int store(PlainBatch& batch, std::size_t k, Reals size, Bits faults, char mark,
                         char separator) {
  const Bits head = load<Bits>(&batch.heads[k]) >> 8;
  const Bits first = ((head & 0xFF) == '-' ? head >> 8 : head) & 0xFF;
  const Words good = (faults == 0) & (Words(first) != mark);
  // A lane with all its bits set is a NaN.
  const Words values = Words((head & 0xFF) == '-' ? -size : size) | ~good;
  std::memcpy(&batch.values[k], &values, sizeof values);

  const std::uint64_t bits =
      lane_bits(good & ((load<Words>(&batch.heads[k + 1]) & 0xFF) == separator));
  // Byte i keeps bit i.
  const std::uint64_t flags = bits * 0x0101010101010101 & 0x8040201008040201;
  std::memcpy(&batch.continues[k], &flags, lanes);
  return std::popcount(bits);
}

/// Two short loops rather than one long one, so that the processor overlaps their rounds.
template <long long words>
NAVEREG_TARGET void convert(PlainBatch& batch) {
  const std::size_t vectors = (batch.count + lanes - 1) / lanes;
  const char mark = batch.mark;
  const char separator = batch.separator;
  std::size_t continued = 0;
  std::array<Decimals, 16> some;
  for (std::size_t first = 0; first < vectors; first += some.size()) {
    const std::size_t count = std::min(some.size(), vectors - first);
    for (std::size_t v = 0; v < count; ++v)
      some[v] = take_digits<words>(batch, (first + v) * lanes);
    for (std::size_t v = 0; v < count; ++v) {
      Decimals decimals = some[v];
      const Reals size =
          words == 1 ? decimals.trailing / decimals.divisor() : decimals.corrected_quotient();
      continued += store(batch, (first + v) * lanes, size, decimals.faults, mark, separator);
    }
  }
  batch.continued = continued;
}

NAVEREG_TARGET void read_batch(std::size_t size, PlainBatch& batch) {
  find_ends(size, batch);
  if (batch.count == 0) return;
  const int words = measure(batch);
  (words == 1 ? convert<1> : words == 2 ? convert<2> : convert<3>)(batch);
}
