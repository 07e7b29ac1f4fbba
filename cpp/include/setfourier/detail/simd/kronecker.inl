// The loops of a product with a Kronecker product. Included once per target.

/// A step works on strips of this many vectors, and keeps a sum for each row and vector.
inline constexpr std::size_t strip_vectors = 2;
inline constexpr std::size_t most_step_rows = register_bytes == 64 ? 12 : 6;

/// a * b + sum, in one instruction where there is one.
template <class V>
SETFOURIER_DETAIL_INLINE V multiply_add(V a, V b, V sum) {
#ifdef SETFOURIER_DETAIL_X86
  if constexpr (has_fma) {
    constexpr bool is_double = sizeof(a[0]) == 8;
    if constexpr (sizeof(V) == 64 && is_double) return _mm512_fmadd_pd(a, b, sum);
    if constexpr (sizeof(V) == 64 && !is_double) return _mm512_fmadd_ps(a, b, sum);
    if constexpr (sizeof(V) == 32 && is_double) return _mm256_fmadd_pd(a, b, sum);
    if constexpr (sizeof(V) == 32 && !is_double) return _mm256_fmadd_ps(a, b, sum);
  }
#endif
  return a * b + sum;
}

/// The address need not be valid.
SETFOURIER_DETAIL_INLINE void prefetch_strip([[maybe_unused]] std::uintptr_t address) {
#ifdef SETFOURIER_DETAIL_VECTORS
  for (std::size_t at = 0; at < strip_vectors * vector_bytes; at += cache_line_bytes)
    __builtin_prefetch(reinterpret_cast<const void*>(address + at));  // NOLINT(*-no-int-to-ptr)
#endif
}

/// Of -x and x, interleaved complex numbers, this makes i times x.
struct TimesI {
  static constexpr int source(std::size_t lane, std::size_t lanes) {
    return static_cast<int>(lane % 2 == 0 ? lane + 1 : lanes + lane - 1);
  }
};

/// The sums for `Height` rows of a matrix, on one strip.
template <class T, std::size_t Height, std::size_t Parts>
struct StripSums {
  static constexpr std::size_t lanes = native_lanes<Plain<T>>;
  using V = Vector<T, lanes>;

  V sums[Height][strip_vectors];

  template <bool IsFirst>
  SETFOURIER_DETAIL_INLINE void add(const T* factors, V left, V right) {
    SETFOURIER_DETAIL_UNROLL
    for (std::size_t row = 0; row < Height; ++row) {
      const V factor = broadcast<V>(factors[row * Parts]);
      // Kept from the compiler, which might fuse it in one place and not in another.
      sums[row][0] = IsFirst ? opaque(factor * left) : multiply_add(factor, left, sums[row][0]);
      sums[row][1] = IsFirst ? opaque(factor * right) : multiply_add(factor, right, sums[row][1]);
    }
  }

  template <bool IsFirst>
  SETFOURIER_DETAIL_INLINE void add_column(const T* column, const T* source, std::uintptr_t ahead) {
    prefetch_strip(reinterpret_cast<std::uintptr_t>(source) + ahead);
    const V left = load<V>(source);
    const V right = load<V>(source + lanes);
    add<IsFirst>(column, left, right);
    // The imaginary parts of the column multiply i times the strip.
    if constexpr (Parts == 2 && lanes == 1) {
      add<false>(column + 1, -right, left);
    } else if constexpr (Parts == 2) {
      add<false>(column + 1, shuffle<TimesI>(-left, left), shuffle<TimesI>(-right, right));
    }
  }

  SETFOURIER_DETAIL_INLINE void store_rows(T* target, std::size_t stride) const {
    SETFOURIER_DETAIL_UNROLL
    for (std::size_t row = 0; row < Height; ++row) {
      store(target + row * stride, sums[row][0]);
      store(target + row * stride + lanes, sums[row][1]);
    }
  }
};

/// `Columns` is 0 where only the step knows their number.
template <class T, std::size_t Height, std::size_t Columns, std::size_t Parts>
void step(const Step<T>& given) {
  constexpr std::size_t strip = strip_vectors * native_lanes<Plain<T>>;
  // Stores might change the original, for all that the compiler knows. Copies stay in registers.
  const Step<T> s = given;
  std::array<T, Height * Columns * Parts> own;
  std::copy_n(s.matrix, own.size(), own.data());
  const T* const matrix = Columns == 0 ? s.matrix : own.data();
  const std::size_t source_step = s.lines * s.source.stride;
  for (std::size_t group = 0; group < s.groups; ++group) {
    for (std::size_t line = 0; line < s.lines; ++line) {
      const T* const from = s.source.data + (group * s.columns * s.lines + line) * s.source.stride;
      T* const to = s.target.data + (group * s.rows * s.lines + line) * s.target.stride;
      for (std::size_t at = 0; at < s.width; at += strip) {
        const T* const source = from + std::min(at, s.source.last_strip);
        StripSums<T, Height, Parts> sums;
        sums.template add_column<true>(matrix, source, s.ahead);
        if constexpr (Columns == 0) {
          for (std::size_t j = 1; j < s.columns; ++j)
            sums.template add_column<false>(matrix + j * Height * Parts, source + j * source_step,
                                            s.ahead);
        } else {
          SETFOURIER_DETAIL_UNROLL
          for (std::size_t j = 1; j < Columns; ++j)
            sums.template add_column<false>(matrix + j * Height * Parts, source + j * source_step,
                                            s.ahead);
        }
        sums.store_rows(to + std::min(at, s.target.last_strip), s.lines * s.target.stride);
      }
    }
  }
}

/// Of x and y, the lanes whose index has the bit as `Half` has it, taking turns.
template <std::size_t Bit, std::size_t Half>
struct Interleaved {
  static constexpr int source(std::size_t lane, std::size_t lanes) {
    return static_cast<int>(((lane & Bit) != 0 ? lanes : 0) + (lane & ~Bit) + Half * Bit);
  }
};

/// Swaps bits of the row's index with those of the lane's, from `Bit` up.
template <std::size_t Parts, std::size_t Bit = 1, class V, std::size_t Side>
SETFOURIER_DETAIL_INLINE void transpose_square(std::array<V, Side>& rows) {
  if constexpr (Bit < Side) {
    SETFOURIER_DETAIL_UNROLL
    for (std::size_t row = 0; row < Side; ++row) {
      if ((row & Bit) != 0) continue;
      const V x = rows[row];
      const V y = rows[row + Bit];
      rows[row] = shuffle<Interleaved<Bit * Parts, 0>>(x, y);
      rows[row + Bit] = shuffle<Interleaved<Bit * Parts, 1>>(x, y);
    }
    transpose_square<Parts, 2 * Bit>(rows);
  }
}

/// Transposes a matrix of entries with `Parts` scalars each, in squares that overlap at the edges.
template <class T, std::size_t Parts,
          std::size_t Side = std::max<std::size_t>(native_lanes<Plain<T>> / Parts, 1)>
void transpose(const T* source, std::size_t source_stride, T* target, std::size_t target_stride,
               std::size_t rows, std::size_t columns) {
  if constexpr (Side > 1) {
    if (std::min(rows, columns) < Side)
      return transpose<T, Parts, Side / 2>(source, source_stride, target, target_stride, rows,
                                           columns);
  }
  for (std::size_t next_row = 0; next_row < rows; next_row += Side) {
    const std::size_t row = std::min(next_row, rows - Side);
    for (std::size_t next_column = 0; next_column < columns; next_column += Side) {
      const std::size_t column = std::min(next_column, columns - Side);
      const T* const from = source + row * source_stride + column * Parts;
      T* const to = target + column * target_stride + row * Parts;
      if constexpr (Side == 1) {
        std::copy_n(from, Parts, to);
      } else {
        using V = Vector<T, Side * Parts>;
        std::array<V, Side> square;
        SETFOURIER_DETAIL_UNROLL
        for (std::size_t i = 0; i < Side; ++i)
          std::memcpy(&square[i], from + i * source_stride, sizeof(V));
        transpose_square<Parts>(square);
        SETFOURIER_DETAIL_UNROLL
        for (std::size_t i = 0; i < Side; ++i) store(to + i * target_stride, square[i]);
      }
    }
  }
}

template <class T, std::size_t... Index>
constexpr KroneckerLoops<T> list_kronecker_loops(std::index_sequence<Index...> /*heights*/) {
  return {.strip = strip_vectors * native_lanes<Plain<T>>,
          .most_rows = most_step_rows,
          .real = {step<T, Index + 1, 0, 1>...},
          .complex = {step<T, Index + 1, 0, 2>...},
          .square = {step<T, 1, 1, 1>, step<T, 2, 2, 1>, step<T, 3, 3, 1>, step<T, 4, 4, 1>,
                     step<T, 5, 5, 1>},
          .transpose = {transpose<T, 1>, transpose<T, 2>}};
}

template <class T>
inline constexpr KroneckerLoops<T> kronecker_loops =
    list_kronecker_loops<T>(std::make_index_sequence<most_step_rows>{});
