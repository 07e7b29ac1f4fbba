// The butterfly engine: cuts a transform into blocks and tiles, and shares them among threads.
//
// Every entry meets its stages in the order of the elements, however the work is cut. That is why
// the values do not depend on the instruction set or on the number of threads.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <utility>

#include "parallel.hpp"
#include "passes.hpp"
#include "shape.hpp"

namespace setfourier::detail {

// The next four were fitted on Zen 3: caches of 32 KiB, 512 KiB and a share of 32 MiB.

/// A leaf does all its stages in the first-level cache.
inline constexpr std::size_t leaf_bytes = std::size_t{16} << 10U;
/// A block does all its stages in the last-level cache.
inline constexpr std::size_t block_bytes = std::size_t{8} << 20U;
/// The stages above a block run on tiles, whose rows are this long: enough for the prefetcher.
inline constexpr std::size_t tile_row_bytes = std::size_t{64} << 10U;
/// More stages would leave a tile that fits the cache with rows too short.
inline constexpr unsigned most_tile_stages = 9;

template <class Ring>
class Engine {
 public:
  using T = typename Ring::Scalar;

  /// The result is also multiplied by `factor`, at no further pass over memory.
  template <class Choice>
  Engine(const Ring& ring, Choice kernel, std::optional<T> factor = std::nullopt)
      : passes_(ring, kernel), factor_(std::move(factor)) {}

  /// `source` is `target`, or does not overlap it.
  void run(const T* source, T* target, Shape shape, int requested_threads) const {
    const std::size_t size = shape.size();
    const int threads = threads_for(size * sizeof(T), requested_threads);
    if (size == 0) return;
    if (size * sizeof(T) <= leaf_bytes) {
      Lookahead<T> none;
      return leaf(source, target, size, shape.n, shape.unit, none);
    }

    // Several tasks a thread, so that a slow core holds up nobody.
    const std::size_t share = threads > 1 ? size / (4 * static_cast<std::size_t>(threads)) : size;
    const std::size_t block_limit = std::min(block_bytes / sizeof(T), share);
    unsigned done = shape.n;
    while (done > 0 && (shape.unit << done) > block_limit)
      done -= std::min(done, outer_pass_stages);

    if (done > 0 || shape.n == 0 || has_intake()) {
      const std::size_t unit = done > 0 ? shape.unit : 1;
      const std::size_t block_size = unit << done;
      const std::size_t piece = std::max<std::size_t>(block_limit / block_size, 1) * block_size;
      parallel_pieces(size, piece, threads, [&](std::size_t begin, std::size_t length) {
        Lookahead<T> lookahead;
        if (size * sizeof(T) > block_bytes / 2)
          lookahead = {source + begin, source + begin + length};
        blocks(source + begin, target + begin, length, done, unit, lookahead);
      });
      source = target;
    }
    while (done < shape.n) {
      const unsigned remaining = shape.n - done;
      const unsigned stages = remaining <= most_tile_stages ? remaining : 2 * outer_pass_stages;
      tiles(source, target, size, stages, shape.unit << done, threads);
      source = target;
      done += stages;
    }
  }

 private:
  [[nodiscard]] bool has_intake() const { return is_modular<Ring> || factor_.has_value(); }

  /// Reduces and scales the input. Returns where it then is.
  const T* take_in(const T* source, T* target, std::size_t count) const {
    const Ring& ring = passes_.ring();
    if constexpr (is_modular<Ring>) {
      if (!SETFOURIER_DETAIL_ACTIVE(all_below<>)(ring.modulus, source, count)) {
        SETFOURIER_DETAIL_ACTIVE(reduce<>)(ring, source, target, count);
        source = target;
      }
    }
    if constexpr (is_vectorised<Ring>) {
      if (factor_) {
        SETFOURIER_DETAIL_ACTIVE(scale<Ring>)(ring, source, target, count, *factor_);
        source = target;
      }
    }
    return source;
  }

  void leaf(const T* source, T* target, std::size_t count, unsigned stages, std::size_t unit,
            Lookahead<T>& lookahead) const {
    lookahead.reach(source + count);
    passes_.leaf(take_in(source, target, count), target, count, stages, unit, lookahead);
  }

  /// Depth-first, so that each pass finds its input in the nearest cache that can hold it.
  void blocks(const T* source, T* target, std::size_t count, unsigned stages, std::size_t unit,
              Lookahead<T>& lookahead) const {
    const std::size_t block_size = unit << stages;
    if (block_size * sizeof(T) <= leaf_bytes || stages <= outer_pass_stages) {
      const std::size_t piece =
          std::max<std::size_t>(leaf_bytes / sizeof(T) / block_size, 1) * block_size;
      for (std::size_t at = 0; at < count; at += piece) {
        leaf(source + at, target + at, std::min(piece, count - at), stages, unit, lookahead);
      }
      return;
    }
    const std::size_t stride = block_size >> outer_pass_stages;
    for (std::size_t at = 0; at < count; at += block_size) {
      blocks(source + at, target + at, block_size, stages - outer_pass_stages, unit, lookahead);
      passes_.across(target + at, target + at, outer_pass_stages, stride, stride, 1,
                     lookahead.take(block_size));
    }
  }

  /// Does `stages` stages across rows a stride apart, a strip of columns at a time.
  void tiles(const T* source, T* target, std::size_t size, unsigned stages, std::size_t stride,
             int threads) const {
    const std::size_t groups = (size >> stages) / stride;
    const std::size_t share = size * sizeof(T) / (4 * static_cast<std::size_t>(threads));
    const std::size_t row_bytes =
        std::clamp(std::min(block_bytes, share) >> stages, 2 * peeled_row_bytes, tile_row_bytes);
    const std::size_t strips = std::max<std::size_t>(stride * sizeof(T) / row_bytes, 1);
    const std::size_t width = stride / strips;
    parallel_for(groups * strips, threads, [&](std::size_t task, std::size_t /*thread*/) {
      const std::size_t column = task % strips * width;
      const std::size_t at = (task / strips * stride << stages) + column;
      tile(source + at, target + at, stages, stride,
           task % strips + 1 == strips ? stride - column : width);
    });
  }

  void tile(const T* source, T* target, unsigned stages, std::size_t stride,
            std::size_t width) const {
    if (stages <= outer_pass_stages) return passes_.across(source, target, stages, stride, width);
    const unsigned lower = stages - outer_pass_stages;
    const std::size_t part = stride << lower;
    for (std::size_t at = 0; at < part << outer_pass_stages; at += part) {
      tile(source + at, target + at, lower, stride, width);
    }
    for (std::size_t at = 0; at < part; at += stride) {
      passes_.across(target + at, target + at, outer_pass_stages, part, width);
    }
  }

  Passes<Ring> passes_;
  std::optional<T> factor_;
};

}  // namespace setfourier::detail
