// Arithmetic on vectors of `Count` lanes. Included once per target: see targets.hpp.

template <class T, std::size_t Count>
struct VectorOf {
#ifdef SETFOURIER_DETAIL_VECTORS
  // GCC ignores the attribute on an alias of a dependent type.
  typedef T type __attribute__((vector_size(Count * sizeof(T))));  // NOLINT(modernize-use-using)
#endif
};

template <class T>
struct VectorOf<T, 1> {
  using type = T;
};

template <class T, std::size_t Count>
using Vector = typename VectorOf<T, Count>::type;

template <class Ring>
inline constexpr std::size_t native_lanes =
    is_vectorised<Ring> && vector_bytes > 0 ? vector_bytes / sizeof(typename Ring::Scalar) : 1;

/// SSE2 lacks it, and compilers take six instructions in its place.
#if defined(SETFOURIER_DETAIL_X86) && !defined(__SSE4_1__)
inline constexpr bool has_unsigned_minimum = register_bytes > 16;
#else
inline constexpr bool has_unsigned_minimum = true;
#endif

/// Hides a value from the optimiser, at no cost.
template <class V>
SETFOURIER_DETAIL_INLINE V opaque(V value) {
#if defined(SETFOURIER_DETAIL_X86)
  if constexpr (sizeof(V) <= register_bytes) __asm__("" : "+v"(value));
#elif defined(__GNUC__) && defined(__aarch64__)
  if constexpr (sizeof(V) <= register_bytes) __asm__("" : "+w"(value));
#endif
  return value;
}

template <class V, class T>
SETFOURIER_DETAIL_INLINE V load(const T* from) {
  if constexpr (std::is_arithmetic_v<T>) {
    V value;
    std::memcpy(&value, from, sizeof value);
    // Otherwise GCC loads a vector again for each use.
    if constexpr (sizeof(V) > sizeof(T)) value = opaque(value);
    return value;
  } else {
    return *from;
  }
}

template <class V, class T>
SETFOURIER_DETAIL_INLINE void store(T* to, const V& value) {
  if constexpr (std::is_arithmetic_v<T>) {
    std::memcpy(to, &value, sizeof value);
  } else {
    *to = value;
  }
}

template <class V, class T>
SETFOURIER_DETAIL_INLINE V broadcast(const T& value) {
  if constexpr (std::is_same_v<V, T>) {
    return value;
  } else {
    return value - V{};  // Subtracting keeps the sign of a zero.
  }
}

#ifdef SETFOURIER_DETAIL_VECTORS
template <class Pattern, class V, std::size_t... Lane>
SETFOURIER_DETAIL_INLINE V shuffle_lanes(V x, V y, std::index_sequence<Lane...> /*lanes*/) {
#if defined(__clang__) || __GNUC__ >= 12
  return __builtin_shufflevector(x, y, Pattern::source(Lane, sizeof...(Lane))...);
#else
  return __builtin_shuffle(x, y, decltype(x < y){Pattern::source(Lane, sizeof...(Lane))...});
#endif
}
#endif

/// Lane i of the result is lane Pattern::source(i, lanes) of x followed by y.
template <class Pattern, class V>
SETFOURIER_DETAIL_INLINE V shuffle(V x, V y) {
  return shuffle_lanes<Pattern>(x, y, std::make_index_sequence<sizeof(V) / sizeof(x[0])>{});
}

/// Each lane's partner across one index bit.
template <std::size_t Bit>
struct Partner {
  static constexpr int source(std::size_t lane, std::size_t /*lanes*/) {
    return static_cast<int>(lane ^ Bit);
  }
};

/// y where the lane's index has the bit, and x elsewhere.
template <std::size_t Bit>
struct Select {
  static constexpr int source(std::size_t lane, std::size_t lanes) {
    return static_cast<int>((lane & Bit) != 0 ? lanes + lane : lane);
  }
};

template <class Ring, std::size_t Count>
struct Lanes {
  using T = typename Ring::Scalar;
  using V = Vector<T, Count>;

  static constexpr std::size_t count = Count;
  static constexpr bool fused = has_fma && Count > 1 && std::is_floating_point_v<T>;

  SETFOURIER_DETAIL_INLINE explicit Lanes(const Ring& /*ring*/) {}

  SETFOURIER_DETAIL_INLINE V add(const V& a, const V& b) const { return a + b; }
  SETFOURIER_DETAIL_INLINE V subtract(const V& a, const V& b) const { return a - b; }

  SETFOURIER_DETAIL_INLINE V negate(const V& a) const {
    if constexpr (std::is_floating_point_v<T>) {
      return -a;
    } else {
      return V{} - a;
    }
  }

  /// Rounded on its own: fusing it with a later sum would make the targets disagree.
  SETFOURIER_DETAIL_INLINE V multiply(const V& a, const V& b) const {
    if constexpr (std::is_same_v<T, float> || std::is_same_v<T, double>) {
      return opaque(a * b);
    } else {
      return a * b;
    }
  }
};

/// The residue among two 32-bit candidates, `low` and `high`, that lie one modulus apart. The other
/// is too large, or has wrapped around below zero.
template <class V>
SETFOURIER_DETAIL_INLINE V residue_among(V low, V high, V modulus) {
  if constexpr (!has_unsigned_minimum && sizeof(V) > 4) {
    using Signed = Vector<std::int32_t, sizeof(V) / 4>;
    return low + (modulus & reinterpret_cast<V>(reinterpret_cast<Signed>(low) >> 31));
  } else {
    return low < high ? low : high;
  }
}

template <std::size_t Count>
struct Lanes<Modular, Count> {
  using T = std::uint64_t;
  using V = Vector<T, Count>;
  using Halves = Vector<std::uint32_t, Count == 1 ? 1 : 2 * Count>;

  static constexpr std::size_t count = Count;
  static constexpr bool fused = false;

  SETFOURIER_DETAIL_INLINE explicit Lanes(const Modulus& source)
      : ring(source), modulus(broadcast<V>(source.modulus)) {}

  /// Subtracts `bound` from each 32-bit half that has reached it. Halves are below twice that.
  SETFOURIER_DETAIL_INLINE static V fold(V value, V bound) {
    if constexpr (Count == 1) {
      return value >= bound ? value - bound : value;
    } else {
      const auto kept = reinterpret_cast<Halves>(value);
      const auto step = reinterpret_cast<Halves>(bound);
      return reinterpret_cast<V>(residue_among(kept - step, kept, step));
    }
  }

  /// The full product of the low halves.
  SETFOURIER_DETAIL_INLINE static V widening(V a, V b) {
#ifdef SETFOURIER_DETAIL_X86
    // GCC 12 does not see that masked operands need only one multiplication.
    if constexpr (sizeof(V) == 64 && register_bytes == 64) {
      return reinterpret_cast<V>(
          _mm512_maskz_mul_epu32(0xff, reinterpret_cast<__m512i>(a), reinterpret_cast<__m512i>(b)));
    } else if constexpr (sizeof(V) == 32 && register_bytes >= 32) {
      return reinterpret_cast<V>(
          _mm256_mul_epu32(reinterpret_cast<__m256i>(a), reinterpret_cast<__m256i>(b)));
    } else if constexpr (sizeof(V) == 16) {
      return reinterpret_cast<V>(
          _mm_mul_epu32(reinterpret_cast<__m128i>(a), reinterpret_cast<__m128i>(b)));
    }
#endif
    return (a & 0xffffffffU) * (b & 0xffffffffU);
  }

  SETFOURIER_DETAIL_INLINE V add(V a, V b) const { return fold(a + b, modulus); }

  SETFOURIER_DETAIL_INLINE V subtract(V a, V b) const {
    if constexpr (Count == 1) {
      return fold(a + modulus - b, modulus);
    } else {
      const Halves difference = reinterpret_cast<Halves>(a) - reinterpret_cast<Halves>(b);
      const auto step = reinterpret_cast<Halves>(modulus);
      return reinterpret_cast<V>(residue_among(difference, difference + step, step));
    }
  }

  SETFOURIER_DETAIL_INLINE V negate(V a) const { return fold(modulus - a, modulus); }

  /// The low half of each word, times a constant.
  SETFOURIER_DETAIL_INLINE V times(V a, Modulus::Factor factor) const {
    const V quotient = widening(a, broadcast<V>(factor.quotient)) >> 32U;
    return fold(widening(a, broadcast<V>(factor.value)) - widening(quotient, modulus), modulus);
  }

  /// The residue of any unsigned word.
  SETFOURIER_DETAIL_INLINE V reduce(V a) const {
    return add(times(a >> 32U, ring.two_to_32), times(a, ring.one));
  }

  SETFOURIER_DETAIL_INLINE V multiply(V a, V b) const { return reduce(widening(a, b)); }

  Modulus ring;
  V modulus;
};

/// Sums take half the width. Products are those of 64-bit lanes, for the even and the odd residues.
template <std::size_t Count>
struct Lanes<Residues<std::uint32_t>, Count> {
  using T = std::uint32_t;
  using V = Vector<T, Count>;
  using Wide = Lanes<Modular, (Count + 1) / 2>;
  using Pairs = typename Wide::V;

  static constexpr std::size_t count = Count;
  static constexpr bool fused = false;

  SETFOURIER_DETAIL_INLINE explicit Lanes(const Modulus& source)
      : wide(source), modulus(broadcast<V>(static_cast<T>(source.modulus))) {}

  SETFOURIER_DETAIL_INLINE V add(V a, V b) const {
    return residue_among(a + b - modulus, a + b, modulus);
  }
  SETFOURIER_DETAIL_INLINE V subtract(V a, V b) const {
    return residue_among(a - b, a - b + modulus, modulus);
  }
  SETFOURIER_DETAIL_INLINE V negate(V a) const { return subtract(V{}, a); }

  SETFOURIER_DETAIL_INLINE V times(V a, Modulus::Factor factor) const {
    return joined(wide.times(pairs(a), factor), wide.times(pairs(a) >> 32U, factor));
  }

  SETFOURIER_DETAIL_INLINE V reduce(V a) const { return times(a, wide.ring.one); }

  SETFOURIER_DETAIL_INLINE V multiply(V a, V b) const {
    return joined(wide.multiply(pairs(a), pairs(b)),
                  wide.multiply(pairs(a) >> 32U, pairs(b) >> 32U));
  }

  // These casts keep a vector's bits, and convert a single number.
  SETFOURIER_DETAIL_INLINE static Pairs pairs(V a) { return Pairs(a); }
  SETFOURIER_DETAIL_INLINE static V joined(Pairs even, Pairs odd) { return V(even | odd << 32U); }

  Wide wide;
  V modulus;
};
