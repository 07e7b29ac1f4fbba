#include <functional>
#include <numeric>

#include "buffers.hpp"
#include "instances/subsets.hpp"
#include "operands.hpp"

namespace bindings {
namespace {

/// `kind` and the result are the numbers of a Series and a SubsetOutcome. Where there is no other
/// operand, f stands in for it.
int series(const py::function& report, int kind, std::int64_t exponent, const py::array& f,
           const RowNumbers& f_rows, const py::array& other, const RowNumbers& other_rows,
           py::array& out, std::int64_t modulus, int threads) {
  const core::Watcher watcher = Reporter(report);
  core::Shape shape = shape_along(f, -1).value_or(core::Shape{});
  require(shape.unit == 1 && is_plain(out) && out.ndim() > 0 && other.ndim() > 0);
  shape.batch = static_cast<std::size_t>(std::accumulate(out.shape(), out.shape() + out.ndim() - 1,
                                                         py::ssize_t{1}, std::multiplies{}));
  const auto which = static_cast<core::Series>(kind);
  const py::ssize_t other_length = other.shape(other.ndim() - 1);
  const py::ssize_t out_length = out.shape(out.ndim() - 1);
  const std::int64_t number = which == core::Series::compose   ? other_length
                              : which == core::Series::project ? out_length
                                                               : exponent;
  setfourier::SubsetOutcome outcome{};
  require(visit_type(out.dtype(), [&]<class T>(T /*type*/) {
    core::SeriesCall<T> call{which, shape, {}, {}, number};
    require(other_length > 0 && std::cmp_equal(out_length, call.result_length()) &&
            std::cmp_greater_equal(other_length, call.other_length()));
    OperandArray<T> first(f, f_rows, out, shape.batch, shape.signal_size());
    OperandArray<T> second(other, other_rows, out, shape.batch,
                           static_cast<std::size_t>(other_length));
    auto* target = static_cast<T*>(out.mutable_data());
    const std::size_t entries = shape.size() + static_cast<std::size_t>(other.size() + out.size());
    write_target(out, shape, entries, [&] {
      auto [left, right] = std::pair(std::move(first), std::move(second));
      call.f = left.widened(threads);
      if (call.other_length() != 0) call.other = right.widened(threads);
      outcome = core::series(call, target, {.threads = threads, .modulus = modulus}, watcher);
    });
  }));
  return static_cast<int>(outcome);
}

}  // namespace

void bind_series(py::module_& module) { module.def("series", &series); }

}  // namespace bindings
