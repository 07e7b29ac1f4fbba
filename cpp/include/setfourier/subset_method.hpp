// How a subset convolution is computed, and what can be said of its result, or that of a series.
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

namespace setfourier {

/// How subset_convolve computes its result.
/// @code
/// std::vector<double> f{1, 2}, g{3, 4}, y(2);
/// const auto outcome = sf::subset_convolve(f, g, y, sf::SubsetMethod::automatic);  // y is {3, 10}
/// @endcode
enum class SubsetMethod {
  /// The fast method, and the direct sum where that is quicker, or needed and affordable.
  automatic,
  /// Ranked transforms, in O(n^2 2^n) time. In floating point they can cancel severely.
  fast,
  /// The defining sum, in 3^n steps.
  direct,
  /// As `automatic`, but with the direct sum wherever that is needed, however long it takes.
  assured,
};

/// The automatic method affords a signal as much work as the direct sum takes at this n.
inline constexpr unsigned largest_automatic_direct = 22;

/// What can be said of the rounding in a subset convolution or a series. It rests on an estimate of
/// the error, and is no proof.
/// @code
/// std::vector<double> f(16, std::numeric_limits<double>::infinity()), y(16);
/// const auto outcome = sf::subset_convolve(f, f, y, sf::SubsetMethod::fast);
/// // outcome is sf::SubsetOutcome::not_finite
/// @endcode
enum class SubsetOutcome {
  /// Each entry of a product is within 1e-7 of the sum of the magnitudes of its own terms, before
  /// it is rounded to the element type. So an entry with no non-zero term is 0. Integers are exact.
  /// series.hpp has the bounds for a series.
  vouched,
  /// Rounding may have spoilt some entries. The direct method gets a product's entries right.
  cancellation,
  /// An operand holds an infinity or NaN. Entries may be NaN where the direct method gives an
  /// infinity, and the finite ones are unchecked. For a series: the result holds one.
  not_finite,
};

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
