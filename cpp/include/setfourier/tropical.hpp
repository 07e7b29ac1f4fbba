// Maxima and minima in place of sums, for float, double, std::int32_t and std::int64_t.
//
// A set is forbidden by -infinity in a maximum, and by +infinity in a minimum. The convolutions
// take 3^n steps, and round only in the sum of two values. The other functions take O(n 2^n) steps
// and do not round. options.hpp has the rules for ranges.
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

#include <ranges>

#include "detail/support/arguments.hpp"
#include "detail/tropical/extremes.hpp"
#include "detail/tropical/product.hpp"
#include "options.hpp"

namespace setfourier {

namespace detail {

template <bool Greatest, Kernel Sums, class In, class Out>
void extremes_of_range(In& x, Out& y, const Options& options) {
  using T = std::ranges::range_value_t<Out>;
  const Shape shape = checked_shape<T>(view(x), view(y), options);
  extremes<Greatest, T>(std::ranges::data(x), std::ranges::data(y), shape, just<Sums>, options);
}

}  // namespace detail

/// Finds each set's best split in two: y[A] is the greatest f[Q] + g[A \ Q] over the subsets Q of
/// A.
///
/// @param f,g The signals to combine.
/// @param y Receives the product. Its size sets n.
/// @param options The threads and batch. There must be no modulus.
/// @throws std::invalid_argument If the sizes or options are wrong, or if a value is NaN.
/// @throws std::overflow_error If an exact integer result does not fit.
/// @code
/// std::vector<double> f{1, 2}, g{3, 7}, y(2);
/// sf::max_plus_convolve(f, g, y);  // y is {4, 8}
/// @endcode
template <detail::Output Out, detail::InputFor<Out> Left, detail::InputFor<Out> Right>
void max_plus_convolve(Left&& f, Right&& g, Out&& y, const Options& options = {}) {
  const auto pair = detail::checked_pair(f, g, y, options);
  detail::tropical_product(pair.left, pair.right, pair.target, pair.shape, true, options);
}

/// Finds each set's best split in two: y[A] is the least f[Q] + g[A \ Q] over the subsets Q of A.
///
/// @param f,g The signals to combine.
/// @param y Receives the product. Its size sets n.
/// @param options The threads and batch. There must be no modulus.
/// @throws std::invalid_argument If the sizes or options are wrong, or if a value is NaN.
/// @throws std::overflow_error If an exact integer result does not fit.
/// @code
/// std::vector<double> f{1, 2}, g{3, 7}, y(2);
/// sf::min_plus_convolve(f, g, y);  // y is {4, 5}
/// @endcode
template <detail::Output Out, detail::InputFor<Out> Left, detail::InputFor<Out> Right>
void min_plus_convolve(Left&& f, Right&& g, Out&& y, const Options& options = {}) {
  const auto pair = detail::checked_pair(f, g, y, options);
  detail::tropical_product(pair.left, pair.right, pair.target, pair.shape, false, options);
}

/// Takes maxima over subsets: y[B] is the greatest x[A] over the subsets A of B.
///
/// @param x The signal.
/// @param y Receives the maxima, and has the size of x.
/// @param options The threads, batch and stride. There must be no modulus.
/// @throws std::invalid_argument If the sizes or options are wrong, or if a value is NaN.
/// @code
/// std::vector<double> x{3, 1, 4, 2}, y(4);
/// sf::subset_max(x, y);  // y is {3, 3, 4, 4}
/// @endcode
template <detail::Output Out, detail::InputFor<Out> In>
void subset_max(In&& x, Out&& y, const Options& options = {}) {
  detail::extremes_of_range<true, detail::subset_sums>(x, y, options);
}

/// The same in place: the result replaces `x`.
void subset_max(detail::Output auto&& x, const Options& options = {}) {
  setfourier::subset_max(x, x, options);
}

/// Takes minima over subsets: y[B] is the least x[A] over the subsets A of B.
///
/// @param x The signal.
/// @param y Receives the minima, and has the size of x.
/// @param options The threads, batch and stride. There must be no modulus.
/// @throws std::invalid_argument If the sizes or options are wrong, or if a value is NaN.
/// @code
/// std::vector<double> x{3, 1, 4, 2}, y(4);
/// sf::subset_min(x, y);  // y is {3, 1, 3, 1}
/// @endcode
template <detail::Output Out, detail::InputFor<Out> In>
void subset_min(In&& x, Out&& y, const Options& options = {}) {
  detail::extremes_of_range<false, detail::subset_sums>(x, y, options);
}

/// The same in place: the result replaces `x`.
void subset_min(detail::Output auto&& x, const Options& options = {}) {
  setfourier::subset_min(x, x, options);
}

/// Takes maxima over supersets: y[B] is the greatest x[A] over the supersets A of B.
///
/// @param x The signal.
/// @param y Receives the maxima, and has the size of x.
/// @param options The threads, batch and stride. There must be no modulus.
/// @throws std::invalid_argument If the sizes or options are wrong, or if a value is NaN.
/// @code
/// std::vector<double> x{3, 1, 4, 2}, y(4);
/// sf::superset_max(x, y);  // y is {4, 2, 4, 2}
/// @endcode
template <detail::Output Out, detail::InputFor<Out> In>
void superset_max(In&& x, Out&& y, const Options& options = {}) {
  detail::extremes_of_range<true, detail::superset_sums>(x, y, options);
}

/// The same in place: the result replaces `x`.
void superset_max(detail::Output auto&& x, const Options& options = {}) {
  setfourier::superset_max(x, x, options);
}

/// Takes minima over supersets: y[B] is the least x[A] over the supersets A of B.
///
/// @param x The signal.
/// @param y Receives the minima, and has the size of x.
/// @param options The threads, batch and stride. There must be no modulus.
/// @throws std::invalid_argument If the sizes or options are wrong, or if a value is NaN.
/// @code
/// std::vector<double> x{3, 1, 4, 2}, y(4);
/// sf::superset_min(x, y);  // y is {1, 1, 2, 2}
/// @endcode
template <detail::Output Out, detail::InputFor<Out> In>
void superset_min(In&& x, Out&& y, const Options& options = {}) {
  detail::extremes_of_range<false, detail::superset_sums>(x, y, options);
}

/// The same in place: the result replaces `x`.
void superset_min(detail::Output auto&& x, const Options& options = {}) {
  setfourier::superset_min(x, x, options);
}

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
