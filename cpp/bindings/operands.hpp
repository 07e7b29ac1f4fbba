// The operands of an operation on whole rows.
#pragma once

#include <pybind11/stl.h>

#include <optional>
#include <setfourier/detail/products/operand.hpp>
#include <utility>

#include "arguments.hpp"
#include "buffers.hpp"
#include "stops.hpp"

namespace bindings {

using RowNumbers = std::optional<Contiguous<std::int64_t>>;

/// An operand, which may still have to be widened.
template <class T>
class OperandArray {
 public:
  /// Its rows have `length` entries, and serve `batch` signals.
  OperandArray(const py::array& values, const RowNumbers& row_of, const py::array& out,
               std::size_t batch, std::size_t length)
      : data_(values.data()),
        row_of_(row_of ? row_of->data() : nullptr),
        size_(static_cast<std::size_t>(values.size())),
        rows_(size_ / length) {
    const auto stored = stored_as(values.dtype(), out.dtype());
    stored_ = stored.value_or(core::Stored::native);
    require(values.ndim() > 0 && std::cmp_equal(values.shape(values.ndim() - 1), length) &&
            stored && is_plain(values) && same_or_apart(values, out));
    require(row_of ? std::cmp_equal(row_of->size(), batch) : rows_ == batch || rows_ == 1);
  }

  [[nodiscard]] core::SourceOperandFor<T> source() const {
    return {{data_, stored_}, rows_, row_of_};
  }

  /// Copies narrow entries, which suits only operations that take far longer than a copy.
  core::Operand<T> widened(int threads) {
    if (stored_ == core::Stored::native) return {static_cast<const T*>(data_), rows_, row_of_};
    widened_ = core::Buffer<T>(size_);
    core::convert_all({data_, stored_}, core::scalars(widened_.data()), size_, threads);
    return {widened_.data(), rows_, row_of_};
  }

 private:
  const void* data_;
  const std::int64_t* row_of_;
  std::size_t size_, rows_;
  core::Stored stored_{};
  core::Buffer<T> widened_{0};
};

/// Calls body(left, right, target, shape) without the GIL, with a `Given` for each operand.
template <class Body>
void visit_pair(const py::array& f, const RowNumbers& f_rows, const py::array& g,
                const RowNumbers& g_rows, py::array& out, const Body& body,
                const core::FinishedRows* finished = nullptr) {
  const auto shape = shape_along(out, -1);
  require(shape && is_plain(out));
  require(visit_type(out.dtype(), [&]<class T>(T /*type*/) {
    OperandArray<T> left(f, f_rows, out, shape->batch, shape->signal_size());
    OperandArray<T> right(g, g_rows, out, shape->batch, shape->signal_size());
    auto* target = static_cast<T*>(out.mutable_data());
    // The operands move in, so that their copies are freed before an error is worded.
    const auto run = [&] {
      auto [first, second] = std::pair(std::move(left), std::move(right));
      body(first, second, target, *shape);
    };
    write_target(out, *shape, shape->size(), run, finished);
  }));
}

}  // namespace bindings
