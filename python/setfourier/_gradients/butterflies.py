"""The same operations for other devices, in a framework's own slicing, sums and `stack`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._arrays.model_table import HADAMARD, decode
from .._arrays.operations import LENGTH, NO_DIVISOR
from .._support.inputs import Array
from .rules import ALL_BITS, Code

_SEQUENCY = 1


def _combined(p: int, q: int, x: Any, y: Any, zeros_like: Callable[[Any], Any]) -> Any:
    """Return p x + q y without a multiplication, so that an infinity never meets a zero."""
    if p == 0:
        return zeros_like(x) if q == 0 else y if q == 1 else -y
    if q == 0:
        return x
    return y - x if p == -1 else x + y if q == 1 else x - y


def _natural_places(n: int, ordering: int) -> Array:
    """Return where each entry of an ordered Walsh transform stands in the natural one."""
    places = np.arange(2**n)
    if ordering == _SEQUENCY:
        places ^= places >> 1
    reversed_bits = np.arange(2**n).reshape((2,) * n).T.ravel()
    return reversed_bits[places]


def linear(code: Code, x: Any, framework: Any) -> Any:
    """`framework` is `torch` or `jax.numpy`."""
    kernel, divisor, ordering, mask, axis = code
    shape, (a, b, c, d) = tuple(x.shape), decode(kernel)
    length, inner = shape[axis], math.prod(shape[len(shape) + axis + 1 :])
    outer, n = math.prod(shape[:axis]), length.bit_length() - 1
    if divisor != NO_DIVISOR:
        x = x / (length if divisor == LENGTH else math.sqrt(length))
    for element in range(n):
        if mask >> element & 1:
            # The middle axis tells the sets without the element from those with it.
            pairs = x.reshape(outer * (length >> (element + 1)), 2, inner << element)
            halves = (
                _combined(p, q, pairs[:, 0], pairs[:, 1], framework.zeros_like)
                for p, q in ((a, b), (c, d))
            )
            x = framework.stack(list(halves), 1)
    if ordering:
        x = x.reshape(outer, length, inner)[:, _natural_places(n, ordering)]
    return x.reshape(shape)


def bilinear(code: Code, f: Any, g: Any, framework: Any) -> Any:
    """Not for the subset convolution, whose cancellation needs the core's checks."""

    def transformed(kernel: int, x: Any, divisor: int = NO_DIVISOR) -> Any:
        return linear((kernel, divisor, 0, ALL_BITS, -1), x, framework)

    spectrum = transformed(code[0], f) * transformed(code[1], g)
    return transformed(code[2], spectrum, LENGTH if decode(code[2]) == HADAMARD else NO_DIVISOR)
