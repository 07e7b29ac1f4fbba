// Maxima and minima in place of sums. Included once per target.

template <class Scalar, bool Greatest, std::size_t Count>
struct Lanes<Tropical<Scalar, Greatest>, Count> {
  using T = Scalar;
  using V = Vector<T, Count>;

  static constexpr std::size_t count = Count;
  static constexpr bool fused = false;

  SETFOURIER_DETAIL_INLINE explicit Lanes(const Tropical<T, Greatest>& /*ring*/) {}

  /// Gives b if a is NaN, as x86's own instructions do.
  SETFOURIER_DETAIL_INLINE static V add(const V& a, const V& b) {
    if constexpr (Greatest) {
      return a > b ? a : b;
    } else {
      return a < b ? a : b;
    }
  }
};

/// Max and plus. The sum of opposite infinities is passed over, so a forbidden set stays so.
template <class T, std::size_t Count>
struct Semiring<Tropical<T, true>, Count> {
  using V = Vector<T, Count>;

  SETFOURIER_DETAIL_INLINE explicit Semiring(const Tropical<T, true>& /*ring*/) {}

  SETFOURIER_DETAIL_INLINE V empty_sum() const {
    if constexpr (std::is_floating_point_v<T>) {
      return broadcast<V>(-std::numeric_limits<T>::infinity());
    } else if constexpr (std::is_integral_v<T>) {
      return broadcast<V>(std::numeric_limits<T>::lowest());
    } else {
      return T::lowest();
    }
  }
  SETFOURIER_DETAIL_INLINE V times(const V& a, const V& b) const { return a + b; }
  SETFOURIER_DETAIL_INLINE V plus(const V& sum, const V& term) const {
    return Lanes<Tropical<T, true>, Count>::add(term, sum);
  }
  SETFOURIER_DETAIL_INLINE V finish(const V& sum) const { return sum; }
};

/// A sum of squares may overflow, but is NaN only if a value is. Starting at 1 avoids subnormals.
template <class T, std::size_t Count = native_lanes<Plain<T>>>
bool has_nan(const T* values, std::size_t count) {
  using V = Vector<T, Count>;
  constexpr std::size_t chains = Count == 1 ? 1 : 8;
  V sums[chains];
  for (V& sum : sums) sum = broadcast<V>(T{1});
  const std::size_t whole = count - count % (chains * Count);
  for (std::size_t at = 0; at < whole; at += chains * Count) {
    SETFOURIER_DETAIL_UNROLL
    for (std::size_t i = 0; i < chains; ++i) {
      const V value = load<V>(values + at + i * Count);
      sums[i] += value * value;
    }
  }
  if constexpr (Count == 1) {
    return sums[0] != sums[0];  // NOLINT(*-redundant-expression)
  } else {
    SETFOURIER_DETAIL_UNROLL
    for (std::size_t i = 1; i < chains; ++i) sums[0] += sums[i];
    T lanes[Count];
    store(lanes, sums[0]);
    bool found = has_nan<T, 1>(values + whole, count - whole);
    for (const T lane : lanes) found |= std::isnan(lane);
    return found;
  }
}
