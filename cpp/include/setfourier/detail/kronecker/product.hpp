// Yates's algorithm: cuts the digits into passes, and does them depth-first, as the engine does.
//
// The cuts do not depend on the threads, and every entry goes through the same vector loop. That is
// why the values do not depend on the number of threads.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "../engine/engine.hpp"
#include "digit.hpp"
#include "tiled_pass.hpp"

namespace setfourier::detail {

/// `Kernels` is a `OneOf`, with the kernels for which the engine is compiled.
template <class T, class Kernels>
class KroneckerProduct {
 public:
  /// `unit` scalars lie between successive indices, and an entry has `parts`. No size is zero.
  KroneckerProduct(std::span<const Digit<T>> digits, std::size_t batch, std::size_t unit,
                   std::size_t parts)
      : batch_(batch), unit_(unit) {
    std::size_t above = batch;
    for (const Digit<T>& matrix : digits) above *= std::min(matrix.rows, matrix.columns);
    while (!digits.empty()) {
      const std::size_t inner = std::min(source_size(passes_.size()), target_size(passes_.size()));
      const std::size_t run = butterflies_ahead(digits, inner);
      const auto own = digits.first(run != 0 ? run : tiled_ahead(digits, inner, above, parts));
      add_pass(own, run != 0, parts);
      for (const Digit<T>& matrix : own) above /= std::min(matrix.rows, matrix.columns);
      digits = digits.subspan(own.size());
    }
  }

  /// `source` is `target`, or does not overlap it.
  void run(const T* source, T* target, int requested_threads) const {
    const std::size_t size = batch_ * source_size(passes_.size());
    const std::size_t largest = std::max(size, batch_ * target_size(passes_.size()));
    const int threads = threads_for(largest * sizeof(T), requested_threads);
    const auto is_square = [](const Pass& pass) { return pass.rows == pass.columns; };
    if (passes_.empty()) {
      if (source != target) std::copy_n(source, size, target);
    } else if (source == target && !std::ranges::all_of(passes_, is_square)) {
      const Buffer<T> copy(size);
      std::copy_n(source, size, copy.data());
      blocks(passes_.size(), {copy.data(), copy.data()}, target, batch_, threads);
    } else {
      blocks(passes_.size(), {source, nullptr}, target, batch_, threads);
    }
  }

 private:
  /// The most lines in a tile. Lines that lie a multiple of `aliased_line_bytes` apart share their
  /// cache sets, so fewer of those stay. These were fitted on Zen 5.
  static constexpr std::size_t most_lines = 128, most_aliased_lines = 16, aliased_line_bytes = 2048;
  /// So much of a source and as much of a target stay in the second-level cache.
  static constexpr std::size_t near_bytes = std::size_t{256} << 10U;

  /// `spare` is the same place if that is scratch, which may be overwritten, and else null.
  struct Input {
    const T* values;
    T* spare;

    [[nodiscard]] Input operator+(std::size_t offset) const {
      return {values + offset, spare != nullptr ? spare + offset : nullptr};
    }
  };

  struct Pass {
    std::size_t rows, columns, inner;
    /// The scalars in one block of this pass and all below it, before and after.
    std::size_t source_size, target_size;
    /// It has one of the two.
    std::optional<Engine<Plain<T>>> engine;
    std::optional<TiledPass<T>> tiles;

    void run(const T* source, T* target, std::size_t count, int threads) const {
      if (tiles) return tiles->run(source, target, count, threads);
      if (engine) engine->run(source, target, {count, log2_of(rows), inner}, threads);
    }
  };

  [[nodiscard]] std::size_t source_size(std::size_t passes) const {
    return passes == 0 ? unit_ : passes_[passes - 1].source_size;
  }

  [[nodiscard]] std::size_t target_size(std::size_t passes) const {
    return passes == 0 ? unit_ : passes_[passes - 1].target_size;
  }

  /// How many of the first digits the engine should take.
  [[nodiscard]] std::size_t butterflies_ahead(std::span<const Digit<T>> digits,
                                              std::size_t inner) const {
    const auto kernel = as_kernel(digits.front(), Kernels{});
    // The engine has no vectors for a few interleaved signals, unless they are a power of two.
    if (!kernel || (needs_transposes(inner, loops_) && !std::has_single_bit(inner))) return 0;
    std::size_t run = 1;
    while (run < digits.size() && as_kernel(digits[run], Kernels{}) == kernel) ++run;
    return run >= outer_pass_stages || run == digits.size() ? run : 0;
  }

  /// How many of the first digits fit one tile. `above` is the number of lines of `inner` scalars.
  [[nodiscard]] std::size_t tiled_ahead(std::span<const Digit<T>> digits, std::size_t inner,
                                        std::size_t above, std::size_t parts) const {
    const bool is_transposed = needs_transposes(inner, loops_);
    const bool are_aliased = inner * sizeof(T) % aliased_line_bytes == 0;
    const std::size_t most = is_transposed ? most_lines / (inner / parts)
                             : are_aliased ? most_aliased_lines
                                           : most_lines;
    std::size_t count = 0;
    for (std::size_t height = 1; count < digits.size(); ++count) {
      const Digit<T>& next = digits[count];
      const std::size_t taller = height * std::max(next.rows, next.columns);
      above /= std::min(next.rows, next.columns);
      // A larger tile is better than a second pass with transposes.
      const bool is_short = needs_transposes(inner * height, loops_);
      const bool fills_strips = !is_transposed || above * parts >= loops_.strip;
      const bool fits = taller <= (is_short ? 4 * most : most) && fills_strips;
      // A matrix of 1 x 1 always joins, which bounds the number of passes, and so the recursion.
      if (count > 0 && taller > height &&
          (!fits || butterflies_ahead(digits.subspan(count), inner * height) != 0))
        break;
      height = taller;
    }
    return count;
  }

  void add_pass(std::span<const Digit<T>> digits, bool are_butterflies, std::size_t parts) {
    Pass pass{1, 1, 0, source_size(passes_.size()), target_size(passes_.size()), {}, {}};
    for (const Digit<T>& matrix : digits) {
      pass.rows *= matrix.rows;
      pass.columns *= matrix.columns;
    }
    pass.inner = pass.rows < pass.columns ? pass.source_size : pass.target_size;
    pass.source_size *= pass.columns;
    pass.target_size *= pass.rows;
    if (const auto scaled = as_kernel(digits.front(), Kernels{}); scaled && are_butterflies) {
      const auto power = static_cast<T>(std::pow(scaled->factor, digits.size()));
      pass.engine.emplace(Plain<T>{}, Kernels{scaled->kernel},
                          power == 1 ? std::nullopt : std::optional(power));
    } else {
      pass.tiles.emplace(digits, pass.inner, parts, loops_);
    }
    passes_.push_back(std::move(pass));
  }

  /// Does the lowest so many passes on `count` blocks, a few at a time, while those are in cache.
  void blocks(std::size_t passes, Input source, T* target, std::size_t count, int threads) const {
    const Pass& pass = passes_[passes - 1];
    if (passes == 1) return pass.run(source.values, target, count, threads);
    const std::size_t bytes = std::max(pass.source_size, pass.target_size) * sizeof(T);
    const std::size_t tasks = 4 * static_cast<std::size_t>(threads);
    const bool is_shared_out = threads > 1 && count >= tasks;
    std::size_t piece = std::max<std::size_t>(near_bytes / bytes, 1);
    if (is_shared_out) piece = std::min(piece, count / tasks);
    // Too few blocks to share out go together, so that the threads have enough below them.
    if (threads > 1 && !is_shared_out && pass.rows == pass.columns) piece = count;
    parallel_pieces(
        count, piece, is_shared_out ? threads : 1, [&](std::size_t first, std::size_t length) {
          top_and_rest(passes, source + first * pass.source_size, target + first * pass.target_size,
                       length, is_shared_out ? 1 : threads);
        });
  }

  /// A pass that shrinks comes before those below it, and any other after them. So nothing on the
  /// way is larger than the source or the target, and only shrinking takes scratch.
  void top_and_rest(std::size_t passes, Input source, T* target, std::size_t count,
                    int threads) const {
    const Pass& top = passes_[passes - 1];
    if (top.rows < top.columns) {
      const bool in_place = source.spare != nullptr && count == 1;
      const Buffer<T> room(in_place ? 0 : count * top.rows * top.inner);
      T* const shrunk = in_place ? source.spare : room.data();
      top.run(source.values, shrunk, count, threads);
      return blocks(passes - 1, {shrunk, shrunk}, target, count * top.rows, threads);
    }
    // Blocks that grow leave gaps between them until then, so they go one by one.
    const std::size_t together = top.rows == top.columns ? count : 1;
    for (std::size_t first = 0; first < count; first += together) {
      T* const own = target + first * top.target_size;
      blocks(passes - 1, source + first * top.source_size, own, together * top.columns, threads);
      top.run(own, own, together, threads);
    }
  }

  const KroneckerLoops<T>& loops_ = active_kronecker_loops<T>();
  std::size_t batch_, unit_;
  std::vector<Pass> passes_;
};

}  // namespace setfourier::detail
