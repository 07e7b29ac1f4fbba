#include "stops.hpp"

#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <new>

#ifdef __GLIBC__
#include <malloc.h>
#endif
#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif

namespace bindings {
namespace {

/// Calls a function of the Python layer, with arguments as Py_BuildValue takes them. Returns null
/// if that raises.
template <class... Arguments>
py::object call_limits(const char* name, const char* format, Arguments... arguments) {
  PyObject* result = nullptr;
  call_or_sleep([&] {
    PyObject* const limits = PyImport_ImportModule("setfourier._support.limits");
    if (limits != nullptr) result = PyObject_CallMethod(limits, name, format, arguments...);
    Py_XDECREF(limits);
  });
  return py::reinterpret_steal<py::object>(result);
}

/// The bytes of an array that were never written, and so will take memory when they are. An array
/// over foreign memory may be a mapped file, which takes none for good.
std::size_t unwritten_bytes([[maybe_unused]] py::handle given) {
  std::size_t unwritten = 0;
#ifdef __linux__
  if (!given) return 0;
  const auto array = py::reinterpret_borrow<py::array>(given);
  py::array owner = array;
  while (owner.base() && py::isinstance<py::array>(owner.base())) owner = owner.base();
  if (!owner.owndata()) return 0;
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  const auto start = reinterpret_cast<std::uintptr_t>(array.data());
  const std::size_t end = (start + static_cast<std::size_t>(array.nbytes())) / page;
  std::array<unsigned char, 4096> states{};
  for (std::size_t first = core::ceil_div(start, page); first < end; first += states.size()) {
    const std::size_t count = std::min(states.size(), end - first);
    // NOLINTNEXTLINE(*-no-int-to-ptr)
    if (mincore(reinterpret_cast<void*>(first * page), count * page, states.data()) != 0) break;
    for (std::size_t i = 0; i < count; ++i) unwritten += (states[i] & 1U) == 0 ? page : 0;
  }
#endif
  return unwritten;
}

/// The C library holds on to freed blocks of up to 32 MiB, which then count as in use.
void trim_heap() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

/// `runs` is None if all the rows are finished.
[[noreturn]] void throw_written(const py::array& target, const py::object& runs, bool is_in_place) {
  py::error_already_set error;
  const py::tuple written = py::make_tuple(target, runs, is_in_place);
  // A signal handler may raise any exception, even a frozen one.
  if (PyObject_GenericSetAttr(error.value().ptr(), py::str("_written").ptr(), written.ptr()) != 0)
    PyErr_Clear();
  throw error;  // NOLINT(*-throw-by-value-catch-by-reference)
}

}  // namespace

/// What the call has taken may be in the system's count already, so this errs towards more room.
std::size_t CallLimit::measured_room() {
  const Relocked locked;
  const py::object answer = call_limits("bytes_left", "");
  if (!answer) throw py::error_already_set();
  const auto left = answer.cast<std::size_t>();
  const std::size_t unwritten = unwritten_bytes(target_);
  unwritten_ = std::max(unwritten_, unwritten);
  const core::Meter& meter = core::meter();
  return left + core::block_pool.kept() + meter.held + meter.due + (unwritten_ - unwritten);
}

void CallLimit::admit(std::size_t bytes) {
  if (!std::exchange(is_measured_, true)) room_ = measured_room();
  const core::Meter& meter = core::meter();
  const std::size_t needed =
      meter.held + meter.due + bytes + (meter.is_target_due ? unwritten_ : 0);
  is_tight_ = is_tight_ || needed + unwritten_ + core::most_kept_bytes > room_;
  if (is_tight_ && core::block_pool.release()) room_ = std::min(room_, measured_room());
  if (needed > room_) {
    const std::size_t before = measured_room();
    trim_heap();
    room_ += std::max(measured_room(), before) - before;
  }
  refused_ = needed > room_ ? needed : 0;
  if (refused_ != 0) throw std::bad_alloc();
}

void CallLimit::after_release(std::size_t bytes) noexcept {
  if (is_tight_ && bytes >= core::huge_page_bytes && core::block_pool.release()) trim_heap();
}

void CallLimit::set_error(bool is_batch) const {
  // The message gives the memory in use, of which the call's scratch should be no part.
  core::block_pool.release();
  trim_heap();
  const auto needed = static_cast<unsigned long long>(std::max(refused_, core::meter().wanted));
  call_limits("refuse_call", "KOO", needed, is_batch ? Py_True : Py_False,
              refused_ != 0 ? Py_True : Py_False);
}

void rethrow_stopped(const CallLimit& limit, const py::array& target, core::Shape shape,
                     const core::FinishedRows* finished) {
  try {
    throw;
  } catch (const std::bad_alloc&) {
    limit.set_error(shape.batch * shape.unit > 1);
  } catch (py::error_already_set& error) {
    error.restore();
  }
  if (finished == nullptr || !finished->has_begun()) throw py::error_already_set();
  throw_written(target, py::cast(finished->runs()), finished->is_in_place());
}

void throw_after_writing(const py::array& target) { throw_written(target, py::none(), true); }

void translate_lack_of_memory() {
  py::register_local_exception_translator([](std::exception_ptr error) {
    try {
      std::rethrow_exception(std::move(error));
    } catch (const std::bad_alloc&) {
      CallLimit(nullptr).set_error(false);
    }
  });
}

}  // namespace bindings
