#include <setfourier/detail/products/term_sums.hpp>

#include "buffers.hpp"

namespace bindings {
namespace {

template <class T>
using Plain = py::array_t<T, py::array::c_style>;

template <class T>
Plain<T> sum_terms(const Plain<std::uint64_t>& words, int test, const Plain<T>& when_true,
                   const Plain<T>& when_false, const Plain<bool>& sets) {
  require(sets.ndim() == 2 && words.ndim() == 2 && words.shape(1) == (sets.shape(1) + 63) / 64 &&
          when_true.size() == words.shape(0) && when_false.size() == words.shape(0));
  const core::Terms<T> terms{words.data(),
                             static_cast<std::size_t>(words.shape(0)),
                             static_cast<std::size_t>(sets.shape(1)),
                             static_cast<core::TermTest>(test),
                             when_true.data(),
                             when_false.data()};
  Plain<T> values(sets.shape(0));
  const auto count = static_cast<std::size_t>(sets.shape(0));
  const auto* rows = reinterpret_cast<const std::uint8_t*>(sets.data());
  T* target = values.mutable_data();
  {
    const Unlocked unlocked(count * terms.count);
    core::sum_terms(terms, rows, count, target, 0);
  }
  return values;
}

}  // namespace

void bind_terms(py::module_& module) {
  module.def("sum_float_terms", &sum_terms<double>);
  module.def("sum_wrapping_terms", &sum_terms<std::uint64_t>);
}

}  // namespace bindings
