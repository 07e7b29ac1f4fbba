// Subsets in order of size.
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

namespace setfourier {

namespace detail {

inline constexpr int most_table_elements = 59;

/// Fills 2^n masks. Among sets of one size, lexicographic order is descending bit-reversed order.
inline void fill_size_order(std::int64_t* masks, unsigned n) {
  std::array<std::size_t, most_table_elements + 2> next{};
  std::size_t of_size = 1;
  for (unsigned size = 0; size < n; ++size) {
    next[size + 1] = next[size] + of_size;
    of_size = of_size * (n - size) / (size + 1);
  }
  const std::uint64_t all = (std::uint64_t{1} << n) - 1;
  std::uint64_t mask = all;
  for (std::uint64_t step = 0;; ++step) {
    masks[next[static_cast<std::size_t>(std::popcount(mask))]++] = static_cast<std::int64_t>(mask);
    if (step == all) return;
    // Counts down from the top bit.
    mask ^= all & ~(all >> (std::countr_one(step) + 1));
  }
}

}  // namespace detail

/// Lists all subsets by size, and lexicographically within a size, as many papers do.
///
/// @param n The number of elements, from 0 to 59.
/// @return The 2^n bitmasks, which are the sets' indices in a signal.
/// @throws std::invalid_argument If n is out of range.
/// @throws std::bad_alloc If the list does not fit in memory.
/// @code
/// const auto masks = sf::size_order(3);  // masks is {0, 1, 2, 4, 3, 5, 6, 7}
/// @endcode
inline std::vector<std::int64_t> size_order(int n) {
  if (n < 0 || n > detail::most_table_elements) {
    throw std::invalid_argument("n must be 0 to 59, got " + std::to_string(n));
  }
  std::vector<std::int64_t> masks(std::size_t{1} << static_cast<unsigned>(n));
  detail::fill_size_order(masks.data(), static_cast<unsigned>(n));
  return masks;
}

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
