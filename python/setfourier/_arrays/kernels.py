"""All that differs between the models: 2x2 matrices, written row by row."""

from typing import NamedTuple

Kernel = tuple[int, int, int, int]


class ModelKernels(NamedTuple):
    """Where `halves` is set, the true inverse is half of `inverse`."""

    shift: Kernel
    forward: Kernel
    inverse: Kernel
    response: Kernel
    halves: bool = False


HADAMARD = (1, 1, 1, -1)
SUBSET_SUMS = (1, 0, 1, 1)
SUBSET_DIFFERENCES = (1, 0, -1, 1)
SUPERSET_SUMS = (1, 1, 0, 1)
SUPERSET_DIFFERENCES = (1, -1, 0, 1)

MODELS = {
    1: ModelKernels((0, 0, 1, 1), (1, 1, 1, 0), (0, 1, 1, -1), (1, 1, 1, 0)),
    2: ModelKernels((1, 1, 0, 0), (1, 1, 0, -1), (1, 1, 0, -1), (1, 1, 1, 0)),
    3: ModelKernels((1, 0, 1, 0), (1, 0, 1, -1), (1, 0, 1, -1), (1, 1, 1, 0)),
    4: ModelKernels((0, 1, 0, 1), (0, 1, 1, -1), (1, 1, 1, 0), (1, 1, 1, 0)),
    5: ModelKernels((0, 1, 1, 0), HADAMARD, HADAMARD, HADAMARD, halves=True),
}


def encode(kernel: Kernel) -> int:
    """Return the number by which the core knows a kernel."""
    a, b, c, d = kernel
    return 27 * (a + 1) + 9 * (b + 1) + 3 * (c + 1) + (d + 1)


def decode(number: int) -> Kernel:
    return number // 27 - 1, number // 9 % 3 - 1, number // 3 % 3 - 1, number % 3 - 1
