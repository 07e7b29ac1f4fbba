// The butterfly engine: cuts a transform into blocks and tiles, and shares them among threads.
//
// Every entry meets its stages in the order of the elements, however the work is cut. That is why
// the values do not depend on the instruction set or on the number of threads.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "../support/parallel.hpp"
#include "../support/shape.hpp"
#include "../support/source.hpp"
#include "passes.hpp"
#include "tiles.hpp"

namespace setfourier::detail {

template <class T>
void refuse_nan(const T* values, std::size_t count) {
  if constexpr (std::is_floating_point_v<T>) {
    if (SETFOURIER_DETAIL_ACTIVE(has_nan<T>)(values, count)) {
      throw std::invalid_argument(
          "the input holds a NaN, which is neither greater nor less than any number; to forbid a "
          "set, give it -inf for a maximum, or inf for a minimum");
    }
  }
}

template <class Ring>
class Engine {
 public:
  using T = typename Ring::Scalar;

  /// The result is also multiplied by `factor`, at no further pass over memory.
  template <class Choice>
  Engine(const Ring& ring, Choice kernel, std::optional<T> factor = std::nullopt)
      : passes_(ring, kernel), factor_(std::move(factor)) {}

  /// `source` is `target`, or does not overlap it.
  void run(Source<T> source, T* target, Shape shape, int requested_threads) const {
    const std::size_t size = shape.size();
    const int threads = threads_for(size * sizeof(T), requested_threads);
    if (size == 0) return;
    if (size * sizeof(T) <= leaf_bytes_) {
      Lookahead<T> none;
      return leaf(source, target, size, shape.n, shape.unit, none);
    }

    const std::size_t block_limit = block_entries<T>(shape, threads);
    const unsigned done = stages_within(shape, block_limit);
    if (done > 0 || shape.n == 0 || has_intake() || source.native() == nullptr) {
      const std::size_t unit = done > 0 ? shape.unit : 1;
      const std::size_t block_size = unit << done;
      const std::size_t piece = std::max<std::size_t>(block_limit / block_size, 1) * block_size;
      parallel_pieces(size, piece, threads, [&](std::size_t begin, std::size_t length) {
        Lookahead<T> lookahead;
        if (size * sizeof(T) > active_cuts().cached_bytes)
          lookahead = {(source + begin).native(), target + begin, length};
        blocks(source + begin, target + begin, length, done, unit, lookahead);
      });
      source = target;
    }
    run_tiles(passes_, source, target, shape, done, threads);
  }

 private:
  [[nodiscard]] bool has_intake() const {
    return is_modular<Ring> || is_tropical<Ring> || factor_.has_value();
  }

  /// Widens, checks, reduces and scales the input. Returns where it then is.
  const T* take_in(Source<T> input, T* target, std::size_t count) const {
    const Ring& ring = passes_.ring();
    const T* source = input.read_reduced(ring, target, count);
    if constexpr (is_tropical<Ring>) {
      if (ring.is_unchecked) refuse_nan(source, count);
    } else if constexpr (is_vectorised<Ring>) {
      if (factor_) {
        SETFOURIER_DETAIL_ACTIVE(scale<Ring>)(ring, source, target, count, *factor_);
        source = target;
      }
    }
    return source;
  }

  void leaf(Source<T> source, T* target, std::size_t count, unsigned stages, std::size_t unit,
            Lookahead<T>& lookahead) const {
    lookahead.reach(target + count);
    passes_.leaf(take_in(source, target, count), target, target, count, stages, unit, lookahead);
  }

  /// Depth-first, so that each pass finds its input in the nearest cache that can hold it.
  void blocks(Source<T> source, T* target, std::size_t count, unsigned stages, std::size_t unit,
              Lookahead<T>& lookahead) const {
    const std::size_t block_size = unit << stages;
    if (block_size * sizeof(T) <= leaf_bytes_ || stages <= outer_pass_stages) {
      const std::size_t piece =
          std::max<std::size_t>(leaf_bytes_ / sizeof(T) / block_size, 1) * block_size;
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

  Passes<Ring> passes_;
  std::optional<T> factor_;
  std::size_t leaf_bytes_ = active_cuts().leaf_bytes;
};

}  // namespace setfourier::detail
