// The loops of the subset division's tree; series/ranked_quotient.hpp explains the method.
// Included once per target.

template <int Sign, class Ring, class T = typename Ring::Scalar>
void combine_planes(const Ring& ring, const T* a, const T* b, T* target, std::size_t length) {
  combine_cells<Sign>(Ring(ring), a, b, target, length);
}

/// On entry, result[0] is what the product's lowest degree must come to. It is also f[rank], the
/// only unknown cell. `inverse` is that of the cell g[0].
template <class Ring, class T>
void divide_polynomials(const Ring& ring, const Node<T>& leaf, const T* inverse) {
  using S = CellSums<Ring, cell_lanes<Ring>>;
  const S arithmetic(ring);
  const unsigned rank = leaf.rank;
  Factors<S, T> factors;  // NOLINT(*-member-init)
  for (unsigned k = 0; k < rank; ++k) factors.set_left(k, leaf.f[k]);
  for (unsigned k = 0; k <= rank; ++k) factors.set_right(k, leaf.g[k]);
  factors.set_right(rank + 1, inverse);

  alignas(widest_vector_bytes) T rest[cell_size];
  factors.sum(arithmetic, 0, rank, rank, rest);
  combine_cells<-1>(ring, leaf.result[0], rest, rest, cell_size);
  factors.set_left(rank, rest);
  factors.sum(arithmetic, rank, rank + 1, 1, leaf.result[0]);

  factors.set_left(rank, leaf.result[0]);
  write_degrees(arithmetic, factors, leaf, 1);
}

/// As a node of the product, but the lowest plane's subtraction is undone before the upper child.
/// Nodes with `Remaining` levels get loops of a fixed length; any larger one counts as the next.
template <unsigned Remaining = 4, class Ring, class T>
void quotient_subtree(const Ring& ring, const Node<T>& node, const T* inverse) {
  if constexpr (Remaining == 0) {
    divide_polynomials(ring, node, inverse);
  } else {
    if (node.remaining < Remaining) return quotient_subtree<Remaining - 1>(ring, node, inverse);
    constexpr unsigned below = Remaining == 4 ? 4 : Remaining - 1;
    Split<T> split;
    split.of(node);
    const std::size_t half = Remaining == 4 ? split.half : cell_size << below;
    quotient_subtree<below>(ring, split.lower, inverse);
    take_entries(Ring(ring), split, 0, half);
    T* const wanted = node.result[0] + half;
    combine_cells<1>(Ring(ring), wanted, node.result[1], wanted, half);
    quotient_subtree<below>(ring, split.upper, inverse);
    subtract_entries(Ring(ring), split, 0, half, 1);
  }
}

template <class Ring, class T = typename Ring::Scalar>
void quotient_node(const Ring& ring, const Node<T>& node, const T* inverse) {
  quotient_subtree(ring, node, inverse);
}
