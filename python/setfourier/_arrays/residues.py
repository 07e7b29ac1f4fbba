"""Exact int64 results from residues, for input that the core cannot take whole."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._support.inputs import OVERFLOW, Array

_PRIMES = (
    2147483647,
    2147483629,
    2147483587,
    2147483579,
    2147483563,
    2147483549,
    2147483543,
    2147483497,
)


def primes_for(dtypes: Sequence[np.dtype[Any]], n: int) -> tuple[int, ...]:
    """Return enough primes for any sum of 2^n entries of each operand, multiplied together."""
    bits = sum(8 * dtype.itemsize + n for dtype in dtypes)
    return _PRIMES[: max(math.ceil((bits + 2) / 30.99), 3)]


def combined(*residues: Array) -> Array:
    """Return the int64 values with these residues modulo the primes, by Garner's algorithm."""
    # With 2^63 added, a value that fits is one from 0 to 2^64 - 1, which has three digits.
    digits: list[Array] = []
    for residue, prime in zip(residues, _PRIMES, strict=False):
        digit = (residue.astype(np.int64) + 2**63 % prime) % prime
        for earlier, base in zip(digits, _PRIMES, strict=False):
            digit = (digit - earlier) * pow(base, -1, prime) % prime
        digits.append(digit)
    low, radix = digits[0] + digits[1] * _PRIMES[0], _PRIMES[0] * _PRIMES[1]
    most_high, most_low = divmod(2**64 - 1, radix)
    too_large = digits[2] > np.where(low > most_low, most_high - 1, most_high)
    if too_large.any() or any(digit.any() for digit in digits[3:]):
        raise OverflowError(OVERFLOW)
    shifted = low.astype(np.uint64) + digits[2].astype(np.uint64) * np.uint64(radix)
    return np.asarray(shifted ^ np.uint64(2**63)).view(np.int64)
