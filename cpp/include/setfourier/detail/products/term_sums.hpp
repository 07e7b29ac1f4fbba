// Evaluates a sum of terms on many sets, for any number of elements.
//
// The sets are transposed to one row of bits per element. A term then tests 256 sets with one
// logical operation for each of its own elements.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <vector>

#include "../simd/targets.hpp"
#include "../support/parallel.hpp"

namespace setfourier::detail {

/// What a term asks of a set.
enum class TermTest { inside, disjoint, odd_overlap };

template <class T>
struct Terms {
  std::size_t count, elements;
  TermTest test;
  /// What each term adds where its test holds, and where it fails.
  const T* when_true;
  const T* when_false;
};

/// For each term, its elements as the bits of `width` words.
struct PackedElements {
  const std::uint64_t* words;
  std::size_t width;

  /// Calls visit(element) in ascending order, until it returns false.
  template <class Visit>
  void each(std::size_t term, const Visit& visit) const {
    for (std::size_t word = 0; word < width; ++word) {
      for (std::uint64_t rest = words[term * width + word]; rest != 0; rest &= rest - 1) {
        if (!visit(64 * word + static_cast<std::size_t>(std::countr_zero(rest)))) return;
      }
    }
  }
};

/// For each term, the ascending numbers from members[starts[term]] on: its elements, or with
/// `complemented` the others.
template <class Member>
struct ListedElements {
  const Member* members;
  const std::int64_t* starts;
  std::size_t elements;
  bool complemented;

  template <class Visit>
  void each(std::size_t term, const Visit& visit) const {
    const Member* next = members + starts[term];
    const Member* const end = members + starts[term + 1];
    if (!complemented) {
      while (next != end && visit(std::size_t{*next})) ++next;
      return;
    }
    for (std::size_t element = 0; element < elements; ++element) {
      if (next != end && *next == element) {
        ++next;
      } else if (!visit(element)) {
        return;
      }
    }
  }
};

inline constexpr std::size_t slice_chunks = 8;
inline constexpr std::size_t slice_sets = slice_chunks * term_chunk_sets;
using Slice = std::array<std::uint32_t, slice_chunks>;

/// Transposes up to slice_sets rows of Boolean bytes, in squares of 8 by 8.
inline void slice_rows(const std::uint8_t* rows, std::size_t count, std::vector<Slice>& columns) {
  const std::size_t elements = columns.size();
  std::ranges::fill(columns, Slice{});
  for (std::size_t first = 0; first < count; first += 8) {
    for (std::size_t element = 0; element < elements; element += 8) {
      const std::size_t width = std::min<std::size_t>(8, elements - element);
      std::uint64_t square = 0;
      for (std::size_t row = first; row < std::min(first + 8, count); ++row) {
        // Bytes past the row's end are dropped below, but must lie inside the array.
        const std::size_t at = row * elements + element;
        std::uint64_t bytes = 0;
        if (at + 8 <= count * elements) {
          std::memcpy(&bytes, rows + at, 8);
        } else {
          std::memcpy(&bytes, rows + at, width);
        }
        // NumPy takes any byte but 0 for true, and some of its versions write 254.
        constexpr std::uint64_t low_bits = 0x7f7f7f7f7f7f7f7fU;
        const std::uint64_t nonzero = (((bytes & low_bits) + low_bits) | bytes) & ~low_bits;
        square |= nonzero >> 7U << (row - first);
      }
      const auto bytes = std::bit_cast<std::array<std::uint8_t, 8>>(square);
      for (std::size_t i = 0; i < width; ++i) {
        columns[element + i][first / term_chunk_sets] |= std::uint32_t{bytes[i]}
                                                         << (first % term_chunk_sets);
      }
    }
  }
}

template <class Elements>
Slice test_term(const Elements& elements, std::size_t term, const Slice* columns, TermTest test) {
  Slice holds{};
  if (test == TermTest::odd_overlap) {
    elements.each(term, [&](std::size_t element) {
      for (std::size_t i = 0; i < slice_chunks; ++i) holds[i] ^= columns[element][i];
      return true;
    });
    return holds;
  }
  // A long term soon fails on every set; looking at each step would cost more than it saves.
  constexpr std::size_t steps_between_looks = 32;
  const std::uint32_t flip = test == TermTest::disjoint ? ~0U : 0U;
  std::size_t steps = 0;
  holds.fill(~0U);
  elements.each(term, [&](std::size_t element) {
    for (std::size_t i = 0; i < slice_chunks; ++i) holds[i] &= columns[element][i] ^ flip;
    return ++steps % steps_between_looks != 0 || holds != Slice{};
  });
  return holds;
}

/// `sets` has a row of one byte per element for each of `count` sets.
template <class T, class Elements>
void sum_terms(const Terms<T>& terms, const Elements& elements, const std::uint8_t* sets,
               std::size_t count, T* values, int requested_threads) {
  constexpr std::size_t batch = 256;
  const auto add = SETFOURIER_DETAIL_ACTIVE(add_terms<T>);
  const int threads = threads_for(count * (terms.count + terms.elements), requested_threads);
  parallel_pieces(count, slice_sets, threads, [&](std::size_t begin, std::size_t length) {
    std::vector<Slice> columns(terms.elements);
    slice_rows(sets + begin * terms.elements, length, columns);
    const std::size_t chunks = ceil_div(length, term_chunk_sets);
    std::array<T, slice_sets> totals{};
    TermMask masks[slice_chunks][batch];
    for (std::size_t first = 0; first < terms.count; first += batch) {
      std::array<std::size_t, slice_chunks> used{};
      for (std::size_t term = first; term < std::min(first + batch, terms.count); ++term) {
        const Slice holds = test_term(elements, term, columns.data(), terms.test);
        const bool always = terms.when_false[term] != 0;
        // A term that adds nothing to a chunk is dropped, without a branch to mispredict.
        for (std::size_t chunk = 0; chunk < chunks; ++chunk) {
          masks[chunk][used[chunk]] = {holds[chunk], static_cast<std::uint32_t>(term - first)};
          used[chunk] +=
              static_cast<std::size_t>(always) | static_cast<std::size_t>(holds[chunk] != 0);
        }
      }
      for (std::size_t chunk = 0; chunk < chunks; ++chunk) {
        add(masks[chunk], used[chunk], terms.when_true + first, terms.when_false + first,
            totals.data() + chunk * term_chunk_sets);
      }
    }
    std::copy_n(totals.data(), length, values + begin);
  });
}

}  // namespace setfourier::detail
