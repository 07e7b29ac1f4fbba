#include <algorithm>
#include <setfourier/shift.hpp>
#include <setfourier/size_order.hpp>
#include <setfourier/walsh.hpp>
#include <vector>

#include "buffers.hpp"
#include "instances.hpp"

namespace bindings {
namespace {

bool can_receive(const py::array& out, const py::array& x) {
  return out.writeable() &&
         (out.is(x) ||
          (is_plain(out) && out.dtype().equal(x.dtype()) && same_or_apart(out, x) &&
           std::equal(x.shape(), x.shape() + x.ndim(), out.shape(), out.shape() + out.ndim())));
}

/// Returns None, with nothing done, unless the arrays can be used as they are.
py::object transform(const py::array& x, const py::object& out, int kernel, int divisor,
                     int ordering, py::ssize_t axis, std::int64_t modulus, int threads) {
  const auto shape = shape_along(x, axis);
  py::object result = py::none();
  if (!shape || !is_plain(x)) return result;
  visit_type(x, [&]<class T>(T /*type*/) {
    if (std::is_integral_v<T> ? divisor != 0 && modulus == 0 : modulus != 0) return;
    py::array target = out.is_none()
                           ? py::array(x.dtype(), std::vector(x.shape(), x.shape() + x.ndim()))
                           : out.cast<py::array>();
    if (!out.is_none() && !can_receive(target, x)) return;
    const auto* from = static_cast<const T*>(x.data());
    auto* to = static_cast<T*>(target.mutable_data());
    result = std::move(target);
    const Unlocked unlocked(shape->size());
    core::ordered_transform(from, to, *shape, core::AnyKernel{decode_kernel(kernel)},
                            static_cast<core::Divisor>(divisor),
                            static_cast<setfourier::Ordering>(ordering),
                            {.threads = threads, .modulus = modulus});
  });
  return result;
}

void shift(const py::array& x, py::array& out, int kernel, std::uint64_t mask, py::ssize_t axis,
           std::int64_t modulus, int threads) {
  const auto shape = shape_along(x, axis);
  require(shape && is_plain(x) && can_receive(out, x) && mask >> shape->n == 0);
  require(visit_type(x, [&]<class T>(T /*type*/) {
    const auto* from = static_cast<const T*>(x.data());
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
