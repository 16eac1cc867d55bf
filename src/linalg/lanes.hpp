#pragma once

#include <array>
#include <cstring>

#include "linalg/vectors.hpp"

// Arithmetic on sixteen problems at once. Lanes never mix, so a result does not depend on how many
// registers hold them.
namespace navereg::linalg {

constexpr std::size_t kLaneCount = 16;

/// One number for each lane, as it is kept in memory.
template <typename Number>
struct alignas(64) PerLane : std::array<Number, kLaneCount> {};
using LaneFloats = PerLane<float>;
using LaneDoubles = PerLane<double>;

// Spreading a number over a vector, and comparing vectors, are only compiled well in a function
// that has their instructions from the start. So each is written out for every width.
template <typename Vector, typename Number>
void spread(Lanes<2> /*width*/, Number value, Vector& out) {
  out = value - Vector{};
}
template <typename Vector>
void blend(Lanes<2> /*width*/, const Vector& a, const Vector& b, const Vector& x, const Vector& y,
           Vector& out) {
  out = a > b ? x : y;
}
#ifdef __x86_64__
template <typename Vector, typename Number>
[[gnu::target("avx2,fma")]] void spread(Lanes<4> /*width*/, Number value, Vector& out) {
  out = value - Vector{};
}
template <typename Vector>
[[gnu::target("avx2,fma")]] void blend(Lanes<4> /*width*/, const Vector& a, const Vector& b,
                                       const Vector& x, const Vector& y, Vector& out) {
  out = a > b ? x : y;
}
template <typename Vector, typename Number>
[[gnu::target("avx512f,avx512vl,fma")]] void spread(Lanes<8> /*width*/, Number value, Vector& out) {
  out = value - Vector{};
}
template <typename Vector>
[[gnu::target("avx512f,avx512vl,fma")]] void blend(Lanes<8> /*width*/, const Vector& a,
                                                   const Vector& b, const Vector& x,
                                                   const Vector& y, Vector& out) {
  out = a > b ? x : y;
}
#endif

/// One number for each lane, in registers that hold `Width` doubles each.
template <typename Number, std::size_t Width>
class InRegisters {
 public:
  InRegisters() : InRegisters(Number{}) {}
  InRegisters(Number value) {
    each([&](std::size_t k) { spread(Lanes<Width>{}, value, parts_[k]); });
  }
  InRegisters(const PerLane<Number>& values) {
    each([&](std::size_t k) { std::memcpy(&parts_[k], &values[k * kPerPart], sizeof(Vector)); });
  }
  /// Written out, so that the class is never passed in registers that a caller may not have.
  InRegisters(const InRegisters& other) {  // NOLINT(modernize-use-equals-default)
    each([&](std::size_t k) { parts_[k] = other.parts_[k]; });
  }
  InRegisters& operator=(const InRegisters& other) = default;

  static InRegisters load(const Number* values) {
    InRegisters result;
    each([&](std::size_t k) {
      std::memcpy(&result.parts_[k], values + k * kPerPart, sizeof(Vector));
    });
    return result;
  }
  void store(Number* values) const {
    each([&](std::size_t k) { std::memcpy(values + k * kPerPart, &parts_[k], sizeof(Vector)); });
  }
  void store(PerLane<Number>& values) const { store(values.data()); }

  InRegisters& operator+=(const InRegisters& other) {
    each([&](std::size_t k) { parts_[k] += other.parts_[k]; });
    return *this;
  }
  friend InRegisters operator+(InRegisters a, const InRegisters& b) { return a += b; }
  friend InRegisters operator-(InRegisters a, const InRegisters& b) {
    each([&](std::size_t k) { a.parts_[k] -= b.parts_[k]; });
    return a;
  }
  friend InRegisters operator*(InRegisters a, const InRegisters& b) {
    each([&](std::size_t k) { a.parts_[k] *= b.parts_[k]; });
    return a;
  }
  friend InRegisters operator/(InRegisters a, const InRegisters& b) {
    each([&](std::size_t k) { a.parts_[k] /= b.parts_[k]; });
    return a;
  }
  /// x in the lanes where a > b, and y in the others.
  friend InRegisters if_greater(const InRegisters& a, const InRegisters& b, const InRegisters& x,
                                const InRegisters& y) {
    InRegisters out;
    each([&](std::size_t k) {
      blend(Lanes<Width>{}, a.parts_[k], b.parts_[k], x.parts_[k], y.parts_[k], out.parts_[k]);
    });
    return out;
  }
  friend InRegisters larger(const InRegisters& a, const InRegisters& b) {
    return if_greater(a, b, a, b);
  }
  friend InRegisters smaller(const InRegisters& a, const InRegisters& b) {
    return if_greater(b, a, a, b);
  }
  friend InRegisters magnitude(const InRegisters& a) { return larger(a, InRegisters() - a); }

  /// Whether any lane is above zero.
  [[nodiscard]] bool any_positive() const {
    PerLane<Number> values;
    store(values);
    int count = 0;
#pragma omp simd reduction(| : count)
    for (std::size_t lane = 0; lane < kLaneCount; ++lane) count |= values[lane] > 0 ? 1 : 0;
    return count != 0;
  }

 private:
  using Vector [[gnu::vector_size(Width * sizeof(double))]] = Number;
  static constexpr std::size_t kPerPart = Width * sizeof(double) / sizeof(Number);
  static constexpr std::size_t kParts = kLaneCount / kPerPart;

  template <typename Step>
  static void each(const Step& step) {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < kParts; ++k) step(k);
  }

  Vector parts_[kParts];  // NOLINT(modernize-avoid-c-arrays): std::array drops the attribute.
};

/// Runs work.operator()<Numbers>(), where Numbers is the InRegisters that suits this processor.
template <typename Number, typename Work>
void in_registers(const Work& work) {
  with_lanes([&](auto width) {
    compiled_for(width,
                 [&] { work.template operator()<InRegisters<Number, decltype(width)::value>>(); });
  });
}

}  // namespace navereg::linalg
