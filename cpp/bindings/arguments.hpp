// Short calls cannot afford the Python layer's checks. These say which arguments need none.
#pragma once

#include <algorithm>
#include <optional>
#include <setfourier/detail/support/parallel.hpp>
#include <setfourier/detail/support/rings.hpp>
#include <setfourier/options.hpp>
#include <span>

#include "buffers.hpp"

namespace bindings {

/// Subclasses, such as masked arrays, need the Python layer's care.
inline bool is_exactly_array(py::handle value) {
  return Py_TYPE(value.ptr()) == py::detail::npy_api::get().PyArray_Type_;
}

/// The value of a Python int from `least` to `most`. Nothing for any other object.
inline std::optional<int> int_within(py::handle value, long least, long most) {
  if (!PyLong_CheckExact(value.ptr())) return std::nullopt;
  int overflow = 0;
  const long number = PyLong_AsLongAndOverflow(value.ptr(), &overflow);
  if (overflow != 0 || number < least || number > most) return std::nullopt;
  return static_cast<int>(number);
}

inline std::optional<setfourier::Options> options_from(py::handle given_modulus,
                                                       py::handle workers) {
  const auto modulus =
      given_modulus.is_none() ? 0 : int_within(given_modulus, 2, core::Modulus::largest_modulus);
  const auto threads = workers.is_none() ? 0 : int_within(workers, 1, core::most_threads);
  if (!modulus || !threads) return std::nullopt;
  return setfourier::Options{.threads = *threads, .modulus = *modulus};
}

inline bool have_one_shape(const py::array& a, const py::array& b) {
  return std::equal(a.shape(), a.shape() + a.ndim(), b.shape(), b.shape() + b.ndim());
}

inline bool can_receive(const py::array& out, const py::array& x, const py::dtype& type) {
  return out.writeable() && out.dtype().equal(type) &&
         (out.is(x) ||
          (is_plain(out) && same_or_apart(out, x) &&
           (out.data() != x.data() || type.equal(x.dtype())) && have_one_shape(out, x)));
}

/// The type that was asked for, or else the default: see `result_dtype` in the Python layer.
inline std::optional<py::dtype> result_type(const py::dtype& given, py::handle wanted,
                                            bool divides) {
  if (wanted.is_none()) {
    if (given.kind() == 'f' || given.kind() == 'c') return given;
    return divides ? py::dtype::of<double>() : py::dtype::of<std::int64_t>();
  }
  PyObject* type = nullptr;
  if (py::detail::npy_api::get().PyArray_DescrConverter_(wanted.ptr(), &type) != 0)
    return py::reinterpret_steal<py::dtype>(type);
  PyErr_Clear();
  return std::nullopt;
}

/// How the core can read an array of type `given` as one of `type`, if it can.
inline std::optional<core::Stored> stored_as(const py::dtype& given, const py::dtype& type) {
  using enum core::Stored;
  if (given.is(type) || given.equal(type)) return native;
  const py::ssize_t size = given.itemsize();
  const bool fits = type.kind() == 'i' ? size < type.itemsize() : type.kind() == 'f';
  if (!fits || is_swapped(given)) return std::nullopt;
  if (given.kind() == 'b') return flag;
  if (given.kind() == 'i') return size == 1 ? int8 : size == 2 ? int16 : size == 4 ? int32 : int64;
  if (given.kind() == 'u' && size < 8) return size == 1 ? uint8 : size == 2 ? uint16 : uint32;
  return std::nullopt;
}

/// A wider result of more entries may not fit the memory, which the Python layer checks.
inline constexpr std::size_t most_widened_unchecked = std::size_t{1} << 22U;

/// See results.cpp.
py::array empty(std::span<const py::ssize_t> shape, py::dtype type);

inline py::array empty_like(const py::array& x, const py::dtype& type) {
  return empty({x.shape(), static_cast<std::size_t>(x.ndim())}, type);
}

}  // namespace bindings
