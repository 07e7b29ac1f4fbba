// Stages whose rows lie too far apart for a cache, done a strip of columns at a time.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>

#include "../support/parallel.hpp"
#include "../support/shape.hpp"
#include "passes.hpp"

namespace setfourier::detail {

// These four were fitted on Zen 3: caches of 32 KiB, 512 KiB and a share of 32 MiB.

/// A leaf does all its stages in the first-level cache.
inline constexpr std::size_t leaf_bytes = std::size_t{16} << 10U;
/// A block, or a tile, does all its stages in the last-level cache.
inline constexpr std::size_t block_bytes = std::size_t{8} << 20U;
/// A tile's rows are at most this long.
inline constexpr std::size_t tile_row_bytes = std::size_t{64} << 10U;
/// More stages would leave a tile with rows too short for the hardware's prefetcher.
inline constexpr unsigned most_tile_stages = 9;

/// The most entries in one task. There are several a thread, so a slow core holds up nobody.
template <class T>
std::size_t task_entries(std::size_t size, int threads) {
  const std::size_t share = threads > 1 ? size / (4 * static_cast<std::size_t>(threads)) : size;
  return std::max<std::size_t>(std::min(block_bytes / sizeof(T), share), 1);
}

/// The stages left when passes are taken from the top until a signal's parts fit `limit` entries.
inline unsigned stages_within(Shape shape, std::size_t limit) {
  unsigned stages = shape.n;
  while (stages > 0 && (shape.unit << stages) > limit)
    stages -= std::min(stages, outer_pass_stages);
  return stages;
}

/// The order of the passes. Within a pass, the stages always go upward.
enum class Direction { upward, downward };

template <class Ring, class T>
void run_tile(const Passes<Ring>& passes, const T* source, T* target, unsigned stages,
              std::size_t stride, std::size_t width, Direction direction) {
  if (stages <= outer_pass_stages) return passes.across(source, target, stages, stride, width);
  const unsigned lower = stages - outer_pass_stages;
  const std::size_t part = stride << lower;
  const auto top_pass = [&](const T* from) {
    for (std::size_t at = 0; at < part; at += stride) {
      passes.across(from + at, target + at, outer_pass_stages, part, width);
    }
  };
  if (direction == Direction::downward) top_pass(std::exchange(source, target));
  for (std::size_t at = 0; at < part << outer_pass_stages; at += part) {
    run_tile(passes, source + at, target + at, lower, stride, width, direction);
  }
  if (direction == Direction::upward) top_pass(target);
}

/// Does the stages of `shape` from `first` on, in as few passes over memory as tiles allow.
template <class Ring, class T>
void run_tiles(const Passes<Ring>& passes, const T* source, T* target, Shape shape, unsigned first,
               int threads, Direction direction = Direction::upward) {
  for (unsigned low = first, high = shape.n; low < high; source = target) {
    const unsigned stages = high - low <= most_tile_stages ? high - low : 2 * outer_pass_stages;
    const std::size_t stride = shape.unit << (direction == Direction::upward ? low : high - stages);
    const std::size_t row_bytes =
        std::clamp(task_entries<T>(shape.size(), threads) * sizeof(T) >> stages,
                   2 * peeled_row_bytes, tile_row_bytes);
    const std::size_t strips = std::max<std::size_t>(stride * sizeof(T) / row_bytes, 1);
    const std::size_t width = stride / strips;
    const std::size_t groups = (shape.size() >> stages) / stride;
    parallel_for(groups * strips, threads, [&](std::size_t task, std::size_t /*thread*/) {
      const std::size_t column = task % strips * width;
      const std::size_t at = (task / strips * stride << stages) + column;
      run_tile(passes, source + at, target + at, stages, stride,
               task % strips + 1 == strips ? stride - column : width, direction);
    });
    if (direction == Direction::upward) {
      low += stages;
    } else {
      high -= stages;
    }
  }
}

}  // namespace setfourier::detail
