// setfourier._core is private: the Python layer checks arguments and words the errors.
#include <algorithm>
#include <optional>
#include <setfourier/detail/support/float_mode.hpp>
#include <setfourier/info.hpp>

#include "buffers.hpp"

namespace bindings {
namespace {

py::tuple info() {
  const setfourier::Info info = setfourier::info();
  return py::make_tuple(info.simd, info.openmp, info.threads);
}

/// For the tests and benchmarks. Not safe while another thread is in a call.
void cap_simd(int level) {
  core::active_simd() = std::min(static_cast<core::Simd>(level), core::supported_simd());
  core::active_cuts() = core::cuts_for_this_machine();
}

/// A context manager, for a thread on which another library has changed the mode.
struct DefaultFloatMode {
  std::optional<core::FloatMode> saved;

  void enter() {
    saved.emplace();
    core::set_default_float_mode();
  }

  void exit(const py::args& /*error*/) const {
    if (saved) saved->apply();
  }
};

void bind_float_mode(py::module_& module) {
  py::class_<DefaultFloatMode>(module, "DefaultFloatMode")
      .def(py::init())
      .def("__enter__", &DefaultFloatMode::enter)
      .def("__exit__", &DefaultFloatMode::exit);
}

}  // namespace
}  // namespace bindings

PYBIND11_MODULE(_core, module) {
  // pybind11 gives up the GIL when it first looks at NumPy: better now than in a daemon thread.
  pybind11::dtype::of<double>();
  module.attr("version") = setfourier::version;
  module.def("info", &bindings::info);
  module.def("cap_simd", &bindings::cap_simd);
  bindings::bind_float_mode(module);
  bindings::bind_results(module);
  bindings::bind_transforms(module);
  bindings::bind_kronecker(module);
  bindings::bind_products(module);
  bindings::bind_series(module);
  bindings::bind_tropical(module);
  bindings::bind_residues(module);
  bindings::bind_terms(module);
  bindings::bind_rows(module);
  bindings::bind_columns(module);
}
