// The floating-point subset convolution, with a check on each entry's rounding error.
//
// The ranked product subtracts large sums, so cancellation can spoil its small entries. One scan of
// the operands and one of the result verify most entries. For the rest, these steps follow in turn,
// each only if it costs less than the defining sums of the entries that are still unverified:
//
// 1. Lower bounds on the entries' absolute sums, from one zeta transform or from their first terms.
// 2. The product again, with the elements balanced to one scale.
// 3. A rounding bound for each entry, from three zeta transforms.
// 4. The exact zeros, and then the absolute sums themselves, from one more product each.
//
// What is left is computed by its defining sum. If that costs too much, the outcome is
// `cancellation`. Every choice follows from the signal's own values, never from a clock, a thread
// count or an instruction set.
#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <limits>

#include "../../subset_method.hpp"
#include "direct_product.hpp"
#include "guard/balance.hpp"
#include "guard/checked_product.hpp"
#include "guard/partial_sums.hpp"
#include "guard/profile.hpp"
#include "ranked_product.hpp"

namespace setfourier::detail {

/// Times, in units of one term of a scalar defining sum. Fitted at n = 12 to 24 with AVX-512.
struct SubsetCosts {
  SubsetCosts(unsigned n, SubsetMethod method)
      : scans(std::ldexp(4.0, static_cast<int>(n))),
        ranked(std::ldexp(n * n / 6.0, static_cast<int>(n))),
        direct(method == SubsetMethod::fast ? std::numeric_limits<double>::infinity()
                                            : direct_at(n)),
        affordable(std::max(4 * ranked, direct_at(largest_automatic_direct))) {
    if (method == SubsetMethod::fast) affordable = ranked;
    if (method == SubsetMethod::assured) affordable = std::numeric_limits<double>::infinity();
  }

  static double direct_at(unsigned n) { return std::pow(3.0, n) / 10; }

  /// A few passes over the operands, and the two whole products.
  double scans, ranked, direct;
  /// The most that may be spent on defining sums.
  double affordable;
};

template <class T>
class GuardedSignal {
 public:
  using Ranked = RankedProduct<Plain<T>>;

  GuardedSignal(const Ranked& ranked, const typename Ranked::Workspace& workspace,
                const SubsetCosts& costs, const T* f, const T* g, T* target, unsigned n)
      : ranked_(ranked),
        workspace_(workspace),
        costs_(costs),
        n_(n),
        f_(f, n, workspace.threads),
        g_(g, n, workspace.threads),
        f_terms_(terms_with_nonzero(f_, n)),
        g_terms_(terms_with_nonzero(g_, n)),
        target_(target),
        result_(target == f || target == g ? workspace.spare_target.data() : target) {}

  [[nodiscard]] SubsetOutcome run() const {
    if (!f_.is_finite() || !g_.is_finite()) {
      if (costs_.direct <= costs_.affordable) return by_direct_sum();
      ranked_.run_one(f_.data, g_.data, target_, workspace_);
      return SubsetOutcome::not_finite;
    }
    if (sparse_cost() <= expected_ranked_cost()) return by_sparse_sum();

    CheckedProduct<T> plain(ranked_, workspace_, f_, g_, n_, result_);
    if (is_worth(costs_.scans / 4, plain) && plain.has_mixed_signs()) bound_sums_cheaply(plain);
    if (is_worth(2 * costs_.scans, plain)) {
      Balance<T> balance(f_, g_, n_, workspace_.threads);
      if (balance.changes_anything() && is_worth(2 * costs_.ranked, plain))
        return balanced(balance);
      tighten_bounds(plain);
    }
    return finish(plain);
  }

 private:
  [[nodiscard]] double sparse_cost() const { return std::min(f_terms_, g_terms_); }

  /// Among many zeros, a second product is likely to be needed, unless the first is exact.
  [[nodiscard]] double expected_ranked_cost() const {
    const T zeros = std::ldexp(T{2}, static_cast<int>(n_)) - f_.nonzero - g_.nonzero;
    const bool mostly_zeros = zeros > 4 * (f_.nonzero + g_.nonzero);
    return costs_.ranked * (mostly_zeros && !(f_.is_whole && g_.is_whole) ? 2 : 1);
  }

  /// The bound by density is the cheaper for many entries, but is useless for sparse operands.
  void bound_sums_cheaply(CheckedProduct<T>& product) const {
    double first_terms = product.first_terms_needed();
    if (first_terms > costs_.scans) {
      product.bound_sums_by_density();
      first_terms = product.first_terms_needed();
    }
    if (first_terms < std::min(costs_.ranked, cost_to_finish(product)) / 2)
      product.bound_sums_by_first_terms();
  }

  [[nodiscard]] double cost_to_finish(const CheckedProduct<T>& product) const {
    return std::min({product.unverified().terms(), sparse_cost(), costs_.direct});
  }

  [[nodiscard]] bool is_worth(double cost, const CheckedProduct<T>& product) const {
    return cost_to_finish(product) > std::min(cost, costs_.affordable);
  }

  [[nodiscard]] SubsetOutcome balanced(Balance<T>& balance) const {
    const Buffer<T> left = balance.apply(f_.data);
    const Buffer<T> right = balance.apply(g_.data);
    const Profile<T> f(left.data(), n_, workspace_.threads);
    const Profile<T> g(right.data(), n_, workspace_.threads);
    CheckedProduct<T> product(ranked_, workspace_, f, g, n_, result_);
    tighten_bounds(product);
    balance.undo(product.result());
    return finish(product);
  }

  void tighten_bounds(CheckedProduct<T>& product) const {
    if (is_worth(2 * costs_.scans, product)) product.bound_rounding_by_entry();
    if (is_worth(costs_.ranked, product) && product.terms_of_possible_zeros() > costs_.ranked / 2)
      product.find_zeros();
    if (is_worth(costs_.ranked, product) && product.has_mixed_signs())
      product.compute_absolute_sums();
  }

  [[nodiscard]] SubsetOutcome finish(const CheckedProduct<T>& product) const {
    const double cost = cost_to_finish(product);
    if (cost > costs_.affordable) return deliver(product.result(), SubsetOutcome::cancellation);
    if (cost == costs_.direct) return by_direct_sum();
    if (cost == sparse_cost()) return by_sparse_sum();
    if (cost > 0)
      recompute(product.unverified(), f_.data, g_.data, product.result(), workspace_.threads,
                workspace_.watcher);
    return deliver(product.result(), SubsetOutcome::vouched);
  }

  [[nodiscard]] SubsetOutcome by_direct_sum() const {
    DirectProduct<Plain<T>>({}, n_).run_one(f_.data, g_.data, result_, workspace_.threads,
                                            workspace_.watcher);
    return deliver(result_, SubsetOutcome::vouched);
  }

  [[nodiscard]] SubsetOutcome by_sparse_sum() const {
    const bool f_leads = f_terms_ <= g_terms_;
    sparse_product(f_leads ? f_.data : g_.data, f_leads ? g_.data : f_.data, result_, n_,
                   workspace_.threads, workspace_.watcher);
    return deliver(result_, SubsetOutcome::vouched);
  }

  [[nodiscard]] SubsetOutcome deliver(const T* result, SubsetOutcome outcome) const {
    if (result == target_) return outcome;
    parallel_pieces(std::size_t{1} << n_, scan_piece, workspace_.threads,
                    [&](std::size_t begin, std::size_t count) {
                      std::copy_n(result + begin, count, target_ + begin);
                    });
    return outcome;
  }

  const Ranked& ranked_;
  const typename Ranked::Workspace& workspace_;
  const SubsetCosts& costs_;
  unsigned n_;
  Profile<T> f_, g_;
  double f_terms_, g_terms_;
  T* target_;
  /// Does not overlap the operands, which are needed to the end.
  T* result_;
};

/// Up to here the direct sum is quicker than the guarded product with AVX2 or AVX-512. With SSE2
/// it is a sixth slower at the last n, but the choice must not depend on the instruction set.
inline constexpr unsigned largest_quick_direct = 12;

/// The target may be an operand with a row for each signal. Returns the worst signal's outcome.
template <class T>
SubsetOutcome guarded_product(Operand<T> f, Operand<T> g, T* target, Shape shape,
                              SubsetMethod method, int threads, const Watcher& watcher,
                              FinishedRows* finished) {
  // Within one cell, the ranked product is the direct sum too.
  const unsigned always_direct =
      method == SubsetMethod::fast ? cell_elements : largest_quick_direct;
  if (method == SubsetMethod::direct || shape.n <= always_direct) {
    DirectProduct<Plain<T>>({}, shape.n).run(f, g, target, shape.batch, threads, watcher, finished);
    return SubsetOutcome::vouched;
  }
  const std::size_t length = shape.signal_size();
  const RankedProduct<Plain<T>> ranked({}, shape.n);
  const SubsetCosts costs(shape.n, method);
  std::atomic<bool> cancellation{false};
  std::atomic<bool> not_finite{false};
  const auto run_row = [&](std::size_t row, const auto& workspace) {
    const GuardedSignal<T> signal(ranked, workspace, costs, f.signal(row, length),
                                  g.signal(row, length), target + row * length, shape.n);
    const SubsetOutcome outcome = signal.run();
    if (outcome == SubsetOutcome::cancellation) cancellation = true;
    if (outcome == SubsetOutcome::not_finite) not_finite = true;
  };
  ranked.for_each_row(shape.batch, threads, watcher, finished, run_row);
  if (not_finite) return SubsetOutcome::not_finite;
  return cancellation ? SubsetOutcome::cancellation : SubsetOutcome::vouched;
}

}  // namespace setfourier::detail
