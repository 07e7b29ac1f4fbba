// One transform, for each kind of element.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <optional>
#include <stdexcept>
#include <type_traits>

#include "../../options.hpp"
#include "../support/buffer.hpp"
#include "../support/elements.hpp"
#include "../support/exact.hpp"
#include "engine.hpp"

namespace setfourier::detail {

/// What the result is divided by.
enum class Divisor { none, root_of_length, length };

/// Multiplies entries in place, outside any transform.
template <class T>
void scale_all(T* values, std::size_t count, const T& factor, int threads) {
  parallel_pieces(count, scan_piece, threads_for(count * sizeof(T), threads),
                  [&](std::size_t begin, std::size_t length) {
                    for (std::size_t i = begin; i < begin + length; ++i)
                      values[i] = values[i] * factor;
                  });
}

template <class T, class Choice>
void transform_floating(const T* source, T* target, Shape shape, Choice kernel, Divisor divisor,
                        int threads) {
  const bool root = divisor == Divisor::root_of_length;
  std::optional<T> factor;
  // A power of two is exact, so it may come first. That also keeps the sums from overflowing.
  if (divisor != Divisor::none)
    factor = std::ldexp(T{1}, -static_cast<int>(root ? (shape.n + 1) / 2 : shape.n));
  Engine<Plain<T>>({}, kernel, factor).run(source, target, shape, threads);
  if (root && shape.n % 2 == 1) scale_all(target, shape.size(), std::numbers::sqrt2_v<T>, threads);
}

/// Sums and differences that are halved at once. If the inverse Walsh-Hadamard transform is whole,
/// so is every step towards it, and none can overflow.
struct Halved {
  std::int64_t value;

  static Halved checked(Halved a, Halved b, std::int64_t half) {
    if (((a.value ^ b.value) & 1) != 0) {
      throw std::invalid_argument("the result is not whole; use floating point or an odd modulus");
    }
    return {half};
  }
  friend Halved operator+(Halved a, Halved b) {
    return checked(a, b, (a.value >> 1) + (b.value >> 1) + (a.value & b.value & 1));
  }
  friend Halved operator-(Halved a, Halved b) {
    return checked(a, b, (a.value >> 1) - (b.value >> 1));
  }
};

inline void inverse_hadamard_exactly(const std::uint64_t* source, std::uint64_t* target,
                                     Shape shape, int threads) {
  const Buffer<Halved> work(shape.size());
  for (std::size_t i = 0; i < shape.size(); ++i)
    work.data()[i] = {static_cast<std::int64_t>(source[i])};
  Engine<Plain<Halved>>({}, just<hadamard>).run(work.data(), work.data(), shape, threads);
  for (std::size_t i = 0; i < shape.size(); ++i)
    target[i] = static_cast<std::uint64_t>(work.data()[i].value);
}

template <class Choice>
void transform_integers(const std::uint64_t* source, std::uint64_t* target, Shape shape,
                        Choice kernel, Divisor divisor, const Options& options) {
  const int threads = options.threads;
  if (divisor == Divisor::root_of_length) {
    throw std::invalid_argument("the orthonormal transform needs floating point, and no modulus");
  }
  if (options.modulus != 0) {
    const Modular ring(options.modulus);
    std::optional<std::uint64_t> factor;
    if (divisor == Divisor::length) factor = inverse_power_of_two(ring, shape.n);
    return Engine<Modular>(ring, kernel, factor).run(source, target, shape, threads);
  }
  if (divisor == Divisor::length) return inverse_hadamard_exactly(source, target, shape, threads);
  double bound_bits = magnitude_bits(source, shape.size(), threads) + shape.n;
  if (bound_bits >= 63) bound_bits = std::min(bound_bits, sum_bits(source, shape));
  compute_exactly(target, shape.size(), bound_bits, 0, threads,
                  [&]<class Ring>(const Ring& ring, std::uint64_t* result) {
                    Engine<Ring>(ring, kernel).run(source, result, shape, threads);
                  });
}

/// Divides entries of a user's own type by 2^n.
template <class T>
void divide_by_length(T* values, Shape shape) {
  T length(1);
  for (unsigned i = 0; i < shape.n; ++i) length = length + length;
  for (std::size_t i = 0; i < shape.size(); ++i) values[i] = values[i] / length;
}

template <class T>
concept Divisible = requires(T a) { a = a / T(1); };

template <class T>
void check_divisor_applies(Divisor divisor) {
  if (divisor == Divisor::root_of_length || (divisor == Divisor::length && !Divisible<T>)) {
    throw std::invalid_argument(
        "dividing by 2^n needs T(1) and operator/; by its root, float or double");
  }
}

/// `source` is `target`, or does not overlap it.
template <class T, class Choice>
void transform(const T* source, T* target, Shape shape, Choice kernel, Divisor divisor,
               const Options& options) {
  using Scalar = typename Element<T>::Scalar;
  check_modulus_applies<T>(options.modulus);
  shape.unit *= Element<T>::parts;
  if constexpr (std::is_integral_v<T>) {
    transform_integers(scalars(source), scalars(target), shape, kernel, divisor, options);
  } else if constexpr (is_vectorised<Plain<Scalar>>) {
    transform_floating(scalars(source), scalars(target), shape, kernel, divisor, options.threads);
  } else {
    check_divisor_applies<Scalar>(divisor);
    Engine<Plain<Scalar>>({}, kernel).run(scalars(source), scalars(target), shape, options.threads);
    if constexpr (Divisible<Scalar>) {
      if (divisor == Divisor::length) divide_by_length(scalars(target), shape);
    }
  }
}

}  // namespace setfourier::detail
