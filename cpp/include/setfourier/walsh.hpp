// The Walsh-Hadamard transform, in the scalings and orderings that other software uses.
//
// It takes O(n 2^n) steps. In floating point, an entry's error is at most about n ε times the sum
// of the magnitudes that enter it, where ε is the type's machine epsilon. An ordering other than
// the natural one takes a second array. options.hpp has the rules for ranges and types.
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

#include <algorithm>
#include <array>
#include <cstddef>
#include <ranges>
#include <stdexcept>

#include "detail/engine/typed_transform.hpp"
#include "detail/support/arguments.hpp"
#include "options.hpp"

namespace setfourier {

/// How the Walsh-Hadamard transform and its inverse share the division by 2^n.
/// @code
/// std::vector<double> x{1, 2, 4, 8};
/// sf::wht(x, {sf::Norm::ortho});  // x is {7.5, -2.5, -4.5, 1.5}
/// @endcode
enum class Norm {
  /// iwht divides by 2^n, and wht does not divide.
  backward,
  /// Both divide by the root of 2^n, which keeps the sum of squares. It needs float, double or
  /// their std::complex.
  ortho,
  /// wht divides by 2^n, and iwht does not divide.
  forward,
};

/// The order of the Walsh-Hadamard coefficients.
/// @code
/// std::vector<double> x{1, 2, 4, 8};
/// sf::wht(x, {.ordering = sf::Ordering::sequency});  // x is {15, -9, 3, -5}
/// @endcode
enum class Ordering {
  /// Hadamard's order, which is bitmask order.
  natural,
  /// Walsh's order: row k of the matrix changes sign k times.
  sequency,
  /// Paley's order: the natural one with the bits of each index reversed.
  dyadic,
};

/// A scaling and an ordering. The default gives the transform of model 5.
/// @code
/// std::vector<double> x{1, 2, 4, 8};
/// sf::wht(x, {sf::Norm::forward, sf::Ordering::dyadic});  // x is {3.75, -2.25, -1.25, 0.75}
/// @endcode
struct Convention {
  /// Which direction divides by 2^n.
  Norm norm = Norm::backward;
  /// The order of the coefficients.
  Ordering ordering = Ordering::natural;
};

namespace detail {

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

template <class In, class Out>
void walsh_range(In& x, Out& y, Convention convention, Norm dividing, const Options& options) {
  using T = std::ranges::range_value_t<Out>;
  if (convention.norm < Norm::backward || convention.norm > Norm::forward) {
    throw std::invalid_argument("norm must be backward, ortho or forward");
  }
  Divisor divisor = convention.norm == dividing ? Divisor::length : Divisor::none;
  if (convention.norm == Norm::ortho) divisor = Divisor::root_of_length;
  ordered_transform<T>(scalars(std::ranges::data(x)), std::ranges::data(y),
                       checked_shape<T>(view(x), view(y), options), just<hadamard>, divisor,
                       convention.ordering, options);
}

}  // namespace detail

/// Computes the Walsh-Hadamard transform.
///
/// By default y[B] is the sum of (-1)^|A ∩ B| x[A] over all sets A, as in model 5.
///
/// @param x The signal.
/// @param y Receives the coefficients, and has the size of x.
/// @param convention The scaling and the order of the coefficients.
/// @param options The threads, modulus, batch and stride.
/// @throws std::invalid_argument If the sizes or options are wrong, or if integers cannot be
///     divided: exact ones must give a whole result, a modulus must be odd, and Norm::ortho is
///     refused.
/// @throws std::overflow_error If an exact integer result does not fit.
/// @code
/// std::vector<double> x{1, 2, 4, 8}, y(4);
/// sf::wht(x, y);  // y is {15, -5, -9, 3}
/// @endcode
template <detail::Output Out, detail::InputFor<Out> In>
void wht(In&& x, Out&& y, Convention convention = {}, const Options& options = {}) {
  detail::walsh_range(x, y, convention, Norm::forward, options);
}

/// The same in place: the result replaces `x`.
void wht(detail::Output auto&& x, Convention convention = {}, const Options& options = {}) {
  setfourier::wht(x, x, convention, options);
}

/// Computes the signal that has given Walsh-Hadamard coefficients: the inverse of wht.
///
/// @param x The coefficients.
/// @param y Receives the signal, and has the size of x.
/// @param convention The scaling and the order that wht was given.
/// @param options The threads, modulus, batch and stride.
/// @throws std::invalid_argument If the sizes or options are wrong, or if integers cannot be
///     divided: exact ones must give a whole result, a modulus must be odd, and Norm::ortho is
///     refused.
/// @throws std::overflow_error If an exact integer result does not fit.
/// @code
/// std::vector<double> x{15, -5, -9, 3}, y(4);
/// sf::iwht(x, y);  // y is {1, 2, 4, 8}
/// @endcode
template <detail::Output Out, detail::InputFor<Out> In>
void iwht(In&& x, Out&& y, Convention convention = {}, const Options& options = {}) {
  detail::walsh_range(x, y, convention, Norm::backward, options);
}

/// The same in place: the result replaces `x`.
void iwht(detail::Output auto&& x, Convention convention = {}, const Options& options = {}) {
  setfourier::iwht(x, x, convention, options);
}

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
