// Where the direct sum keeps the 27 disjoint pairs of a cell's subsets, for each vector width.
#pragma once

#include <array>
#include <cstddef>

#include "routines.hpp"

namespace setfourier::detail {

struct DisjointPair {
  std::size_t left, right;
};

/// All disjoint pairs of subsets of `Elements` elements.
template <unsigned Elements>
inline constexpr auto disjoint_pairs = [] {
  static_assert(Elements <= cell_elements);
  std::array<DisjointPair, std::array<std::size_t, 4>{1, 3, 9, 27}[Elements]> pairs{};
  std::size_t count = 0;
  for (std::size_t left = 0; left < std::size_t{1} << Elements; ++left) {
    for (std::size_t right = 0; right < std::size_t{1} << Elements; ++right) {
      if ((left & right) == 0) pairs[count++] = {left, right};
    }
  }
  return pairs;
}();

/// The subsets that meet in a lane. With 2^e lanes, the first e + 1 pairings cover all disjoint
/// pairs: the left set is empty; the right one is; they are complements; both are single elements.
constexpr DisjointPair paired_lanes(std::size_t pairing, std::size_t lane, std::size_t lanes) {
  constexpr std::array<DisjointPair, cell_size> singles{
      {{1, 2}, {1, 4}, {2, 1}, {2, 4}, {4, 1}, {4, 2}, {0, 0}, {0, 0}}};
  if (pairing == 0) return {0, lane};
  if (pairing == 1) return {lane, 0};
  if (pairing == 2) return {lane, lanes - 1 - lane};
  return singles[lane];
}

/// The elements of a cell that do not fit in a vector pair up whole vectors.
template <std::size_t Lanes>
struct PairLayout {
  static constexpr std::size_t pairings = log2_of(Lanes) + 1;
  static constexpr auto vector_pairs = disjoint_pairs<cell_elements - log2_of(Lanes)>;
  static constexpr std::size_t size = vector_pairs.size() * pairings * Lanes;

  /// place[left][right] is below `size`. Some pairs are formed twice; either copy serves.
  std::array<std::array<std::size_t, cell_size>, cell_size> place{};

  constexpr PairLayout() {
    for (std::size_t at = 0; at < size; ++at) {
      const DisjointPair vectors = vector_pairs[at / Lanes / pairings];
      const DisjointPair lanes = paired_lanes(at / Lanes % pairings, at % Lanes, Lanes);
      place[vectors.left * Lanes + lanes.left][vectors.right * Lanes + lanes.right] = at;
    }
  }
};

template <std::size_t Lanes>
inline constexpr PairLayout<Lanes> pair_layout{};

inline constexpr std::size_t most_pair_sums = 36;
static_assert(PairLayout<1>::size <= most_pair_sums && PairLayout<2>::size <= most_pair_sums &&
              PairLayout<4>::size <= most_pair_sums && PairLayout<8>::size <= most_pair_sums);

}  // namespace setfourier::detail
