// Set power series: functions of a signal, where the product is the subset convolution.
//
// They take float, double, their std::complex, std::int32_t and std::int64_t. Batches and the
// output are as in convolve. Integer results are exact, or std::overflow_error. A constant term,
// the value at the empty set, that leaves a result undefined throws std::invalid_argument. In
// floating point, each function returns a SubsetOutcome, which says whether the output can be
// vouched for.
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <ranges>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "detail/series/typed_series.hpp"
#include "detail/support/arguments.hpp"
#include "options.hpp"
#include "subset_method.hpp"

namespace setfourier {

namespace detail {

/// Integers leave nothing to tell.
template <class Out>
using Told =
    std::conditional_t<std::is_integral_v<std::ranges::range_value_t<Out>>, void, SubsetOutcome>;

template <class In, class Other, class Out>
Told<Out> series_of_ranges(Series kind, In& f, Other& other, Out& y, std::int64_t number,
                           const Options& options) {
  const auto pair = checked_pair(f, other, y, options);
  return static_cast<Told<Out>>(
      series({kind, pair.shape, pair.left, pair.right, number}, pair.target, options));
}

}  // namespace detail

/// The sum over the partitions of each set of the product of f on the parts. For integers, f[0] is
/// 0.
template <detail::Output Out, detail::InputFor<Out> In>
[[nodiscard]] detail::Told<Out> subset_exp(In&& f, Out&& y, const Options& options = {}) {
  return detail::series_of_ranges(detail::Series::exp, f, f, y, 0, options);
}

/// The inverse of subset_exp: it turns moments into cumulants. For integers, f[0] is 1.
template <detail::Output Out, detail::InputFor<Out> In>
[[nodiscard]] detail::Told<Out> subset_log(In&& f, Out&& y, const Options& options = {}) {
  return detail::series_of_ranges(detail::Series::log, f, f, y, 0, options);
}

/// The q whose subset convolution with g is y. For exact integers, g[0] is 1 or -1.
template <detail::Output Out, detail::InputFor<Out> Left, detail::InputFor<Out> Right>
[[nodiscard]] detail::Told<Out> subset_divide(Left&& y, Right&& g, Out&& q,
                                              const Options& options = {}) {
  return detail::series_of_ranges(detail::Series::divide, g, y, q, 0, options);
}

/// The subset convolution of k copies of f. A negative k divides.
template <detail::Output Out, detail::InputFor<Out> In>
[[nodiscard]] detail::Told<Out> subset_power(In&& f, std::int64_t k, Out&& y,
                                             const Options& options = {}) {
  return detail::series_of_ranges(detail::Series::power, f, f, y, k, options);
}

/// The sum of coefficients[m] times the mth power of f. One polynomial serves the whole batch.
template <detail::Output Out, detail::InputFor<Out> Polynomial, detail::InputFor<Out> In>
[[nodiscard]] detail::Told<Out> subset_compose(Polynomial&& coefficients, In&& f, Out&& y,
                                               const Options& options = {}) {
  const auto pair = detail::checked_pair(f, f, y, options);
  return static_cast<detail::Told<Out>>(detail::series({detail::Series::compose,
                                                        pair.shape,
                                                        pair.left,
                                                        {std::ranges::data(coefficients), 1},
                                                        std::ranges::ssize(coefficients)},
                                                       pair.target, options));
}

/// y[m] is the sum over all sets of the weights times the mth power of f. The output has as many
/// such entries for each signal as it has room for. One of f and weights holds the whole batch.
template <detail::Output Out, detail::InputFor<Out> In, detail::InputFor<Out> Weights>
[[nodiscard]] detail::Told<Out> power_projection(In&& f, Weights&& weights, Out&& y,
                                                 const Options& options = {}) {
  using T = std::ranges::range_value_t<Out>;
  const detail::Shape shape =
      detail::product_shape(std::max(std::ranges::size(f), std::ranges::size(weights)), options);
  const std::size_t count = std::ranges::size(y) / std::max<std::size_t>(shape.batch, 1);
  if (count * shape.batch != std::ranges::size(y)) {
    throw std::invalid_argument("the output's size must be a multiple of batch, got " +
                                std::to_string(std::ranges::size(y)));
  }
  return static_cast<detail::Told<Out>>(detail::series<T>(
      {detail::Series::project, shape, detail::checked_operand<T>(detail::view(f), shape),
       detail::checked_operand<T>(detail::view(weights), shape), static_cast<std::int64_t>(count)},
      std::ranges::data(y), options));
}

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
