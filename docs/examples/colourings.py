"""A graph's chromatic polynomial, by power projection.

A k-colouring splits the vertices into k independent sets. So the count is the kth power of the
indicator of independent sets under subset convolution, read at the set of all vertices.
"""

import math

import numpy as np

import setfourier as sf

PETERSEN = [
    edge for i in range(5) for edge in ((i, (i + 1) % 5), (i, i + 5), (i + 5, (i + 2) % 5 + 5))
]


def chromatic_polynomial(vertices: int, edges: list[tuple[int, int]]) -> list[int]:
    """The coefficients, from the highest degree down."""
    is_edge, is_everything = np.zeros((2, 2**vertices), dtype=bool)
    is_edge[[1 << a | 1 << b for a, b in edges]] = is_everything[-1] = True
    independent = sf.zeta(is_edge) == 0
    # Without the empty set, entry m counts the colourings that use each of m colours.
    independent[0] = False
    counts = sf.power_projection(independent, is_everything, vertices + 1).tolist()
    # The polynomial is the sum of counts[m] * C(k, m). This is Horner's rule for that.
    polynomial = np.zeros(1, dtype=object)
    for m in reversed(range(vertices + 1)):
        polynomial = np.convolve(polynomial, [1, -m])
        polynomial[-1] += counts[m] // math.factorial(m)
    return polynomial[1:].tolist()


if __name__ == "__main__":
    coefficients = chromatic_polynomial(10, PETERSEN)
    print(f"The Petersen graph's chromatic polynomial, from k^10 down:\n{coefficients}")
    for k in (2, 3, 4, 5):
        print(f"It has {np.polyval(coefficients, k)} {k}-colourings.")
