#include <pybind11/stl.h>

#include <setfourier/detail/products/typed_convolution.hpp>
#include <utility>

#include "arguments.hpp"
#include "buffers.hpp"
#include "instances/passes.hpp"
#include "instances/subsets.hpp"
#include "operands.hpp"

namespace bindings {
namespace {

/// Takes the user's arguments. Returns an array for their product if they can be used as they are.
py::object target_for(py::handle left, py::handle right, bool divides, py::handle axis,
                      py::handle wanted, py::handle out, py::handle modulus, py::handle workers) {
  py::object result = py::none();
  const auto options = options_from(modulus, workers);
  if (!is_exactly_array(left) || !is_exactly_array(right) || !int_within(axis, -1, -1) || !options)
    return result;
  const auto f = py::reinterpret_borrow<py::array>(left);
  const auto g = py::reinterpret_borrow<py::array>(right);
  divides = divides && options->modulus == 0;
  const auto type = result_type(f.dtype(), wanted, divides);
  const auto stored = type ? stored_as(f.dtype(), *type) : std::nullopt;
  if (!stored || !f.dtype().equal(g.dtype())) return result;
  if (stored != core::Stored::native && std::cmp_greater(f.size(), most_widened_unchecked))
    return result;
  if (!is_plain(f) || !is_plain(g) || !have_one_shape(f, g) || !shape_along(f, -1)) return result;
  visit_type(*type, [&]<class T>(T /*type*/) {
    if (std::is_integral_v<T> ? divides : options->modulus != 0) return;
    if (out.is_none()) {
      result = empty_like(f, *type);
    } else if (is_exactly_array(out)) {
      const auto target = py::reinterpret_borrow<py::array>(out);
      if (can_receive(target, f, *type) && can_receive(target, g, *type)) result = target;
    }
  });
  return result;
}

void convolve(int response, int forward, int inverse, bool undo, const py::array& f,
              const RowNumbers& f_rows, const py::array& g, const RowNumbers& g_rows,
              py::array& out, std::int64_t modulus, int threads) {
  const core::ProductKernels kernels{core::AnyKernel{decode_kernel(response)},
                                     core::AnyKernel{decode_kernel(forward)},
                                     core::AnyKernel{decode_kernel(inverse)}};
  const setfourier::Options options{.threads = threads, .modulus = modulus};
  visit_pair(f, f_rows, g, g_rows, out,
             [&](const auto& left, const auto& right, auto* target, core::Shape shape) {
               if (undo) {
                 core::deconvolve(left.source(), right.source(), target, shape, kernels, options);
               } else {
                 core::convolve(left.source(), right.source(), target, shape, kernels, options);
               }
             });
}

/// `method` and the result are the numbers of a SubsetMethod and a SubsetOutcome.
int subset_convolve(const py::function& report, int method, const py::array& f,
                    const RowNumbers& f_rows, const py::array& g, const RowNumbers& g_rows,
                    py::array& out, std::int64_t modulus, int threads) {
  const core::Watcher watcher = Reporter(report);
  const setfourier::Options options{.threads = threads, .modulus = modulus};
  setfourier::SubsetOutcome outcome{};
  core::FinishedRows finished(out.data() == f.data() || out.data() == g.data());
  const auto run = [&](auto& left, auto& right, auto* target, core::Shape shape) {
    outcome = core::subset_product(left.widened(threads), right.widened(threads), target, shape,
                                   static_cast<setfourier::SubsetMethod>(method), options, watcher,
                                   &finished);
  };
  visit_pair(f, f_rows, g, g_rows, out, run, &finished);
  return static_cast<int>(outcome);
}

}  // namespace

void bind_products(py::module_& module) {
  module.def("target_for", &target_for);
  module.def("convolve", &convolve);
  module.def("subset_convolve", &subset_convolve);
}

}  // namespace bindings
