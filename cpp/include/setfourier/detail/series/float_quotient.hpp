// Subset division in floating point: right, or told.
//
// A quotient can be far smaller than the terms that cancel to give it, whatever the method. So it
// is taken twice, the second time from operands that differ in their last bits. The gap between the
// two shows both the rounding on the way and that of the operands.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <random>
#include <stdexcept>
#include <vector>

#include "../products/typed_subset_product.hpp"
#include "integer_series.hpp"

namespace setfourier::detail {

/// T is double, or its complex.
template <class T>
class FloatQuotient {
 public:
  FloatQuotient(const T* g, unsigned n) : g_(g), n_(n), length_(std::size_t{1} << n) {}

  /// Turns the dividend into the quotient. Returns whether that can be vouched for.
  [[nodiscard]] bool run(T* y, const Means& means) const {
    std::minstd_rand random;  // NOLINT(bugprone-random-generator-seed): results must repeat.
    const Buffer<T> dividend(length_);
    std::copy_n(y, length_, dividend.data());
    const Buffer<T> second = disturbed(y, random);
    const Buffer<T> room(length_ / 2);
    solve(y, g_, n_, room.data(), means.share(0, 2));
    solve(second.data(), disturbed(g_, random).data(), n_, room.data(), means.share(1, 2));
    return agree(y, second.data()) || solve_in_integers(dividend.data(), y, means.part(1, 1));
  }

 private:
  /// A tenth of the error that is promised, as one gap may be small by chance.
  static constexpr double widest_gap = 1e-8;
  /// Up to here, a plain loop is quicker than a call to the product.
  static constexpr unsigned largest_plain = 5;

  /// With x for the highest element: q0 = y0 / g0, and q1 = (y1 - q0 g1) / g0.
  void solve(T* y, const T* g, unsigned n, T* room, const Means& means) const {
    const std::size_t length = std::size_t{1} << n;
    if (n <= largest_plain) {
      for (std::size_t set = 0; set < length; ++set) {
        T rest = y[set];
        for (std::size_t part = set; part != 0; part = (part - 1) & set)
          rest -= y[set - part] * g[part];
        y[set] = rest / g[0];
      }
      return;
    }
    const std::size_t half = length / 2;
    // The direct sum rounds least. Any doubt about the other method shows in the gap.
    const auto method =
        n_ <= largest_automatic_direct ? SubsetMethod::direct : SubsetMethod::automatic;
    solve(y, g, n - 1, room, means.share(0, 3));
    subset_product<T>({y, 1}, {g + half, 1}, room, {1, n - 1, 1}, method,
                      {.threads = means.threads}, means.share(1, 3).watcher);
    for (std::size_t i = 0; i < half; ++i) y[half + i] -= room[i];
    solve(y + half, g, n - 1, room, means.share(2, 3));
  }

  /// Each entry moves by one to four epsilons, up or down.
  [[nodiscard]] Buffer<T> disturbed(const T* values, std::minstd_rand& random) const {
    Buffer<T> moved(length_);
    for (std::size_t i = 0; i < length_; ++i) {
      const auto draw = static_cast<int>(random() >> 16U & 7U);
      const int steps = draw < 4 ? draw - 4 : draw - 3;
      moved.data()[i] = values[i] * (1 + steps * std::numeric_limits<double>::epsilon());
    }
    return moved;
  }

  /// An entry that is 0, or small by chance, is judged by the scale that its subsets suggest: their
  /// entries, times the divisor's cumulants of one or two elements for the rest. This follows the
  /// unit of each element, and does not grow with the number of terms.
  [[nodiscard]] bool agree(const T* first, const T* second) const {
    const auto is_within = [&](std::size_t set, double scale) {
      return std::abs(first[set] - second[set]) <= widest_gap * scale;
    };
    std::size_t set = 0;
    while (set < length_ && is_within(set, std::abs(first[set]))) ++set;
    if (set == length_) return true;

    const std::vector<double> cumulants = low_cumulants();
    const Buffer<double> scales(length_);
    for (set = 0; set < length_; ++set) {
      double scale = std::abs(first[set]);
      for (std::size_t rest = set; rest != 0; rest &= rest - 1) {
        const unsigned i = log2_of(rest);
        for (std::size_t later = rest; later != 0; later &= later - 1) {
          const unsigned j = log2_of(later);
          const std::size_t pair = std::size_t{1} << i | std::size_t{1} << j;
          scale = std::max(scale, cumulants[i * n_ + j] * scales.data()[set - pair]);
        }
      }
      scales.data()[set] = scale;
      if (!is_within(set, scale)) return false;
    }
    return true;
  }

  /// The magnitudes of log g on pairs, with those on single elements along the diagonal.
  [[nodiscard]] std::vector<double> low_cumulants() const {
    const auto moment = [&](unsigned i, unsigned j) {
      return g_[std::size_t{1} << i | std::size_t{1} << j] / g_[0];
    };
    std::vector<double> cumulants;
    for (unsigned i = 0; i < n_; ++i) {
      for (unsigned j = 0; j < n_; ++j)
        cumulants.push_back(std::abs(moment(i, j) - (i == j ? T{} : moment(i, i) * moment(j, j))));
    }
    return cumulants;
  }

  /// Whole numbers have no rounding to magnify. False if these are none, or the quotient overflows.
  bool solve_in_integers(const T* y, T* quotient, const Means& means) const {
    const auto is_whole = [](T value) {
      return value == std::rint(std::real(value)) && std::abs(value) <= 0x1p53;
    };
    if (std::abs(g_[0]) != 1 || !std::all_of(g_, g_ + length_, is_whole) ||
        !std::all_of(y, y + length_, is_whole))
      return false;
    const auto words_of = [&](const T* values) {
      Buffer<std::uint64_t> words(length_);
      std::transform(values, values + length_, words.data(), [](T value) {
        return static_cast<std::uint64_t>(static_cast<std::int64_t>(std::real(value)));
      });
      return words;
    };
    const Buffer<std::uint64_t> divisor = words_of(g_);
    const Buffer<std::uint64_t> words = words_of(y);
    try {
      series_exactly<std::uint64_t>(
          {Series::divide, {1, n_, 1}, {divisor.data(), 1}, {words.data(), 1}}, words.data(),
          means);
    } catch (const std::overflow_error&) {
      return false;
    }
    std::transform(words.data(), words.data() + length_, quotient, [](std::uint64_t word) {
      return static_cast<double>(static_cast<std::int64_t>(word));
    });
    return true;
  }

  const T* g_;
  unsigned n_;
  std::size_t length_;
};

}  // namespace setfourier::detail
