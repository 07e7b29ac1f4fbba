"""Sums of basis patterns, on any number of elements.

Up to complements and signs, the patterns of models 1 to 4 all ask whether a term's *core* lies
inside a set. `FORMS` holds those complements and signs.
"""

from typing import NamedTuple

import numpy as np

from .. import _core
from .._support import exact
from .._support.inputs import OVERFLOW, Array
from . import bits
from .bits import Sets, Words

INSIDE, DISJOINT, ODD_OVERLAP = range(3)


class Form(NamedTuple):
    """A pattern is ±[core ⊆ probe]: the core is made of the frequency, the probe of the set."""

    complements_frequency: bool
    complements_set: bool
    signed_by_core: bool
    signed_by_set: bool

    def cores(self, frequencies: Words, n: int) -> Words:
        """Also turns cores back into frequencies."""
        return bits.complement(frequencies, n) if self.complements_frequency else frequencies

    def probes(self, sets: Sets) -> Sets:
        """Also turns probes back into sets."""
        return ~sets if self.complements_set else sets

    def weights(self, amplitudes: Array, cores: Words) -> Array:
        """Also turns weights back into amplitudes."""
        return _signed(amplitudes, bits.sizes(cores)) if self.signed_by_core else amplitudes

    def sums(self, values: Array, sets: Sets) -> Array:
        """The sums of weights behind these values. Also turns sums back into values."""
        return _signed(values, sets.sum(axis=1)) if self.signed_by_set else values


FORMS = {
    1: Form(True, False, True, True),
    2: Form(True, True, False, True),
    3: Form(False, False, True, False),
    4: Form(False, True, False, False),
}


def _signed(values: Array, counts: Array) -> Array:
    return exact.product(values, bits.signs(counts).astype(np.int8))


def sum_terms(
    words: Words, test: int, when_true: Array, when_false: Array | None, sets: Sets
) -> Array:
    """Add up for each set one value of each term, by whether the term's test holds."""
    if when_false is None:
        when_false = np.zeros_like(when_true)
    values = when_true, when_false
    if when_true.dtype.kind == "c":
        real = sum_terms(words, test, when_true.real, when_false.real, sets)
        return real + 1j * sum_terms(words, test, when_true.imag, when_false.imag, sets)
    if when_true.dtype.kind == "f":
        return _core.sum_float_terms(words, test, *values, sets)
    unsigned = [np.ascontiguousarray(each).view(np.uint64) for each in values]
    sums = _core.sum_wrapping_terms(words, test, unsigned[0], unsigned[1], sets).view(np.int64)
    if max(map(exact.largest, values)) * len(words) >= 2.0**62:
        # A sum that wrapped is 2^64 away from its floating-point estimate.
        estimate = sum_terms(words, test, when_true * 1.0, when_false * 1.0, sets)
        if (np.abs(estimate - sums) > 2.0**63).any():
            raise OverflowError(OVERFLOW)
    return sums


def evaluate(frequencies: Words, amplitudes: Array, model: int, sets: Sets) -> Array:
    """Return the sum of each amplitude times its pattern, at each set."""
    if model not in FORMS:
        flipped = exact.product(amplitudes, np.array(-1, np.int8))
        return sum_terms(frequencies, ODD_OVERLAP, flipped, amplitudes, sets)
    form = FORMS[model]
    cores = form.cores(frequencies, sets.shape[1])
    test = DISJOINT if form.complements_set else INSIDE
    return form.sums(sum_terms(cores, test, form.weights(amplitudes, cores), None, sets), sets)


def patterns(frequencies: Words, model: int, sets: Sets) -> Array:
    """Return the matrix of 0 and ±1 with a row per set and a column per frequency."""
    n = sets.shape[1]
    if model not in FORMS:
        overlaps = sets.astype(np.float32) @ bits.unpack(frequencies, n).astype(np.float32).T
        return np.where(overlaps.astype(np.int32) & 1, -1.0, 1.0)
    form = FORMS[model]
    cores = form.cores(frequencies, n)
    outside = (~form.probes(sets)).astype(np.float32) @ bits.unpack(cores, n).astype(np.float32).T
    matrix = (outside == 0) * form.weights(np.ones(len(cores)), cores)
    matrix *= form.sums(np.ones(len(sets)), sets)[:, None]
    return np.asarray(matrix)


def merged(words: Words, values: Array) -> tuple[Words, Array]:
    """Add up the values of equal rows, and drop those that come to zero."""
    first, groups = bits.distinct(words)
    sums = exact.sums_by_group(values, groups, len(first))
    return words[first[sums != 0]], sums[sums != 0]
