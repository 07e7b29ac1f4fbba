// How large the result of an integer series can be.
//
// It is at most that for operands whose entries of each size all have that size's largest
// magnitude, and for derivatives without signs. Such a series is a list by size, here of base-2
// logarithms.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "call.hpp"

namespace setfourier::detail {

using Logarithms = std::vector<double>;

inline constexpr double log_of_zero = -std::numeric_limits<double>::infinity();

inline double log_of_magnitude(std::uint64_t word) {
  return std::log2(std::abs(static_cast<double>(static_cast<std::int64_t>(word))));
}

inline double log_of_sum(double a, double b) {
  if (a == log_of_zero || b == log_of_zero) return std::max(a, b);
  return std::max(a, b) + std::log2(1 + std::exp2(-std::abs(a - b)));
}

inline Logarithms largest_by_size(Operand<std::uint64_t> operand, unsigned n) {
  std::vector<std::uint64_t> largest(n + 1);
  for (std::size_t at = 0; at < operand.rows << n; ++at) {
    const std::uint64_t word = operand.data[at];
    const std::size_t set = at & ((std::size_t{1} << n) - 1);
    std::uint64_t& most = largest[static_cast<std::size_t>(std::popcount(set))];
    most = std::max(most, std::min(word, 0 - word));
  }
  Logarithms logs(n + 1);
  std::ranges::transform(largest, logs.begin(), log_of_magnitude);
  return logs;
}

/// The entry of a product at a set of this size.
inline double product_at(const double* f, const double* g, std::size_t size) {
  double sum = log_of_zero;
  double ways = 1;
  for (std::size_t k = 0; k <= size; ++k) {
    sum = log_of_sum(sum, std::log2(ways) + f[k] + g[size - k]);
    ways *= static_cast<double>(size - k) / static_cast<double>(k + 1);
  }
  return sum;
}

/// p(f), where derivative(j) bounds the jth derivative of p at the constant term.
template <class Derivative>
Logarithms composed(const Logarithms& f, const Derivative& derivative) {
  Logarithms above;
  for (std::size_t j = f.size(); j-- > 0;) {
    Logarithms row{derivative(static_cast<double>(j))};
    for (std::size_t size = 0; size < above.size(); ++size)
      row.push_back(product_at(f.data() + 1, above.data(), size));
    above = row;
  }
  return above;
}

/// Of first (first + step) (first + 2 step) ..., with `count` factors. It ends at a factor of 0.
inline double log_of_factorial(double first, double step, double count) {
  double sum = 0;
  for (int i = 0; i < count; ++i) sum += std::log2(std::max(first + i * step, 0.0));
  return sum;
}

inline double largest_of(const Logarithms& logs) { return *std::ranges::max_element(logs); }

/// f^k. The jth derivative of x^k is k (k - 1) ... (k - j + 1) x^(k - j), and |x| is 1 if k < 0.
inline Logarithms power_bound(const Logarithms& f, double k) {
  const double constant = std::max(f[0], 0.0);
  return composed(f, [&](double j) {
    return k < 0 ? log_of_factorial(-k, 1, j) : log_of_factorial(k, -1, j) + (k - j) * constant;
  });
}

/// y / g is the product of y and g^-1.
inline double quotient_bits(const Logarithms& y, const Logarithms& g) {
  const Logarithms inverse = power_bound(g, -1);
  double bits = log_of_zero;
  for (std::size_t size = 0; size < y.size(); ++size)
    bits = std::max(bits, product_at(y.data(), inverse.data(), size));
  return bits;
}

/// The largest coefficient, times the number of terms, times the highest power.
inline double polynomial_bits(const SeriesCall<std::uint64_t>& call, const Logarithms& f) {
  std::size_t degree = 0;
  for (std::size_t at = 0; at < call.other_size(); ++at) {
    if (call.other.data[at] != 0) degree = std::max(degree, at % call.other_length());
  }
  const auto highest = static_cast<double>(degree);
  const double coefficient = largest_by_size({call.other.data, call.other_size()}, 0)[0];
  return coefficient + std::log2(highest + 1) + largest_of(power_bound(f, highest));
}

/// log2 of a bound on the magnitude of every result of the call.
inline double series_bits(const SeriesCall<std::uint64_t>& call) {
  const unsigned n = call.shape.n;
  const Logarithms f = largest_by_size(call.f, n);
  const auto number = static_cast<double>(call.number);
  double bits = log_of_zero;
  switch (call.kind) {
    case Series::exp:
      // Every derivative at 0 is 1.
      bits = largest_of(composed(f, [](double) { return 0.0; }));
      break;
    case Series::log:
      // The jth derivative at 1 has the magnitude (j - 1)!.
      bits = largest_of(composed(f, [](double j) { return log_of_factorial(1, 1, j - 1); }));
      break;
    case Series::divide:
      bits = quotient_bits(largest_by_size(call.other, n), f);
      break;
    case Series::power:
      bits = largest_of(power_bound(f, number));
      break;
    case Series::compose:
      bits = polynomial_bits(call, f);
      break;
    case Series::project:
      // A sum of 2^n terms. The bound on a power grows with the exponent, so the highest one covers
      // the others.
      bits =
          largest_of(largest_by_size(call.other, n)) + n + largest_of(power_bound(f, number - 1));
      break;
  }
  constexpr double rounding_allowance = 0.01;
  return bits + rounding_allowance;
}

}  // namespace setfourier::detail
