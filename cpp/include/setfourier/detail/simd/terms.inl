// The inner loop of evaluating a sparse spectrum. Included once per target.

/// Adds to each of `term_chunk_sets` sums one of each term's two values, chosen by the set's bit.
/// Every sum takes the terms in order, whatever the vector width.
template <class T, std::size_t Count = native_lanes<Plain<T>>>
void add_terms(const TermMask* masks, std::size_t count, const T* when_set, const T* when_clear,
               T* totals) {
  using V = Vector<T, Count>;
  constexpr std::size_t vectors = term_chunk_sets / Count;
  V sums[vectors];
  SETFOURIER_DETAIL_UNROLL
  for (std::size_t v = 0; v < vectors; ++v) sums[v] = load<V>(totals + v * Count);
  for (const TermMask* mask = masks; mask != masks + count; ++mask) {
    const V set = broadcast<V>(when_set[mask->term]);
    const V clear = broadcast<V>(when_clear[mask->term]);
    SETFOURIER_DETAIL_UNROLL
    for (std::size_t v = 0; v < vectors; ++v) {
      if constexpr (Count == 1) {
        sums[v] += (mask->bits >> v & 1U) != 0 ? set : clear;
      } else {
        // Halves, because SSE2 cannot compare whole words.
        using Halves = Vector<std::uint32_t, 2 * Count>;
        const auto bit = load<Halves>(doubled_bits.data() + 2 * v * Count);
        const auto chosen = (mask->bits & bit) == bit ? reinterpret_cast<Halves>(set)
                                                      : reinterpret_cast<Halves>(clear);
        sums[v] += reinterpret_cast<V>(chosen);
      }
    }
  }
  SETFOURIER_DETAIL_UNROLL
  for (std::size_t v = 0; v < vectors; ++v) store(totals + v * Count, sums[v]);
}
