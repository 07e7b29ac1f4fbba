// One ranked product in floating point, and the checks on its rounding error.
//
// The *absolute sum* of the entry at A is the sum of |f[Q] g[A - Q]| over Q ⊆ A. An entry is
// verified once a lower bound on that is 10^7 times its rounding bound. The constructor takes the
// entry's own magnitude for the lower bound. Each further method tightens one of the two bounds.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "../../engine/engine.hpp"
#include "../../support/buffer.hpp"
#include "../ranked_product.hpp"
#include "profile.hpp"
#include "rounding.hpp"
#include "unverified.hpp"

namespace setfourier::detail {

template <class T>
class CheckedProduct {
 public:
  using Ranked = RankedProduct<Plain<T>>;

  /// `result` does not overlap the operands. It may be the workspace's spare target.
  CheckedProduct(const Ranked& ranked, const typename Ranked::Workspace& workspace,
                 const Profile<T>& f, const Profile<T>& g, unsigned n, T* result)
      : ranked_(ranked),
        workspace_(workspace),
        f_(f),
        g_(g),
        n_(n),
        result_(result),
        rounding_(f, g, n) {
    ranked.run_one(f.data, g.data, result, workspace);
    std::vector<T> thresholds = rounding_.by_rank();
    for (T& threshold : thresholds) threshold *= margin;
    unverified_ = UnverifiedEntries(result, n, thresholds, workspace.threads);
  }

  [[nodiscard]] const UnverifiedEntries& unverified() const { return unverified_; }
  [[nodiscard]] T* result() const { return result_; }

  /// Without mixed signs, an entry's magnitude is its absolute sum, so no better bound exists.
  [[nodiscard]] bool has_mixed_signs() const { return is_mixed(f_.data) || is_mixed(g_.data); }

  /// The number of terms of the unverified entries that lie within their rounding bound of 0.
  [[nodiscard]] double terms_of_possible_zeros() const {
    if (f_.nonzero + g_.nonzero == static_cast<T>(2 * length())) return 0;
    double terms = 0;
    unverified_.visit([&](std::size_t entry) {
      if (std::abs(result_[entry]) <= rounding_.at(entry))
        terms += UnverifiedEntries::terms_of(entry);
    });
    return terms;
  }

  /// Bounds the absolute sums by one zeta transform, which is tight where few values are small. For
  /// x and y in [0, 1], xy ≥ x + y - 1, and the sum of that over the splits of a set is a sum over
  /// its subsets.
  void bound_sums_by_density() {
    const T f_unit = std::sqrt(f_.squares / static_cast<T>(length()));
    const T g_unit = std::sqrt(g_.squares / static_cast<T>(length()));
    if (!std::isnormal(f_unit * g_unit)) return;
    // A little more than 1 is taken away, to cover the rounding of these sums.
    const T one = static_cast<T>(1.000001);
    T* const sums = workspace_.scratch.data();
    fill(sums, [&, f_scale = 1 / f_unit, g_scale = 1 / g_unit](std::size_t i) {
      return clipped(std::abs(f_.data[i]) * f_scale) + clipped(std::abs(g_.data[i]) * g_scale) -
             one;
    });
    Engine<Plain<T>>({}, just<subset_sums>).run(sums, sums, {1, n_, 1}, workspace_.threads);
    verify_by([&](std::size_t entry) { return sums[entry] * f_unit * g_unit; });
  }

  /// About how many terms bound_sums_by_first_terms adds up, for values of one scale.
  [[nodiscard]] double first_terms_needed() const {
    double terms = 0;
    const T typical = typical_term();
    unverified_.visit([&](std::size_t entry) { terms += terms_to_reach_margin(entry, typical); });
    return terms;
  }

  /// Adds up an entry's absolute terms until they reach the margin. If the entry is small only by
  /// chance cancellation, a small share of its terms is enough.
  void bound_sums_by_first_terms() {
    const T typical = typical_term();
    verify_by([&](std::size_t entry) {
      const T enough = margin * rounding_.at(entry);
      // Give up at four times the expected number: the values are then not of one scale.
      auto terms_left = static_cast<std::size_t>(4 * terms_to_reach_margin(entry, typical));
      T sum = 0;
      std::size_t subset = 0;
      do {
        sum += std::abs(f_.data[subset] * g_.data[entry - subset]);
        subset = (subset - entry) & entry;
      } while (subset != 0 && sum < enough && --terms_left != 0);
      return sum;
    });
  }

  /// Replaces the rounding bound of each rank by one for each entry, in three zeta transforms.
  void bound_rounding_by_entry() {
    rounding_.localise(workspace_.scratch.data(), workspace_.threads);
    verify_by([&](std::size_t entry) { return std::abs(result_[entry]); });
  }

  /// Counts each entry's non-zero terms by a second product. With none, the entry is 0.
  void find_zeros() {
    Mapped present = mapped([](T value) { return static_cast<T>(value != 0); });
    const RoundingBound<T> rounding({present.f.data(), n_, workspace_.threads},
                                    {present.g.data(), n_, workspace_.threads}, n_);
    const T* const counts = product_of(present);
    unverified_.drop_if(workspace_.threads, [&](std::size_t entry) {
      const bool empty = counts[entry] + rounding.at(entry) < 1;
      if (empty) result_[entry] = 0;
      return empty;
    });
  }

  /// A second product, of |f| and |g|, gives the absolute sums, and has the same rounding bound.
  void compute_absolute_sums() {
    Mapped magnitudes = mapped([](T value) { return std::abs(value); });
    const T* const sums = product_of(magnitudes);
    verify_by([&](std::size_t entry) { return sums[entry]; });
  }

 private:
  /// 10^7, and one more for the error of the bound on the absolute sum.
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
    return std::fmin(static_cast<double>(terms + 2 * gap), UnverifiedEntries::terms_of(entry));
  }

  /// The lesser of a magnitude and 1, with no branch to mispredict.
  static T clipped(T x) { return x < 1 ? x : 1; }

  [[nodiscard]] bool is_mixed(const T* values) const {
    return std::any_of(values, values + length(), [](T value) { return value < 0; }) &&
           std::any_of(values, values + length(), [](T value) { return value > 0; });
  }

  template <class Value>
  void fill(T* target, const Value& value_at) const {
    parallel_pieces(length(), scan_piece, workspace_.threads,
                    [&](std::size_t begin, std::size_t count) {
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
    if (workspace_.spare_target.is_at(result_)) {
      saved_result_ = Buffer<T>(length());
      std::copy_n(result_, length(), saved_result_.data());
      result_ = saved_result_.data();
    }
    ranked_.run_one(operands.f.data(), operands.g.data(), operands.f.data(), workspace_);
    return operands.f.data();
  }

  template <class Bound>
  void verify_by(const Bound& least_sum) {
    unverified_.drop_if(workspace_.threads, [&](std::size_t entry) {
      const T sum = least_sum(entry);
      return std::isfinite(result_[entry]) && std::isfinite(sum) &&
             sum >= margin * rounding_.at(entry);
    });
  }

  const Ranked& ranked_;
  const typename Ranked::Workspace& workspace_;
  const Profile<T>& f_;
  const Profile<T>& g_;
  unsigned n_;
  T* result_;
  /// Holds the result when the scratch is needed for a second product.
  Buffer<T> saved_result_{0};
  RoundingBound<T> rounding_;
  UnverifiedEntries unverified_;
};

}  // namespace setfourier::detail
