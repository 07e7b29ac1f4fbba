// A transform whose result is put in Walsh's or Paley's order.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <stdexcept>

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

/// Goes by squares of the lowest and highest index bits, to use whole cache lines on both sides.
template <class T>
void reorder(const T* source, T* target, Shape shape, Ordering ordering, int threads) {
  constexpr unsigned most_edge_bits = 4;
  const unsigned edge_bits = std::min(most_edge_bits, shape.n / 2);
  const unsigned high_shift = shape.n - edge_bits;
  const std::size_t edge = std::size_t{1} << edge_bits;
  const std::size_t middles = std::size_t{1} << (high_shift - edge_bits);
  std::array<std::size_t, std::size_t{1} << most_edge_bits> lows{};
  auto highs = lows;
  for (std::size_t i = 0; i < edge; ++i) {
    lows[i] = natural_index(i, shape.n, ordering);
    highs[i] = natural_index(i << high_shift, shape.n, ordering);
  }
  const auto square = [&](std::size_t number) {
    const std::size_t start = number / middles * shape.signal_size();
    const std::size_t middle = number % middles << edge_bits;
    const std::size_t natural = natural_index(middle, shape.n, ordering);
    for (std::size_t high = 0; high < edge; ++high) {
      for (std::size_t low = 0; low < edge; ++low) {
        const T* from = source + start + (natural ^ highs[high] ^ lows[low]) * shape.unit;
        T* to = target + start + ((high << high_shift) | middle | low) * shape.unit;
        for (std::size_t i = 0; i < shape.unit; ++i) to[i] = from[i];
      }
    }
  };
  parallel_pieces(shape.batch * middles, 64, threads_for(shape.size() * sizeof(T), threads),
                  [&](std::size_t begin, std::size_t length) {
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
