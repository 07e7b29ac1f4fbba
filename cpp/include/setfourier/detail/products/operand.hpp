// What the operations with two operands share.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "../support/elements.hpp"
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
template <class Word>
double product_bits(Operand<Word> f, Operand<Word> g, unsigned n, bool all_pairs,
                    unsigned lost_bits, int threads) {
  const double f_bits = magnitude_bits<Word>(f.data, f.rows << n, threads);
  const double g_bits = magnitude_bits<Word>(g.data, g.rows << n, threads);
  const double quick = f_bits + g_bits + (all_pairs ? 2 * n : n);
  if (quick + lost_bits < sign_bit<Word>) return quick;
  return sum_bits<Word>(f.data, {f.rows, n, 1}) +
         (all_pairs ? sum_bits<Word>(g.data, {g.rows, n, 1}) : g_bits);
}

/// A product of 32-bit operands by way of product(f, g, target) on 64-bit ones.
template <class T, class Product>
void product_in_64_bits(Operand<T> f, Operand<T> g, T* target, Shape shape, int threads,
                        const Product& product) {
  const auto widened = [&](Operand<T> operand) {
    Buffer<std::uint64_t> words(operand.rows << shape.n);
    convert_all({operand.data, Stored::int32}, words.data(), operand.rows << shape.n, threads);
    return words;
  };
  const auto as_signed = [](std::uint64_t* words) {
    return reinterpret_cast<std::int64_t*>(words);
  };
  compute_narrowed(scalars(target), shape.size(), threads, [&](std::uint64_t* result) {
    const Buffer<std::uint64_t> left = widened(f);
    const Buffer<std::uint64_t> right = widened(g);
    product(f.at(as_signed(left.data())), g.at(as_signed(right.data())), as_signed(result));
  });
}

}  // namespace setfourier::detail
