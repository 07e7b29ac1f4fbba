// Integer results that are exact or refused, from arithmetic that wraps.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include "../simd/targets.hpp"
#include "buffer.hpp"
#include "magnitudes.hpp"
#include "parallel.hpp"

namespace setfourier::detail {

inline constexpr const char* too_large_for_32_bits =
    "the exact result does not fit in 32-bit integers; use 64-bit ones";

/// The largest primes below 2^31: enough for a sum of 2^120 products of 64-bit integers.
inline constexpr std::array<std::int64_t, 8> check_primes{
    2147483647, 2147483629, 2147483587, 2147483579, 2147483563, 2147483549, 2147483543, 2147483497};

/// The next odd prime down.
inline std::int64_t prime_below(std::int64_t odd) {
  for (std::int64_t candidate = odd - 2;; candidate -= 2) {
    std::int64_t divisor = 3;
    while (divisor * divisor <= candidate && candidate % divisor != 0) divisor += 2;
    if (divisor * divisor > candidate) return candidate;
  }
}

/// Garner's algorithm: each step takes signed words that are right modulo some number, and makes
/// them right modulo the next check prime too.
class Garner {
 public:
  /// The words start with this many right low bits, extended by their sign.
  explicit Garner(unsigned right_bits)
      : right_bits_(right_bits),
        wrapped_(right_bits == 64 ? 0 : std::uint64_t{1} << right_bits),
        known_bits_(right_bits) {}

  /// log2 of the number modulo which the words are right.
  [[nodiscard]] double known_bits() const { return known_bits_; }

  [[nodiscard]] Modular next_ring() const { return Modular{next_prime_}; }

  /// Takes the residues in next_ring(). Throws if a value turns out not to fit its word.
  void refine(std::uint64_t* words, const std::uint64_t* residues, std::size_t count, int threads) {
    const Modular ring = next_ring();
    std::uint64_t known = 1;
    for (unsigned bit = 0; bit < right_bits_; ++bit) known = 2 * known % ring.modulus;
    for (const std::int64_t prime : used_) known = known * ring.residue(prime) % ring.modulus;
    const std::uint64_t inverse = ring.inverse(known);
    const double size = std::exp2(known_bits_);
    parallel_pieces(count, scan_piece, threads, [&](std::size_t begin, std::size_t length) {
      for (std::size_t i = begin; i < begin + length; ++i)
        words[i] = refined(words[i], residues[i], ring, inverse, size);
    });
    wrapped_ *= ring.modulus;
    known_bits_ += std::log2(static_cast<double>(ring.modulus));
    used_.push_back(next_prime_);
    next_prime_ =
        used_.size() < check_primes.size() ? check_primes[used_.size()] : prime_below(next_prime_);
  }

 private:
  /// Adds the multiple of the known modulus that matches the residue.
  [[nodiscard]] std::uint64_t refined(std::uint64_t word, std::uint64_t residue,
                                      const Modular& ring, std::uint64_t inverse,
                                      double size) const {
    const auto value = static_cast<std::int64_t>(word);
    const std::uint64_t own = ring.residue(value);
    if (own == residue) return word;
    auto digit = static_cast<std::int64_t>((residue + ring.modulus - own) * inverse % ring.modulus);
    if (2 * digit > static_cast<std::int64_t>(ring.modulus))
      digit -= static_cast<std::int64_t>(ring.modulus);
    const std::uint64_t sum = word + static_cast<std::uint64_t>(digit) * wrapped_;
    // A sum that wrapped is at least 2^64 away from its floating-point estimate.
    const double estimate = static_cast<double>(value) + static_cast<double>(digit) * size;
    if (std::abs(estimate - static_cast<double>(static_cast<std::int64_t>(sum))) > 0x1p63) {
      throw std::overflow_error(
          "the exact result does not fit in 64-bit integers; convert the input to floating point, "
          "or give a modulus");
    }
    return sum;
  }

  unsigned right_bits_;
  std::vector<std::int64_t> used_;
  std::int64_t next_prime_ = check_primes[0];
  /// The known modulus, 2^right_bits times the primes used: modulo 2^64, and its log2.
  std::uint64_t wrapped_;
  double known_bits_;
};

/// What compute(words) writes.
template <class Compute>
Buffer<std::uint64_t> computed_words(std::size_t count, const Compute& compute) {
  Buffer<std::uint64_t> words(count);
  const Due due(count * sizeof(std::uint64_t));
  compute(words.data());
  return words;
}

/// Writes a result whose magnitude is below 2^bound_bits, or throws and writes nothing.
///
/// compute(ring, target) gives it in any ring. Modulo 2^64 it gives only the low
/// 64 - lost_bits bits, extended by their sign. Residues modulo primes supply or confirm the rest.
template <class Compute>
void compute_exactly(std::uint64_t* target, std::size_t count, double bound_bits,
                     unsigned lost_bits, int requested_threads, const Compute& compute) {
  if (bound_bits + lost_bits < 63) return compute(Wrapping{}, target);

  const int threads = threads_for(count * sizeof *target, requested_threads);
  const Staged staged(2 * count * sizeof *target);
  const Buffer<std::uint64_t> words =
      computed_words(count, [&](std::uint64_t* result) { compute(Wrapping{}, result); });
  const Buffer<std::uint64_t> residues(count);
  for (Garner garner(64 - lost_bits); garner.known_bits() <= bound_bits + 1;) {
    compute(garner.next_ring(), residues.data());
    garner.refine(words.data(), residues.data(), count, threads);
  }
  std::copy_n(words.data(), count, target);
}

/// The source's entries in words of another width, which they must fit.
template <class To>
void convert_all(Source<To> source, To* target, std::size_t count, int threads) {
  parallel_pieces(count, scan_piece, threads_for(count * sizeof(To), threads),
                  [&](std::size_t begin, std::size_t length) {
                    (source + begin).read(target + begin, length);
                  });
}

/// Writes in 32 bits what compute(words) gives in 64, or throws and writes nothing.
template <class Compute>
void compute_narrowed(std::uint32_t* target, std::size_t count, int threads,
                      const Compute& compute) {
  const Staged staged(count * sizeof(std::uint64_t));
  const Buffer<std::uint64_t> words = computed_words(count, compute);
  if (magnitude_bits<std::uint64_t>(words.data(), count, threads) > sign_bit<std::uint32_t>) {
    throw std::overflow_error(too_large_for_32_bits);
  }
  convert_all({words.data(), Stored::int64}, target, count, threads);
}

}  // namespace setfourier::detail
