// Exact integers from residues that were computed apart, as those of a Dask array are.
#include <pybind11/stl.h>

#include <algorithm>
#include <setfourier/detail/support/exact.hpp>
#include <vector>

#include "arguments.hpp"
#include "buffers.hpp"

namespace bindings {
namespace {

using Integers = Contiguous<std::int64_t>;

/// Takes one array for each of the first few check primes.
py::array combine_residues(const std::vector<Integers>& residues) {
  require(!residues.empty() && residues.size() <= core::check_primes.size());
  const Integers& first = residues.front();
  py::array values = empty_like(first, first.dtype());
  std::vector<const std::uint64_t*> parts;
  for (const Integers& part : residues) {
    require(part.size() == first.size() && is_plain(part));
    parts.push_back(reinterpret_cast<const std::uint64_t*>(part.data()));
  }
  const auto count = static_cast<std::size_t>(first.size());
  auto* words = static_cast<std::uint64_t*>(values.mutable_data());
  {
    const Unlocked unlocked(count);
    std::fill_n(words, count, 0);
    core::Garner garner(0);
    for (const std::uint64_t* part : parts) garner.refine(words, part, count, 1);
  }
  return values;
}

}  // namespace

void bind_residues(py::module_& module) {
  module.attr("check_primes") = py::tuple(py::cast(core::check_primes));
  module.def("combine_residues", &combine_residues);
}

}  // namespace bindings
