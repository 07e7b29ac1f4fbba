// The subset convolution: y[A] is the sum of f[Q] g[A \ Q] over the subsets Q of A.
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

#include <cstddef>
#include <cstdint>
#include <ranges>
#include <type_traits>
#include <utility>

#include "detail/engine/engine.hpp"
#include "detail/products/ranked_product.hpp"
#include "detail/support/arguments.hpp"
#include "detail/support/elements.hpp"
#include "options.hpp"

namespace setfourier {

namespace detail {

template <class Ring, class T>
void ranked_product(const Ring& ring, Operand<T> f, Operand<T> g, T* target, Shape shape,
                    int threads, const Watcher& watcher) {
  // Untouched, and so free, unless an operand needs reducing.
  const Buffer<T> left(is_modular<Ring> ? f.rows << shape.n : 0);
  const Buffer<T> right(is_modular<Ring> ? g.rows << shape.n : 0);
  f.data = as_residues(ring, f.data, left.data(), f.rows << shape.n);
  g.data = as_residues(ring, g.data, right.data(), g.rows << shape.n);
  RankedProduct<Ring>(ring, shape.n).run(f, g, target, shape.batch, threads, watcher);
}

/// One part of each element, as `Wide`.
template <class Wide, class T>
Buffer<Wide> widened_part(Operand<T> operand, unsigned n, std::size_t part) {
  Buffer<Wide> values(operand.rows << n);
  for (std::size_t i = 0; i < operand.rows << n; ++i) {
    values.data()[i] = scalars(operand.data)[i * Element<T>::parts + part];
  }
  return values;
}

/// Floats are widened, as the method cancels severely. A complex product is four real ones.
template <class T>
void ranked_product_by_parts(Operand<T> f, Operand<T> g, T* target, Shape shape, int threads,
                             const Watcher& watcher) {
  using Scalar = typename Element<T>::Scalar;
  using Wide = std::conditional_t<std::is_same_v<Scalar, float>, double, Scalar>;
  const auto product = [&](std::size_t f_part, std::size_t g_part) {
    Buffer<Wide> left = widened_part<Wide>(f, shape.n, f_part);
    const Buffer<Wide> right = widened_part<Wide>(g, shape.n, g_part);
    const Operand<Wide> first = f.at(left.data());
    Buffer<Wide> result = f.rows == shape.batch ? std::move(left) : Buffer<Wide>(shape.size());
    ranked_product(Plain<Wide>{}, first, g.at(right.data()), result.data(), shape, threads,
                   watcher);
    return result;
  };
  const Buffer<Wide> real = product(0, 0);
  if constexpr (Element<T>::parts == 1) {
    for (std::size_t i = 0; i < shape.size(); ++i) target[i] = static_cast<T>(real.data()[i]);
  } else {
    const Buffer<Wide> square = product(1, 1);
    const Buffer<Wide> first = product(0, 1);
    const Buffer<Wide> second = product(1, 0);
    for (std::size_t i = 0; i < shape.size(); ++i) {
      target[i] = {static_cast<Scalar>(real.data()[i] - square.data()[i]),
                   static_cast<Scalar>(first.data()[i] + second.data()[i])};
    }
  }
}

template <class T>
void subset_product(Operand<T> f, Operand<T> g, T* target, Shape shape, const Options& options,
                    const Watcher& watcher = {}) {
  check_modulus_applies<T>(options.modulus);
  if (shape.batch == 0) return;
  if constexpr (std::is_integral_v<T>) {
    const auto left = f.at(scalars(f.data));
    const auto right = g.at(scalars(g.data));
    const auto compute = [&](const auto& ring, std::uint64_t* result) {
      ranked_product(ring, left, right, result, shape, options.threads, watcher);
    };
    if (options.modulus != 0) return compute(Modular(options.modulus), scalars(target));
    compute_exactly(scalars(target), shape.size(),
                    product_bits(left, right, shape.n, false, 0, options.threads), 0,
                    options.threads, compute);
  } else if constexpr (std::is_same_v<T, float> || Element<T>::parts == 2) {
    ranked_product_by_parts(f, g, target, shape, options.threads, watcher);
  } else {
    ranked_product(Plain<T>{}, f, g, target, shape, options.threads, watcher);
  }
}

}  // namespace detail

/// Takes O(n^2 2^n) time. Operands and output are as in convolve.
template <detail::Output Out, detail::InputFor<Out> Left, detail::InputFor<Out> Right>
void subset_convolve(Left&& f, Right&& g, Out&& y, const Options& options = {}) {
  const auto pair = detail::checked_pair(f, g, y, options);
  detail::subset_product(pair.left, pair.right, pair.target, pair.shape, options);
}

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
