// The subset convolution: y[A] is the sum of f[Q] g[A \ Q] over the subsets Q of A.
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

#include <concepts>

#include "detail/products/typed_subset_product.hpp"
#include "detail/support/arguments.hpp"
#include "options.hpp"
#include "subset_method.hpp"

namespace setfourier {

/// Operands and output are as in convolve. The result says whether the output can be vouched for.
// `Method` is deduced so that a fourth argument of {} still means the default options.
template <detail::Output Out, detail::InputFor<Out> Left, detail::InputFor<Out> Right,
          std::same_as<SubsetMethod> Method>
[[nodiscard]] SubsetOutcome subset_convolve(Left&& f, Right&& g, Out&& y, Method method,
                                            const Options& options = {}) {
  const auto pair = detail::checked_pair(f, g, y, options);
  return detail::subset_product(pair.left, pair.right, pair.target, pair.shape, method, options);
}

/// The assured method: this call has no outcome in which to tell of a doubt, so it leaves none.
template <detail::Output Out, detail::InputFor<Out> Left, detail::InputFor<Out> Right>
void subset_convolve(Left&& f, Right&& g, Out&& y, const Options& options = {}) {
  static_cast<void>(setfourier::subset_convolve(f, g, y, SubsetMethod::assured, options));
}

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
