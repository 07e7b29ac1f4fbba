// The five signal models of Püschel and Wendler.
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

namespace setfourier {

/// A signal model: one way to shift a signal x by a set Q, and the transform that follows from it.
///
/// The transform has a coefficient for each set B, which is called a frequency. Where a shift moves
/// several values to one set, they are added.
/// @code
/// std::vector<double> x{1, 2, 4, 8};
/// sf::shift(x, {0}, sf::Model::set_union);  // x is {0, 3, 0, 12}
/// @endcode
enum class Model {
  /// Model 1. The shift moves the value at A to A ∪ Q. The coefficient at B is the sum of x[A] over
  /// the A that share no element with B.
  set_union = 1,
  /// Model 2. The shift moves the value at A to A \ Q. The coefficient at B is the sum of x[A] over
  /// the supersets A of B, with the sign (-1)^|B|.
  set_difference,
  /// Model 3, which suits games. The shift gives A the value at A \ Q. The coefficient at B is the
  /// sum of (-1)^|A| x[A] over the subsets A of B.
  delay,
  /// Model 4, which suits coverage. The shift gives A the value at A ∪ Q. The coefficient at B is
  /// the sum of (-1)^|A ∩ B| x[A] over the A for which A ∪ B is the whole set.
  advance,
  /// Model 5, the Walsh-Hadamard transform, and the only orthogonal one. The shift gives A the
  /// value at A xor Q. The coefficient at B is the sum of (-1)^|A ∩ B| x[A] over all A.
  symmetric_difference,
};

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
