#include <algorithm>
#include <setfourier/shift.hpp>
#include <setfourier/size_order.hpp>
#include <setfourier/walsh.hpp>
#include <vector>

#include "arguments.hpp"
#include "buffers.hpp"
#include "instances.hpp"

namespace bindings {
namespace {

/// Takes the user's arguments. Returns None, with nothing done, unless they can be used as they
/// are.
py::object transform(py::handle given, int kernel, int divisor, int ordering, py::handle given_axis,
                     py::handle out, py::handle given_modulus, py::handle workers,
                     py::handle wanted) {
  constexpr long most_axes = 64;
  py::object result = py::none();
  if (!is_exactly_array(given) || !(out.is_none() || is_exactly_array(out))) return result;
  const auto axis = int_within(given_axis, -most_axes, most_axes);
  const auto checked = options_from(given_modulus, workers);
  if (!axis || !checked) return result;
  const setfourier::Options options = *checked;

  const auto x = py::reinterpret_borrow<py::array>(given);
  const auto shape = shape_along(x, *axis);
  if (!shape || !is_plain(x)) return result;
  const bool divides = divisor != 0 && options.modulus == 0;
  const auto type = result_type(x.dtype(), wanted, divides);
  const auto stored = type ? stored_as(x.dtype(), *type) : std::nullopt;
  if (!stored) return result;
  if (out.is_none() && stored != core::Stored::native && shape->size() > most_widened_unchecked)
    return result;
  visit_type(*type, [&]<class T>(T /*type*/) {
    if (std::is_integral_v<T> ? divides : options.modulus != 0) return;
    py::array target =
        out.is_none() ? empty_like(x, *type) : py::reinterpret_borrow<py::array>(out);
    if (!out.is_none() && !can_receive(target, x, *type)) return;
    const core::SourceFor<T> from(x.data(), *stored);
    auto* to = static_cast<T*>(target.mutable_data());
    result = std::move(target);
    const Unlocked unlocked(shape->size());
    core::ordered_transform(from, to, *shape, core::AnyKernel{decode_kernel(kernel)},
                            static_cast<core::Divisor>(divisor),
                            static_cast<setfourier::Ordering>(ordering), options);
  });
  return result;
}

void shift(const py::array& x, py::array& out, int kernel, std::uint64_t mask, py::ssize_t axis,
           std::int64_t modulus, int threads) {
  const auto shape = shape_along(x, axis);
  const auto stored = stored_as(x.dtype(), out.dtype());
  require(shape && stored && is_plain(x) && can_receive(out, x, out.dtype()));
  require(mask >> shape->n == 0);
  require(visit_type(out.dtype(), [&]<class T>(T /*type*/) {
    const core::SourceFor<T> from(x.data(), *stored);
    auto* to = static_cast<T*>(out.mutable_data());
    const Unlocked unlocked(shape->size());
    core::shift(from, to, *shape, core::AnyKernel{decode_kernel(kernel)}, mask,
                {.threads = threads, .modulus = modulus});
  }));
}

py::array_t<std::int64_t> size_order(unsigned n) {
  py::array_t<std::int64_t> masks(py::ssize_t{1} << n);
  std::int64_t* data = masks.mutable_data();
  const Unlocked unlocked(std::size_t{1} << n);
  core::fill_size_order(data, n);
  return masks;
}

}  // namespace

void bind_transforms(py::module_& module) {
  module.def("transform", &transform);
  module.def("shift", &shift);
  module.def("size_order", &size_order);
}

}  // namespace bindings
