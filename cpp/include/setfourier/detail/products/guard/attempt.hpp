// One ranked product in floating point, and the ways to vouch for its entries.
//
// An entry's size is the sum of the magnitudes of its own terms. It is vouched for once a lower
// bound on its size is 10^7 times its rounding bound. The first such bound is the entry itself.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "../../engine/engine.hpp"
#include "../../support/buffer.hpp"
#include "../ranked_product.hpp"
#include "doubts.hpp"
#include "profile.hpp"
#include "rounding.hpp"

namespace setfourier::detail {

template <class T>
class Attempt {
 public:
  using Ranked = RankedProduct<Plain<T>>;

  /// `result` is apart from the operands. It may be the crew's spare target.
  Attempt(const Ranked& ranked, const typename Ranked::Crew& crew, const Profile<T>& f,
          const Profile<T>& g, unsigned n, T* result)
      : ranked_(ranked), crew_(crew), f_(f), g_(g), n_(n), result_(result), rounding_(f, g, n) {
    ranked.run_one(f.data, g.data, result, crew);
    std::vector<T> thresholds = rounding_.by_rank();
    for (T& threshold : thresholds) threshold *= margin;
    doubts_ = Doubts(result, n, thresholds, crew.threads);
  }

  [[nodiscard]] const Doubts& doubts() const { return doubts_; }
  [[nodiscard]] T* result() const { return result_; }

  /// Otherwise an entry's magnitude is its size, and no better bound exists.
  [[nodiscard]] bool has_mixed_signs() const { return is_mixed(f_.data) || is_mixed(g_.data); }

  /// The terms of the doubtful entries that may owe all their value to rounding and to zeros.
  [[nodiscard]] double terms_of_possible_zeros() const {
    if (f_.nonzero + g_.nonzero == static_cast<T>(2 * length())) return 0;
    double terms = 0;
    doubts_.visit([&](std::size_t entry) {
      if (std::abs(result_[entry]) <= rounding_.at(entry)) terms += Doubts::terms_of(entry);
    });
    return terms;
  }

  /// Where few values are small, sizes are large. For x and y in [0, 1], xy ≥ x + y - 1, and the
  /// sum of that over the splits of a set is a sum over its subsets.
  void bound_sizes_by_density() {
    const T f_unit = std::sqrt(f_.squares / static_cast<T>(length()));
    const T g_unit = std::sqrt(g_.squares / static_cast<T>(length()));
    if (!std::isnormal(f_unit * g_unit)) return;
    // A little more than 1 is taken away, to cover the rounding of these sums.
    const T one = static_cast<T>(1.000001);
    T* const sums = crew_.scratch;
    fill(sums, [&, f_scale = 1 / f_unit, g_scale = 1 / g_unit](std::size_t i) {
      return clipped(std::abs(f_.data[i]) * f_scale) + clipped(std::abs(g_.data[i]) * g_scale) -
             one;
    });
    Engine<Plain<T>>({}, just<subset_sums>).run(sums, sums, {1, n_, 1}, crew_.threads);
    vouch_by([&](std::size_t entry) { return sums[entry] * f_unit * g_unit; });
  }

  /// About how many terms bound_sizes_by_first_terms would add up, if the values are even.
  [[nodiscard]] double first_terms_needed() const {
    double terms = 0;
    const T typical = typical_term();
    doubts_.visit([&](std::size_t entry) { terms += terms_to_reach_margin(entry, typical); });
    return terms;
  }

  /// An entry that is small by chance shows its size in a small share of its terms.
  void bound_sizes_by_first_terms() {
    const T typical = typical_term();
    vouch_by([&](std::size_t entry) {
      const T enough = margin * rounding_.at(entry);
      // Beyond a few times the expected number, the values are not even after all.
      auto patience = static_cast<std::size_t>(4 * terms_to_reach_margin(entry, typical));
      T size = 0;
      std::size_t subset = 0;
      do {
        size += std::abs(f_.data[subset] * g_.data[entry - subset]);
        subset = (subset - entry) & entry;
      } while (subset != 0 && size < enough && --patience != 0);
      return size;
    });
  }

  void bound_rounding_by_entry() {
    rounding_.localise(crew_.scratch, crew_.threads);
    vouch_by([&](std::size_t entry) { return std::abs(result_[entry]); });
  }

  /// Counts each entry's non-zero terms by a second product. With none, the entry is 0.
  void find_zeros() {
    Mapped present = mapped([](T value) { return static_cast<T>(value != 0); });
    const RoundingBound<T> rounding({present.f.data(), n_, crew_.threads},
                                    {present.g.data(), n_, crew_.threads}, n_);
    const T* const counts = product_of(present);
    doubts_.drop_if(crew_.threads, [&](std::size_t entry) {
      const bool empty = counts[entry] + rounding.at(entry) < 1;
      if (empty) result_[entry] = 0;
      return empty;
    });
  }

  /// The product of the magnitudes gives the sizes, and has the same mass.
  void measure_sizes() {
    Mapped magnitudes = mapped([](T value) { return std::abs(value); });
    const T* const sizes = product_of(magnitudes);
    vouch_by([&](std::size_t entry) { return sizes[entry]; });
  }

 private:
  /// 10^7, and one more for the error of the bound on the size.
  static constexpr T margin = 10'000'001;

  struct Mapped {
    Buffer<T> f, g;
  };

  [[nodiscard]] std::size_t length() const { return std::size_t{1} << n_; }

  /// At least the mean magnitude of f times that of g.
  [[nodiscard]] T typical_term() const {
    const auto entries = static_cast<T>(length());
    return std::sqrt(f_.squares * f_.nonzero) / entries * std::sqrt(g_.squares * g_.nonzero) /
           entries;
  }

  [[nodiscard]] double terms_to_reach_margin(std::size_t entry, T typical) const {
    const T terms = margin * rounding_.at(entry) / typical;
    // Among sparse values, it takes a while to meet a non-zero term at all.
    const T gap = static_cast<T>(length()) / f_.nonzero * static_cast<T>(length()) / g_.nonzero;
    return std::fmin(static_cast<double>(terms + 2 * gap), Doubts::terms_of(entry));
  }

  /// The lesser of a magnitude and 1, with no branch to mispredict.
  static T clipped(T size) { return size < 1 ? size : 1; }

  [[nodiscard]] bool is_mixed(const T* values) const {
    return std::any_of(values, values + length(), [](T value) { return value < 0; }) &&
           std::any_of(values, values + length(), [](T value) { return value > 0; });
  }

  template <class Value>
  void fill(T* target, const Value& value_at) const {
    parallel_pieces(length(), scan_piece, crew_.threads, [&](std::size_t begin, std::size_t count) {
      for (std::size_t i = begin; i < begin + count; ++i) target[i] = value_at(i);
    });
  }

  template <class Map>
  [[nodiscard]] Mapped mapped(const Map& map) const {
    Mapped operands{Buffer<T>(length()), Buffer<T>(length())};
    fill(operands.f.data(), [&](std::size_t i) { return map(f_.data[i]); });
    fill(operands.g.data(), [&](std::size_t i) { return map(g_.data[i]); });
    return operands;
  }

  const T* product_of(Mapped& operands) {
    if (result_ == crew_.spare_target) {
      rescued_ = Buffer<T>(length());
      std::copy_n(result_, length(), rescued_.data());
      result_ = rescued_.data();
    }
    ranked_.run_one(operands.f.data(), operands.g.data(), operands.f.data(), crew_);
    return operands.f.data();
  }

  template <class Size>
  void vouch_by(const Size& least_size) {
    doubts_.drop_if(crew_.threads, [&](std::size_t entry) {
      const T size = least_size(entry);
      return std::isfinite(result_[entry]) && std::isfinite(size) &&
             size >= margin * rounding_.at(entry);
    });
  }

  const Ranked& ranked_;
  const typename Ranked::Crew& crew_;
  const Profile<T>& f_;
  const Profile<T>& g_;
  unsigned n_;
  T* result_;
  /// Holds the result when the scratch is needed for a second product.
  Buffer<T> rescued_{0};
  RoundingBound<T> rounding_;
  Doubts doubts_;
};

}  // namespace setfourier::detail
