// The product with a Kronecker product of small matrices. options.hpp has the rules for ranges.
//
// References:
// - Yates (1937), "The design and analysis of factorial experiments".
// - Good (1958), "The interaction algorithm and practical Fourier analysis".
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

#include <cstddef>
#include <ranges>
#include <vector>

#include "detail/kronecker/typed_kronecker.hpp"
#include "detail/support/arguments.hpp"
#include "options.hpp"

namespace setfourier {

/// One matrix of a Kronecker product, of any shape.
///
/// @code
/// const sf::KroneckerFactor<double> sums{2, 3, {1, 1, 0, 0, 1, 1}};
/// const double corner = sums.entries[2];  // corner is 0
/// @endcode
template <class T>
struct KroneckerFactor {
  /// The number of rows.
  std::size_t rows;
  /// The number of columns.
  std::size_t columns;
  /// The entries, row by row.
  std::vector<T> entries;
};

/// Multiplies by the Kronecker product of the matrices, without forming it.
///
/// An index is a number with one digit for each matrix, and digit 0 changes fastest, as bit 0 does.
/// Matrix i acts on digit i, so y = kron(..., matrices[1], matrices[0]) x. The elements are float,
/// double or their std::complex. The last bits may depend on the instruction set, but never on the
/// number of threads. Scratch is at most about one operand, and next to none for square matrices.
/// They should be small: each is copied, and a thread takes 512 bytes for a row or column of the
/// largest.
///
/// @param x The signal. Its length is the product of the matrices' columns.
/// @param y Receives the result. Its length is the product of their rows.
/// @param matrices A matrix for each digit.
/// @param options The threads, batch and stride.
/// @throws std::invalid_argument If the sizes or options are wrong.
/// @code
/// std::vector<double> x{1, 2, 3, 10, 20, 30}, y(2);
/// sf::kronecker(x, y, {{1, 3, {1, 1, 1}}, {2, 2, {1, 0, -1, 1}}});  // y is {6, 54}
/// @endcode
template <detail::Output Out, detail::InputFor<Out> In>
void kronecker(In&& x, Out&& y,
               const std::vector<KroneckerFactor<std::ranges::range_value_t<Out>>>& matrices,
               const Options& options = {}) {
  using T = std::ranges::range_value_t<Out>;
  detail::checked_kronecker<T>(detail::view(x), detail::view(y), matrices, options);
}

/// The same in place: the result replaces `x`, and has its size.
void kronecker(
    detail::Output auto&& x,
    const std::vector<KroneckerFactor<std::ranges::range_value_t<decltype(x)>>>& matrices,
    const Options& options = {}) {
  setfourier::kronecker(x, x, matrices, options);
}

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
