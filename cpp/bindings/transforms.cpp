#include <algorithm>
#include <setfourier/shift.hpp>
#include <setfourier/size_order.hpp>
#include <setfourier/walsh.hpp>
#include <vector>

#include "arguments.hpp"
#include "buffers.hpp"
#include "instances/passes.hpp"
#include "one_operand.hpp"

namespace bindings {
namespace {

py::object transform(py::handle x, int kernel, int divisor, int ordering, py::handle axis,
                     py::handle out, py::handle modulus, py::handle workers, py::handle dtype) {
  return visit_one(x, {axis, out, modulus, workers, dtype}, divisor != 0,
                   [&]<class T>(const void* from, core::Stored stored, T* to, core::Shape shape,
                                const setfourier::Options& options) {
                     core::ordered_transform(core::SourceFor<T>(from, stored), to, shape,
                                             core::AnyKernel{decode_kernel(kernel)},
                                             static_cast<core::Divisor>(divisor),
                                             static_cast<setfourier::Ordering>(ordering), options);
                   });
}

void shift(const py::array& x, py::array& out, int kernel, std::uint64_t mask, py::ssize_t axis,
           std::int64_t modulus, int threads) {
  const auto shape = shape_along(x, axis);
  const auto stored = stored_as(x.dtype(), out.dtype());
  require(shape && stored && is_plain(x) && can_receive(out, x, out.dtype()) &&
          mask >> shape->n == 0);
  require(visit_type(out.dtype(), [&]<class T>(T /*type*/) {
    const core::SourceFor<T> from(x.data(), *stored);
    auto* to = static_cast<T*>(out.mutable_data());
    write_target(out, *shape, shape->size(), [&] {
      core::shift(from, to, *shape, core::AnyKernel{decode_kernel(kernel)}, mask,
                  {.threads = threads, .modulus = modulus});
    });
  }));
}

py::array size_order(unsigned n) {
  const py::ssize_t length = py::ssize_t{1} << n;
  py::array masks = empty({&length, 1}, py::dtype::of<std::int64_t>());
  auto* data = static_cast<std::int64_t*>(masks.mutable_data());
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
