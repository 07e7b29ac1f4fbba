// Sums of terms, and the loops over the members of their frequencies.
#include <algorithm>
#include <bit>
#include <setfourier/detail/products/term_sums.hpp>
#include <span>

#include "buffers.hpp"

namespace bindings {
namespace {

using Starts = Contiguous<std::int64_t>;

/// Calls body(data), with a pointer of the members' own width.
template <class Body>
void visit_members(const py::array& members, const Body& body) {
  require(is_plain(members) && members.dtype().kind() == 'u' && members.itemsize() <= 4);
  void* const data = const_cast<void*>(members.data());
  if (members.itemsize() == 1) return body(static_cast<std::uint8_t*>(data));
  if (members.itemsize() == 2) return body(static_cast<std::uint16_t*>(data));
  body(static_cast<std::uint32_t*>(data));
}

template <class T, class Elements>
Contiguous<T> sum_terms(const Elements& elements, int test, const Contiguous<T>& when_true,
                        const Contiguous<T>& when_false, const Contiguous<bool>& sets) {
  require(when_true.size() == when_false.size());
  const core::Terms<T> terms{
      static_cast<std::size_t>(when_true.size()), static_cast<std::size_t>(sets.shape(1)),
      static_cast<core::TermTest>(test), when_true.data(), when_false.data()};
  Contiguous<T> values(sets.shape(0));
  const auto count = static_cast<std::size_t>(sets.shape(0));
  const auto* rows = reinterpret_cast<const std::uint8_t*>(sets.data());
  T* target = values.mutable_data();
  {
    const Unlocked unlocked(count * terms.count);
    core::sum_terms(terms, elements, rows, count, target, 0);
  }
  return values;
}

template <class T>
Contiguous<T> sum_packed(const Contiguous<std::uint64_t>& words, int test,
                         const Contiguous<T>& when_true, const Contiguous<T>& when_false,
                         const Contiguous<bool>& sets) {
  require(sets.ndim() == 2 && words.ndim() == 2 && words.shape(1) == (sets.shape(1) + 63) / 64 &&
          when_true.size() == words.shape(0));
  const core::PackedElements elements{words.data(), static_cast<std::size_t>(words.shape(1))};
  return sum_terms(elements, test, when_true, when_false, sets);
}

template <class T>
Contiguous<T> sum_listed(const py::array& members, const Starts& starts, bool complemented,
                         int test, const Contiguous<T>& when_true, const Contiguous<T>& when_false,
                         const Contiguous<bool>& sets) {
  require(sets.ndim() == 2 && starts.size() == when_true.size() + 1);
  Contiguous<T> values;
  visit_members(members, [&]<class Member>(const Member* data) {
    const core::ListedElements<Member> elements{
        data, starts.data(), static_cast<std::size_t>(sets.shape(1)), complemented};
    values = sum_terms(elements, test, when_true, when_false, sets);
  });
  return values;
}

Contiguous<std::int64_t> count_members(const Contiguous<std::uint64_t>& words) {
  Contiguous<std::int64_t> counts(words.shape(0));
  const py::ssize_t width = words.shape(1);
  const std::uint64_t* word = words.data();
  for (std::int64_t& count :
       std::span(counts.mutable_data(), static_cast<std::size_t>(counts.size()))) {
    count = 0;
    for (const std::uint64_t* end = word + width; word != end; ++word) {
      if (*word != 0) count += std::popcount(*word);
    }
  }
  return counts;
}

/// Fills `members`, which has room for every bit that is set.
void list_members(const Contiguous<std::uint64_t>& words, const py::array& members) {
  const core::PackedElements rows{words.data(), static_cast<std::size_t>(words.shape(1))};
  const auto count = static_cast<std::size_t>(words.shape(0));
  visit_members(members, [&]<class Member>(Member* next) {
    for (std::size_t row = 0; row < count; ++row) {
      rows.each(row, [&](std::size_t element) {
        *next++ = static_cast<Member>(element);
        return true;
      });
    }
  });
}

Contiguous<std::uint64_t> pack_members(const py::array& members, const Starts& starts,
                                       py::ssize_t width) {
  const py::ssize_t count = starts.size() - 1;
  Contiguous<std::uint64_t> words({count, width});
  std::uint64_t* row = words.mutable_data();
  std::fill_n(row, words.size(), 0);
  const std::int64_t* const start = starts.data();
  visit_members(members, [&](const auto* data) {
    for (py::ssize_t i = 0; i < count; ++i, row += width) {
      for (std::int64_t at = start[i]; at < start[i + 1]; ++at) {
        row[data[at] / 64U] |= std::uint64_t{1} << (data[at] % 64U);
      }
    }
  });
  return words;
}

/// Subset i of the result lies from starts[i] on, and is copied from sources[i] on.
py::array gather_members(const py::array& members, const Starts& sources, const Starts& starts) {
  const py::ssize_t count = sources.size();
  require(starts.size() == count + 1);
  const std::int64_t* const source = sources.data();
  const std::int64_t* const start = starts.data();
  py::array gathered(members.dtype(), py::array::ShapeContainer{start[count]});
  visit_members(members, [&]<class Member>(const Member* data) {
    auto* const target = static_cast<Member*>(gathered.mutable_data());
    for (py::ssize_t i = 0; i < count; ++i) {
      std::copy_n(data + source[i], start[i + 1] - start[i], target + start[i]);
    }
  });
  return gathered;
}

}  // namespace

void bind_terms(py::module_& module) {
  module.def("sum_float_terms", &sum_packed<double>);
  module.def("sum_wrapping_terms", &sum_packed<std::uint64_t>);
  module.def("sum_listed_float_terms", &sum_listed<double>);
  module.def("sum_listed_wrapping_terms", &sum_listed<std::uint64_t>);
  module.def("count_members", &count_members);
  module.def("list_members", &list_members);
  module.def("pack_members", &pack_members);
  module.def("gather_members", &gather_members);
}

}  // namespace bindings
