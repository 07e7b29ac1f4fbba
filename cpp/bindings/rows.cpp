// Passes over the rows of a table of observations.
#include <cstring>

#include "buffers.hpp"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace bindings {
namespace {

/// Returns a bit for each of 8 or 16 bytes, set where the byte is not zero.
template <std::size_t Count>
std::uint64_t pack_bytes(const std::uint8_t* bytes) {
  if constexpr (Count == 8) {
    constexpr std::uint64_t low_bits = 0x7f7f7f7f7f7f7f7fU;
    constexpr std::uint64_t gather_high_bits = 0x0002040810204081U;
    std::uint64_t word = 0;
    std::memcpy(&word, bytes, sizeof word);
    // The sum carries into a byte's high bit if any of its low bits is set.
    const std::uint64_t nonzero = (((word & low_bits) + low_bits) | word) & ~low_bits;
    return (nonzero * gather_high_bits) >> 56U;
  } else {
#ifdef __SSE2__
    __m128i vector;
    std::memcpy(&vector, bytes, sizeof vector);
    const int zeros = _mm_movemask_epi8(_mm_cmpeq_epi8(vector, _mm_setzero_si128()));
    return static_cast<std::uint64_t>(zeros) ^ 0xffffU;
#else
    return pack_bytes<8>(bytes) | (pack_bytes<8>(bytes + 8) << 8U);
#endif
  }
}

template <std::size_t Group>
void pack_rows(const std::uint8_t* row, std::size_t n, std::uint64_t* word, py::ssize_t count) {
  for (py::ssize_t i = 0; i < count; ++i, row += n) {
    // The last group may overlap the others, so that nothing is read beyond the row.
    std::uint64_t packed = pack_bytes<Group>(row + n - Group) << (n - Group);
    packed |= pack_bytes<Group>(row);
    for (std::size_t first = Group; first + Group < n; first += Group) {
      packed |= pack_bytes<Group>(row + first) << first;
    }
    word[i] = packed;
  }
}

/// For rows of 8 to 64 Booleans, which NumPy packs several times as slowly.
Contiguous<std::uint64_t> pack_short_rows(const Contiguous<std::uint8_t>& sets) {
  const auto n = static_cast<std::size_t>(sets.shape(1));
  require(n >= 8 && n <= 64);
  Contiguous<std::uint64_t> words({sets.shape(0), py::ssize_t{1}});
  const auto pack = n < 16 ? pack_rows<8> : pack_rows<16>;
  pack(sets.data(), n, words.mutable_data(), sets.shape(0));
  return words;
}

/// Adds 1 to the first entry of each value's row of `totals`, and the value to the second.
void tally(const Contiguous<std::int64_t>& cells, const Contiguous<double>& values,
           Contiguous<double> totals) {
  require(cells.size() == values.size());
  const std::int64_t* const cell = cells.data();
  const double* const value = values.data();
  double* const total = totals.mutable_data();
  const py::ssize_t count = cells.size();
  const py::ssize_t size = totals.size() / 2;
  for (py::ssize_t i = 0; i < count; ++i) {
    require(cell[i] >= 0 && cell[i] < size);
    total[2 * cell[i]] += 1;
    total[(2 * cell[i]) + 1] += value[i];
  }
}

}  // namespace

void bind_rows(py::module_& module) {
  module.def("pack_short_rows", &pack_short_rows);
  module.def("tally", &tally);
}

}  // namespace bindings
