// The loops of the subset convolution's tree; products/ranked_product.hpp explains the method.
// Included once per target.

/// target = a + Sign * b, on whole cells.
template <int Sign, class Ring, class T>
SETFOURIER_DETAIL_INLINE void combine_cells(const Ring& ring, const T* a, const T* b, T* target,
                                            std::size_t length) {
  constexpr std::size_t native = native_lanes<Ring>;
  if constexpr (native > cell_size) {
    if (length == cell_size) {
      using V = Vector<T, cell_size>;
      return store(target, combine<1, Sign>(Lanes<Ring, cell_size>(ring), load<V>(a), load<V>(b)));
    }
  }
  using V = Vector<T, native>;
  const Lanes<Ring, native> lanes(ring);
  SETFOURIER_DETAIL_UNROLL_TWICE
  for (std::size_t i = 0; i < length; i += native)
    store(target + i, combine<1, Sign>(lanes, load<V>(a + i), load<V>(b + i)));
}

/// Fills in some entries of the upper child's operands.
template <class Ring, class T>
SETFOURIER_DETAIL_INLINE void take_entries(const Ring& ring, const Split<T>& split,
                                           std::size_t begin, std::size_t length) {
  const auto [f, g, result, scratch, rank, depth, remaining] = split.parent;
  const std::size_t with = split.half + begin;
  const std::size_t plane = padded_half<T>(remaining);
  T* target = scratch + plane + begin;
  for (unsigned k = 1; k <= rank; ++k, target += 2 * plane) {
    combine_cells<1>(ring, f[k] + begin, f[k - 1] + with, target, length);
    combine_cells<1>(ring, g[k] + begin, g[k - 1] + with, target + plane, length);
  }
}

/// The Möbius transform's step for the element: upper less lower, at equal degrees.
template <class Ring, class T>
SETFOURIER_DETAIL_INLINE void subtract_entries(const Ring& ring, const Split<T>& split,
                                               std::size_t begin, std::size_t length,
                                               unsigned first_plane = 0) {
  const auto [f, g, result, scratch, rank, depth, remaining] = split.parent;
  const std::size_t with = split.half + begin;
  for (unsigned i = first_plane; i <= depth - rank; ++i)
    combine_cells<-1>(ring, result[i] + with, result[i + 1] + begin, result[i] + with, length);
}

template <class Ring, class T = typename Ring::Scalar>
void take_element(const Ring& ring, const Split<T>& split, std::size_t begin, std::size_t length) {
  // No store can change a copy of the ring, so its constants stay in registers.
  take_entries(Ring(ring), split, begin, length);
}

template <class Ring, class T = typename Ring::Scalar>
void subtract_lower(const Ring& ring, const Split<T>& split, std::size_t begin,
                    std::size_t length) {
  subtract_entries(Ring(ring), split, begin, length);
}

/// A node and its two leaves at once, where a vector holds a cell. A leaf's loops are so short that
/// starting them takes much of its time, so the siblings share theirs. No sum changes its order.
template <class Ring, class T>
void multiply_siblings(const Ring& shared_ring, const Node<T>& parent) {
  using S = CellSums<Ring, cell_size>;
  const Ring ring(shared_ring);
  const S arithmetic(ring);
  const auto [f, g, result, scratch, rank, depth, remaining] = parent;
  Factors<S, T> lower;  // NOLINT(*-member-init)
  Factors<S, T> upper;  // NOLINT(*-member-init)
  lower.set(0, f[0], g[0]);
  upper.set(0, f[0], g[0]);
  for (unsigned k = 1; k <= rank; ++k) {
    lower.set(k, f[k], g[k]);
    alignas(widest_vector_bytes) T left[cell_size];
    alignas(widest_vector_bytes) T right[cell_size];
    combine_cells<1>(ring, f[k], f[k - 1] + cell_size, left, cell_size);
    combine_cells<1>(ring, g[k], g[k - 1] + cell_size, right, cell_size);
    upper.set(k, left, right);
  }
  upper.set(rank + 1, f[rank] + cell_size, g[rank] + cell_size);

  lower.sum(arithmetic, 0, rank, rank + 1, result[0]);
  const std::size_t last = depth - rank;
  std::size_t i = 0;
  for (; i <= std::min<std::size_t>(last, rank); ++i) {
    // Both are of the degree rank + 1 + i.
    PairedSums<S> lower_sums(arithmetic);
    PairedSums<S> upper_sums(arithmetic);
    upper_sums.add(upper.left[i], upper.right[rank + 1]);
    for (std::size_t up = i + 1, down = rank; up <= rank; ++up, --down) {
      lower_sums.add(lower.left[up], lower.right[down]);
      upper_sums.add(upper.left[up], upper.right[down]);
    }
    upper_sums.add(upper.left[rank + 1], upper.right[i]);
    alignas(widest_vector_bytes) T upper_cell[cell_size];
    // The result has no plane for the lower leaf's last degree.
    T* const lower_cell = i < last ? result[i + 1] : scratch;
    lower_sums.write(lower_cell);
    upper_sums.write(upper_cell);
    combine_cells<-1>(ring, upper_cell, lower_cell, result[i] + cell_size, cell_size);
  }
  // Of the higher degrees, only the upper leaf's first has a term.
  for (; i <= last; ++i) {
    upper.sum(arithmetic, rank + 1, rank + 1, i == rank + 1 ? 1 : 0, result[i] + cell_size);
    if (i < last) store(result[i + 1], Vector<T, cell_size>{});
  }
}

/// Most nodes are near the leaves, and get loops of a fixed length.
template <unsigned Remaining, class Ring, class T>
void small_node(const Ring& ring, const Node<T>& node) {
  if constexpr (Remaining == 0) {
    multiply_polynomials(ring, node);
  } else if constexpr (Remaining == 1 && cell_lanes<Ring> == cell_size) {
    multiply_siblings(ring, node);
  } else {
    constexpr std::size_t half = cell_size << (Remaining - 1);
    Split<T> split;
    split.of(node);
    small_node<Remaining - 1>(ring, split.lower);
    take_entries(Ring(ring), split, 0, half);
    small_node<Remaining - 1>(ring, split.upper);
    subtract_entries(Ring(ring), split, 0, half);
  }
}

template <class Ring, class T = typename Ring::Scalar>
void ranked_node(const Ring& ring, const Node<T>& node) {
  if (node.remaining == 0) return small_node<0>(ring, node);
  if (node.remaining == 3) return small_node<3>(ring, node);
  Split<T> split;
  split.of(node);
  ranked_node(ring, split.lower);
  take_element(ring, split, 0, split.half);
  ranked_node(ring, split.upper);
  subtract_lower(ring, split, 0, split.half);
}
