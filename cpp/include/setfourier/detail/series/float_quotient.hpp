// Subset division in floating point, with an estimate of its error by perturbation.
//
// A quotient can be far smaller than the terms that cancel to give it, whatever the method. So it
// is taken twice, the second time from operands that differ in their last bits. The gap between the
// two shows both the rounding on the way and that of the operands. That doubles the time.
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
  FloatQuotient(const T* g, unsigned n, Quotient kind)
      : g_(g), n_(n), length_(std::size_t{1} << n), kind_(kind) {}

  /// Turns the dividend into the quotient. Returns whether it passes the check.
  [[nodiscard]] bool run(T* y, const Context& context) const {
    std::minstd_rand random;  // NOLINT(bugprone-random-generator-seed): results must repeat.
    // The three buffers, and the perturbed divisor, which is made halfway.
    require_room(7 * length_ / 2 * sizeof(T));
    const Buffer<T> dividend(length_);
    std::copy_n(y, length_, dividend.data());
    const Buffer<T> second = perturbed(y, random);
    const Buffer<T> room(length_ / 2);
    solve(y, g_, n_, room.data(), context.share(0, 2));
    solve(second.data(), perturbed(g_, random).data(), n_, room.data(), context.share(1, 2));
    return agree(y, second.data(), dividend.data()) ||
           solve_in_integers(dividend.data(), y, context.part(1, 1));
  }

 private:
  /// The largest relative gap: a tenth of the promised error, as one gap may be small by chance.
  static constexpr double widest_gap = 1e-8;
  /// An entry below this multiple of its rounding noise cannot be told from 0.
  static constexpr double most_noise = 30;
  /// Up to here, a plain loop is quicker than a call to the product.
  static constexpr unsigned largest_plain = 5;

  /// With x for the highest element: q0 = y0 / g0, and q1 = (y1 - q0 g1) / g0.
  void solve(T* y, const T* g, unsigned n, T* room, const Context& context) const {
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
    // The direct sum rounds least. Any error of the other method shows in the gap.
    const auto method =
        n_ <= largest_automatic_direct ? SubsetMethod::direct : SubsetMethod::automatic;
    solve(y, g, n - 1, room, context.share(0, 3));
    subset_product<T>({y, 1}, {g + half, 1}, room, {1, n - 1, 1}, method,
                      {.threads = context.threads}, context.share(1, 3).watcher);
    for (std::size_t i = 0; i < half; ++i) y[half + i] -= room[i];
    solve(y + half, g, n - 1, room, context.share(2, 3));
  }

  /// Each entry moves by one to four epsilons, up or down.
  [[nodiscard]] Buffer<T> perturbed(const T* values, std::minstd_rand& random) const {
    Buffer<T> moved(length_);
    for (std::size_t i = 0; i < length_; ++i) {
      const auto draw = static_cast<int>(random() >> 16U & 7U);
      const int steps = draw < 4 ? draw - 4 : draw - 3;
      moved.data()[i] = values[i] * (1 + steps * std::numeric_limits<double>::epsilon());
    }
    return moved;
  }

  /// Whether each gap is small beside its entry. An entry may be small by chance, so the gap may
  /// instead be small beside its scale: the largest scale of a subset with one or two elements
  /// fewer, times the factor for those elements. That follows the unit of each element, and does
  /// not grow with the number of terms. Where an entry cannot be told from 0, the dividend's entry
  /// serves as the scale too. The scales take O(n^2 2^n) steps, and are computed only if needed.
  [[nodiscard]] bool agree(const T* first, const T* second, const T* dividend) const {
    const auto gap_at = [&](std::size_t set) { return std::abs(first[set] - second[set]); };
    std::size_t set = 0;
    while (set < length_ && gap_at(set) <= widest_gap * std::abs(first[set])) ++set;
    if (set == length_) return true;

    const std::vector<double> factors = scales_of_pairs();
    const Buffer<double> scales(length_);
    const Buffer<double> noises(length_);
    for (set = 0; set < length_; ++set) {
      const double size = std::abs(first[set]);
      const double given = std::abs(dividend[set] / g_[0]);
      double scale = size;
      double noise = std::max(gap_at(set), std::numeric_limits<double>::epsilon() * given);
      for (std::size_t rest = set; rest != 0; rest &= rest - 1) {
        const unsigned i = log2_of(rest);
        noise = std::max(noise, std::abs(moment(i, i)) * noises.data()[set - pair_of(i, i)]);
        for (std::size_t later = rest; later != 0; later &= later - 1) {
          const unsigned j = log2_of(later);
          scale = std::max(scale, factors[i * n_ + j] * scales.data()[set - pair_of(i, j)]);
        }
      }
      const double scale_of_zero = size <= most_noise * noise ? given : 0;
      if (!(gap_at(set) <= widest_gap * std::max(scale, scale_of_zero))) return false;
      scales.data()[set] = set == 0 && kind_ == Quotient::cumulants ? 0 : scale;
      noises.data()[set] = noise;
    }
    return true;
  }

  /// The set {i, j}, which is {i} if the two are equal.
  static std::size_t pair_of(unsigned i, unsigned j) {
    return std::size_t{1} << i | std::size_t{1} << j;
  }

  [[nodiscard]] T moment(unsigned i, unsigned j) const { return g_[pair_of(i, j)] / g_[0]; }

  /// The magnitudes of g's covariances, with those of its means along the diagonal. Cumulants do
  /// not depend on the means, so for them a mean counts no more than the covariances suggest.
  [[nodiscard]] std::vector<double> scales_of_pairs() const {
    std::vector<double> factors(std::size_t{n_} * n_);
    for (unsigned i = 0; i < n_; ++i) {
      double* const row = &factors[std::size_t{i} * n_];
      for (unsigned j = 0; j < n_; ++j)
        row[j] = i == j ? 0 : std::abs(moment(i, j) - moment(i, i) * moment(j, j));
      const double spread = std::sqrt(*std::max_element(row, row + n_));
      const double mean = std::abs(moment(i, i));
      row[i] = kind_ == Quotient::cumulants ? std::min(mean, spread) : mean;
    }
    return factors;
  }

  /// Divides whole numbers exactly. False if the operands are not whole, or the quotient overflows.
  bool solve_in_integers(const T* y, T* quotient, const Context& context) const {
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
          context);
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
  Quotient kind_;
};

}  // namespace setfourier::detail
