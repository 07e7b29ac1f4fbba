// Maxima and minima in place of sums, for float, double, std::int32_t and std::int64_t.
//
// A set is forbidden by -infinity in a maximum, and by +infinity in a minimum. A NaN or a modulus
// throws std::invalid_argument, and an integer result that does not fit std::overflow_error. Both
// leave the output as it was.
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

/// y[A] is the greatest f[Q] + g[A \ Q] over the subsets Q of A, in 3^n steps. Operands and output
/// are as in convolve.
template <detail::Output Out, detail::InputFor<Out> Left, detail::InputFor<Out> Right>
void max_plus_convolve(Left&& f, Right&& g, Out&& y, const Options& options = {}) {
  const auto pair = detail::checked_pair(f, g, y, options);
  detail::tropical_product(pair.left, pair.right, pair.target, pair.shape, true, options);
}

/// The same with the least.
template <detail::Output Out, detail::InputFor<Out> Left, detail::InputFor<Out> Right>
void min_plus_convolve(Left&& f, Right&& g, Out&& y, const Options& options = {}) {
  const auto pair = detail::checked_pair(f, g, y, options);
  detail::tropical_product(pair.left, pair.right, pair.target, pair.shape, false, options);
}

/// y[B] is the greatest x[A] over the subsets A of B.
template <detail::Output Out, detail::InputFor<Out> In>
void subset_max(In&& x, Out&& y, const Options& options = {}) {
  detail::extremes_of_range<true, detail::subset_sums>(x, y, options);
}

void subset_max(detail::Output auto&& x, const Options& options = {}) {
  setfourier::subset_max(x, x, options);
}

/// y[B] is the least x[A] over the subsets A of B.
template <detail::Output Out, detail::InputFor<Out> In>
void subset_min(In&& x, Out&& y, const Options& options = {}) {
  detail::extremes_of_range<false, detail::subset_sums>(x, y, options);
}

void subset_min(detail::Output auto&& x, const Options& options = {}) {
  setfourier::subset_min(x, x, options);
}

/// y[B] is the greatest x[A] over the supersets A of B.
template <detail::Output Out, detail::InputFor<Out> In>
void superset_max(In&& x, Out&& y, const Options& options = {}) {
  detail::extremes_of_range<true, detail::superset_sums>(x, y, options);
}

void superset_max(detail::Output auto&& x, const Options& options = {}) {
  setfourier::superset_max(x, x, options);
}

/// y[B] is the least x[A] over the supersets A of B.
template <detail::Output Out, detail::InputFor<Out> In>
void superset_min(In&& x, Out&& y, const Options& options = {}) {
  detail::extremes_of_range<false, detail::superset_sums>(x, y, options);
}

void superset_min(detail::Output auto&& x, const Options& options = {}) {
  setfourier::superset_min(x, x, options);
}

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
