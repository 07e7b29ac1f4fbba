// A product with a Kronecker product, for each kind of element, and the checks on its arguments.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <span>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

#include "../../options.hpp"
#include "../support/arguments.hpp"
#include "../support/elements.hpp"
#include "product.hpp"

namespace setfourier::detail {

template <class T>
using DigitFor = Digit<typename Element<T>::Scalar>;

/// The arrays have the shape (batch, length, stride). `source` is `target`, or does not overlap it.
template <class Kernels, class T>
void kronecker(std::span<const T> source, std::span<T> target, std::span<const DigitFor<T>> digits,
               const Options& options) {
  constexpr std::size_t parts = Element<T>::parts;
  if (source.empty() || target.empty()) return static_cast<void>(std::ranges::fill(target, T{}));
  const KroneckerProduct<typename Element<T>::Scalar, Kernels> product(
      digits, options.batch, options.stride * parts, parts);
  product.run(scalars(source.data()), scalars(target.data()), options.threads);
}

/// A product too large for the type becomes its greatest value, which is no range's size.
inline std::size_t saturated_product(std::size_t a, std::size_t b) {
  constexpr std::size_t most = std::numeric_limits<std::size_t>::max();
  return b != 0 && a > most / b ? most : a * b;
}

inline void check_size(const char* name, std::size_t size, const char* sides, std::size_t wanted) {
  if (size == wanted) return;
  throw std::invalid_argument(std::string("the size of the ") + name +
                              " must be the product of batch, stride and the matrices' " + sides +
                              ", " + std::to_string(wanted) + ", got " + std::to_string(size));
}

template <class T, class Matrices>
void checked_kronecker(std::span<const T> source, std::span<T> target, const Matrices& matrices,
                       const Options& options) {
  static_assert(Number<T> && !std::is_integral_v<T>,
                "kronecker computes with float, double or their std::complex");
  check_modulus_applies<T>(options.modulus);
  std::size_t rows = saturated_product(options.batch, options.stride);
  std::size_t columns = rows;
  std::vector<DigitFor<T>> digits;
  for (const auto& matrix : matrices) {
    if (matrix.entries.size() != saturated_product(matrix.rows, matrix.columns)) {
      throw std::invalid_argument("matrix " + std::to_string(digits.size()) + " is " +
                                  std::to_string(matrix.rows) + " x " +
                                  std::to_string(matrix.columns) + ", but has " +
                                  std::to_string(matrix.entries.size()) + " entries");
    }
    digits.push_back(
        {scalars(matrix.entries.data()), matrix.rows, matrix.columns, Element<T>::parts});
    rows = saturated_product(rows, matrix.rows);
    columns = saturated_product(columns, matrix.columns);
  }
  check_size("input", source.size(), "columns", columns);
  check_size("output", target.size(), "rows", rows);
  check_same_or_apart<T>(source, target);
  kronecker<decltype(kernel_of<&ModelKernels::forward>(Model::delay))>(source, target, digits,
                                                                       options);
}

}  // namespace setfourier::detail
