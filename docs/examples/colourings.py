"""Count a graph's proper colourings by subset convolution.

A k-colouring splits the vertices into k independent sets. So the count is the k-fold subset
convolution of the indicator of independent sets, read at the set of all vertices.
"""

import numpy as np

import setfourier as sf

PETERSEN = [
    edge for i in range(5) for edge in ((i, (i + 1) % 5), (i, i + 5), (i + 5, (i + 2) % 5 + 5))
]


def count_colourings(vertices: int, edges: list[tuple[int, int]], colours: int) -> int:
    is_edge = np.zeros(2**vertices, dtype=bool)
    is_edge[[1 << a | 1 << b for a, b in edges]] = True
    independent = sf.zeta(is_edge) == 0
    ways = independent
    for _ in range(colours - 1):
        ways = sf.subset_convolve(ways, independent)
    return int(ways[-1])


if __name__ == "__main__":
    for k in (2, 3, 4):
        print(f"The Petersen graph has {count_colourings(10, PETERSEN, k)} {k}-colourings.")
