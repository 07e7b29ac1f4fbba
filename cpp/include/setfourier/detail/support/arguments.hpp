// Checks on the ranges that callers pass.
#pragma once

#include <bit>
#include <concepts>
#include <cstddef>
#include <functional>
#include <ranges>
#include <span>
#include <stdexcept>
#include <string>

#include "../../options.hpp"
#include "../products/operand.hpp"
#include "../simd/routines.hpp"
#include "shape.hpp"

namespace setfourier::detail {

template <class R>
concept Input = std::ranges::contiguous_range<R> && std::ranges::sized_range<R>;

template <class R>
concept Output = Input<R> && std::ranges::output_range<R, std::ranges::range_value_t<R>>;

template <class R, class Out>
concept InputFor =
    Input<R> && std::same_as<std::ranges::range_value_t<R>, std::ranges::range_value_t<Out>>;

template <Input R>
auto view(R& range) {
  return std::span(std::ranges::data(range), std::ranges::size(range));
}

inline Shape shape_of(std::size_t size, const Options& options) {
  const std::size_t length =
      options.batch == 0 || options.stride == 0 ? 1 : size / options.batch / options.stride;
  if (!std::has_single_bit(length) || length * options.batch * options.stride != size) {
    throw std::invalid_argument("the size must be a power of two times batch (" +
                                std::to_string(options.batch) + ") times stride (" +
                                std::to_string(options.stride) + "), got " + std::to_string(size));
  }
  return {options.batch, log2_of(length), options.stride};
}

template <class T>
bool overlap(std::span<const T> a, std::span<const T> b) {
  const std::less<> before;
  return before(a.data(), b.data() + b.size()) && before(b.data(), a.data() + a.size());
}

template <class T>
void check_same_or_apart(std::span<const T> input, std::span<const T> output) {
  if (overlap(input, output) && (input.data() != output.data() || input.size() != output.size())) {
    throw std::invalid_argument("the output must be an input itself, or not overlap it");
  }
}

/// The shape of an operation with one input.
template <class T>
Shape checked_shape(std::span<const T> input, std::span<const T> output, const Options& options) {
  if (input.size() != output.size()) {
    throw std::invalid_argument("the output must have the input's size, " +
                                std::to_string(input.size()) + ", got " +
                                std::to_string(output.size()));
  }
  check_same_or_apart(input, output);
  return shape_of(input.size(), options);
}

template <class T>
struct Pair {
  Operand<T> left, right;
  T* target;
  Shape shape;
};

inline Shape product_shape(std::size_t size, const Options& options) {
  if (options.stride != 1) {
    throw std::invalid_argument("products need stride 1, got " + std::to_string(options.stride));
  }
  return shape_of(size, options);
}

template <class T>
Operand<T> checked_operand(std::span<const T> values, Shape shape) {
  if (shape.batch != 0 && values.size() != shape.size() && values.size() != shape.signal_size()) {
    throw std::invalid_argument("an operand must have the size of the whole batch (" +
                                std::to_string(shape.size()) + ") or of one signal, got " +
                                std::to_string(values.size()));
  }
  return {values.data(), values.size() >> shape.n};
}

/// The arguments of an operation with two inputs.
template <class Left, class Right, class Out, class T = std::ranges::range_value_t<Out>>
Pair<T> checked_pair(Left& left, Right& right, Out& out, const Options& options) {
  const Shape shape = product_shape(std::ranges::size(out), options);
  const Pair<T> pair{checked_operand<T>(view(left), shape), checked_operand<T>(view(right), shape),
                     std::ranges::data(out), shape};
  check_same_or_apart<T>(view(left), view(out));
  check_same_or_apart<T>(view(right), view(out));
  return pair;
}

}  // namespace setfourier::detail
