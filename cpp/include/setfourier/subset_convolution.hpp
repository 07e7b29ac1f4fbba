// The subset convolution: a sum over the ways to split each set in two.
//
// The output holds options.batch signals. Each operand holds as many, or one for them all. The
// output may be an operand of its own size. options.hpp has the rules for ranges and types.
//
// References:
// - Björklund, Husfeldt, Kaski and Koivisto (2007), "Fourier meets Möbius: fast subset
//   convolution".
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

#include <concepts>
#include <new>

#include "detail/products/typed_subset_product.hpp"
#include "detail/support/arguments.hpp"
#include "options.hpp"
#include "subset_method.hpp"

namespace setfourier {

/// Computes the subset convolution by a given method: y[A] is the sum of f[Q] g[A \ Q] over the
/// subsets Q of A.
///
/// The fast method adds and subtracts far larger numbers than it returns. So floating point is
/// computed in double at least, and each entry is checked.
///
/// @tparam Method SubsetMethod. It is deduced so that a fourth argument of {} means the options.
/// @param f,g The signals to combine.
/// @param y Receives the product. Its size sets n.
/// @param method Whether to use the fast method, the direct sum, or whichever suits.
/// @param options The threads, modulus and batch.
/// @return Whether y can be vouched for: always so for integers, your own ring and the direct sum.
/// @throws std::invalid_argument If the sizes or options are wrong.
/// @throws std::overflow_error If an exact integer result does not fit.
/// @throws std::bad_alloc If memory runs out. In place, what() names any signals that are finished.
/// @code
/// std::vector<double> f{1, 2}, g{3, 4}, y(2);
/// const auto outcome = sf::subset_convolve(f, g, y, sf::SubsetMethod::direct);  // y is {3, 10}
/// const bool is_good = outcome == sf::SubsetOutcome::vouched;                   // is_good is true
/// @endcode
template <detail::Output Out, detail::InputFor<Out> Left, detail::InputFor<Out> Right,
          std::same_as<SubsetMethod> Method>
[[nodiscard]] SubsetOutcome subset_convolve(Left&& f, Right&& g, Out&& y, Method method,
                                            const Options& options = {}) {
  const auto pair = detail::checked_pair(f, g, y, options);
  detail::FinishedRows finished(pair.target == pair.left.data || pair.target == pair.right.data);
  const bool may_stop_midway = finished.is_in_place() && pair.shape.batch > 1;
  try {
    return detail::subset_product(pair.left, pair.right, pair.target, pair.shape, method, options,
                                  {}, may_stop_midway ? &finished : nullptr);
  } catch (const std::bad_alloc&) {
    if (const auto runs = finished.runs(); !runs.empty()) throw detail::PartlyOverwritten(runs);
    throw;
  }
}

/// Computes the subset convolution: y[A] is the sum of f[Q] g[A \ Q] over the subsets Q of A.
///
/// This call has no outcome in which to report cancellation, so it uses SubsetMethod::assured. In
/// floating point, each entry is within 1e-7 of the sum of the magnitudes of its own terms, before
/// it is rounded to the element type. It takes O(n^2 2^n) steps as a rule, but badly scaled input
/// takes 3^n, which can be minutes or more beyond n = 22.
///
/// @param f,g The signals to combine.
/// @param y Receives the product. Its size sets n.
/// @param options The threads, modulus and batch.
/// @throws std::invalid_argument If the sizes or options are wrong.
/// @throws std::overflow_error If an exact integer result does not fit.
/// @throws std::bad_alloc If memory runs out. In place, what() names any signals that are finished.
/// @code
/// std::vector<double> f{1, 2}, g{3, 4}, y(2);
/// sf::subset_convolve(f, g, y);  // y is {3, 10}
/// @endcode
template <detail::Output Out, detail::InputFor<Out> Left, detail::InputFor<Out> Right>
void subset_convolve(Left&& f, Right&& g, Out&& y, const Options& options = {}) {
  static_cast<void>(setfourier::subset_convolve(f, g, y, SubsetMethod::assured, options));
}

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
