// What the operations with two operands share.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "../support/exact.hpp"
#include "../support/shape.hpp"

namespace setfourier::detail {

/// `rows` signals, to be broadcast over a batch.
template <class T>
struct Operand {
  const T* data;
  std::size_t rows;
  /// The row for each signal of the batch. Without it, there is one row or one for each.
  const std::int64_t* row_of = nullptr;

  [[nodiscard]] const T* signal(std::size_t number, std::size_t size) const {
    if (row_of != nullptr) return data + static_cast<std::size_t>(row_of[number]) * size;
    return rows == 1 ? data : data + number * size;
  }

  template <class U>
  [[nodiscard]] Operand<U> at(const U* elsewhere) const {
    return {elsewhere, rows, row_of};
  }
};

/// log2 of a bound on any entry of a product. Each entry of f meets one entry of g in a given sum,
/// or with `all_pairs` any number of them.
inline double product_bits(Operand<std::uint64_t> f, Operand<std::uint64_t> g, unsigned n,
                           bool all_pairs, unsigned lost_bits, int threads) {
  const double f_bits = magnitude_bits(f.data, f.rows << n, threads);
  const double g_bits = magnitude_bits(g.data, g.rows << n, threads);
  const double quick = f_bits + g_bits + (all_pairs ? 2 * n : n);
  if (quick + lost_bits < 63) return quick;
  return sum_bits(f.data, {f.rows, n, 1}) + (all_pairs ? sum_bits(g.data, {g.rows, n, 1}) : g_bits);
}

}  // namespace setfourier::detail
