// Makes result arrays in the core's blocks, which are aligned and need no paging in when reused.
//
// That goes through NumPy's allocator interface (NEP 49), so the arrays own their data as any
// other.
#include <pybind11/stl.h>

#include <algorithm>
#include <cstring>
#include <new>
#include <setfourier/detail/support/block.hpp>
#include <vector>

#include "arguments.hpp"
#include "stops.hpp"

namespace bindings {
namespace {

/// Lies in the room before an array's data.
struct Owner {
  core::Block block;
  std::size_t bytes;
};

static_assert(sizeof(Owner) <= core::Block::room_before);

Owner* owner_of(void* data) { return static_cast<Owner*>(data) - 1; }

void* allocate(void* /*context*/, std::size_t bytes) noexcept {
  try {
    core::Block block(bytes);
    void* const data = block.data();
    new (owner_of(data)) Owner{std::move(block), bytes};
    return data;
  } catch (const std::bad_alloc&) {
    return nullptr;
  }
}

void* allocate_zeros(void* context, std::size_t count, std::size_t size) noexcept {
  void* const data = allocate(context, count * size);
  return data != nullptr ? std::memset(data, 0, count * size) : nullptr;
}

void release(void* /*context*/, void* data, std::size_t /*bytes*/) noexcept {
  // The Block object lies inside its own memory, so it is moved out before that is released.
  if (data != nullptr) const core::Block block = std::move(owner_of(data)->block);
}

void* reallocate(void* context, void* data, std::size_t bytes) noexcept {
  void* const moved = allocate(context, bytes);
  if (moved != nullptr && data != nullptr) {
    std::memcpy(moved, data, std::min(bytes, owner_of(data)->bytes));
    release(context, data, 0);
  }
  return moved;
}

/// Version 1 of NumPy's PyDataMem_Handler. pybind11 lacks it, and the build needs no NumPy.
struct Handler {
  char name[127] = "setfourier";
  std::uint8_t version = 1;
  void* context = nullptr;
  void* (*malloc)(void*, std::size_t) = allocate;
  void* (*calloc)(void*, std::size_t, std::size_t) = allocate_zeros;
  void* (*realloc)(void*, void*, std::size_t) = reallocate;
  void (*free)(void*, void*, std::size_t) = release;
};

/// Set on import, and never released.
struct Handlers {
  PyObject* (*set)(PyObject*);
  PyObject* (*get)();
  PyObject* standard;
  PyObject* ours;
} handlers;

/// While this lives, NumPy allocates in blocks, unless the user has chosen an allocator.
class InBlocks {
 public:
  InBlocks() {
    if (py::reinterpret_steal<py::object>(handlers.get()).ptr() == handlers.standard)
      earlier_ = py::reinterpret_steal<py::object>(handlers.set(handlers.ours));
    if (PyErr_Occurred() != nullptr) throw py::error_already_set();
  }
  InBlocks(const InBlocks&) = delete;
  InBlocks& operator=(const InBlocks&) = delete;
  ~InBlocks() {
    if (earlier_) Py_XDECREF(handlers.set(earlier_.ptr()));
  }

 private:
  py::object earlier_;
};

py::array made_by_numpy(std::span<const py::ssize_t> shape, py::dtype type) {
  const auto& api = py::detail::npy_api::get();
  PyObject* const made = api.PyArray_NewFromDescr_(
      api.PyArray_Type_, type.release().ptr(), static_cast<int>(shape.size()),
      reinterpret_cast<const Py_intptr_t*>(shape.data()), nullptr, nullptr, 0, nullptr);
  if (made != nullptr) return py::reinterpret_steal<py::array>(made);
  if (PyErr_ExceptionMatches(PyExc_MemoryError) == 0) throw py::error_already_set();
  PyErr_Clear();
  throw std::bad_alloc();
}

}  // namespace

py::array empty(std::span<const py::ssize_t> shape, py::dtype type) {
  auto bytes = static_cast<double>(type.itemsize());
  for (const py::ssize_t length : shape) bytes *= static_cast<double>(length);
  if (bytes < static_cast<double>(core::BlockPool::smallest))
    return made_by_numpy(shape, std::move(type));
  CallLimit limit(nullptr);
  try {
    const core::Charge charge(static_cast<std::size_t>(std::min(bytes, 0x1p62)));
    const InBlocks in_blocks;
    return made_by_numpy(shape, std::move(type));
  } catch (const std::bad_alloc&) {
    limit.set_error(shape.size() > 1 && shape[0] > 1);
    throw py::error_already_set();
  }
}

void bind_results(py::module_& module) {
  // The places in NumPy's table of functions, which never change.
  constexpr std::size_t set_handler = 304;
  constexpr std::size_t get_handler = 305;
  constexpr std::size_t default_handler = 306;
  const py::capsule api = py::detail::import_numpy_core_submodule("multiarray").attr("_ARRAY_API");
  void** const table = api.get_pointer<void*>();
  static Handler ours;
  handlers = {reinterpret_cast<decltype(handlers.set)>(table[set_handler]),
              reinterpret_cast<decltype(handlers.get)>(table[get_handler]),
              *static_cast<PyObject**>(table[default_handler]),
              py::capsule(&ours, "mem_handler").release().ptr()};
  translate_lack_of_memory();
  module.def("empty", [](const std::vector<py::ssize_t>& shape, const py::dtype& type) {
    return empty(shape, type);
  });
}

}  // namespace bindings
