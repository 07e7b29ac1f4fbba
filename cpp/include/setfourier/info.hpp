// What this build and this processor provide.
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

#include <cstddef>
#include <string_view>

#include "detail/simd/cpu.hpp"
#include "detail/support/parallel.hpp"

namespace setfourier {

/// The library's version, as major.minor.patch. CMake and the Python package read it from here.
inline constexpr std::string_view version = "0.1.0";

/// What info() reports.
struct Info {
  /// The library's version, as major.minor.patch.
  std::string_view version;
  /// The instruction set that was chosen at run time: "avx512", "avx2" or "baseline".
  std::string_view simd;
  /// Whether the program was compiled with OpenMP. Without it, every call uses one thread.
  bool openmp;
  /// The most threads that a call uses by default.
  int threads;
};

/// Describes this build and this processor.
///
/// @return The version, the instruction set and the threads.
/// @code
/// const sf::Info info = sf::info();
/// const bool has_a_thread = info.threads >= 1;  // has_a_thread is true
/// @endcode
inline Info info() {
  return {version, detail::simd_names[static_cast<std::size_t>(detail::active_simd())],
          detail::has_openmp, detail::usable_threads(0)};
}

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
