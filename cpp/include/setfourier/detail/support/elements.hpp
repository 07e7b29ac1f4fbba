// How each element type is presented to the engine.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "rings.hpp"

namespace setfourier::detail {

template <class T>
struct Element {
  using Scalar = T;
  static constexpr std::size_t parts = 1;
};

/// The kernels are real, so a complex signal is two interleaved real ones.
template <class T>
struct Element<std::complex<T>> {
  using Scalar = T;
  static constexpr std::size_t parts = 2;
};

template <class T>
  requires std::is_integral_v<T>
struct Element<T> {
  static_assert(std::is_signed_v<T> && (sizeof(T) == 8 || sizeof(T) == 4),
                "setfourier computes with std::int64_t or std::int32_t; other integers would wrap "
                "unnoticed");
  using Scalar = std::conditional_t<sizeof(T) == 8, std::uint64_t, std::uint32_t>;
  static constexpr std::size_t parts = 1;
};

/// The types that the series and the tropical operations take: not a user's own ring.
template <class T>
concept Real = std::is_same_v<T, float> || std::is_same_v<T, double> ||
               (std::is_integral_v<T> && std::is_signed_v<T> && sizeof(T) >= 4);

template <class T>
concept Number =
    Real<T> || std::is_same_v<T, std::complex<float>> || std::is_same_v<T, std::complex<double>>;

template <class T>
auto* scalars(T* elements) {
  using Scalar = typename Element<std::remove_const_t<T>>::Scalar;
  return reinterpret_cast<std::conditional_t<std::is_const_v<T>, const Scalar, Scalar>*>(elements);
}

template <class T>
void check_modulus_applies(std::int64_t modulus) {
  if (!std::is_integral_v<T> && modulus != 0) {
    throw std::invalid_argument("a modulus needs integer elements");
  }
}

/// The residue of 2^-bits.
inline std::uint64_t inverse_power_of_two(const Modulus& ring, unsigned bits) {
  if (ring.modulus % 2 == 0) {
    throw std::invalid_argument("modulus must be odd where the operation divides by 2^n, got " +
                                std::to_string(ring.modulus));
  }
  return ring.inverse((std::uint64_t{1} << bits) % ring.modulus);
}

}  // namespace setfourier::detail
