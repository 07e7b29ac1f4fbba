// What the bindings share: looking at NumPy arrays, and releasing the GIL.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <bit>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <setfourier/detail/engine/kernels.hpp>
#include <setfourier/detail/simd/routines.hpp>
#include <setfourier/detail/support/shape.hpp>
#include <stdexcept>

namespace bindings {

namespace py = pybind11;
namespace core = setfourier::detail;

void bind_transforms(py::module_& module);
void bind_products(py::module_& module);
void bind_residues(py::module_& module);
void bind_terms(py::module_& module);
void bind_columns(py::module_& module);

/// Calls body(T{}) with the array's element type. False if the core has no such type.
template <class Body>
bool visit_type(const py::array& array, const Body& body) {
  const py::dtype type = array.dtype();
  if (type.byteorder() == (std::endian::native == std::endian::little ? '>' : '<')) return false;
  const char code = type.char_();
  if (code == 'd') {
    body(double{});
  } else if (code == 'f') {
    body(float{});
  } else if (code == 'D') {
    body(std::complex<double>{});
  } else if (code == 'F') {
    body(std::complex<float>{});
  } else if (type.kind() == 'i' && type.itemsize() == 8) {
    body(std::int64_t{});
  } else {
    return false;
  }
  return true;
}

/// C-ordered and aligned to its elements.
inline bool is_plain(const py::array& array) {
  constexpr int wanted = int{py::array::c_style} | py::detail::npy_api::NPY_ARRAY_ALIGNED_;
  return (array.flags() & wanted) == wanted;
}

inline bool same_or_apart(const py::array& a, const py::array& b) {
  const auto first = reinterpret_cast<std::uintptr_t>(a.data());
  const auto second = reinterpret_cast<std::uintptr_t>(b.data());
  return (first == second && a.nbytes() == b.nbytes()) ||
         first + static_cast<std::size_t>(a.nbytes()) <= second ||
         second + static_cast<std::size_t>(b.nbytes()) <= first;
}

inline std::optional<core::Shape> shape_along(const py::array& array, py::ssize_t axis) {
  if (axis < 0) axis += array.ndim();
  if (axis < 0 || axis >= array.ndim()) return std::nullopt;
  const auto length = static_cast<std::size_t>(array.shape(axis));
  if (!std::has_single_bit(length)) return std::nullopt;
  core::Shape shape{1, core::log2_of(length), 1};
  for (py::ssize_t other = 0; other < array.ndim(); ++other) {
    if (other != axis)
      (other < axis ? shape.batch : shape.unit) *= static_cast<std::size_t>(array.shape(other));
  }
  return shape;
}

/// For conditions that the Python layer has already seen to.
inline void require(bool holds) {
  if (!holds) throw std::logic_error("setfourier._core got arrays that were not prepared for it");
}

/// The four entries, each plus one, are the digits of `code` in base 3.
constexpr core::Kernel decode_kernel(int code) {
  return {code / 27 - 1, code / 9 % 3 - 1, code / 3 % 3 - 1, code % 3 - 1};
}

/// Releases the GIL, unless the work is shorter than getting it back.
class Unlocked {
 public:
  explicit Unlocked(std::size_t entries) {
    if (entries > 1024) release_.emplace();
  }

 private:
  std::optional<py::gil_scoped_release> release_;
};

}  // namespace bindings
