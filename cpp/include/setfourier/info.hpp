// What this build and this processor provide.
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

#include <cstddef>
#include <string_view>

#include "detail/simd/cpu.hpp"
#include "detail/support/parallel.hpp"

namespace setfourier {

/// CMake and the Python package read their version from this line.
inline constexpr std::string_view version = "0.1.0";

struct Info {
  std::string_view version;
  /// "avx512", "avx2" or "baseline".
  std::string_view simd;
  bool openmp;
  /// The most threads that a call uses by default.
  int threads;
};

inline Info info() {
  return {version, detail::simd_names[static_cast<std::size_t>(detail::active_simd())],
          detail::has_openmp, detail::usable_threads(0)};
}

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
