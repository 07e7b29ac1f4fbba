// What each element type needs for a series: a constant term that allows it, and an algebra.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>

#include "../../options.hpp"
#include "../../subset_method.hpp"
#include "float_quotient.hpp"
#include "integer_series.hpp"
#include "recursions.hpp"

namespace setfourier::detail {

/// T is double, or its complex. Each product and quotient is checked.
template <class T>
class FloatAlgebra {
 public:
  using Value = T;

  [[nodiscard]] bool is_unverified() const { return unverified_; }

  static T number(std::uint64_t whole) { return static_cast<double>(whole); }
  static T exp(T x) { return std::exp(x); }
  static T log(T x) { return std::log(x); }
  static T times(T a, T b) { return a * b; }
  static HornerStep<T> horner_step(T x) { return {x}; }

  static void add(T* sums, const T* terms, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) sums[i] += terms[i];
  }

  void multiply(const T* f, const T* g, T* target, unsigned n, const Context& context) const {
    const SubsetOutcome outcome =
        subset_product<T>({f, 1}, {g, 1}, target, {1, n, 1}, SubsetMethod::automatic,
                          {.threads = context.threads}, context.watcher);
    if (outcome != SubsetOutcome::vouched) unverified_ = true;
  }

  /// The bytes of scratch that a product with the upper half of f takes at least. Among many zeros
  /// it may be a sum over the other entries, which takes none.
  static std::size_t least_scratch(const T* f, unsigned n) {
    const std::size_t length = std::size_t{1} << n;
    if (std::cmp_greater(std::count(f, f + length, T{}), length / 4)) return 0;
    return RankedProduct<Plain<double>>({}, n - 1).work_size(1) * sizeof(double);
  }

  void divide(T* y, const T* g, unsigned n, Quotient kind, const Context& context) const {
    if (!FloatQuotient<T>(g, n, kind).run(y, context)) unverified_ = true;
  }

 private:
  mutable std::atomic<bool> unverified_{false};
};

/// The requirement that the constant term fails, or null if it is allowed.
template <class T>
const char* unmet_need(Series kind, bool divides, T constant, std::int64_t modulus) {
  if constexpr (!std::is_integral_v<T>) {
    if (kind == Series::log && std::is_floating_point_v<T> && !(std::real(constant) > 0))
      return "positive, or complex and not 0";
    return divides && constant == T{} ? "non-zero" : nullptr;
  } else if (modulus != 0) {
    const Modulus ring(modulus);
    const std::uint64_t residue = ring.residue(constant);
    if (kind == Series::exp && residue != 0) return "0 with a modulus";
    if (kind == Series::log && residue != 1) return "1 with a modulus";
    return divides && ring.inverse(residue) == 0 ? "coprime to the modulus" : nullptr;
  } else {
    if (kind == Series::exp && constant != 0) return "0 for integers; floating point takes any";
    if (kind == Series::log && constant != 1)
      return "1 for integers; floating point takes any positive one";
    if (divides && constant != 1 && constant != -1)
      return "1 or -1 for integers; floating point takes any but 0";
    return nullptr;
  }
}

template <class T>
std::string spelled(T value) {
  if constexpr (std::is_integral_v<T>) {
    return std::to_string(value);
  } else {
    std::array<char, 32> text{};
    static_cast<void>(
        std::snprintf(text.data(), text.size(), "%g", static_cast<double>(std::real(value))));
    return text.data();
  }
}

template <class T>
void check_constant_terms(const SeriesCall<T>& call, std::int64_t modulus) {
  constexpr std::array actions{"take the exponential", "take the logarithm", "divide",
                               "take a negative power"};
  const bool divides = call.kind == Series::log || call.kind == Series::divide ||
                       (call.kind == Series::power && call.number < 0);
  for (std::size_t row = 0; row < call.f.rows; ++row) {
    const T constant = call.f.data[row * call.length()];
    if (const char* const need = unmet_need(call.kind, divides, constant, modulus)) {
      const std::string signal = call.f.rows > 1 ? "signal " + std::to_string(row) + " of " : "";
      throw std::invalid_argument(
          std::string("cannot ") + actions.at(static_cast<std::size_t>(call.kind)) +
          ": the constant term of " + signal + (call.kind == Series::divide ? "g" : "f") +
          ", its value at the empty set, is " + spelled(constant) + ". It must be " + need);
    }
  }
}

/// A power multiplies each rounding of the constant term by the exponent.
template <class T>
bool is_too_high_a_power(const SeriesCall<T>& call) {
  constexpr std::int64_t highest = 100'000'000;
  if (call.kind != Series::power || (-highest <= call.number && call.number <= highest))
    return false;
  for (std::size_t at = 0; at < call.f_size(); at += call.length()) {
    const T constant = call.f.data[at];
    if (constant != T{} && constant != T{1} && constant != T{-1}) return true;
  }
  return false;
}

/// Single precision is computed in double, and rounded at the end.
template <class T>
SubsetOutcome floating_series(const SeriesCall<T>& call, T* target, const Context& context) {
  using Wide = std::conditional_t<std::is_floating_point_v<T>, double, std::complex<double>>;
  const FloatAlgebra<Wide> algebra;
  const Buffer<Wide> results = [&] {
    if constexpr (std::is_same_v<T, Wide>) {
      return run_series(algebra, call, context);
    } else {
      const Staged staged(call.result_size() * sizeof(Wide));
      const Buffer<Wide> f(call.f_size());
      const Buffer<Wide> other(call.other_size());
      std::copy_n(call.f.data, call.f_size(), f.data());
      std::copy_n(call.other.data, call.other_size(), other.data());
      return run_series(algebra, call.at(f.data(), other.data()), context);
    }
  }();
  bool is_finite = true;
  for (std::size_t i = 0; i < call.result_size(); ++i) {
    target[i] = static_cast<T>(results.data()[i]);
    is_finite &= std::isfinite(std::real(target[i])) && std::isfinite(std::imag(target[i]));
  }
  if (!is_finite) return SubsetOutcome::not_finite;
  const bool is_unverified = algebra.is_unverified() || is_too_high_a_power(call);
  return is_unverified ? SubsetOutcome::cancellation : SubsetOutcome::vouched;
}

/// The target is written last, so it may overlap the operands, and an exception leaves it as it
/// was.
template <Number T>
SubsetOutcome series(const SeriesCall<T>& call, T* target, const Options& options,
                     const Watcher& watcher = {}) {
  check_modulus_applies<T>(options.modulus);
  if (call.result_size() == 0) return SubsetOutcome::vouched;
  check_constant_terms(call, options.modulus);
  const Context context{options.threads, watcher};
  if constexpr (std::is_integral_v<T>) {
    const auto on_words = call.at(scalars(call.f.data), scalars(call.other.data));
    if (options.modulus != 0) {
      series_modulo(Modulus(options.modulus), on_words, scalars(target), context);
    } else {
      series_exactly(on_words, scalars(target), context);
    }
    return SubsetOutcome::vouched;
  } else {
    return floating_series(call, target, context);
  }
}

}  // namespace setfourier::detail
