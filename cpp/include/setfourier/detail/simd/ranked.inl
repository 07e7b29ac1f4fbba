// The loops of the subset convolution; products/ranked_product.hpp explains the method.
// Included once per target.

/// Sums of products.
template <class Ring, std::size_t Count>
struct Sums : Lanes<Ring, Count> {
  using V = typename Lanes<Ring, Count>::V;

  SETFOURIER_DETAIL_INLINE explicit Sums(const Ring& source) : Lanes<Ring, Count>(source) {}

  SETFOURIER_DETAIL_INLINE V term(const V& a, const V& b) const { return this->multiply(a, b); }
  SETFOURIER_DETAIL_INLINE V settle(const V& sum) const { return sum; }
  SETFOURIER_DETAIL_INLINE V finish(const V& sum) const { return sum; }

  /// How many terms a settled sum can take. An empty one takes twice as many.
  static constexpr unsigned patience = 64;
};

/// Products are added up unreduced. A settled sum is below `bound`, a multiple of the modulus.
template <std::size_t Count>
struct Sums<Modular, Count> : Lanes<Modular, Count> {
  using V = typename Lanes<Modular, Count>::V;

  SETFOURIER_DETAIL_INLINE explicit Sums(const Modular& source)
      : Lanes<Modular, Count>(source),
        bound(broadcast<V>(source.sum_bound)),
        patience(source.terms_per_bound) {}

  SETFOURIER_DETAIL_INLINE V term(V a, V b) const { return this->widening(a, b); }
  SETFOURIER_DETAIL_INLINE V settle(V sum) const { return this->fold(sum, bound); }
  SETFOURIER_DETAIL_INLINE V finish(V sum) const { return this->reduce(sum); }

  V bound;
  unsigned patience;
};

/// Moves each lane of x that lacks the bit to the lane that has it, and fills up from y.
template <std::size_t Bit>
struct Raise {
  static constexpr int source(std::size_t lane, std::size_t lanes) {
    return static_cast<int>((lane & Bit) != 0 ? lane ^ Bit : lanes + lane);
  }
};

template <class Ring>
inline constexpr std::size_t cell_lanes = std::min(native_lanes<Ring>, cell_size);

/// sums[q][v] holds products of f at subset q with vector v of g. Adding them up by the union
/// takes one step for each element of the cell.
template <std::size_t Bit, class S, class V, std::size_t Vectors>
SETFOURIER_DETAIL_INLINE void unite(const S& arithmetic, V (&sums)[cell_size][Vectors]) {
  SETFOURIER_DETAIL_UNROLL
  for (std::size_t q = 0; q < Bit; ++q) {
    SETFOURIER_DETAIL_UNROLL
    for (std::size_t v = 0; v < Vectors; ++v) {
      if ((v * S::count & q) != 0) continue;
      if constexpr (Bit < S::count) {
        sums[q][v] = arithmetic.settle(sums[q][v] + shuffle<Raise<Bit>>(sums[q | Bit][v], V{}));
      } else if ((v * S::count & Bit) != 0) {
        sums[q][v] = arithmetic.settle(sums[q][v] + sums[q | Bit][v ^ (Bit / S::count)]);
      }
    }
  }
  if constexpr (Bit > 1) unite<Bit / 2>(arithmetic, sums);
}

/// The sum of the subset convolutions of `terms` cells of f, going up, with cells of g, going down.
template <class S, class T>
SETFOURIER_DETAIL_INLINE void coefficient(const S& arithmetic, const T* f, const T* g,
                                          unsigned terms, T* result) {
  using V = typename S::V;
  constexpr std::size_t vectors = cell_size / S::count;
  V sums[cell_size][vectors];
  SETFOURIER_DETAIL_UNROLL
  for (std::size_t i = 0; i < cell_size * vectors; ++i) sums[i / vectors][i % vectors] = V{};
  unsigned done = 0;
  for (unsigned limit = 2 * arithmetic.patience; done < terms; limit += arithmetic.patience) {
    for (const unsigned end = limit < terms ? limit : terms; done < end; ++done) {
      V right[vectors];
      SETFOURIER_DETAIL_UNROLL
      for (std::size_t v = 0; v < vectors; ++v)
        right[v] = load<V>(g - done * cell_size + v * S::count);
      SETFOURIER_DETAIL_UNROLL
      for (std::size_t q = 0; q < cell_size; ++q) {
        const V left = broadcast<V>(load<T>(f + done * cell_size + q));
        SETFOURIER_DETAIL_UNROLL
        for (std::size_t v = 0; v < vectors; ++v) {
          if ((v * S::count & q) == 0) sums[q][v] = sums[q][v] + arithmetic.term(left, right[v]);
        }
      }
    }
    SETFOURIER_DETAIL_UNROLL
    for (std::size_t i = 0; i < cell_size * vectors; ++i) {
      sums[i / vectors][i % vectors] = arithmetic.settle(sums[i / vectors][i % vectors]);
    }
  }
  unite<cell_size / 2>(arithmetic, sums);
  SETFOURIER_DETAIL_UNROLL
  for (std::size_t v = 0; v < vectors; ++v)
    store(result + v * S::count, arithmetic.finish(sums[0][v]));
}

/// target = P * a + Q * b on one cell.
template <int P, int Q, class L, class T>
SETFOURIER_DETAIL_INLINE void combine_cells(const L& lanes, const T* a, const T* b, T* target) {
  using V = typename L::V;
  SETFOURIER_DETAIL_UNROLL
  for (std::size_t i = 0; i < cell_size; i += L::count) {
    store(target + i,
          combine<P, Q>(lanes, P != 0 ? load<V>(a + i) : V{}, Q != 0 ? load<V>(b + i) : V{}));
  }
}

/// The polynomials (without + t * with), from those of both halves of `source`.
template <class L, class T>
SETFOURIER_DETAIL_INLINE void take_element(const L& lanes, const T* source, T* target,
                                           std::size_t half, unsigned rank) {
  const std::size_t length = (rank + 1) * cell_size;
  const T* with = source + half * length;
  for (const T* end = with; source != end;
       source += length, with += length, target += length + cell_size) {
    combine_cells<1, 0>(lanes, source, source, target);
    for (std::size_t at = cell_size; at < length; at += cell_size) {
      combine_cells<1, 1>(lanes, source + at, with + at - cell_size, target + at);
    }
    combine_cells<1, 0>(lanes, with + length - cell_size, with, target + length);
  }
}

template <class Ring, class T = typename Ring::Scalar>
void ranked_leaf(const Ring& ring, const T* f, const T* g, T* result, unsigned rank,
                 unsigned depth) {
  const Sums<Ring, cell_lanes<Ring>> arithmetic(ring);
  for (unsigned i = 0; i <= depth - rank; ++i, result += cell_size) {
    if (i <= rank) {
      coefficient(arithmetic, f + i * cell_size, g + rank * cell_size, rank - i + 1, result);
    } else {
      combine_cells<0, 0>(arithmetic, f, g, result);
    }
  }
}

template <class Ring, class T = typename Ring::Scalar>
void ranked_node(const Ring& ring, const Node<T>& node) {
  const auto [f, g, result, stride, scratch, rank, depth, remaining] = node;
  if (remaining == 0) return ranked_leaf(ring, f, g, result, rank, depth);
  const Lanes<Ring, cell_lanes<Ring>> lanes(ring);
  const std::size_t half = std::size_t{1} << (remaining - 1);
  const std::size_t size = half * (rank + 2) * cell_size;
  T* upper = result + half * stride;
  ranked_node(ring, Node<T>{f, g, result, stride, scratch, rank, depth + 1, remaining - 1});
  take_element(lanes, f, scratch, half, rank);
  take_element(lanes, g, scratch + size, half, rank);
  ranked_node(ring, Node<T>{scratch, scratch + size, upper, stride, scratch + 2 * size, rank + 1,
                            depth + 1, remaining - 1});
  const std::size_t length = (depth - rank + 1) * cell_size;
  for (std::size_t start = 0; start < half * stride; start += stride) {
    for (std::size_t at = start; at < start + length; at += cell_size) {
      combine_cells<1, -1>(lanes, upper + at, result + at + cell_size, upper + at);
    }
  }
}

/// target = P * target + Q * source, on `cells` cells that lie a stride apart on each side.
template <int P, int Q, class Ring, class T = typename Ring::Scalar>
void accumulate_cells(const Ring& ring, const T* source, std::size_t source_stride, T* target,
                      std::size_t target_stride, std::size_t cells) {
  const Lanes<Ring, cell_lanes<Ring>> lanes(ring);
  for (std::size_t i = 0; i < cells; ++i) {
    T* to = target + i * target_stride;
    combine_cells<P, Q>(lanes, to, source + i * source_stride, to);
  }
}
