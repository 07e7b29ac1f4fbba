"""Terms of model 5, summed in bins: to read those that are alone in one, or to count them all.

Take b random sets, the *generators*, and one more, the *offset*. On the sets offset △ (any choice
among the generators), the function is one of b elements. Its transform sums the terms in 2^b bins,
each signed by its overlap with the offset. Where a bin holds one term, flipping an element of the
offset flips the bin's sign exactly if the term has it.
"""

import functools
import math
from typing import Any

import numpy as np

from ..._arrays.walsh import wht
from ..._support.inputs import Array
from . import masks, noise
from .answers import Answers
from .integers import linearly
from .parities import UNIT, Parities

_FIRST_COUNTER_GENERATORS = 4
# With this many bins for each term allowed, terms leave 29% of them empty. The share is steady
# enough to rely on from this many bins.
_AMPLE_BINS_PER_TERM, _STEADY_BINS = 0.8, 4096
_LEAST_EMPTY_SHARE = 1 / 8
# To look for repeats, the values are cut into 2^5 blocks. Bins agree to this share of the
# tolerance, and this share of them must agree, as other terms may spoil the rest.
_BLOCK_GENERATORS, _AGREEMENT, _LEAST_AGREEING_SHARE = 5, 1 / 4, 1 / 6
# Noise of this share of the tolerance in each bin passes for many terms.
_MISLEADING_NOISE = 0.4
# This many generators measure the noise to within a sixth, so that this many tolerances are sure
# to be more than one.
_MEASURING_GENERATORS, _SURE_NOISE = 7, 1.5


class Hash:
    """What is still unexplained, in `bins`: a row for each bin and a column for each offset."""

    def __init__(
        self,
        answers: Answers,
        known: Parities,
        generators: list[int],
        offsets: list[int],
        values: Array,
    ) -> None:
        self._answers, self._unit = answers, known.unit
        self._generators, self._offsets = generators, offsets
        sums = linearly(functools.partial(wht, axis=0), values.T)
        self.bins = sums / len(sums) if known.unit == 1 else sums * (UNIT // len(sums))
        for frequency, amplitude in known.amplitudes.items():
            self.subtract(frequency, amplitude)

    def subtract(self, frequency: int, amplitude: Any) -> int:
        """Take a term out of its bin, and return the bin's number."""
        number = self._bin_of(frequency)
        self.bins[number] -= amplitude * self._signs(frequency)
        return number

    def is_significant(self, amplitudes: Any) -> Any:
        return np.abs(amplitudes) > self._answers.threshold * self._unit

    def is_noisy(self) -> bool:
        """Whether most bins hold what noise of a tenth of the tolerance would leave in them."""
        level = self._answers.threshold * self._unit / (10 * math.sqrt(len(self.bins)))
        return bool(np.mean(np.abs(self.bins) > level) > 0.5)

    def singleton(self, number: int) -> tuple[int, Any] | None:
        """Return the bin's term, if it has just one. Offset 1 + i is offset 0 with i flipped."""
        row = self.bins[number]
        if not self.is_significant(row[0]):
            return None
        flipped = row[1 : self._answers.n + 1]
        changes_sign = np.abs(flipped + row[0]) < np.abs(flipped - row[0])
        (frequency,) = masks.from_matrix(changes_sign[None])
        if self._bin_of(frequency) != number:
            return None
        # A singleton has the same amplitude at every offset, once its signs are taken off.
        readings = row * self._signs(frequency)
        amplitude = readings.mean() if self._unit == 1 else readings.sum() // len(readings)
        return None if self.is_significant(readings - amplitude).any() else (frequency, amplitude)

    def _bin_of(self, frequency: int) -> int:
        """Bit i of a bin's number says whether the term's overlap with generator i is odd."""
        odd = ((frequency & generator).bit_count() & 1 for generator in self._generators)
        return sum(is_odd << bit for bit, is_odd in enumerate(odd))

    def _signs(self, frequency: int) -> Array:
        signs = [-1 if (frequency & offset).bit_count() & 1 else 1 for offset in self._offsets]
        return np.array(signs, self.bins.dtype)


class TermCounter:
    """A cheap count of the unknown terms: a hash with one offset, doubled while it is crowded.

    The offset should be a witness. A function that is zero nearly everywhere shows nothing else.
    """

    def __init__(
        self, answers: Answers, known: Parities, offset: int, rng: np.random.Generator
    ) -> None:
        self._answers, self._known, self._offset, self._rng = answers, known, offset, rng
        self._generators: list[int] = []
        self._values = answers.at([offset])
        # The deviation of the noise, once that has ended the count.
        self.noise = 0.0
        self._grow(_FIRST_COUNTER_GENERATORS)

    def count_up_to(self, limit: int) -> float:
        """Return about how many terms there are: infinity once more than `limit` show, or noise."""
        while not self.noise and (used := self._used()) <= limit:
            size = len(self.hash.bins)
            if used <= size / 2:
                if self._is_misled() and self._finds_noise(limit):
                    break
                # k terms leave a bin empty with probability (1 - 1/size)^k.
                return math.log(1 - used / size) / math.log(1 - 1 / size)
            if len(self._generators) >= self._answers.n:
                return used
            if not (self._is_too_full(limit) and not self._repeats() and self._finds_noise(limit)):
                self._grow(1)
        return math.inf

    def _is_too_full(self, limit: int) -> bool:
        """Whether fewer bins are empty, but for bearable noise, than `limit` terms would leave."""
        if (size := len(self.hash.bins)) < max(_AMPLE_BINS_PER_TERM * limit, _STEADY_BINS):
            return False
        is_empty = ~self.hash.is_significant(self._magnitudes() * math.sqrt(size))
        return bool(is_empty.mean() < _LEAST_EMPTY_SHARE)

    def _repeats(self) -> bool:
        """Whether a block of values at a new offset repeats one of those in hand.

        A function of as many parities as there are generators can have a term in every bin. It
        passes for noise in every other way, but has no values that were not seen already.
        """
        inner, outer = self._generators[:-_BLOCK_GENERATORS], self._generators[-_BLOCK_GENERATORS:]
        (new,) = masks.uniform(self._rng, 1, self._answers.n)
        offsets = [self._offset ^ each for each in masks.span(outer)] + [new]
        more = self._answers.once_at([new ^ each for each in masks.span(inner)])
        values = np.concatenate([self._values, more]).reshape(len(offsets), -1)
        # Where in its block a repeat starts changes only the signs of the bins.
        sizes = np.abs(Hash(self._answers, self._known, inner, offsets, values).bins)
        gaps = (sizes[:, :-1] - sizes[:, -1:]).astype(np.float64)
        agrees = ~self.hash.is_significant(gaps * math.sqrt(len(sizes)) / _AGREEMENT)
        return bool(agrees.mean(axis=0).max() > _LEAST_AGREEING_SHARE)

    def _is_misled(self) -> bool:
        """Whether the unused bins show noise that swells the count, and that no result can bear."""
        threshold = self._answers.threshold
        if self._noise_in_a_bin() <= _MISLEADING_NOISE * threshold:
            return False
        if (more := _MEASURING_GENERATORS - len(self._generators)) > 0:
            self._grow(more)
        return self._noise_in_a_bin() * math.sqrt(len(self.hash.bins)) > _SURE_NOISE * threshold

    def _noise_in_a_bin(self) -> float:
        sizes = self._magnitudes()
        unused = sizes[~self.hash.is_significant(sizes)] / self._known.unit
        return float(np.median(unused)) / noise.MEDIAN_MAGNITUDE if len(unused) else 0.0

    def _magnitudes(self) -> Array:
        return np.abs(self.hash.bins).astype(np.float64)

    def _finds_noise(self, limit: int) -> bool:
        """A rule or a table of a few elements fills bins as noise does, but fails this test."""
        answers = self._answers
        self.noise = noise.measure(answers, limit, answers.threshold, self._rng, anywhere=True)
        return self.noise > 0

    def is_partly_noise(self) -> bool:
        """Whether what was counted is partly noise, which more bins average away. Terms stay."""
        before = self._used()
        self._grow(2)
        return self._used() < 0.9 * before

    def _used(self) -> int:
        return int(self.hash.is_significant(self.hash.bins).sum())

    def _grow(self, doublings: int) -> None:
        for generator in masks.uniform(self._rng, doublings, self._answers.n):
            sets = [self._offset ^ generator ^ each for each in masks.span(self._generators)]
            self._values = np.concatenate([self._values, self._answers.once_at(sets)])
            self._generators = [*self._generators, generator]
        self.hash = Hash(
            self._answers, self._known, self._generators, [self._offset], self._values[None]
        )
