// The Fourier transforms of the five models, and the zeta and Möbius transforms.
//
// Each comes in place, f(x, ...), and out of place, f(x, y, ...), on any contiguous ranges. An
// integer result that does not fit throws std::overflow_error and leaves the output as it was.
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

#include <ranges>

#include "detail/engine/typed_transform.hpp"
#include "detail/support/arguments.hpp"
#include "model.hpp"
#include "options.hpp"

namespace setfourier {

namespace detail {

template <class In, class Out, class Choice>
void transform_range(In& x, Out& y, Choice kernel, Divisor divisor, const Options& options) {
  using T = std::ranges::range_value_t<Out>;
  const Shape shape = checked_shape<T>(view(x), view(y), options);
  transform<T>(scalars(std::ranges::data(x)), std::ranges::data(y), shape, kernel, divisor,
               options);
}

}  // namespace detail

/// The spectrum of a signal.
template <detail::Output Out, detail::InputFor<Out> In>
void dsft(In&& x, Out&& y, Model model, const Options& options = {}) {
  detail::transform_range(x, y, detail::kernel_of<&detail::ModelKernels::forward>(model),
                          detail::Divisor::none, options);
}

void dsft(detail::Output auto&& x, Model model, const Options& options = {}) {
  setfourier::dsft(x, x, model, options);
}

/// The signal with a given spectrum. In model 5, integers without a modulus must divide evenly.
template <detail::Output Out, detail::InputFor<Out> In>
void idsft(In&& x, Out&& y, Model model, const Options& options = {}) {
  const auto inverse = detail::kernel_of<&detail::ModelKernels::inverse>(model);
  detail::transform_range(x, y, inverse,
                          inverse.kernel.dense() ? detail::Divisor::length : detail::Divisor::none,
                          options);
}

void idsft(detail::Output auto&& x, Model model, const Options& options = {}) {
  setfourier::idsft(x, x, model, options);
}

/// The factors by which a filter multiplies a spectrum.
template <detail::Output Out, detail::InputFor<Out> In>
void frequency_response(In&& x, Out&& y, Model model, const Options& options = {}) {
  detail::transform_range(x, y, detail::kernel_of<&detail::ModelKernels::response>(model),
                          detail::Divisor::none, options);
}

void frequency_response(detail::Output auto&& x, Model model, const Options& options = {}) {
  setfourier::frequency_response(x, x, model, options);
}

/// y[B] is the sum of x[A] over the subsets A of B.
template <detail::Output Out, detail::InputFor<Out> In>
void zeta(In&& x, Out&& y, const Options& options = {}) {
  detail::transform_range(x, y, detail::just<detail::subset_sums>, detail::Divisor::none, options);
}

void zeta(detail::Output auto&& x, const Options& options = {}) { setfourier::zeta(x, x, options); }

/// The inverse of zeta.
template <detail::Output Out, detail::InputFor<Out> In>
void mobius(In&& x, Out&& y, const Options& options = {}) {
  detail::transform_range(x, y, detail::just<detail::subset_differences>, detail::Divisor::none,
                          options);
}

void mobius(detail::Output auto&& x, const Options& options = {}) {
  setfourier::mobius(x, x, options);
}

/// y[B] is the sum of x[A] over the supersets A of B.
template <detail::Output Out, detail::InputFor<Out> In>
void superset_zeta(In&& x, Out&& y, const Options& options = {}) {
  detail::transform_range(x, y, detail::just<detail::superset_sums>, detail::Divisor::none,
                          options);
}

void superset_zeta(detail::Output auto&& x, const Options& options = {}) {
  setfourier::superset_zeta(x, x, options);
}

/// The inverse of superset_zeta.
template <detail::Output Out, detail::InputFor<Out> In>
void superset_mobius(In&& x, Out&& y, const Options& options = {}) {
  detail::transform_range(x, y, detail::just<detail::superset_differences>, detail::Divisor::none,
                          options);
}

void superset_mobius(detail::Output auto&& x, const Options& options = {}) {
  setfourier::superset_mobius(x, x, options);
}

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
