// What the bindings share: looking at NumPy arrays, and releasing the GIL.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <bit>
#include <chrono>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <setfourier/detail/engine/kernels.hpp>
#include <setfourier/detail/simd/routines.hpp>
#include <setfourier/detail/support/shape.hpp>
#include <stdexcept>
#include <thread>
#include <utility>

namespace bindings {

namespace py = pybind11;
namespace core = setfourier::detail;

/// A C-ordered array of T.
template <class T>
using Contiguous = py::array_t<T, py::array::c_style>;

void bind_transforms(py::module_& module);
void bind_kronecker(py::module_& module);
void bind_products(py::module_& module);
void bind_series(py::module_& module);
void bind_tropical(py::module_& module);
void bind_results(py::module_& module);
void bind_residues(py::module_& module);
void bind_terms(py::module_& module);
void bind_rows(py::module_& module);
void bind_columns(py::module_& module);

inline bool is_swapped(const py::dtype& type) {
  return type.byteorder() == (std::endian::native == std::endian::little ? '>' : '<');
}

/// Calls body(T{}) with this element type. False if the core has no such type.
template <class Body>
bool visit_type(const py::dtype& type, const Body& body) {
  if (is_swapped(type)) return false;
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
  } else if (type.kind() == 'i' && type.itemsize() == 4) {
    body(std::int32_t{});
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

/// Before Python 3.14, a daemon thread that asks for the GIL while the interpreter ends is stopped
/// by pthread_exit. That unwinds the stack, which aborts the process at the first noexcept frame or
/// OpenMP region. So a thread that is unwound out of `call` sleeps for ever, as it does from 3.14.
///
/// `call` must use only the C API: it may not throw, nor hold objects with destructors. Inlined
/// into a noexcept caller, the guard might be skipped.
template <class Call>
PYBIND11_NOINLINE void call_or_sleep(const Call& call) {
  struct Guard {
    bool returned = false;
    ~Guard() {
      while (!returned)
        std::this_thread::sleep_for(std::chrono::hours(1));  // NOLINT(*-infinite-loop)
    }
  } guard;
  call();
  guard.returned = true;
}

/// Releases the GIL, unless the work is shorter than getting it back. The bindings use this and
/// `Reporter`, never pybind11's own guards, which do not survive the end of the interpreter.
class Unlocked {
 public:
  static constexpr std::size_t most_locked = 1024;

  explicit Unlocked(std::size_t entries)
      : state_(entries > most_locked ? PyEval_SaveThread() : nullptr) {
    if (state_ != nullptr) released() = state_;
  }
  Unlocked(const Unlocked&) = delete;
  Unlocked& operator=(const Unlocked&) = delete;
  ~Unlocked() {
    if (state_ == nullptr) return;
    released() = nullptr;
    call_or_sleep([this] { PyEval_RestoreThread(state_); });
  }

  /// This thread's state while it has released the GIL, and otherwise null.
  static PyThreadState*& released() {
    thread_local PyThreadState* state = nullptr;
    return state;
  }

 private:
  PyThreadState* state_;
};

/// Holds the GIL again for a moment, on a thread that came from Python.
class Relocked {
 public:
  Relocked() : state_(std::exchange(Unlocked::released(), nullptr)) {
    if (state_ != nullptr) call_or_sleep([this] { PyEval_RestoreThread(state_); });
  }
  Relocked(const Relocked&) = delete;
  Relocked& operator=(const Relocked&) = delete;
  ~Relocked() {
    if (state_ != nullptr) Unlocked::released() = PyEval_SaveThread();
  }

 private:
  PyThreadState* state_;
};

/// Passes the fraction done to a Python function ten times a second, which also delivers Ctrl-C.
/// Calls from any thread but the one that made it do nothing.
class Reporter {
 public:
  explicit Reporter(py::handle report) : report_(report.ptr()) {}

  void operator()(double fraction) {
    if (std::this_thread::get_id() != caller_) return;
    if (Clock::now() - last_ < std::chrono::milliseconds(100)) return;
    const Relocked locked;
    // Python code gives up the GIL now and then, so the thread can be stopped in here too.
    call_or_sleep([&] {
      if (PyErr_CheckSignals() == 0) Py_XDECREF(PyObject_CallFunction(report_, "d", fraction));
    });
    if (PyErr_Occurred() != nullptr) throw py::error_already_set();
    last_ = Clock::now();
  }

 private:
  using Clock = std::chrono::steady_clock;

  PyObject* report_;
  std::thread::id caller_ = std::this_thread::get_id();
  Clock::time_point last_ = Clock::now();
};

}  // namespace bindings
