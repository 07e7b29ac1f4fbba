// The butterfly loops, for any kernel, ring and vector width. Included once per target.

/// P * x + Q * y without a multiplication, so that an infinity never meets a zero.
template <int P, int Q, class L, class V>
SETFOURIER_DETAIL_INLINE V combine(const L& lanes, const V& x, const V& y) {
  if constexpr (P == 0 && Q == 0) return V{};
  if constexpr (P == 1 && Q == 0) return x;
  if constexpr (P == 0 && Q == 1) return y;
  if constexpr (P == 0 && Q == -1) return lanes.negate(y);
  if constexpr (P == 1 && Q == 1) return lanes.add(x, y);
  if constexpr (P == 1 && Q == -1) return lanes.subtract(x, y);
  if constexpr (P == -1 && Q == 1) return lanes.subtract(y, x);
}

template <Kernel K, class L, class V>
SETFOURIER_DETAIL_INLINE void butterfly(const L& lanes, V& without, V& with) {
  const V first = combine<K.a, K.b>(lanes, without, with);
  with = combine<K.c, K.d>(lanes, without, with);
  without = first;
}

/// Prefetches in step with a loop that has just taken on `Bytes`.
template <std::size_t Bytes>
SETFOURIER_DETAIL_INLINE void fetch(const char*& ahead) {
  if (ahead == nullptr) return;
#ifdef SETFOURIER_DETAIL_VECTORS
  SETFOURIER_DETAIL_UNROLL
  for (std::size_t at = 0; at < Bytes / passes_per_prefetch; at += cache_line_bytes) {
    __builtin_prefetch(ahead + at, 0, 2);
  }
#endif
  ahead += Bytes / passes_per_prefetch;
}

/// Loads 2^Stages rows and does their stages depth-first, which keeps few registers live.
template <Kernel K, unsigned Stages, class L, class V, class T>
SETFOURIER_DETAIL_INLINE void gather_rows(const L& lanes, V* rows, const T* source,
                                          std::size_t stride) {
  if constexpr (Stages == 0) {
    rows[0] = load<V>(source);
  } else {
    constexpr std::size_t half = std::size_t{1} << (Stages - 1);
    gather_rows<K, Stages - 1>(lanes, rows, source, stride);
    gather_rows<K, Stages - 1>(lanes, rows + half, source + half * stride, stride);
    SETFOURIER_DETAIL_UNROLL
    for (std::size_t i = 0; i < half; ++i) butterfly<K>(lanes, rows[i], rows[half + i]);
  }
}

template <Kernel K, unsigned Stages, class Ring, std::size_t Count>
void across_rows(const Ring& ring, const Rows<typename Ring::Scalar>& job) {
  using L = Lanes<Ring, Count>;
  constexpr std::size_t half = std::size_t{1} << (Stages - 1);
  const L lanes(ring);
  const auto [source, target, source_stride, target_stride, width, groups, upcoming] = job;
  [[maybe_unused]] const char* ahead = reinterpret_cast<const char*>(upcoming);
  for (std::size_t group = 0; group < groups; ++group) {
    const auto* from = source + group * 2 * half * source_stride;
    auto* to = target + group * 2 * half * target_stride;
    for (const auto* end = from + width; from != end; from += Count, to += Count) {
      if constexpr (Count > 1) fetch<2 * half * sizeof(typename L::V)>(ahead);
      typename L::V rows[2 * half];
      gather_rows<K, Stages - 1>(lanes, rows, from, source_stride);
      gather_rows<K, Stages - 1>(lanes, rows + half, from + half * source_stride, source_stride);
      SETFOURIER_DETAIL_UNROLL
      for (std::size_t i = 0; i < half; ++i) {
        butterfly<K>(lanes, rows[i], rows[half + i]);
        store(to + i * target_stride, rows[i]);
        store(to + (half + i) * target_stride, rows[half + i]);
      }
    }
  }
}

/// An arrangement of two vectors has the lanes with a certain index bit in the second. This gives
/// one vector of that for `To`, from that for `From`. The bit `lanes` is the natural one.
template <std::size_t From, std::size_t To, bool Second>
struct Rearrange {
  static constexpr std::size_t swapped(std::size_t place, std::size_t bit, std::size_t top) {
    return ((place & bit) != 0) == ((place & top) != 0) ? place : place ^ bit ^ top;
  }
  static constexpr int source(std::size_t lane, std::size_t lanes) {
    return static_cast<int>(swapped(swapped(lane + (Second ? lanes : 0), To, lanes), From, lanes));
  }
};

/// In each four lanes, the even or odd ones of x and then of y. Three rounds restore both.
template <bool Odd>
struct Unzip {
  static constexpr int source(std::size_t lane, std::size_t lanes) {
    const std::size_t from = (lane & 2U) != 0 ? lanes : 0;
    return static_cast<int>(from + lane / 4 * 4 + lane % 2 * 2 + (Odd ? 1 : 0));
  }
};

constexpr bool in_range(unsigned stage, unsigned first, unsigned last) {
  return first <= stage && stage < last;
}

inline constexpr std::size_t head_vectors = std::size_t{1} << head_vector_stages;

/// Butterflies between the vectors `distance` apart.
template <Kernel K, class L, class V>
SETFOURIER_DETAIL_INLINE void between_vectors(const L& lanes, V* vectors, std::size_t distance) {
  SETFOURIER_DETAIL_UNROLL
  for (std::size_t i = 0; i < head_vectors; ++i) {
    if ((i & distance) == 0) butterfly<K>(lanes, vectors[i], vectors[i + distance]);
  }
}

/// Deals the lanes of each two vectors anew.
template <class First, class Second, class V>
SETFOURIER_DETAIL_INLINE void deal(V* vectors) {
  SETFOURIER_DETAIL_UNROLL
  for (std::size_t i = 0; i < head_vectors; i += 2) {
    const V first = shuffle<First>(vectors[i], vectors[i + 1]);
    vectors[i + 1] = shuffle<Second>(vectors[i], vectors[i + 1]);
    vectors[i] = first;
  }
}

template <std::size_t From, std::size_t To, class V>
SETFOURIER_DETAIL_INLINE void rearrange(V* vectors) {
  deal<Rearrange<From, To, false>, Rearrange<From, To, true>>(vectors);
}

/// Those of the stages [first, last) that come from `Stage` upward, on adjacent vectors. Each
/// step runs over all the vectors, which hides the latency of the shuffles.
template <Kernel K, unsigned Stage, class L, class V>
SETFOURIER_DETAIL_INLINE void head_stages(const L& lanes, V* vectors, unsigned first,
                                          unsigned last) {
  constexpr std::size_t bit = std::size_t{1} << Stage;
  const bool wanted = in_range(Stage, first, last);
  if constexpr (bit >= L::count) {
    if (Stage < last) between_vectors<K>(lanes, vectors, bit / L::count);
  } else if constexpr (K == hadamard && L::fused) {
    const V signs = shuffle<Select<bit>>(V{} + 1, V{} - 1);
    if (wanted) {
      SETFOURIER_DETAIL_UNROLL
      for (std::size_t i = 0; i < head_vectors; ++i) {
        vectors[i] = vectors[i] * signs + shuffle<Partner<bit>>(vectors[i], vectors[i]);
      }
    }
  } else if constexpr (sizeof(V) == 64) {
    // Any shuffle of two such vectors is one instruction, so each stage starts from the last one's.
    if (wanted) {
      if (Stage == first) {
        rearrange<L::count, bit>(vectors);
      } else if constexpr (Stage > 0) {
        rearrange<bit / 2, bit>(vectors);
      }
      between_vectors<K>(lanes, vectors, 1);
      if (Stage + 1 == last || 2 * bit == L::count) rearrange<bit, L::count>(vectors);
    }
  } else if constexpr (Stage < 2 && sizeof(typename L::T) == 4) {
    deal<Unzip<false>, Unzip<true>>(vectors);
    if (wanted) between_vectors<K>(lanes, vectors, 1);
    if constexpr (Stage == 1) deal<Unzip<false>, Unzip<true>>(vectors);
  } else if (wanted) {
    rearrange<L::count, bit>(vectors);
    between_vectors<K>(lanes, vectors, 1);
    rearrange<bit, L::count>(vectors);
  }
  if constexpr (2 * bit < head_vectors * L::count) {
    head_stages<K, Stage + 1>(lanes, vectors, first, last);
  }
}

template <Kernel K, class L, class T>
SETFOURIER_DETAIL_INLINE void head_loop(const L& lanes, const Head<T>& job, unsigned first,
                                        unsigned last) {
  using V = typename L::V;
  const T* from = job.source;
  T* to = job.target;
  const char* ahead = reinterpret_cast<const char*>(job.upcoming);
  for (const T* end = from + job.count; from != end;
       from += head_vectors * L::count, to += head_vectors * L::count) {
    fetch<head_vectors * sizeof(V)>(ahead);
    V vectors[head_vectors];
    SETFOURIER_DETAIL_UNROLL
    for (std::size_t i = 0; i < head_vectors; ++i) vectors[i] = load<V>(from + i * L::count);
    head_stages<K, 0>(lanes, vectors, first, last);
    SETFOURIER_DETAIL_UNROLL
    for (std::size_t i = 0; i < head_vectors; ++i) store(to + i * L::count, vectors[i]);
  }
}

template <Kernel K, class Ring, std::size_t Count>
void head(const Ring& ring, const Head<typename Ring::Scalar>& job) {
  const Lanes<Ring, Count> lanes(ring);
  constexpr unsigned all = log2_of(Count) + head_vector_stages;
  // The usual cases get copies of the loop with its conditions folded away: real, then complex.
  if (job.first == 0 && job.last == all) return head_loop<K>(lanes, job, 0, all);
  if constexpr (std::is_same_v<Ring, Plain<float>> || std::is_same_v<Ring, Plain<double>>) {
    if (job.first == 1 && job.last == all) return head_loop<K>(lanes, job, 1, all);
  }
  head_loop<K>(lanes, job, job.first, job.last);
}

template <class T, std::size_t Count>
void scatter(const T* source, T* target, std::size_t stride, std::size_t vectors) {
  for (std::size_t i = 0; i < vectors; ++i) {
    store(target + i * stride, load<Vector<T, Count>>(source + i * Count));
  }
}

template <Kernel K, class Ring, std::size_t Count = native_lanes<Ring>>
constexpr Butterflies<Ring> make_butterflies() {
  Butterflies<Ring> table{Count,
                          {across_rows<K, 1, Ring, Count>, across_rows<K, 2, Ring, Count>,
                           across_rows<K, 3, Ring, Count>, nullptr},
                          nullptr,
                          nullptr};
  if constexpr (Count > 1) {
    table.across[3] = across_rows<K, 4, Ring, Count>;
    table.head = head<K, Ring, Count>;
    table.scatter = scatter<typename Ring::Scalar, Count>;
  }
  return table;
}

template <Kernel K, class Ring, std::size_t Count = native_lanes<Ring>>
inline constexpr Butterflies<Ring> butterflies = make_butterflies<K, Ring, Count>();
