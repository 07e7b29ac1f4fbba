// One kernel's passes over data that fits a cache, on one thread.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <stdexcept>

#include "../simd/targets.hpp"
#include "../support/cuts.hpp"
#include "lookahead.hpp"

namespace setfourier::detail {

/// Outside the first-level cache, 8 rows a power of two apart fill the 8 ways of a cache set.
/// With 16 rows, a pass on Zen 3 takes four times as long.
inline constexpr unsigned outer_pass_stages = 3;

/// Shorter rows lose more to peeling than they gain from alignment (fitted on Zen 3).
inline constexpr std::size_t peeled_row_bytes = 1024;

/// See Cuts::far_rows_alias.
inline constexpr std::size_t aliasing_bytes = std::size_t{1} << 28U;

template <class Ring>
class Passes {
 public:
  using T = typename Ring::Scalar;

  template <Kernel... Candidates>
  Passes(const Ring& ring, OneOf<Candidates...> choice);

  [[nodiscard]] const Ring& ring() const { return ring_; }

  /// `stages` stages across each of `groups` runs of rows that lie `stride` apart.
  void across(const T* source, T* target, unsigned stages, std::size_t stride, std::size_t width,
              std::size_t groups = 1, const T* upcoming = nullptr) const {
    const std::size_t lanes = vectors_->lanes;
    const Rows<T> rows{source, target, stride, stride, width, groups, upcoming};
    if (width < lanes) return scalars_->across[stages - 1](ring_, rows);
    if constexpr (is_vectorised<Ring>) {
      const bool peel = width * sizeof(T) >= peeled_row_bytes && (stride & (lanes - 1)) == 0;
      // The entries before the target's first aligned vector.
      const std::size_t lead =
          peel ? (0 - reinterpret_cast<std::uintptr_t>(target) / sizeof(T)) & (lanes - 1) : 0;
      if ((stride << stages) * sizeof(T) > aliasing_bytes && active_cuts().far_rows_alias)
        return across_staged(rows, stages);
      if (lead != 0 || (width & (lanes - 1)) != 0) return across_ragged(rows, stages, lead);
    }
    vectors_->across[stages - 1](ring_, rows);
  }

  /// All `stages` stages of signals that fill `count` entries and fit the first-level cache.
  /// All passes but the last write to `work`, which may be the source or the target.
  void leaf(const T* source, T* work, T* target, std::size_t count, unsigned stages,
            std::size_t unit, Lookahead<T>& lookahead) const {
    const std::size_t lanes = vectors_->lanes;
    unsigned done = 0;
    if (unit < lanes && std::has_single_bit(unit) && stages > 0) {
      const std::size_t whole = count & ~((lanes << head_vector_stages) - 1);
      if (whole != 0) {
        if (whole != count) {
          leaf(source + whole, work + whole, target + whole, count - whole, stages, unit,
               lookahead);
        }
        const unsigned first = log2_of(unit);
        done = std::min(stages, log2_of(lanes) + head_vector_stages - first);
        T* const next = done == stages ? target : work;
        vectors_->head(ring_, {source, next, whole, first, first + done, lookahead.take(whole)});
        source = next;
        count = whole;
      }
    }
    while (done < stages) {
      const std::size_t stride = unit << done;
      const unsigned step = next_step(stages - done, stride);
      done += step;
      T* const next = done == stages ? target : work;
      across(source, next, step, stride, stride, (count >> step) / stride, lookahead.take(count));
      source = next;
    }
    if (source != target) std::copy_n(source, count, target);
  }

 private:
  template <Kernel K>
  void bind() {
    scalars_ = &baseline::butterflies<K, Ring, 1>;
    if constexpr (is_vectorised<Ring>) {
      vectors_ = &SETFOURIER_DETAIL_ACTIVE(butterflies<K, Ring>);
    } else {
      vectors_ = scalars_;
    }
  }

  /// Takes four stages at once where that saves a pass and the rows spread over the cache sets.
  [[nodiscard]] unsigned next_step(unsigned remaining, std::size_t stride) const {
    const bool four =
        vectors_->lanes > 1 && stride >= vectors_->lanes && stride * sizeof(T) <= 2048;
    if (four && (remaining == 4 || remaining == 7 || remaining == 8)) return 4;
    return remaining == 4 ? 2 : std::min(remaining, 3U);
  }

  /// Runs whole vectors from `lead` on. The first and last vector of each row overlap those, so
  /// they are computed aside before anything is overwritten.
  void across_ragged(const Rows<T>& rows, unsigned stages, std::size_t lead) const {
    constexpr std::size_t most_lanes = widest_vector_bytes / sizeof(T);
    const std::size_t lanes = vectors_->lanes;
    const auto pass = vectors_->across[stages - 1];
    const std::size_t stride = rows.source_stride;
    const std::size_t body = (rows.width - lead) & ~(lanes - 1);
    const std::size_t last = rows.width - lanes;
    alignas(widest_vector_bytes) T firsts[most_lanes << most_pass_stages];
    alignas(widest_vector_bytes) T lasts[most_lanes << most_pass_stages];
    const T* upcoming = rows.upcoming;
    for (std::size_t group = 0; group < rows.groups; ++group) {
      const T* source = rows.source + (group * stride << stages);
      T* target = rows.target + (group * stride << stages);
      if (lead != 0) pass(ring_, {source, firsts, stride, lanes, lanes, 1, nullptr});
      pass(ring_, {source + last, lasts, stride, lanes, lanes, 1, nullptr});
      pass(ring_, {source + lead, target + lead, stride, stride, body, 1, upcoming});
      if (upcoming != nullptr) upcoming += (rows.width << stages) / passes_per_prefetch;
      if (lead != 0) vectors_->scatter(firsts, target, stride, std::size_t{1} << stages);
      vectors_->scatter(lasts, target + last, stride, std::size_t{1} << stages);
    }
  }

  /// Computes a strip of all the rows aside, then stores it row by row.
  void across_staged(const Rows<T>& rows, unsigned stages) const {
    constexpr std::size_t strip = 2048 / sizeof(T);
    alignas(widest_vector_bytes) T staged[strip << outer_pass_stages];
    const std::size_t lanes = vectors_->lanes;
    const std::size_t stride = rows.source_stride;
    for (std::size_t group = 0; group < rows.groups; ++group) {
      for (std::size_t column = 0; column < rows.width;) {
        const std::size_t at = (group * stride << stages) + column;
        const std::size_t left = rows.width - column;
        const std::size_t width = left < lanes ? left : std::min(strip, left & ~(lanes - 1));
        (left < lanes ? scalars_ : vectors_)
            ->across[stages - 1](ring_,
                                 {rows.source + at, staged, stride, strip, width, 1, nullptr});
        for (std::size_t row = 0; row < std::size_t{1} << stages; ++row) {
          std::memcpy(rows.target + at + row * stride, staged + row * strip, width * sizeof(T));
        }
        column += width;
      }
    }
  }

  Ring ring_;
  const Butterflies<Ring>* vectors_ = nullptr;
  const Butterflies<Ring>* scalars_ = nullptr;
};

// Not inline, so that a program can compile the loops in one file and declare them extern
// elsewhere.
template <class Ring>
template <Kernel... Candidates>
Passes<Ring>::Passes(const Ring& ring, OneOf<Candidates...> choice) : ring_(ring) {
  if (!((choice.kernel == Candidates && (bind<Candidates>(), true)) || ...)) {
    throw std::invalid_argument("this kernel was not compiled in");
  }
}

}  // namespace setfourier::detail
