// Max-plus and min-plus convolution, by the direct product.
//
// That takes 3^n steps, so copying the operands costs nothing. The copies are negated for a
// minimum, and have the fastest type in which no sum is wrong.
#pragma once

#include <algorithm>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <stdexcept>
#include <type_traits>

#include "../products/direct_product.hpp"
#include "../support/exact.hpp"
#include "extremes.hpp"

namespace setfourier::detail {

/// Holds the sum of any two 64-bit integers: high * 2^32 + low, where 0 <= low < 2^32.
struct WideInteger {
  std::int64_t high, low;

  WideInteger() = default;
  explicit WideInteger(std::int64_t value) : WideInteger(0, value) {}
  WideInteger(std::int64_t highs, std::int64_t lows)
      : high(highs + (lows >> 32)), low(lows & 0xffffffff) {}

  static WideInteger lowest() { return {std::numeric_limits<std::int64_t>::lowest(), 0}; }
  explicit operator std::int64_t() const { return high << 32 | low; }

  friend WideInteger operator+(WideInteger a, WideInteger b) {
    return {a.high + b.high, a.low + b.low};
  }
  friend WideInteger operator-(WideInteger a, WideInteger b) {
    return {a.high - b.high, a.low - b.low};
  }
  friend auto operator<=>(const WideInteger&, const WideInteger&) = default;
};

template <class T, class Work>
void require_fit(const Work* values, std::size_t count) {
  const auto least = static_cast<Work>(std::numeric_limits<T>::lowest());
  const auto most = static_cast<Work>(std::numeric_limits<T>::max());
  if (std::any_of(values, values + count, [&](Work x) { return x < least || x > most; })) {
    throw std::overflow_error(
        sizeof(T) == 4 ? too_large_for_32_bits
                       : "the exact result does not fit in 64-bit integers; convert the input to "
                         "floating point, where an infinity marks a forbidden set");
  }
}

template <class Work, class T>
void tropical_product_in(Operand<T> f, Operand<T> g, T* target, Shape shape, bool greatest,
                         int threads, const Watcher& watcher) {
  // Subtracting makes no negative zero.
  const auto oriented = [&](Work value) { return greatest ? value : Work(0) - value; };
  const auto copy_of = [&](Operand<T> operand) {
    Buffer<Work> copy(operand.rows << shape.n);
    std::transform(operand.data, operand.data + (operand.rows << shape.n), copy.data(),
                   [&](T value) { return oriented(static_cast<Work>(value)); });
    return copy;
  };
  const Buffer<Work> left = copy_of(f);
  const Buffer<Work> right = copy_of(g);
  const Buffer<Work> buffer(shape.size());
  Work* const result = buffer.data();
  DirectProduct<Tropical<Work, true>>({}, shape.n)
      .run(f.at(left.data()), g.at(right.data()), result, shape.batch, threads, watcher);
  if (!greatest) std::transform(result, result + shape.size(), result, oriented);
  if constexpr (std::is_integral_v<T>) require_fit<T>(result, shape.size());
  using Between = std::conditional_t<std::is_integral_v<T>, std::int64_t, double>;
  std::transform(result, result + shape.size(), target,
                 [](Work value) { return static_cast<T>(static_cast<Between>(value)); });
}

template <Real T>
void tropical_product(Operand<T> f, Operand<T> g, T* target, Shape shape, bool greatest,
                      const Options& options, const Watcher& watcher = {}) {
  refuse_modulus(options);
  if (shape.batch == 0) return;
  const int threads = options.threads;
  refuse_any_nan(f.data, f.rows << shape.n, threads);
  refuse_any_nan(g.data, g.rows << shape.n, threads);
  if constexpr (std::is_integral_v<T> && sizeof(T) == 8) {
    const unsigned bits =
        std::max(magnitude_bits<std::uint64_t>(scalars(f.data), f.rows << shape.n, threads),
                 magnitude_bits<std::uint64_t>(scalars(g.data), g.rows << shape.n, threads));
    // A sum takes one bit more than its terms. A double holds 53 bits, and an int64 safely 62.
    if (bits > 61)
      return tropical_product_in<WideInteger>(f, g, target, shape, greatest, threads, watcher);
    if (bits > 52)
      return tropical_product_in<std::int64_t>(f, g, target, shape, greatest, threads, watcher);
  }
  tropical_product_in<double>(f, g, target, shape, greatest, threads, watcher);
}

}  // namespace setfourier::detail
