// Functions of a set power series, one element at a time.
//
// Write f = f0 + x f1, where x is the highest element, and x^2 = 0. Then p(f) = p(f0) + x p'(f0) f1
// for any function p. No integer is ever divided by, so any modulus will do.
//
// An algebra has the arithmetic of single numbers, and the product and quotient of series.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "../support/buffer.hpp"
#include "../support/parallel.hpp"
#include "call.hpp"

namespace setfourier::detail {

/// target = a x + b. An algebra's own form of this may go on to the end of a vector.
template <class T>
struct HornerStep {
  void operator()(const T* a, const T* b, T* target, std::size_t count) const {
    for (std::size_t i = 0; i < count; ++i) target[i] = a[i] * x + b[i];
  }
  T x;
};

template <class Algebra>
class Recursions {
 public:
  using T = typename Algebra::Value;

  Recursions(const Algebra& algebra, unsigned n) : algebra_(algebra), n_(n) {}

  /// `result` is apart from the operands.
  void run(const SeriesCall<T>& call, std::size_t row, T* result, const Context& context) const {
    const T* const f = call.f.signal(row, call.length());
    const T* const other = call.other.signal(row, call.other_length());
    switch (call.kind) {
      case Series::exp:
        return exp(f, result, context);
      case Series::log:
        return log(f, result, context);
      case Series::divide:
        std::copy_n(other, call.length(), result);
        return algebra_.divide(result, f, n_, Quotient::plain, context);
      case Series::power:
        return power(f, call.number, result, context);
      case Series::compose:
        return compose(derivatives(other, call.other_length(), f[0]), f, result, context);
      case Series::project:
        return sum_powers(project(f, other, context), f[0], result, call.result_length());
    }
  }

 private:
  static std::size_t size_of(unsigned elements) { return std::size_t{1} << elements; }

  /// Each element takes about as long as all those below it.
  [[nodiscard]] double share_below(unsigned element) const {
    return std::ldexp(1.0, static_cast<int>(element) - static_cast<int>(n_));
  }

  /// The largest product comes last, and a lack of memory should not wait for it.
  void require_room_for_last_product(const T* f) const {
    if (size_of(n_) * sizeof(T) >= least_checked_bytes) require_room(algebra_.least_scratch(f, n_));
  }

  void exp(const T* f, T* result, const Context& context) const {
    require_room_for_last_product(f);
    result[0] = algebra_.exp(f[0]);
    for (unsigned i = 0; i < n_; ++i) {
      algebra_.multiply(result, f + size_of(i), result + size_of(i), i,
                        context.part(share_below(i), share_below(i + 1)));
    }
  }

  void log(const T* f, T* result, const Context& context) const {
    std::copy_n(f, size_of(n_), result);
    result[0] = algebra_.log(f[0]);
    // The largest quotient comes first, so that a lack of memory shows at once.
    for (unsigned i = n_; i-- > 0;) {
      algebra_.divide(result + size_of(i), f, i, Quotient::cumulants,
                      context.part(1 - share_below(i + 1), 1 - share_below(i)));
    }
  }

  void power(const T* f, std::int64_t exponent, T* result, const Context& context) const {
    const auto k = static_cast<std::uint64_t>(exponent);
    if (exponent >= 0) return compose(derivatives_of_power(k, f[0]), f, result, context);
    // In floating point, the series of 1 / x would cancel far more than a division does.
    const Buffer<T> inverse(size_of(n_));
    std::fill_n(inverse.data(), size_of(n_), T{});
    inverse.data()[0] = algebra_.number(1);
    algebra_.divide(inverse.data(), f, n_, Quotient::plain, context.share(0, 2));
    compose(derivatives_of_power(0 - k, inverse.data()[0]), inverse.data(), result,
            context.share(1, 2));
  }

  [[nodiscard]] std::vector<T> derivatives_of_power(std::uint64_t k, T x) const {
    std::vector<T> values(n_ + 1);
    T falling = algebra_.number(1);
    for (unsigned j = 0; j <= n_ && j <= k; ++j) {
      T power = algebra_.number(1);
      T square = x;
      for (std::uint64_t rest = k - j; rest != 0; rest /= 2) {
        if (rest % 2 == 1) power = algebra_.times(power, square);
        square = algebra_.times(square, square);
      }
      if (power != T{}) values[j] = algebra_.times(falling, power);
      falling = algebra_.times(falling, algebra_.number(k - j));
    }
    return values;
  }

  void multiply_by_factorials(std::vector<T>& values) const {
    T factorial = algebra_.number(1);
    for (std::size_t j = 1; j <= n_; ++j) {
      factorial = algebra_.times(factorial, algebra_.number(j));
      values[j] = algebra_.times(values[j], factorial);
    }
  }

  /// Room for the n + 1 derivatives, the next coefficient, and a vector that runs past the end.
  [[nodiscard]] std::size_t horner_room() const { return n_ + 2 + widest_vector_bytes / sizeof(T); }

  /// The polynomial's derivatives 0 to n at x, by Horner's rule.
  [[nodiscard]] std::vector<T> derivatives(const T* coefficients, std::size_t count, T x) const {
    // Each coefficient enters in front of the derivatives.
    std::vector<T> values(horner_room());
    std::vector<T> next(horner_room());
    const auto step = algebra_.horner_step(x);
    for (std::size_t m = count; m-- > 0; values.swap(next)) {
      values[0] = coefficients[m];
      step(&values[1], values.data(), &next[1], n_ + 1);
    }
    values.erase(values.begin());
    multiply_by_factorials(values);
    return values;
  }

  /// The transpose of `derivatives`: entry m is the sum of weights[j] times the jth one of x^m.
  void sum_powers(std::vector<T> weights, T x, T* result, std::size_t count) const {
    multiply_by_factorials(weights);
    weights.resize(horner_room());
    std::vector<T> next(horner_room());
    const auto step = algebra_.horner_step(x);
    for (std::size_t m = 0; m < count; ++m, weights.swap(next)) {
      result[m] = weights[0];
      step(weights.data(), &weights[1], next.data(), n_ + 1);
    }
  }

  /// Row j has room for 2^(n - j) entries. The first row lies elsewhere.
  [[nodiscard]] T* row_in(const Buffer<T>& rows, T* first, unsigned j) const {
    return j == 0 ? first : rows.data() + size_of(n_ - j);
  }

  /// Row j becomes the jth derivative at f on the lowest n - j elements, one element at a time.
  void compose(const std::vector<T>& derivatives, const T* f, T* result,
               const Context& context) const {
    const Buffer<T> rows(size_of(n_));
    unsigned degree = 0;
    for (unsigned j = 0; j <= n_; ++j) {
      *row_in(rows, result, j) = derivatives[j];
      if (derivatives[j] != T{}) degree = j;
    }
    if (degree > 1) require_room_for_last_product(f);
    for (unsigned i = 0; i < n_; ++i) {
      const Context level = context.part(share_below(i), share_below(i + 1));
      for (unsigned j = 0; j < n_ - i; ++j) {
        T* const with = row_in(rows, result, j) + size_of(i);
        if (j >= degree) {
          std::fill_n(with, size_of(i), T{});
        } else {
          algebra_.multiply(row_in(rows, result, j + 1), f + size_of(i), with, i,
                            level.share(j, n_ - i));
        }
      }
    }
  }

  /// The transpose of `compose`. On reversed weights, the transpose of a product is a product. Each
  /// step halves the part of a row in use, until its last entry is the weight of its derivative.
  [[nodiscard]] std::vector<T> project(const T* f, const T* weights, const Context& context) const {
    const Buffer<T> first(size_of(n_));
    const Buffer<T> rows(size_of(n_));
    const Buffer<T> product(size_of(n_) / 2);
    std::reverse_copy(weights, weights + size_of(n_), first.data());
    const auto end_of = [&](unsigned j) { return row_in(rows, first.data(), j) + size_of(n_ - j); };
    for (unsigned i = n_; i-- > 0;) {
      const std::size_t half = size_of(i);
      const Context level = context.part(1 - share_below(i + 1), 1 - share_below(i));
      for (unsigned j = 1; j <= n_ - i; ++j) {
        T* const row = end_of(j) - half;
        const bool is_new = j == n_ - i;
        algebra_.multiply(end_of(j - 1) - 2 * half, f + half, is_new ? row : product.data(), i,
                          level.share(j - 1, n_ - i));
        if (!is_new) algebra_.add(row, product.data(), half);
      }
    }
    std::vector<T> shares;
    for (unsigned j = 0; j <= n_; ++j) shares.push_back(*(end_of(j) - 1));
    return shares;
  }

  const Algebra& algebra_;
  unsigned n_;
};

/// All the results of a call. Short signals are shared among the threads whole.
template <class Algebra, class T>
Buffer<T> run_series(const Algebra& algebra, const SeriesCall<T>& call, const Context& context) {
  constexpr unsigned shortest_split = 14;
  constexpr std::size_t task_entries = 4096;
  const Recursions<Algebra> recursions(algebra, call.shape.n);
  const std::size_t batch = call.shape.batch;
  const Staged staged(call.result_size() * sizeof(T));
  Buffer<T> results(call.result_size());
  const auto run = [&](std::size_t row, const Context& own) {
    recursions.run(call, row, results.data() + row * call.result_length(), own);
  };
  if (call.shape.n >= shortest_split) {
    for (std::size_t row = 0; row < batch; ++row) run(row, context.share(row, batch));
    return results;
  }
  const std::size_t entries = call.length() + call.other_length() + call.result_length();
  const std::size_t rows = ceil_div(task_entries, entries);
  const int threads = threads_for(batch * entries * cache_line_bytes, context.threads);
  parallel_for(ceil_div(batch, rows), threads, [&](std::size_t task, std::size_t thread) {
    if (thread == 0) PartWatcher{&context.watcher}(task * rows, batch);
    for (std::size_t row = task * rows; row < std::min(batch, (task + 1) * rows); ++row)
      run(row, {1, {}});
  });
  return results;
}

}  // namespace setfourier::detail
