#include <setfourier/subset_convolution.hpp>

#include "pairs.hpp"

namespace bindings {
namespace {

/// `method` and the result are the numbers of a SubsetMethod and a SubsetOutcome.
int subset_convolve(const py::function& report, int method, const py::array& f,
                    const RowNumbers& f_rows, const py::array& g, const RowNumbers& g_rows,
                    py::array& out, std::int64_t modulus, int threads) {
  const core::Watcher watcher = Reporter(report);
  const setfourier::Options options{.threads = threads, .modulus = modulus};
  setfourier::SubsetOutcome outcome{};
  visit_pair(
      f, f_rows, g, g_rows, out, [&](auto left, auto right, auto* target, core::Shape shape) {
        outcome =
            core::subset_product(left, right, target, shape,
                                 static_cast<setfourier::SubsetMethod>(method), options, watcher);
      });
  return static_cast<int>(outcome);
}

}  // namespace

void bind_subset_convolution(py::module_& module) {
  module.def("subset_convolve", &subset_convolve);
}

}  // namespace bindings
