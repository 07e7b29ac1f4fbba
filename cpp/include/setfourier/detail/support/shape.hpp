// Where the signals lie in memory.
#pragma once

#include <cstddef>

namespace setfourier::detail {

/// A C-ordered array of shape (batch, 2^n, unit). `unit` is the distance between the entries of
/// successive sets: the caller's stride, or twice that for complex numbers taken as their parts.
struct Shape {
  std::size_t batch;
  unsigned n;
  std::size_t unit;

  [[nodiscard]] constexpr std::size_t signal_size() const { return unit << n; }
  [[nodiscard]] constexpr std::size_t size() const { return batch * signal_size(); }
};

}  // namespace setfourier::detail
