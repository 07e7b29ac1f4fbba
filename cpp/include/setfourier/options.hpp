// The settings that every operation takes, and the rules that all operations share.
//
// A signal is a set function on n elements, stored as 2^n values in bitmask order: bit i of an
// index says whether element i is in the set. So {1, 2, 4, 8} holds the values at {}, {0}, {1} and
// {0, 1}, and x[A] means the value at the set A.
//
// Arguments are contiguous ranges of one element type, such as vectors, arrays and spans. The
// caller gives the output its size. It may be an input itself, but may not overlap one otherwise.
//
// The element types are these, unless a header says otherwise:
// - float, double and their std::complex. Results are the same on every instruction set and for
//   every number of threads.
// - std::int32_t and std::int64_t. Results are exact, or are residues if there is a modulus.
// - Your own ring. It needs copying, `T{}` as zero, `+` and `-`. Products need `*`, which need not
//   commute. Dividing by 2^n needs `T(1)` and `/`, and deconvolve needs `/` and `==`.
//
// A size that does not match the options, an overlap or a bad setting throws std::invalid_argument.
// An exact result that does not fit its type throws std::overflow_error. Both leave the output as
// it was. A lack of memory throws std::bad_alloc, and leaves every input as it was, unless its
// what() names signals of a batch that already hold their results. If an operator of your own ring
// throws, the output may hold anything, so do not work in place with such a ring.
//
// Calls from several threads at once are safe.
//
// The examples assume `namespace sf = setfourier;`. Nothing in setfourier::detail is public.
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

#include <cstddef>
#include <cstdint>

namespace setfourier {

/// The last argument of every operation, which may be left out.
///
/// A range is read as a C-ordered array of shape (batch, 2^n, stride), so n follows from its size.
/// @code
/// std::vector<std::int64_t> rows{1, 2, 10, 20};
/// sf::zeta(rows, {.modulus = 7, .batch = 2});  // rows is {1, 3, 3, 2}
/// @endcode
struct Options {
  /// The most threads to use. 0 and -1 mean OpenMP's current limit.
  int threads = 0;
  /// For integers: compute modulo this, from 2 to 2^31 - 1. 0 means exact integers.
  std::int64_t modulus = 0;
  /// The number of signals that follow one another. Each operand of a product holds that many, or
  /// one signal that serves them all.
  std::size_t batch = 1;
  /// The number of signals that are interleaved, as the columns of a matrix are. Products and
  /// series need 1.
  std::size_t stride = 1;
};

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
