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
                    SETFOURIER_DETAIL_ACTIVE(scale<Plain<T>>)({}, values + begin, values + begin,
                                                              length, factor);
                  });
}

template <class T, class Choice>
void transform_floating(Source<T> source, T* target, Shape shape, Choice kernel, Divisor divisor,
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

inline void inverse_hadamard_exactly(Source<std::uint64_t> source, std::uint64_t* target,
                                     Shape shape, int threads) {
  const Buffer<Halved> work(shape.size());
  Halved* next = work.data();
  for_each_run(source, shape.size(), [&](const std::uint64_t* words, std::size_t length) {
    for (std::size_t i = 0; i < length; ++i) *next++ = {static_cast<std::int64_t>(words[i])};
  });
  Engine<Plain<Halved>>({}, just<hadamard>).run(work.data(), work.data(), shape, threads);
  for (std::size_t i = 0; i < shape.size(); ++i)
    target[i] = static_cast<std::uint64_t>(work.data()[i].value);
}

/// Calls run(ring, source, result) in as many rings as an exact result takes. An entry of that is a
/// signed sum of at most 2^stages entries of the source.
template <class Word, class Run>
void sum_exactly(Source<Word> source, Word* target, Shape shape, unsigned stages, int threads,
                 const Run& run) {
  const double bits = transform_bits(source, shape, stages, threads);
  if constexpr (sizeof(Word) == 8) {
    compute_exactly(target, shape.size(), bits, 0, threads,
                    [&](const auto& ring, Word* result) { run(ring, source, result); });
  } else if (bits < sign_bit<Word>) {
    run(Plain<Word>{}, source, target);
  } else {
    compute_narrowed(target, shape.size(), threads, [&](std::uint64_t* words) {
      sum_exactly(source.in_64_bits(), words, shape, stages, threads, run);
    });
  }
}

template <class Word, class Choice>
void transform_integers(Source<Word> source, Word* target, Shape shape, Choice kernel,
                        Divisor divisor, const Options& options) {
  const int threads = options.threads;
  if (divisor == Divisor::root_of_length) {
    throw std::invalid_argument("the orthonormal transform needs floating point, and no modulus");
  }
  if (options.modulus != 0) {
    const Residues<Word> ring(options.modulus);
    std::optional<Word> factor;
    if (divisor == Divisor::length) factor = static_cast<Word>(inverse_power_of_two(ring, shape.n));
    Engine<Residues<Word>>(ring, kernel, factor).run(source, target, shape, threads);
  } else if (divisor == Divisor::none) {
    sum_exactly(source, target, shape, shape.n, threads,
                [&]<class Ring>(const Ring& ring, auto input, auto* result) {
                  Engine<Ring>(ring, kernel).run(input, result, shape, threads);
                });
  } else if constexpr (sizeof(Word) == 8) {
    inverse_hadamard_exactly(source, target, shape, threads);
  } else {
    compute_narrowed(target, shape.size(), threads, [&](std::uint64_t* words) {
      inverse_hadamard_exactly(source.in_64_bits(), words, shape, threads);
    });
  }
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

template <class T>
using SourceFor = Source<typename Element<T>::Scalar>;

/// `source` is `target`, or does not overlap it.
template <class T, class Choice>
void transform(SourceFor<T> source, T* target, Shape shape, Choice kernel, Divisor divisor,
               const Options& options) {
  using Scalar = typename Element<T>::Scalar;
  check_modulus_applies<T>(options.modulus);
  shape.unit *= Element<T>::parts;
  if constexpr (std::is_integral_v<T>) {
    transform_integers(source, scalars(target), shape, kernel, divisor, options);
  } else if constexpr (is_vectorised<Plain<Scalar>>) {
    transform_floating(source, scalars(target), shape, kernel, divisor, options.threads);
  } else {
    check_divisor_applies<Scalar>(divisor);
    Engine<Plain<Scalar>>({}, kernel).run(source, scalars(target), shape, options.threads);
    if constexpr (Divisible<Scalar>) {
      if (divisor == Divisor::length) divide_by_length(scalars(target), shape);
    }
  }
}

}  // namespace setfourier::detail
