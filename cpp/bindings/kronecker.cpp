#include "instances/kronecker.hpp"

#include <pybind11/stl.h>

#include <algorithm>
#include <span>
#include <type_traits>
#include <vector>

#include "buffers.hpp"
#include "stops.hpp"

namespace bindings {
namespace {

/// The arrays have the shape (batch, length, stride), and one dtype with the matrices.
void kronecker(const py::array& x, py::array& out, const std::vector<py::array>& matrices,
               std::size_t batch, std::size_t stride, int threads) {
  require(is_plain(x) && is_plain(out) && same_or_apart(x, out) && x.dtype().equal(out.dtype()));
  require(visit_type(out.dtype(), [&]<class T>(T /*type*/) {
    if constexpr (std::is_integral_v<T>) {
      require(false);
    } else {
      std::vector<core::DigitFor<T>> digits;
      std::size_t inputs = batch * stride;
      std::size_t outputs = inputs;
      for (const py::array& matrix : matrices) {
        require(matrix.ndim() == 2 && is_plain(matrix) && matrix.dtype().equal(out.dtype()));
        const auto& last = digits.emplace_back(
            core::DigitFor<T>{core::scalars(static_cast<const T*>(matrix.data())),
                              static_cast<std::size_t>(matrix.shape(0)),
                              static_cast<std::size_t>(matrix.shape(1)), core::Element<T>::parts});
        inputs = core::saturated_product(inputs, last.columns);
        outputs = core::saturated_product(outputs, last.rows);
      }
      require(std::cmp_equal(inputs, x.size()) && std::cmp_equal(outputs, out.size()));
      const std::span source(static_cast<const T*>(x.data()), inputs);
      const std::span target(static_cast<T*>(out.mutable_data()), outputs);
      write_target(out, {batch, 0, stride}, std::max(inputs, outputs), [&] {
        core::kronecker<core::AnyKernel>(source, target, digits,
                                         {.threads = threads, .batch = batch, .stride = stride});
      });
    }
  }));
}

}  // namespace

void bind_kronecker(py::module_& module) { module.def("kronecker", &kronecker); }

}  // namespace bindings
