// The convolutions of the five models, and the covering and intersecting products.
//
// The output holds options.batch signals. Each operand holds as many, or one for them all. The
// output may be an operand of its own size. Integer results are exact, or std::overflow_error.
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

#include "detail/products/typed_convolution.hpp"
#include "detail/support/arguments.hpp"
#include "model.hpp"
#include "options.hpp"

namespace setfourier {

namespace detail {

inline auto recipe_of(Model model) {
  return Recipe{kernel_of<&ModelKernels::response>(model), kernel_of<&ModelKernels::forward>(model),
                kernel_of<&ModelKernels::inverse>(model)};
}

}  // namespace detail

/// Filters the signal s with h: y is the sum over Q of h[Q] times s shifted by Q.
template <detail::Output Out, detail::InputFor<Out> Left, detail::InputFor<Out> Right>
void convolve(Left&& h, Right&& s, Out&& y, Model model, const Options& options = {}) {
  const auto pair = detail::checked_pair(h, s, y, options);
  detail::convolve(pair.left, pair.right, pair.target, pair.shape, detail::recipe_of(model),
                   options);
}

/// Finds the s whose convolution with h is y. Integers need a modulus. A response with a zero
/// throws std::invalid_argument, which names the frequency.
template <detail::Output Out, detail::InputFor<Out> Left, detail::InputFor<Out> Right>
void deconvolve(Left&& h, Right&& y, Out&& s, Model model, const Options& options = {}) {
  const auto pair = detail::checked_pair(h, y, s, options);
  detail::deconvolve(pair.left, pair.right, pair.target, pair.shape, detail::recipe_of(model),
                     options);
}

/// y[C] is the sum of f[A] g[B] over the pairs whose union is C.
template <detail::Output Out, detail::InputFor<Out> Left, detail::InputFor<Out> Right>
void covering_product(Left&& f, Right&& g, Out&& y, const Options& options = {}) {
  setfourier::convolve(f, g, y, Model::set_union, options);
}

/// y[C] is the sum of f[A] g[B] over the pairs whose intersection is C.
template <detail::Output Out, detail::InputFor<Out> Left, detail::InputFor<Out> Right>
void intersecting_product(Left&& f, Right&& g, Out&& y, const Options& options = {}) {
  const auto pair = detail::checked_pair(f, g, y, options);
  constexpr auto sums = detail::just<detail::superset_sums>;
  detail::convolve(pair.left, pair.right, pair.target, pair.shape,
                   detail::Recipe{sums, sums, detail::just<detail::superset_differences>}, options);
}

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
