// Stages whose rows lie too far apart for a cache, done a strip of columns at a time.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "../support/parallel.hpp"
#include "../support/shape.hpp"
#include "../support/source.hpp"
#include "passes.hpp"

namespace setfourier::detail {

/// A block, or a tile, does all its stages in the last-level cache (fitted on Zen 3).
inline constexpr std::size_t block_bytes = std::size_t{8} << 20U;
/// More stages would leave a tile with rows too short for the hardware's prefetcher.
inline constexpr unsigned most_tile_stages = 9;

/// The most entries in one task. There are several a thread, so a slow core holds up nobody.
template <class T>
std::size_t task_entries(std::size_t size, int threads) {
  const std::size_t share = threads > 1 ? size / (4 * static_cast<std::size_t>(threads)) : size;
  return std::max<std::size_t>(std::min(block_bytes / sizeof(T), share), 1);
}

/// The most entries in a block of these signals.
template <class T>
std::size_t block_entries(Shape shape, int threads) {
  const std::size_t near = std::max(active_cuts().near_block_bytes / sizeof(T),
                                    shape.signal_size() >> 2 * outer_pass_stages);
  return std::min(near, task_entries<T>(shape.size(), threads));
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

/// One pass of a tile. Narrow rows are first widened into the target, where the pass finds them in
/// cache.
template <class Ring, class T>
void run_pass(const Passes<Ring>& passes, Source<T> source, T* target, unsigned stages,
              std::size_t stride, std::size_t width) {
  if (source.native() == nullptr) {
    for (std::size_t at = 0; at < stride << stages; at += stride)
      (source + at).read_reduced(passes.ring(), target + at, width);
    source = target;
  }
  passes.across(source.native(), target, stages, stride, width);
}

template <class Ring, class T>
void run_tile(const Passes<Ring>& passes, Source<T> source, T* target, unsigned stages,
              std::size_t stride, std::size_t width, Direction direction) {
  if (stages <= outer_pass_stages) return run_pass(passes, source, target, stages, stride, width);
  const unsigned lower = stages - outer_pass_stages;
  const std::size_t part = stride << lower;
  const auto top_pass = [&](Source<T> from) {
    for (std::size_t at = 0; at < part; at += stride) {
      run_pass(passes, from + at, target + at, outer_pass_stages, part, width);
    }
  };
  if (direction == Direction::downward) top_pass(std::exchange(source, target));
  for (std::size_t at = 0; at < part << outer_pass_stages; at += part) {
    run_tile(passes, source + at, target + at, lower, stride, width, direction);
  }
  if (direction == Direction::upward) top_pass(target);
}

/// Calls body(first, columns) on strips of about `bytes`. All but the first start on a cache line.
template <class T, class Body>
void for_each_strip(const T* row, std::size_t width, std::size_t bytes, const Body& body) {
  const std::size_t strip = std::max<std::size_t>(bytes / sizeof(T), 1);
  const std::size_t lead =
      (0 - reinterpret_cast<std::uintptr_t>(row)) % cache_line_bytes / sizeof(T);
  std::size_t first = 0;
  for (std::size_t end = lead + strip; end + strip / 2 < width; end += strip) {
    body(first, end - first);
    first = end;
  }
  body(first, width - first);
}

/// Does the stages of `shape` from `first` on, in as few passes over memory as tiles allow.
/// A source that needs no widening must be in the ring's own range.
template <class Ring, class T>
void run_tiles(const Passes<Ring>& passes, std::type_identity_t<Source<T>> source, T* target,
               Shape shape, unsigned first, int threads, Direction direction = Direction::upward) {
  for (unsigned low = first, high = shape.n; low < high; source = target) {
    const unsigned stages = high - low <= most_tile_stages ? high - low : 2 * outer_pass_stages;
    const std::size_t stride = shape.unit << (direction == Direction::upward ? low : high - stages);
    const std::size_t longest =
        stages > outer_pass_stages ? active_cuts().tile_row_bytes : Cuts{}.tile_row_bytes;
    const std::size_t row_bytes =
        std::clamp(task_entries<T>(shape.size(), threads) * sizeof(T) >> stages,
                   2 * peeled_row_bytes, Cuts{}.tile_row_bytes);
    const std::size_t tasks = std::max<std::size_t>(stride * sizeof(T) / row_bytes, 1);
    const std::size_t width = stride / tasks;
    const std::size_t groups = (shape.size() >> stages) / stride;
    parallel_for(groups * tasks, threads, [&](std::size_t task, std::size_t /*thread*/) {
      const std::size_t column = task % tasks * width;
      const std::size_t at = (task / tasks * stride << stages) + column;
      for_each_strip(target + at, task % tasks + 1 == tasks ? stride - column : width, longest,
                     [&](std::size_t left, std::size_t columns) {
                       run_tile(passes, source + at + left, target + at + left, stages, stride,
                                columns, direction);
                     });
    });
    if (direction == Direction::upward) {
      low += stages;
    } else {
      high -= stages;
    }
  }
}

}  // namespace setfourier::detail
