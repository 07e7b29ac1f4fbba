// The arithmetic that the engine can run in.
#pragma once

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>

namespace setfourier::detail {

/// The element type's own operators.
template <class T>
struct Plain {
  using Scalar = T;
};

/// Integers modulo 2^64. The result is the true one whenever that fits.
using Wrapping = Plain<std::uint64_t>;

/// A modulus below 2^31, with the constants for its arithmetic. It may be even.
struct Modulus {
  /// A constant factor with floor(value * 2^32 / modulus), for Shoup's multiplication.
  struct Factor {
    std::uint64_t value, quotient;
  };

  static constexpr std::int64_t largest_modulus = 0x7fffffff;

  std::uint64_t modulus;

  explicit Modulus(std::int64_t m) : modulus(static_cast<std::uint64_t>(m)) {
    if (m < 2 || m > largest_modulus) {
      throw std::invalid_argument("modulus must be 2 to 2^31 - 1, got " + std::to_string(m));
    }
    nearly_inverse = (1 - 0x1p-49) / static_cast<double>(m);
    one = factor(1);
    two_to_32 = factor(std::uint64_t{1} << 32U);
    sum_bound = (std::uint64_t{1} << 31U) / modulus * modulus << 32U;
    terms_per_bound =
        static_cast<unsigned>(std::min<std::uint64_t>(sum_bound / modulus / modulus, 64));
  }

  [[nodiscard]] Factor factor(std::uint64_t value) const {
    return {value % modulus, ((value % modulus) << 32U) / modulus};
  }

  [[nodiscard]] std::uint64_t residue(std::int64_t value) const {
    const auto m = static_cast<std::int64_t>(modulus);
    return static_cast<std::uint64_t>((value % m + m) % m);
  }

  /// Returns 0 where the residue shares a factor with the modulus.
  [[nodiscard]] std::uint64_t inverse(std::uint64_t value) const {
    auto remainder = static_cast<std::int64_t>(modulus);
    auto next_remainder = static_cast<std::int64_t>(value);
    std::int64_t multiplier = 0;
    std::int64_t next_multiplier = 1;
    while (next_remainder != 0) {
      const std::int64_t quotient = remainder / next_remainder;
      remainder = std::exchange(next_remainder, remainder - quotient * next_remainder);
      multiplier = std::exchange(next_multiplier, multiplier - quotient * next_multiplier);
    }
    return remainder == 1 ? residue(multiplier) : 0;
  }

  /// So little below 1 / modulus that rounding cannot make a quotient too large.
  double nearly_inverse = 0;
  Factor one{}, two_to_32{};
  /// The largest multiple of modulus * 2^32 up to 2^63, and how many products stay below it.
  std::uint64_t sum_bound = 0;
  unsigned terms_per_bound = 0;
};

/// Residues, each in a word of 32 or 64 bits.
template <class Word>
struct Residues : Modulus {
  using Scalar = Word;
  using Modulus::Modulus;
  explicit Residues(const Modulus& constants) : Modulus(constants) {}
};

using Modular = Residues<std::uint64_t>;

/// The "sum" of two numbers is the greater, or the lesser, and their "product" is the ordinary sum.
template <class T, bool Greatest>
struct Tropical {
  using Scalar = T;
  /// Has the engine look for NaN as it goes, which is cheaper than a scan beforehand.
  bool is_unchecked = false;
};

template <class Ring>
inline constexpr bool is_tropical = false;

template <class T, bool Greatest>
inline constexpr bool is_tropical<Tropical<T, Greatest>> = true;

template <class Ring>
inline constexpr bool is_modular = std::is_base_of_v<Modulus, Ring>;

template <class Ring>
inline constexpr bool is_wrapping =
    std::is_same_v<Ring, Wrapping> || std::is_same_v<Ring, Plain<std::uint32_t>>;

template <class Ring>
inline constexpr bool is_vectorised =
    is_modular<Ring> || is_wrapping<Ring> || std::is_same_v<Ring, Plain<float>> ||
    std::is_same_v<Ring, Plain<double>>;

template <class T, bool Greatest>
inline constexpr bool is_vectorised<Tropical<T, Greatest>> =
    std::is_integral_v<T> || is_vectorised<Plain<T>>;

}  // namespace setfourier::detail
