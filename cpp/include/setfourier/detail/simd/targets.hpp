// Compiles the hot loops once per instruction set, each copy in a namespace of its own so that
// the linker cannot mistake one for another.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>
#include <utility>

#include "../engine/kernels.hpp"
#include "../support/rings.hpp"
#include "cpu.hpp"
#include "pair_layout.hpp"
#include "rank_tree.hpp"
#include "routines.hpp"

#ifdef SETFOURIER_DETAIL_X86
#include <immintrin.h>
#endif

#ifdef __GNUC__
#define SETFOURIER_DETAIL_INLINE inline __attribute__((always_inline))
#define SETFOURIER_DETAIL_UNROLL _Pragma("GCC unroll 32")
#define SETFOURIER_DETAIL_UNROLL_TWICE _Pragma("GCC unroll 2")
#else
#define SETFOURIER_DETAIL_INLINE inline
#define SETFOURIER_DETAIL_UNROLL
#define SETFOURIER_DETAIL_UNROLL_TWICE
#endif

namespace setfourier::detail::baseline {
#if defined(SETFOURIER_DETAIL_BASELINE_BYTES)
// Lets the tests run the widest vectors on processors that lack them.
inline constexpr std::size_t vector_bytes = SETFOURIER_DETAIL_BASELINE_BYTES;
#elif defined(SETFOURIER_DETAIL_VECTORS)
inline constexpr std::size_t vector_bytes = 16;
#else
inline constexpr std::size_t vector_bytes = 0;
#endif
inline constexpr std::size_t register_bytes = 16;
inline constexpr bool has_fma = false;
#include "all.inl"
}  // namespace setfourier::detail::baseline

#ifdef SETFOURIER_DETAIL_X86

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma,popcnt"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2,fma,popcnt")
#endif
namespace setfourier::detail::avx2 {
inline constexpr std::size_t vector_bytes = 32;
inline constexpr std::size_t register_bytes = 32;
inline constexpr bool has_fma = true;
#include "all.inl"
}  // namespace setfourier::detail::avx2
#ifdef __clang__
#pragma clang attribute pop
#pragma clang attribute push(                                                      \
    __attribute__((target("avx2,fma,popcnt,avx512f,avx512dq,avx512vl,avx512bw"))), \
    apply_to = function)
#else
#pragma GCC pop_options
#pragma GCC push_options
#pragma GCC target("avx2,fma,popcnt,avx512f,avx512dq,avx512vl,avx512bw")
#endif
namespace setfourier::detail::avx512 {
inline constexpr std::size_t vector_bytes = 64;
inline constexpr std::size_t register_bytes = 64;
inline constexpr bool has_fma = true;
#include "all.inl"
}  // namespace setfourier::detail::avx512
#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

#endif  // SETFOURIER_DETAIL_X86

#undef SETFOURIER_DETAIL_INLINE
#undef SETFOURIER_DETAIL_UNROLL
#undef SETFOURIER_DETAIL_UNROLL_TWICE

/// `name`, from the namespace of the instruction set in use.
#ifdef SETFOURIER_DETAIL_X86
#define SETFOURIER_DETAIL_ACTIVE(...)                  \
  (active_simd() == Simd::avx512 ? avx512::__VA_ARGS__ \
   : active_simd() == Simd::avx2 ? avx2::__VA_ARGS__   \
                                 : baseline::__VA_ARGS__)
#else
namespace setfourier::detail {

/// With one target there is no choice, but a bad SETFOURIER_SIMD is still reported.
template <class T>
T& only_target(T& routine) {
  active_simd();
  return routine;
}

}  // namespace setfourier::detail
#define SETFOURIER_DETAIL_ACTIVE(...) only_target(baseline::__VA_ARGS__)
#endif
