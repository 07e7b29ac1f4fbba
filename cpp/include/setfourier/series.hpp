// Set power series: functions of a signal, where the product is the subset convolution.
//
// They take float, double, their std::complex, std::int32_t and std::int64_t. The constant term of
// f is f[0], its value at the empty set. The output holds options.batch signals, and each operand
// holds as many, or one for them all. options.hpp has the rules for ranges.
//
// Integers are exact, and a modulus need not be prime. Floating point is computed in double, and
// the call returns a SubsetOutcome. What `vouched` means there depends on whether the function
// divides:
// - If it does not, each entry is within n times 1e-7 of the sum of its own terms' magnitudes.
// - subset_log, subset_divide and negative powers are computed twice, the second time from operands
//   that are moved by a few roundings, and the results agree to 1e-8 of each entry's scale. That is
//   an estimate and no proof.
//
// References:
// - Björklund, Husfeldt, Kaski and Koivisto (2007), "Fourier meets Möbius: fast subset
//   convolution".
// - Björklund, Husfeldt, Kaski and Koivisto (2008), "Computing the Tutte polynomial in
//   vertex-exponential time".
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <ranges>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "detail/series/typed_series.hpp"
#include "detail/support/arguments.hpp"
#include "options.hpp"
#include "subset_method.hpp"

namespace setfourier {

namespace detail {

/// Integers leave nothing to tell.
template <class Out>
using Told =
    std::conditional_t<std::is_integral_v<std::ranges::range_value_t<Out>>, void, SubsetOutcome>;

template <class In, class Other, class Out>
Told<Out> series_of_ranges(Series kind, In& f, Other& other, Out& y, std::int64_t number,
                           const Options& options) {
  const auto pair = checked_pair(f, other, y, options);
  return static_cast<Told<Out>>(
      series({kind, pair.shape, pair.left, pair.right, number}, pair.target, options));
}

}  // namespace detail

/// Computes the exponential: y[A] is the sum, over the partitions of A, of the product of f on the
/// parts.
///
/// It turns cumulants into moments, and counts of connected structures into counts of all.
///
/// @param f The signal. For integers, f[0] must be 0. In floating point, the result is multiplied
///     by exp(f[0]).
/// @param y Receives the exponential. Its size sets n.
/// @param options The threads, modulus and batch.
/// @return For floating point, whether the result can be vouched for. For integers, nothing.
/// @throws std::invalid_argument If the sizes or options are wrong, or if the constant term is not
///     allowed.
/// @throws std::overflow_error If an exact integer result does not fit.
/// @code
/// std::vector<std::int64_t> f{0, 1, 1, 1, 1, 1, 1, 1}, y(8);
/// // Count the partitions of each set.
/// sf::subset_exp(f, y);  // y is {1, 1, 1, 2, 1, 2, 2, 5}
/// @endcode
template <detail::Output Out, detail::InputFor<Out> In>
[[nodiscard]] detail::Told<Out> subset_exp(In&& f, Out&& y, const Options& options = {}) {
  return detail::series_of_ranges(detail::Series::exp, f, f, y, 0, options);
}

/// Computes the logarithm: the inverse of subset_exp.
///
/// It turns moments into cumulants. Subtract the means first if the data are far from centred.
///
/// @param f The signal. f[0] must be 1 for integers, positive for real numbers, and not 0 for
///     complex ones.
/// @param y Receives the logarithm. Its size sets n.
/// @param options The threads, modulus and batch.
/// @return For floating point, whether the result can be vouched for. For integers, nothing.
/// @throws std::invalid_argument If the sizes or options are wrong, or if the constant term is not
///     allowed.
/// @throws std::overflow_error If an exact integer result does not fit.
/// @code
/// std::vector<std::int64_t> f{1, 2, 3, 10}, y(4);
/// // E[X] = 2, E[Y] = 3 and E[XY] = 10 give the covariance 4.
/// sf::subset_log(f, y);  // y is {0, 2, 3, 4}
/// @endcode
template <detail::Output Out, detail::InputFor<Out> In>
[[nodiscard]] detail::Told<Out> subset_log(In&& f, Out&& y, const Options& options = {}) {
  return detail::series_of_ranges(detail::Series::log, f, f, y, 0, options);
}

/// Divides: finds the q whose subset convolution with g is y.
///
/// @param y The dividend.
/// @param g The divisor. g[0] must have an inverse: it is 1 or -1 for exact integers, coprime to a
///     modulus, or a floating-point number other than 0.
/// @param q Receives the quotient. Its size sets n.
/// @param options The threads, modulus and batch.
/// @return For floating point, whether the result can be vouched for. For integers, nothing.
/// @throws std::invalid_argument If the sizes or options are wrong, or if the constant term is not
///     allowed.
/// @throws std::overflow_error If an exact integer result does not fit.
/// @code
/// std::vector<std::int64_t> y{3, 10}, g{1, 2}, q(2);
/// sf::subset_divide(y, g, q);  // q is {3, 4}
/// @endcode
template <detail::Output Out, detail::InputFor<Out> Left, detail::InputFor<Out> Right>
[[nodiscard]] detail::Told<Out> subset_divide(Left&& y, Right&& g, Out&& q,
                                              const Options& options = {}) {
  return detail::series_of_ranges(detail::Series::divide, g, y, q, 0, options);
}

/// Computes a power: the subset convolution of k copies of f.
///
/// The time does not grow with k. In floating point, a power beyond ±10^8 is not vouched for,
/// unless the constant term is 0 or ±1.
///
/// @param f The signal. For a negative k, f[0] must have an inverse: it is 1 or -1 for exact
///     integers, coprime to a modulus, or a floating-point number other than 0.
/// @param k The exponent. 0 gives 1 at the empty set and 0 elsewhere, and a negative k divides.
/// @param y Receives the power. Its size sets n.
/// @param options The threads, modulus and batch.
/// @return For floating point, whether the result can be vouched for. For integers, nothing.
/// @throws std::invalid_argument If the sizes or options are wrong, or if the constant term is not
///     allowed.
/// @throws std::overflow_error If an exact integer result does not fit.
/// @code
/// std::vector<std::int64_t> f{1, 2, 3, 4}, y(4);
/// sf::subset_power(f, 2, y);  // y is {1, 4, 6, 20}
/// @endcode
template <detail::Output Out, detail::InputFor<Out> In>
[[nodiscard]] detail::Told<Out> subset_power(In&& f, std::int64_t k, Out&& y,
                                             const Options& options = {}) {
  return detail::series_of_ranges(detail::Series::power, f, f, y, k, options);
}

/// Evaluates a polynomial at a signal: y is the sum of coefficients[m] times the mth power of f.
///
/// The terms of a long polynomial with mixed signs can be far larger than its value. For a
/// logarithm or an inverse in floating point, use subset_log or subset_divide.
///
/// @param coefficients The polynomial, from its constant term up. One serves the whole batch.
///     An empty one is zero.
/// @param f The signal, with any constant term.
/// @param y Receives the sum. Its size sets n.
/// @param options The threads, modulus and batch.
/// @return For floating point, whether the result can be vouched for. For integers, nothing.
/// @throws std::invalid_argument If the sizes or options are wrong.
/// @throws std::overflow_error If an exact integer result does not fit.
/// @code
/// std::vector<std::int64_t> one_plus_square{1, 0, 1}, f{1, 2, 3, 4}, y(4);
/// sf::subset_compose(one_plus_square, f, y);  // y is {2, 4, 6, 20}
/// @endcode
template <detail::Output Out, detail::InputFor<Out> Polynomial, detail::InputFor<Out> In>
[[nodiscard]] detail::Told<Out> subset_compose(Polynomial&& coefficients, In&& f, Out&& y,
                                               const Options& options = {}) {
  const auto pair = detail::checked_pair(f, f, y, options);
  return static_cast<detail::Told<Out>>(detail::series({detail::Series::compose,
                                                        pair.shape,
                                                        pair.left,
                                                        {std::ranges::data(coefficients), 1},
                                                        std::ranges::ssize(coefficients)},
                                                       pair.target, options));
}

/// Weighs each power of f: y[m] is the sum over all sets of the weights times the mth power of f.
///
/// All the powers together take about as long as two products.
///
/// @param f The signal, with any constant term.
/// @param weights A weight for each set. Either this or f holds the whole batch, and sets n.
/// @param y Receives the sums for m = 0, 1, 2 and so on. Each signal of the batch gets as many as
///     there is room for, so the size must be a multiple of options.batch.
/// @param options The threads, modulus and batch.
/// @return For floating point, whether the result can be vouched for. For integers, nothing.
/// @throws std::invalid_argument If the sizes or options are wrong.
/// @throws std::overflow_error If an exact integer result does not fit.
/// @code
/// std::vector<std::int64_t> f{0, 1, 1, 1}, weights{0, 0, 0, 1}, y(3);
/// // Count the ways to deal two elements into m hands, of which none is empty.
/// sf::power_projection(f, weights, y);  // y is {0, 1, 2}
/// @endcode
template <detail::Output Out, detail::InputFor<Out> In, detail::InputFor<Out> Weights>
[[nodiscard]] detail::Told<Out> power_projection(In&& f, Weights&& weights, Out&& y,
                                                 const Options& options = {}) {
  using T = std::ranges::range_value_t<Out>;
  const detail::Shape shape =
      detail::product_shape(std::max(std::ranges::size(f), std::ranges::size(weights)), options);
  const std::size_t count = std::ranges::size(y) / std::max<std::size_t>(shape.batch, 1);
  if (count * shape.batch != std::ranges::size(y)) {
    throw std::invalid_argument("the output's size must be a multiple of batch, got " +
                                std::to_string(std::ranges::size(y)));
  }
  return static_cast<detail::Told<Out>>(detail::series<T>(
      {detail::Series::project, shape, detail::checked_operand<T>(detail::view(f), shape),
       detail::checked_operand<T>(detail::view(weights), shape), static_cast<std::int64_t>(count)},
      std::ranges::data(y), options));
}

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
