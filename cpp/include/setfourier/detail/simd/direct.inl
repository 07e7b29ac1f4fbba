// The loops of the direct sum over disjoint pairs; products/direct_product.hpp explains the method.
// Included once per target.

/// The two operations of the direct sum. Specialise it for another pair, such as max and plus.
template <class Ring, std::size_t Count>
struct Semiring {
  using V = Vector<typename Ring::Scalar, Count>;

  SETFOURIER_DETAIL_INLINE explicit Semiring(const Ring& ring) : sums(ring) {}

  SETFOURIER_DETAIL_INLINE V empty_sum() const { return V{}; }
  SETFOURIER_DETAIL_INLINE V times(const V& a, const V& b) const { return sums.term(a, b); }
  SETFOURIER_DETAIL_INLINE V plus(const V& a, const V& b) const { return sums.settle(a + b); }
  /// Turns a whole sum into an element.
  SETFOURIER_DETAIL_INLINE V finish(const V& sum) const { return sums.finish(sum); }

  Sums<Ring, Count> sums;
};

/// The lanes that one operand brings to a pairing.
template <std::size_t Number, bool Left>
struct Paired {
  static constexpr int source(std::size_t lane, std::size_t lanes) {
    const DisjointPair pair = paired_lanes(Number, lane, lanes);
    return static_cast<int>(Left ? pair.left : pair.right);
  }
};

/// Adds the products of a vector of f with one of g to `sums`, a vector for each pairing.
template <std::size_t Count, class S, class T, class V>
SETFOURIER_DETAIL_INLINE void add_pairings(const S& semiring, const T* f, const T* g, V* sums) {
  const V left = load<V>(f);
  const V right = load<V>(g);
  sums[0] = semiring.plus(sums[0], semiring.times(broadcast<V>(load<T>(f)), right));
  if constexpr (Count >= 2) {
    sums[1] = semiring.plus(sums[1], semiring.times(left, broadcast<V>(load<T>(g))));
  }
  if constexpr (Count >= 4) {
    sums[2] = semiring.plus(sums[2], semiring.times(left, shuffle<Paired<2, false>>(right, right)));
  }
  if constexpr (Count >= 8) {
    sums[3] = semiring.plus(sums[3], semiring.times(shuffle<Paired<3, true>>(left, left),
                                                    shuffle<Paired<3, false>>(right, right)));
  }
}

/// For each of `cells` result cells, adds the products of all the cells of f and g that split it.
template <class Ring, class T = typename Ring::Scalar>
void add_disjoint_pairs(const Ring& ring, const T* f, const T* g, T* pair_sums, std::size_t cells,
                        bool first) {
  constexpr std::size_t lanes = cell_lanes<Ring>;
  constexpr auto& layout = pair_layout<lanes>;
  constexpr std::size_t vectors = layout.vector_pairs.size() * layout.pairings;
  using V = Vector<T, lanes>;
  const Semiring<Ring, lanes> semiring(ring);
  for (std::size_t set = 0; set < cells * cell_size; set += cell_size) {
    V sums[vectors];
    SETFOURIER_DETAIL_UNROLL
    for (std::size_t i = 0; i < vectors; ++i)
      sums[i] = first ? semiring.empty_sum() : load<V>(pair_sums + i * lanes);
    std::size_t subset = 0;
    do {
      SETFOURIER_DETAIL_UNROLL
      for (std::size_t i = 0; i < layout.vector_pairs.size(); ++i) {
        add_pairings<lanes>(semiring, f + subset + layout.vector_pairs[i].left * lanes,
                            g + (set - subset) + layout.vector_pairs[i].right * lanes,
                            sums + i * layout.pairings);
      }
      subset = (subset - set) & set;
    } while (subset != 0);
    SETFOURIER_DETAIL_UNROLL
    for (std::size_t i = 0; i < vectors; ++i) store(pair_sums + i * lanes, sums[i]);
    pair_sums += vectors * lanes;
  }
}

/// Adds up each cell's 27 sums by the union of the pair, in an order that no target changes.
template <class Ring, class T = typename Ring::Scalar>
void unite_disjoint_pairs(const Ring& ring, const T* pair_sums, T* target, std::size_t cells) {
  constexpr auto& layout = pair_layout<cell_lanes<Ring>>;
  const Semiring<Ring, 1> semiring(ring);
  for (; cells != 0; --cells, pair_sums += layout.size, target += cell_size) {
    SETFOURIER_DETAIL_UNROLL
    for (std::size_t set = 0; set < cell_size; ++set) {
      T sum = pair_sums[layout.place[0][set]];
      SETFOURIER_DETAIL_UNROLL
      for (std::size_t subset = 1; subset < cell_size; ++subset) {
        if ((subset & set) == subset)
          sum = semiring.plus(sum, pair_sums[layout.place[subset][set - subset]]);
      }
      target[set] = semiring.finish(sum);
    }
  }
}
