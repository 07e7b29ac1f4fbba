"""The search for model 5: hash the frequencies into bins, and peel off those that are alone.

On the sets `offset` △ (any sum of b random sets), the function is one of b elements. Its
transform sums the terms in 2^b bins, each signed by its overlap with the offset. Where a bin holds
one term, flipping an element of the offset flips the bin's sign exactly if the term has it.
"""

import math
from typing import Any

import numpy as np

from ..._arrays.model import Model
from ..._arrays.transforms import wht
from ..._functions import bits
from ..._functions.base import Table
from ..._functions.bits import Sets
from ..._functions.spectrum import Spectrum, full_spectrum, sparse_spectrum
from ..._functions.subsets import Subsets
from ..._functions.terms import Terms
from ..._support.inputs import Array
from .probe import CHECK_SETS, GiveUp, Probe

# The most bins in one hash for each term still missing; fitted to k = 20 to 200 at n = 100.
_BINS_PER_TERM = 0.7
_CONFIRMING_OFFSETS = 2
_MOST_IDLE_ROUNDS = 20
_BATCH_ENTRIES = 2**24


def _odd(sets: Sets, frequency: Sets) -> Array:
    return np.asarray(np.logical_xor.reduce(sets[:, frequency], axis=1))


def _span(generators: Sets) -> Sets:
    sums = np.zeros((1, generators.shape[1]), dtype=bool)
    for generator in generators:
        sums = np.concatenate([sums, sums ^ generator])
    return sums


class _Hash:
    """The bins of what is still unexplained: a row for each bin, a column for each offset."""

    def __init__(self, generators: Sets, offsets: Sets, values: Array) -> None:
        self.generators, self.offsets = generators, offsets
        self.bins = wht(values.T, axis=0, norm="forward")

    def place(self, frequency: Sets) -> tuple[int, Array]:
        """The frequency's bin, and its sign at each offset."""
        number = sum(1 << bit for bit in np.flatnonzero(_odd(self.generators, frequency)).tolist())
        return number, bits.signs(_odd(self.offsets, frequency))

    def subtract(self, frequency: Sets, amplitude: Any) -> int:
        number, signs = self.place(frequency)
        self.bins = self.bins.astype(np.result_type(self.bins, amplitude), copy=False)
        self.bins[number] -= amplitude * signs
        return number

    def lone_term(self, number: int, threshold: float) -> tuple[Sets, Any] | None:
        row = self.bins[number]
        if abs(row[0]) <= threshold:
            return None
        flips = row[1 : self.offsets.shape[1] + 1]
        frequency = np.abs(flips + row[0]) < np.abs(flips - row[0])
        own, signs = self.place(frequency)
        amplitude = np.mean(row * signs)
        if own == number and np.abs(row - amplitude * signs).max() <= threshold:
            return frequency, amplitude
        return None


class HashSearch:
    """Holds the hashes and the terms found so far."""

    def __init__(self, probe: Probe, most_terms: int) -> None:
        self._probe, self._n, self._most_terms = probe, probe.n, most_terms
        self._terms: dict[bytes, Any] = {}
        self._hashes: list[_Hash] = []

    def spectrum(self) -> Spectrum:
        """The terms so far."""
        sets = np.frombuffer(b"".join(self._terms), bool).reshape(len(self._terms), self._n)
        amplitudes = np.array(list(self._terms.values()))
        ground = self._probe.function._ground
        return sparse_spectrum(
            Terms(Model.SYMMETRIC_DIFFERENCE, Subsets.from_matrix(sets), amplitudes), ground
        )

    def run(self) -> None:
        """Search until the terms pass a fresh check."""
        self._probe.draw(8)
        census = self._census()
        idle = 0
        while idle < _MOST_IDLE_ROUNDS:
            remaining = self._estimate(census)
            if remaining * (self._n + 3) * 1.5 >= 2 ** min(self._n, 64):
                return self._tabulate()
            before = len(self._terms)
            if remaining:
                # A round that found nothing suggests more terms than the census saw.
                bins = max(_BINS_PER_TERM * remaining, min(remaining + 0.5, 2)) * (1 + idle / 2)
                self._peel(self._hash(int(math.log2(bins))), census)
            else:
                self._probe.draw(CHECK_SETS)
                if self._probe.agrees_with(self.spectrum()):
                    return None
                census = self._census()
            idle = 0 if len(self._terms) > before else idle + 1
            self._require_sparse(len(self._terms))
        raise GiveUp("f is not sparse: what is left of it holds no term above the tolerance")

    def _require_sparse(self, estimate: float) -> None:
        if estimate > 2 * self._most_terms + 16:
            raise GiveUp.beyond(self._most_terms)

    def _random(self, count: int) -> Sets:
        return bits.random_sets(self._probe.rng, count, self._n)

    def _unexplained(self, sets: Sets) -> Array:
        return np.asarray(self._probe.ask(sets) - self.spectrum().evaluate(sets))

    def _estimate(self, census: _Hash) -> float:
        """How many terms would fill the bins as far as they are."""
        size, used = len(census.bins), int((np.abs(census.bins) > self._probe.threshold).sum())
        return math.log(1 - min(used, size - 0.5) / size) / math.log(1 - 1 / size)

    def _census(self) -> _Hash:
        """A hash with one offset, doubled until half its bins are empty: a cheap count of terms."""
        generators, offset = self._random(4), self._random(1)
        values = self._unexplained(_span(generators) ^ offset)
        while True:
            census = _Hash(generators, offset, values[None])
            estimate = self._estimate(census)
            if estimate <= 0.7 * len(values) or len(generators) >= self._n:
                return census
            self._require_sparse(estimate)
            extra = self._random(1)
            values = np.concatenate([values, self._unexplained(_span(generators) ^ offset ^ extra)])
            generators = np.concatenate([generators, extra])

    def _hash(self, size: int) -> _Hash:
        generators, base = self._random(size), self._random(1)
        offsets = np.concatenate(
            [base, base ^ np.eye(self._n, dtype=bool), self._random(_CONFIRMING_OFFSETS)]
        )
        span = _span(generators)
        step = max(_BATCH_ENTRIES // span.size, 1)
        batches = (
            (offsets[at : at + step, None] ^ span).reshape(-1, self._n)
            for at in range(0, len(offsets), step)
        )
        values = np.concatenate([self._unexplained(sets) for sets in batches])
        return _Hash(generators, offsets, values.reshape(len(offsets), -1))

    def _peel(self, new: _Hash, census: _Hash) -> None:
        self._hashes.append(new)
        queue = [(new, number) for number in range(len(new.bins))]
        # Several equal terms can pose as one. Later peeling undoes that, but could go in circles.
        allowance = 2 * sum(len(each.bins) for each in self._hashes)
        while queue and allowance:
            source, number = queue.pop()
            if (term := source.lone_term(number, self._probe.threshold)) is None:
                continue
            frequency, amplitude = term
            total = self._terms.pop(frequency.tobytes(), 0) + amplitude
            if abs(total) > self._probe.threshold:
                self._terms[frequency.tobytes()] = total
            census.subtract(frequency, amplitude)
            queue += [(each, each.subtract(frequency, amplitude)) for each in self._hashes]
            allowance -= 1

    def _tabulate(self) -> None:
        """With so few elements, all the values cost no more than hashing."""
        values = self._probe.ask(bits.table_rows(0, 1 << self._n, self._n))
        spectrum = full_spectrum(Table(values), Model.SYMMETRIC_DIFFERENCE).prune(
            self._probe.threshold
        )
        keys = (row.tobytes() for row in spectrum.support)
        self._terms = dict(zip(keys, spectrum.amplitudes, strict=True))
        self._probe.draw(CHECK_SETS)
