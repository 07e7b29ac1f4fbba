#include <array>
#include <setfourier/detail/products/typed_convolution.hpp>

#include "instances.hpp"
#include "pairs.hpp"

namespace bindings {
namespace {

void convolve(const std::array<int, 3>& kernels, bool undo, const py::array& f,
              const RowNumbers& f_rows, const py::array& g, const RowNumbers& g_rows,
              py::array& out, std::int64_t modulus, int threads) {
  const core::Recipe recipe{core::AnyKernel{decode_kernel(kernels[0])},
                            core::AnyKernel{decode_kernel(kernels[1])},
                            core::AnyKernel{decode_kernel(kernels[2])}};
  const setfourier::Options options{.threads = threads, .modulus = modulus};
  visit_pair(f, f_rows, g, g_rows, out,
             [&](auto left, auto right, auto* target, core::Shape shape) {
               if (undo) {
                 core::deconvolve(left, right, target, shape, recipe, options);
               } else {
                 core::convolve(left, right, target, shape, recipe, options);
               }
             });
}

}  // namespace

void bind_products(py::module_& module) { module.def("convolve", &convolve); }

}  // namespace bindings
