// Where the signals lie in memory.
#pragma once

#include <cstddef>

namespace setfourier::detail {

/// A C-ordered array of shape (batch, 2^n, unit).
struct Shape {
  std::size_t batch;
  unsigned n;
  std::size_t unit;

  [[nodiscard]] constexpr std::size_t signal_size() const { return unit << n; }
  [[nodiscard]] constexpr std::size_t size() const { return batch * signal_size(); }
};

}  // namespace setfourier::detail
