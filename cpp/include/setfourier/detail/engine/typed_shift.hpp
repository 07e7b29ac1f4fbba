// One shift, for each kind of element: a transform that has stages for some elements only.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "../../options.hpp"
#include "typed_transform.hpp"

namespace setfourier::detail {

/// The stages of the elements in `mask`. A run of adjacent elements is one transform of a batch.
template <class Ring, class T>
void run_masked(const Engine<Ring>& engine, Source<T> source, T* target, Shape shape,
                std::uint64_t mask, int threads) {
  if (mask == 0) engine.run(source, target, {shape.size(), 0, 1}, threads);
  for (; mask != 0; source = target) {
    const auto first = static_cast<unsigned>(std::countr_zero(mask));
    const auto stages = static_cast<unsigned>(std::countr_one(mask >> first));
    engine.run(source, target,
               {shape.batch << (shape.n - first - stages), stages, shape.unit << first}, threads);
    mask = mask >> (first + stages) << (first + stages);
  }
}

/// All the low elements share one pass over memory.
template <class Ring, class T, class Choice>
void shift_in_ring(const Ring& ring, Source<T> source, T* target, Shape shape, Choice kernel,
                   std::uint64_t mask, int threads) {
  const Engine<Ring> engine(ring, kernel);
  const unsigned low = stages_within(shape, block_bytes / 8 / sizeof(T));
  const std::uint64_t high_mask = mask >> low << low;
  if (low < shape.n && high_mask != mask) {
    parallel_pieces(shape.size(), shape.unit << low, threads_for(shape.size() * sizeof(T), threads),
                    [&](std::size_t begin, std::size_t /*length*/) {
                      run_masked(engine, source + begin, target + begin, {1, low, shape.unit},
                                 mask ^ high_mask, 1);
                    });
    if (high_mask != 0) run_masked<Ring, T>(engine, target, target, shape, high_mask, threads);
  } else {
    run_masked(engine, source, target, shape, mask, threads);
  }
}

template <class T, class Choice>
void shift(SourceFor<T> input, T* target, Shape shape, Choice kernel, std::uint64_t mask,
           const Options& options) {
  using Scalar = typename Element<T>::Scalar;
  check_modulus_applies<T>(options.modulus);
  shape.unit *= Element<T>::parts;
  const auto run = [&](const auto& ring, auto from, auto* result) {
    shift_in_ring(ring, from, result, shape, kernel, mask, options.threads);
  };
  if constexpr (std::is_integral_v<T>) {
    if (options.modulus != 0) return run(Residues<Scalar>(options.modulus), input, scalars(target));
    const auto [a, b, c, d] = kernel.kernel;
    // A kernel that only copies cannot overflow.
    const bool adds = a * b != 0 || c * d != 0;
    if (adds) {
      return sum_exactly(input, scalars(target), shape, static_cast<unsigned>(std::popcount(mask)),
                         options.threads, run);
    }
  }
  run(Plain<Scalar>{}, input, scalars(target));
}

inline std::uint64_t mask_of(const std::vector<int>& elements, unsigned n) {
  std::uint64_t mask = 0;
  for (const int element : elements) {
    if (element < 0 || std::cmp_greater_equal(element, n) || (mask >> element & 1U) != 0) {
      throw std::invalid_argument("by must hold distinct elements from 0 to below " +
                                  std::to_string(n) + ", got " + std::to_string(element));
    }
    mask |= std::uint64_t{1} << element;
  }
  return mask;
}

}  // namespace setfourier::detail
