"""Exact int64 results from residues, for input that the core cannot take whole."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from .._support.inputs import Array


def primes_for(operands: Sequence[Any], length: int) -> tuple[int, ...]:
    """Return enough primes for any sum of `length` entries of each operand, multiplied together."""
    largest = math.prod(length << 8 * operand.dtype.itemsize for operand in operands)
    primes = _core.check_primes
    count = next(k for k in range(1, len(primes) + 1) if math.prod(primes[:k]) > 2 * largest)
    return primes[:count]


def combined(*residues: Array) -> Array:
    """Return the int64 values with these residues modulo the primes, or raise `OverflowError`."""
    return _core.combine_residues([np.ascontiguousarray(each, np.int64) for each in residues])
