// What the hot loops take. Only they are compiled per instruction set; their callers are not.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

namespace setfourier::detail {

// Three words recur. A *stage* applies the kernel to all pairs of sets that differ in one element.
// A *pass* does a few stages in registers, between one load and one store of each entry. The *head*
// is the first pass, whose pairs lie within a vector or in adjacent ones.

/// A pass keeps at most 2^4 rows in registers.
inline constexpr unsigned most_pass_stages = 4;

/// The head pass works on 2^3 adjacent vectors.
inline constexpr unsigned head_vector_stages = 3;

/// A pass prefetches half as much as it works on: even a transform of two passes keeps memory busy.
inline constexpr std::size_t passes_per_prefetch = 2;

inline constexpr std::size_t cache_line_bytes = 64;
inline constexpr std::size_t widest_vector_bytes = 64;

constexpr unsigned log2_of(std::size_t power_of_two) {
  return static_cast<unsigned>(std::countr_zero(power_of_two));
}

constexpr std::size_t ceil_div(std::size_t a, std::size_t b) { return (a + b - 1) / b; }

template <class Word>
inline constexpr unsigned sign_bit = 8 * sizeof(Word) - 1;

/// How input is stored: in the type that is computed in, or in integers that must be converted.
enum class Stored { native, flag, int8, uint8, int16, uint16, int32, uint32, int64 };

/// An integer of so many bytes lies in [-2^bits, 2^bits).
struct Format {
  unsigned bytes, bits;
};

constexpr Format format_of(Stored stored) {
  constexpr std::array<Format, 9> formats{
      {{0, 0}, {1, 1}, {1, 7}, {1, 8}, {2, 15}, {2, 16}, {4, 31}, {4, 32}, {8, 63}}};
  return formats[static_cast<std::size_t>(stored)];
}

/// `groups` runs of 2^stages rows, each `width` entries long. Rows lie a stride apart.
template <class T>
struct Rows {
  const T* source;
  T* target;
  std::size_t source_stride, target_stride, width, groups;
  /// Memory that is needed next, to fetch meanwhile; or null.
  const T* upcoming;
};

/// The stages on index bits [first, last) of `count` entries: whole groups of adjacent vectors.
template <class T>
struct Head {
  const T* source;
  T* target;
  std::size_t count;
  unsigned first, last;
  const T* upcoming;
};

/// Subset convolution treats the lowest 3 elements directly, in cells of 8 entries.
inline constexpr unsigned cell_elements = 3;
inline constexpr std::size_t cell_size = std::size_t{1} << cell_elements;

/// For each lane: the largest magnitude, sum of squares and number of non-zeros over some cells.
template <class T>
struct CellSurvey {
  std::array<T, cell_size> largest{}, squares{}, nonzero{};
};

/// A sparse spectrum is evaluated on 32 sets at a time.
inline constexpr std::size_t term_chunk_sets = 32;

/// For which of those sets a term's test holds.
struct TermMask {
  std::uint32_t bits, term;
};

/// Each of the 32 bits twice: one for each half of a 64-bit lane.
inline constexpr auto doubled_bits = [] {
  std::array<std::uint32_t, 2 * term_chunk_sets> bits{};
  for (std::size_t i = 0; i < bits.size(); ++i) bits[i] = std::uint32_t{1} << (i / 2);
  return bits;
}();

/// The butterflies of one kernel.
template <class Ring>
struct Butterflies {
  using T = typename Ring::Scalar;
  using Pass = void (*)(const Ring&, const Rows<T>&);

  std::size_t lanes;
  /// Entry s - 1 does s stages across rows whose width is a multiple of `lanes`.
  std::array<Pass, most_pass_stages> across;
  void (*head)(const Ring&, const Head<T>&);
  /// Copies adjacent vectors to rows a stride apart.
  void (*scatter)(const T* source, T* target, std::size_t stride, std::size_t vectors);
};

/// Lines of entries that lie a stride apart. The last strip of a line starts at `last_strip`, and
/// may overlap the one before.
template <class T>
struct Lines {
  T* data;
  std::size_t stride, last_strip;
};

/// Multiplies by some rows of one matrix, which are stored column by column. The source has
/// `groups` x `columns` x `lines` lines of `width` entries, and the target has `rows` for
/// `columns`.
template <class T>
struct Step {
  const T* matrix;
  std::size_t rows, columns;
  Lines<const T> source;
  Lines<T> target;
  std::size_t groups, lines, width;
  /// Memory that is needed later lies so many bytes from each strip of the source, modulo 2^64.
  std::uintptr_t ahead;
};

template <class T>
struct KroneckerLoops {
  using Loop = void (*)(const Step<T>&);
  using Transpose = void (*)(const T* source, std::size_t source_stride, T* target,
                             std::size_t target_stride, std::size_t rows, std::size_t columns);

  /// The entries of a line that a loop takes at once, and the most rows of a matrix.
  std::size_t strip, most_rows;
  /// Entry r - 1 is for r rows. A small square matrix is kept in registers.
  std::array<Loop, 12> real, complex;
  std::array<Loop, 5> square;
  /// For real entries, and for pairs.
  std::array<Transpose, 2> transpose;
};

}  // namespace setfourier::detail
