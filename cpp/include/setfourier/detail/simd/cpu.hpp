// Which instruction set to run.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <string_view>

#if defined(__GNUC__) && !defined(SETFOURIER_NO_VECTORS)
#define SETFOURIER_DETAIL_VECTORS
#ifdef __x86_64__
#define SETFOURIER_DETAIL_X86
#endif
#endif

namespace setfourier::detail {

enum class Simd { baseline, avx2, avx512 };

inline constexpr std::array<std::string_view, 3> simd_names{"baseline", "avx2", "avx512"};

/// Checks every feature that the regions of targets.hpp enable.
inline Simd supported_simd() {
#if defined(_WIN64) && !defined(__clang__) && !defined(SETFOURIER_UNALIGNED_VECTOR_MOVES)
  // GCC aligns the stack to only 16 bytes on Windows, yet spills wider vectors with aligned moves,
  // which crash (GCC bug 54412). Some builds are patched, but no macro tells which.
#elif defined(SETFOURIER_DETAIL_X86)
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
      __builtin_cpu_supports("popcnt")) {
    const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
    return wide ? Simd::avx512 : Simd::avx2;
  }
#endif
  return Simd::baseline;
}

inline Simd simd_cap() {
  const char* cap = std::getenv("SETFOURIER_SIMD");
  if (cap == nullptr || *cap == '\0') return Simd::avx512;
  for (std::size_t i = 0; i < simd_names.size(); ++i) {
    if (simd_names[i] == cap) return static_cast<Simd>(i);
  }
  throw std::invalid_argument("SETFOURIER_SIMD must be avx512, avx2 or baseline, got '" +
                              std::string(cap) + "'");
}

/// Decided at first use. Writable, so that one test program can visit every instruction set.
inline Simd& active_simd() {
  static Simd active = std::min(supported_simd(), simd_cap());
  return active;
}

}  // namespace setfourier::detail
