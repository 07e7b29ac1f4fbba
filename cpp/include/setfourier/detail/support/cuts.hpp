// How large the pieces are that work is cut into. None of this changes a value.
#pragma once

#include <cstddef>

#ifdef __linux__
#include <unistd.h>
#endif

#include "../simd/cpu.hpp"

namespace setfourier::detail {

/// The defaults were fitted on Zen 3: caches of 32 KiB, 512 KiB and a share of 32 MiB.
struct Cuts {
  /// A leaf does all its stages in the first-level cache.
  std::size_t leaf_bytes = std::size_t{16} << 10U;
  /// Blocks are this small where one tile can do the stages that are left.
  std::size_t near_block_bytes = std::size_t{8} << 20U;
  /// A tile's rows are at most this long.
  std::size_t tile_row_bytes = std::size_t{64} << 10U;
  /// Below this much data for each thread, moving it between cores costs more than it saves.
  std::size_t bytes_per_thread = std::size_t{256} << 10U;
  /// Larger arrays are prefetched.
  std::size_t cached_bytes = std::size_t{4} << 20U;
  /// AMD's first-level cache cannot tell apart lines that lie 256 MiB apart. Stores to such rows in
  /// turn are up to eight times as slow as stores to one row after the other.
  bool far_rows_alias = true;
};

/// The other values were fitted on a Xeon with caches of 48 KiB and 2 MiB. Its third level is
/// hardly faster than memory, and its prefetcher follows the 64 short rows of a tile. With
/// 16-byte vectors, arithmetic hides memory anyway, and its small pieces cost up to 6%.
inline Cuts cuts_for_this_machine() {
  Cuts cuts;
#if defined(SETFOURIER_DETAIL_X86) && defined(_SC_LEVEL2_CACHE_SIZE)
  if (sysconf(_SC_LEVEL1_DCACHE_SIZE) >= 48L << 10U) cuts.leaf_bytes *= 2;
  __builtin_cpu_init();
  cuts.far_rows_alias = !__builtin_cpu_is("intel");
  if (const long second = sysconf(_SC_LEVEL2_CACHE_SIZE);
      second >= 1L << 20U && !cuts.far_rows_alias && active_simd() != Simd::baseline) {
    cuts.cached_bytes = static_cast<std::size_t>(second);
    cuts.near_block_bytes = cuts.cached_bytes / 2;
    cuts.tile_row_bytes = std::size_t{2} << 10U;
  }
#endif
  return cuts;
}

/// Writable, so that the tests can try the cuts of other machines.
inline Cuts& active_cuts() {
  static Cuts cuts = cuts_for_this_machine();
  return cuts;
}

}  // namespace setfourier::detail
