// What the bindings with two operands share.
#pragma once

#include <pybind11/stl.h>

#include <optional>
#include <setfourier/detail/products/operand.hpp>
#include <utility>

#include "buffers.hpp"

namespace bindings {

using RowNumbers = std::optional<py::array_t<std::int64_t, py::array::c_style>>;

template <class T>
core::Operand<T> operand_of(const py::array& values, const RowNumbers& row_of, const py::array& out,
                            core::Shape shape) {
  const core::Shape own = shape_along(values, -1).value_or(core::Shape{0, 0, 0});
  require(own.unit == 1 && own.n == shape.n && is_plain(values) &&
          values.dtype().equal(out.dtype()) && same_or_apart(values, out));
  require(row_of ? std::cmp_equal(row_of->size(), shape.batch)
                 : own.batch == shape.batch || own.batch == 1);
  return {static_cast<const T*>(values.data()), own.batch, row_of ? row_of->data() : nullptr};
}

/// Calls body(left, right, target, shape) without the GIL.
template <class Body>
void visit_pair(const py::array& f, const RowNumbers& f_rows, const py::array& g,
                const RowNumbers& g_rows, py::array& out, const Body& body) {
  const auto shape = shape_along(out, -1);
  require(shape && is_plain(out));
  require(visit_type(out, [&]<class T>(T /*type*/) {
    const auto left = operand_of<T>(f, f_rows, out, *shape);
    const auto right = operand_of<T>(g, g_rows, out, *shape);
    auto* target = static_cast<T*>(out.mutable_data());
    const Unlocked unlocked(shape->size());
    body(left, right, target, *shape);
  }));
}

}  // namespace bindings
