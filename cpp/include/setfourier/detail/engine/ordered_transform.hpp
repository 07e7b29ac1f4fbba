// A transform whose result is put in Walsh's or Paley's order.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <stdexcept>
#include <utility>

#include "../../convention.hpp"
#include "../../options.hpp"
#include "typed_transform.hpp"

namespace setfourier::detail {

/// Where entry `index` of the ordered transform stands in the natural one. Linear over XOR.
constexpr std::size_t natural_index(std::size_t index, unsigned n, Ordering ordering) {
  if (ordering == Ordering::sequency) index ^= index >> 1U;
  std::size_t reversed = 0;
  for (unsigned bit = 0; bit < n; ++bit) reversed = (reversed << 1U) | ((index >> bit) & 1U);
  return reversed;
}

inline constexpr std::size_t longest_edge = 16;
/// The natural indices along one edge of a square.
using Edge = std::array<std::size_t, longest_edge>;

/// The usual case, unrolled: as a loop it takes up to four times as long.
template <class T, std::size_t... Low>
void gather_edge(const T* source, std::size_t row, const Edge& lows, T* target,
                 std::index_sequence<Low...> /*edge*/) {
  (static_cast<void>(target[Low] = source[row ^ lows[Low]]), ...);
}

/// Goes by squares of the lowest and highest index bits, to use whole cache lines on both sides.
template <class T>
void reorder(const T* source, T* target, Shape shape, Ordering ordering, int requested_threads) {
  const unsigned edge_bits = std::min(log2_of(longest_edge), shape.n / 2);
  const unsigned high_shift = shape.n - edge_bits;
  const std::size_t edge = std::size_t{1} << edge_bits;
  const std::size_t middles = std::size_t{1} << (high_shift - edge_bits);
  Edge lows{};
  Edge highs{};
  for (std::size_t i = 0; i < edge; ++i) {
    lows[i] = natural_index(i, shape.n, ordering);
    highs[i] = natural_index(i << high_shift, shape.n, ordering);
  }
  const auto square = [&](std::size_t number) {
    const std::size_t start = number / middles * shape.signal_size();
    const std::size_t unit = shape.unit;
    const T* const from = source + start;
    const std::size_t middle = number % middles << edge_bits;
    const std::size_t natural = natural_index(middle, shape.n, ordering);
    for (std::size_t high = 0; high < edge; ++high) {
      const std::size_t row = natural ^ highs[high];
      T* const to = target + start + ((high << high_shift) | middle) * unit;
      if (unit == 1 && edge == longest_edge) {
        gather_edge(from, row, lows, to, std::make_index_sequence<longest_edge>{});
      } else {
        for (std::size_t low = 0; low < edge; ++low) {
          const T* const entry = from + (row ^ lows[low]) * unit;
          for (std::size_t i = 0; i < unit; ++i) to[low * unit + i] = entry[i];
        }
      }
    }
  };
  const int threads = threads_for(shape.size() * sizeof(T), requested_threads);
  page_in(target, shape.size(), threads);
  parallel_pieces(shape.batch * middles, 64, threads, [&](std::size_t begin, std::size_t length) {
    for (std::size_t i = begin; i < begin + length; ++i) square(i);
  });
}

/// All three matrices are symmetric, so this serves the inverse too.
template <class T, class Choice>
void ordered_transform(SourceFor<T> source, T* target, Shape shape, Choice kernel, Divisor divisor,
                       Ordering ordering, const Options& options) {
  if (ordering == Ordering::natural)
    return transform(source, target, shape, kernel, divisor, options);
  if (ordering != Ordering::sequency && ordering != Ordering::dyadic) {
    throw std::invalid_argument("ordering must be natural, sequency or dyadic");
  }
  const Buffer<T> natural(shape.size());
  transform(source, natural.data(), shape, kernel, divisor, options);
  reorder(natural.data(), target, shape, ordering, options.threads);
}

}  // namespace setfourier::detail
