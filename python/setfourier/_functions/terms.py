"""Sums of basis patterns, on any number of elements."""

import dataclasses

import numpy as np

from .. import _core
from .._arrays import bits
from .._arrays.bits import Sets, Words
from .._arrays.model import Model
from .._arrays.model_table import MODELS, signed
from .._support import blas, exact
from .._support.inputs import OVERFLOW, Array
from .subsets import Subsets

INSIDE, DISJOINT, ODD_OVERLAP = range(3)


def sum_terms(
    cores: Words | Subsets,
    test: int,
    when_true: Array,
    when_false: Array | None,
    sets: Sets,
    *,
    complemented: bool = False,
) -> Array:
    """Add up for each set one value of each term, by whether the test holds for its core.

    With `complemented`, the cores are the complements of the given `Subsets`.
    """

    def floats(true: Array, false: Array) -> Array:
        if isinstance(cores, Subsets):
            listed = cores.members, cores.starts, complemented
            return _core.sum_listed_float_terms(*listed, test, true, false, sets)
        return _core.sum_float_terms(cores, test, true, false, sets)

    def wrapping(true: Array, false: Array) -> Array:
        true, false = (np.ascontiguousarray(each).view(np.uint64) for each in (true, false))
        if isinstance(cores, Subsets):
            listed = cores.members, cores.starts, complemented
            return _core.sum_listed_wrapping_terms(*listed, test, true, false, sets)
        return _core.sum_wrapping_terms(cores, test, true, false, sets)

    if when_false is None:
        when_false = np.zeros_like(when_true)
    if when_true.dtype.kind == "c":
        real = floats(when_true.real, when_false.real)
        return real + 1j * floats(when_true.imag, when_false.imag)
    if when_true.dtype.kind == "f":
        return floats(when_true, when_false)
    sums = wrapping(when_true, when_false).view(np.int64)
    if max(exact.largest(when_true), exact.largest(when_false)) * len(cores) >= 2.0**62:
        # A sum that wrapped is 2^64 away from its floating-point estimate.
        estimate = floats(when_true * 1.0, when_false * 1.0)
        if (np.abs(estimate - sums) > 2.0**63).any():
            raise OverflowError(OVERFLOW)
    return sums


@dataclasses.dataclass(frozen=True, eq=False)
class Terms:
    """A sum of patterns of one model, each times its amplitude."""

    model: Model
    frequencies: Subsets
    amplitudes: Array

    @property
    def n(self) -> int:
        return self.frequencies.n

    def __len__(self) -> int:
        return len(self.amplitudes)

    def __getitem__(self, places: Array) -> "Terms":
        """Return the terms at these positions, or where this Boolean array is true."""
        return Terms(self.model, self.frequencies[places], self.amplitudes[places])

    def by_size(self) -> "Terms":
        return self[self.frequencies.by_size()]

    def merged(self) -> "Terms":
        """Add up the amplitudes of equal frequencies, and drop those that come to zero."""
        first, which = self.frequencies.distinct()
        sums = exact.sums_by_group(self.amplitudes, which, len(first))
        return Terms(self.model, self.frequencies[first[sums != 0]], sums[sums != 0])

    def evaluate(self, sets: Sets) -> Array:
        if (form := MODELS[self.model].inclusion) is None:
            flipped = exact.negated(self.amplitudes)
            return sum_terms(self.frequencies, ODD_OVERLAP, flipped, self.amplitudes, sets)
        weights, complemented = self.amplitudes, form.complements_frequency
        if form.signed_by_core:
            sizes = self.frequencies.sizes()
            weights = signed(weights, self.n - sizes if complemented else sizes)
        test = DISJOINT if form.complements_set else INSIDE
        sums = sum_terms(self.frequencies, test, weights, None, sets, complemented=complemented)
        return form.sums(sums, sets)


@blas.limited
def patterns(frequencies: Words, model: int, sets: Sets) -> Array:
    """Return the matrix of 0 and ±1 with a row per set and a column per frequency."""
    n = sets.shape[1]
    if (form := MODELS[model].inclusion) is None:
        overlaps = sets.astype(np.float32) @ bits.unpack(frequencies, n).astype(np.float32).T
        return np.where(overlaps.astype(np.int32) & 1, -1.0, 1.0)
    cores = form.cores(frequencies, n)
    outside = (~form.probes(sets)).astype(np.float32) @ bits.unpack(cores, n).astype(np.float32).T
    matrix = (outside == 0) * form.weights(np.ones(len(cores)), cores)
    matrix *= form.sums(np.ones(len(sets)), sets)[:, None]
    return np.asarray(matrix)
