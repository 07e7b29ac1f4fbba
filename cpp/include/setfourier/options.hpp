// The settings that every operation takes.
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

#include <cstddef>
#include <cstdint>

namespace setfourier {

/// A range is read as a C-ordered array of shape (batch, 2^n, stride).
struct Options {
  /// Most threads to use. 0 and -1 mean OpenMP's current limit.
  int threads = 0;
  /// For integers: compute modulo this, from 2 to 2^31 - 1. 0 means exact integers.
  std::int64_t modulus = 0;
  /// Number of signals that follow one another.
  std::size_t batch = 1;
  /// Number of signals that are interleaved, as the columns of a matrix are.
  std::size_t stride = 1;
};

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
