// The greatest or least value on each set's subsets or supersets: zeta in a tropical semiring.
#pragma once

#include <cstddef>
#include <stdexcept>
#include <type_traits>

#include "../../options.hpp"
#include "../engine/engine.hpp"
#include "../support/elements.hpp"
#include "../support/magnitudes.hpp"

namespace setfourier::detail {

inline void refuse_modulus(const Options& options) {
  if (options.modulus != 0) throw std::invalid_argument("residues have no order; give no modulus");
}

template <class T>
void refuse_any_nan(const T* values, std::size_t count, int threads) {
  if (!std::is_floating_point_v<T> || values == nullptr) return;
  parallel_pieces(
      count, 4 * scan_piece, threads_for(count * sizeof(T), threads),
      [&](std::size_t begin, std::size_t length) { refuse_nan(values + begin, length); });
}

/// `source` is `target`, or does not overlap it. A NaN leaves the target as it was, unless that
/// `is_new` and so holds nothing yet.
template <bool Greatest, Real T, class Choice>
void extremes(Source<T> source, T* target, Shape shape, Choice kernel, const Options& options,
              bool is_new = false) {
  refuse_modulus(options);
  if (!is_new) refuse_any_nan(source.native(), shape.size(), options.threads);
  Engine<Tropical<T, Greatest>>({.is_unchecked = is_new}, kernel)
      .run(source, target, shape, options.threads);
}

}  // namespace setfourier::detail
