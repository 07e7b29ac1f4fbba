// A few adjacent digits, done tile by tile in the first-level cache.
//
// A tile has a line for each value of those digits. Its columns are entries that they leave alone,
// so every step works on whole vectors. Those are the entries below the digits if there are enough,
// and otherwise the tile is the transpose of several blocks.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "../support/buffer.hpp"
#include "../support/parallel.hpp"
#include "digit.hpp"

namespace setfourier::detail {

/// With fewer entries below its digits, a pass would spend much of its time on overlapping strips.
template <class T>
bool needs_transposes(std::size_t inner, const KroneckerLoops<T>& loops) {
  return inner < 2 * loops.strip && inner != loops.strip;
}

template <class T>
class TiledPass {
 public:
  /// A line in memory has `inner` scalars, and an entry has `parts` of them.
  TiledPass(std::span<const Digit<T>> digits, std::size_t inner, std::size_t parts,
            const KroneckerLoops<T>& loops)
      : loops_(&loops),
        inner_(inner),
        parts_(parts),
        is_transposed_(needs_transposes(inner, loops)) {
    std::vector<std::size_t> sizes;
    for (const Digit<T>& matrix : digits) sizes.push_back(matrix.columns);
    columns_ = product(sizes.begin(), sizes.end());
    // Those that shrink come first, so that no tile is larger than the first or the last.
    for (const bool shrinks : {true, false}) {
      for (std::size_t i = 0; i < digits.size(); ++i) {
        if ((digits[i].rows < digits[i].columns) != shrinks) continue;
        const auto own = sizes.begin() + static_cast<std::ptrdiff_t>(i);
        steps_.push_back({Panels<T>(digits[i], loops), product(own + 1, sizes.end()),
                          product(sizes.begin(), own)});
        *own = digits[i].rows;
      }
    }
    rows_ = product(sizes.begin(), sizes.end());
    height_ = std::max(rows_, columns_) * (is_transposed_ ? inner / parts : 1);
    // Two tiles leave room in the cache for what is read and written.
    const std::size_t strips = active_cuts().leaf_bytes * 3 / 8 / sizeof(T) / height_ / loops.strip;
    width_ = std::max<std::size_t>(strips, 1) * loops.strip;
  }

  /// Does `count` blocks that follow one another. The source may be the target, if there is one
  /// block or if blocks keep their size.
  void run(const T* source, T* target, std::size_t count, int threads) const {
    const std::size_t tiles = is_transposed_ ? ceil_div(count, width_ / parts_) : count * across();
    const std::size_t piece =
        ceil_div(tiles, threads > 1 ? 8 * static_cast<std::size_t>(threads) : 1);
    // The last tile of a line is up to a strip wider. One more keeps the two from sharing cache
    // sets.
    const std::size_t room =
        height_ * (width_ + (is_transposed_ ? 0 : loops_->strip)) + loops_->strip;
    const Buffer<T> scratch(2 * room * static_cast<std::size_t>(threads));
    parallel_for(ceil_div(tiles, piece), threads, [&](std::size_t task, std::size_t thread) {
      T* const own = scratch.data() + 2 * room * thread;
      for (std::size_t tile = task * piece; tile < std::min(tiles, (task + 1) * piece); ++tile) {
        if (is_transposed_) {
          transposed_tile(source, target, tile, count, {own, own + room});
        } else {
          straight_tile(source, target, tile, {own, own + room});
        }
      }
    });
  }

 private:
  /// A digit, with the number of values that those above and below it have by then.
  struct DigitStep {
    Panels<T> matrix;
    std::size_t above, below;
  };

  /// The steps take turns between two tiles.
  struct Tiles {
    T* current;
    T* other;
  };

  static std::size_t product(auto first, auto last) {
    return std::accumulate(first, last, std::size_t{1}, [](auto a, auto b) { return a * b; });
  }

  /// The number of tiles in a block. A ragged end joins the last.
  [[nodiscard]] std::size_t across() const {
    return ceil_div(inner_ - inner_ % loops_->strip, width_);
  }

  [[nodiscard]] std::size_t padded(std::size_t width) const {
    return ceil_div(width, loops_->strip) * loops_->strip;
  }

  /// Within a tile, the lines below a digit join to one.
  void step_within(const DigitStep& step, Tiles& tiles, std::size_t line,
                   Upcoming<T>& upcoming) const {
    const std::size_t width = step.below * line;
    step.matrix.multiply({tiles.current, width, width}, {tiles.other, width, width}, step.above, 1,
                         width, upcoming);
    std::swap(tiles.current, tiles.other);
  }

  void transposed_tile(const T* source, T* target, std::size_t tile, std::size_t count,
                       Tiles tiles) const {
    const std::size_t first = tile * (width_ / parts_);
    const std::size_t blocks = std::min(width_ / parts_, count - first);
    const std::size_t width = padded(blocks * parts_);
    const std::size_t lines = inner_ / parts_;
    const auto transpose = loops_->transpose[parts_ - 1];
    // Whatever the memory held might be slow to compute with.
    if (width != blocks * parts_) std::fill_n(tiles.current, columns_ * lines * width, T{});
    transpose(source + first * columns_ * inner_, columns_ * inner_, tiles.current, width, blocks,
              columns_ * lines);
    const std::size_t next = first + blocks;
    Upcoming<T> upcoming(source + next * columns_ * inner_,
                         source != target ? target + next * rows_ * inner_ : nullptr);
    for (const DigitStep& step : steps_) step_within(step, tiles, lines * width, upcoming);
    transpose(tiles.current, width, target + first * rows_ * inner_, rows_ * inner_, rows_ * lines,
              blocks);
  }

  /// The first step reads the source, and the last writes the target.
  void straight_tile(const T* source, T* target, std::size_t tile, Tiles tiles) const {
    const std::size_t block = tile / across();
    const std::size_t start = tile % across() * width_;
    const bool is_last = (tile + 1) % across() == 0;
    const std::size_t length = is_last ? inner_ - start : width_;
    const std::size_t width = padded(length);
    const std::size_t last_strip = length - loops_->strip;
    const Lines<const T> from{source + block * columns_ * inner_ + start, inner_, last_strip};
    const Lines<T> to{target + block * rows_ * inner_ + start, inner_, last_strip};
    const DigitStep& first = steps_.front();
    const DigitStep& last = steps_.back();
    Upcoming<T> upcoming(is_last ? source + (block + 1) * columns_ * inner_ : from.data + width_,
                         nullptr);
    if (steps_.size() == 1 && source != target)
      return first.matrix.multiply(from, to, 1, 1, width, upcoming);

    first.matrix.multiply(from, {tiles.current, width, width}, first.above, first.below, width,
                          upcoming);
    for (std::size_t i = 1; i + 1 < steps_.size(); ++i)
      step_within(steps_[i], tiles, width, upcoming);
    const Lines<const T> done{tiles.current, width, width};
    if (steps_.size() > 1)
      return last.matrix.multiply(done, to, last.above, last.below, width, upcoming);
    // A product with 1 copies it back, strip by strip.
    const T one = 1;
    loops_->square[0]({&one, 1, 1, done, to, 1, rows_, width, 0});
  }

  const KroneckerLoops<T>* loops_;
  std::vector<DigitStep> steps_;
  std::size_t inner_, parts_;
  bool is_transposed_;
  /// The sizes of the digits together; and a tile's most lines, and its scalars in each.
  std::size_t rows_ = 1, columns_ = 1, height_ = 1, width_ = 1;
};

}  // namespace setfourier::detail
