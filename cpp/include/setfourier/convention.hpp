// The scalings and orderings of the Walsh-Hadamard transform.
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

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

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
