// Short calls cannot afford the Python layer's checks. These say which arguments need none.
#pragma once

#include <algorithm>
#include <optional>
#include <setfourier/detail/support/parallel.hpp>
#include <setfourier/detail/support/rings.hpp>
#include <setfourier/options.hpp>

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

inline py::array empty_like(const py::array& x, py::dtype type) {
  const auto& api = py::detail::npy_api::get();
  PyObject* const made = api.PyArray_NewFromDescr_(
      api.PyArray_Type_, type.release().ptr(), static_cast<int>(x.ndim()),
      reinterpret_cast<const Py_intptr_t*>(x.shape()), nullptr, nullptr, 0, nullptr);
  if (made == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::array>(made);
}

}  // namespace bindings
