// The scans before and after a floating-point subset convolution. Included once per target.

template <class V>
SETFOURIER_DETAIL_INLINE V larger(const V& a, const V& b) {
  return a > b ? a : b;
}

template <class T, class V>
SETFOURIER_DETAIL_INLINE V absolute(const V& value) {
  if constexpr (std::is_same_v<T, V>) {
    return std::abs(value);
  } else {
    using Bits = decltype(value < value);
    return reinterpret_cast<V>(reinterpret_cast<Bits>(value) & ~reinterpret_cast<Bits>(-V{}));
  }
}

template <std::size_t Count, class V>
SETFOURIER_DETAIL_INLINE auto sum_of_lanes(V x) {
  if constexpr (Count >= 8) x = x + shuffle<Partner<4>>(x, x);
  if constexpr (Count >= 4) x = x + shuffle<Partner<2>>(x, x);
  if constexpr (Count >= 2) {
    return x[0] + x[1];
  } else {
    return x;
  }
}

/// Adds each of the cells [first, last) to the survey of its rank: the bit count of its number.
/// A group of 2^Levels cells loads and stores each survey only once. So the range must be shorter
/// than a group, or begin and end at multiples of one.
template <class T, unsigned Levels = 3>
void survey_cells(const T* values, std::size_t first, std::size_t last, CellSurvey<T>* by_rank) {
  constexpr std::size_t group = std::size_t{1} << Levels;
  if constexpr (Levels > 0) {
    if (last - first < group) return survey_cells<T, 0>(values, first, last, by_rank);
  }
  constexpr std::size_t count = cell_lanes<Plain<T>>;
  using V = Vector<T, count>;
  const Lanes<Plain<T>, count> lanes({});
  const V one = broadcast<V>(T{1});
  for (std::size_t start = first; start < last; start += group) {
    SETFOURIER_DETAIL_UNROLL
    for (int rank = 0; rank <= int{Levels}; ++rank) {
      CellSurvey<T>& survey = by_rank[std::popcount(start) + rank];
      for (std::size_t at = 0; at < cell_size; at += count) {
        V largest = load<V>(&survey.largest[at]);
        V squares = load<V>(&survey.squares[at]);
        V nonzero = load<V>(&survey.nonzero[at]);
        SETFOURIER_DETAIL_UNROLL
        for (std::size_t cell = 0; cell < group; ++cell) {
          if (std::popcount(cell) != rank) continue;
          const V size = absolute<T>(load<V>(values + (start + cell) * cell_size + at));
          largest = larger(size, largest);
          squares = squares + lanes.multiply(size, size);
          nonzero = nonzero + (size > V{} ? one : V{});
        }
        store(&survey.largest[at], largest);
        store(&survey.squares[at], squares);
        store(&survey.nonzero[at], nonzero);
      }
    }
  }
}

/// Whether some cells hold only whole numbers. It may say no for those above 1 / epsilon.
template <class T>
bool are_whole(const T* values, std::size_t cells) {
  constexpr std::size_t count = cell_lanes<Plain<T>>;
  using V = Vector<T, count>;
  // From this number on, the type holds no fractions.
  const V coarse = broadcast<V>(1 / std::numeric_limits<T>::epsilon());
  V fractions{};
  for (std::size_t at = 0; at < cells * cell_size; at += count) {
    const V size = absolute<T>(load<V>(values + at));
    fractions = fractions + absolute<T, V>(size + coarse - coarse - size);
  }
  return sum_of_lanes<count>(fractions) == 0;
}

/// Gives each of the cells [first, last) a byte, with a bit for each entry that is not finite or
/// whose magnitude does not reach its threshold. There is a cell of thresholds for each rank.
template <class T>
void mark_small_entries(const T* values, std::size_t first, std::size_t last, const T* thresholds,
                        std::uint8_t* marks) {
  constexpr std::size_t count = cell_lanes<Plain<T>>;
  using V = Vector<T, count>;
  static constexpr T bits[cell_size]{1, 2, 4, 8, 16, 32, 64, 128};
  for (std::size_t cell = first; cell < last; ++cell) {
    const T* own = thresholds + static_cast<std::size_t>(std::popcount(cell)) * cell_size;
    V mark{};
    SETFOURIER_DETAIL_UNROLL
    for (std::size_t at = 0; at < cell_size; at += count) {
      const V value = load<V>(values + cell * cell_size + at);
      // Zero times an infinity is NaN, which reaches no threshold.
      const V size = absolute<T>(value) + value * V{};
      mark = mark + (size >= load<V>(own + at) ? V{} : load<V>(bits + at));
    }
    marks[cell] = static_cast<std::uint8_t>(sum_of_lanes<count>(mark));
  }
}
