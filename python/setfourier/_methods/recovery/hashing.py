"""The search for model 5 terms of any order: hash them into bins, and peel off those alone there.

On the sets `offset` △ (any choice among b random sets), the function is one of b elements. Its
transform sums the terms in 2^b bins, each signed by its overlap with the offset. Where a bin holds
one term, flipping an element of the offset flips the bin's sign exactly if the term has it.
"""

import functools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..._arrays.walsh import wht
from ..._functions import bits, terms
from ..._support.inputs import Array
from . import masks
from .answers import Answers, GiveUp
from .integers import linearly

# Amplitudes of an integer function are held exactly, as whole multiples of 1 / UNIT.
UNIT = 2**32

# The most bins in one hash for each term still missing; fitted to k = 20 to 200 at n = 100.
_BINS_PER_TERM = 0.7
# Random offsets, at which a bin of several terms is unlikely to pose as one.
_CONFIRMING_OFFSETS = 2
# The search ends after this many bins for each term, far more than rules have been seen to need.
_MOST_BINS_PER_TERM = 32
# With more terms than this, a hash costs enough to ask first whether they are only noise.
_MANY_TERMS = 64
_FIRST_CENSUS_GENERATORS = 4


class Parities:
    """Terms of model 5: the `amplitudes` by frequency, each in multiples of 1 / `unit`."""

    def __init__(self, answers: Answers, amplitudes: Mapping[int, Any] = {}) -> None:
        self._n, self._dtype = answers.n, answers.dtype
        self.unit = UNIT if answers.is_exact else 1
        self.amplitudes = dict(amplitudes)

    def predict(self, sets: Sequence[int]) -> Array:
        words = bits.from_integers(self.amplitudes, self._n)
        amplitudes = np.array(list(self.amplitudes.values()), self._dtype)
        parts = []
        for batch in masks.batches(sets, self._n):
            add_up = functools.partial(_signed_sums, words, masks.to_matrix(batch, self._n))
            parts.append(linearly(add_up, amplitudes))
        sums = np.concatenate(parts)
        if self.unit == 1:
            return sums
        # A sum that is not whole must not pass for the answer next to it.
        wholes, rests = sums // UNIT, sums % UNIT
        for place in np.flatnonzero(rests):
            wholes[place] += Fraction(rests[place], UNIT)
        return np.asarray(wholes)


def _signed_sums(words: bits.Words, sets: bits.Sets, amplitudes: Array) -> Array:
    return terms.sum_terms(words, terms.ODD_OVERLAP, -amplitudes, amplitudes, sets)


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

    def lone_term(self, number: int) -> tuple[int, Any] | None:
        """Return the bin's term, if it has just one. Offset 1 + i is offset 0 with i flipped."""
        row = self.bins[number]
        if not self.is_significant(row[0]):
            return None
        flipped = row[1 : self._answers.n + 1]
        (frequency,) = masks.from_matrix(
            (np.abs(flipped + row[0]) < np.abs(flipped - row[0]))[None]
        )
        if self._bin_of(frequency) != number:
            return None
        readings = row * self._signs(frequency)
        amplitude = readings.mean() if self._unit == 1 else readings.sum() // len(readings)
        return None if self.is_significant(readings - amplitude).any() else (frequency, amplitude)

    def _bin_of(self, frequency: int) -> int:
        odd = ((frequency & generator).bit_count() & 1 for generator in self._generators)
        return sum(is_odd << bit for bit, is_odd in enumerate(odd))

    def _signs(self, frequency: int) -> Array:
        signs = [-1 if (frequency & offset).bit_count() & 1 else 1 for offset in self._offsets]
        return np.array(signs, self.bins.dtype)


class Census:
    """A cheap count of the unknown terms: a hash with one offset, doubled while it is crowded.

    The offset should be a witness. A function that is zero nearly everywhere shows nothing else.
    """

    def __init__(
        self, answers: Answers, known: Parities, offset: int, rng: np.random.Generator
    ) -> None:
        self._answers, self._known, self._offset, self._rng = answers, known, offset, rng
        self._generators: list[int] = []
        self._values = answers.at([offset])
        self._grow(_FIRST_CENSUS_GENERATORS)

    def count_up_to(self, limit: float) -> float:
        """Return about how many terms there are, or infinity once more than `limit` show."""
        while True:
            size, used = len(self.hash.bins), self._used()
            if used > limit:
                return math.inf
            if used <= size / 2:
                # k terms leave a bin empty with probability (1 - 1/size)^k.
                return math.log(1 - used / size) / math.log(1 - 1 / size)
            if len(self._generators) >= self._answers.n:
                return used
            self._grow(1)

    def fades(self) -> bool:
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


class HashSearch:
    """Holds the hashes, and in `found` the terms so far."""

    def __init__(self, answers: Answers, most_terms: int, rng: np.random.Generator) -> None:
        self._answers, self._most_terms, self._rng = answers, most_terms, rng
        self.found = Parities(answers)
        self._hashes: list[Hash] = []

    def explain(self, census: Census | None) -> None:
        """Change the terms until they explain every answer. A census of all terms is used first."""
        idle, bins_spent, most_missing = 0, 0, 1.0
        while (witness := self._answers.worst_witness(self.found.predict)) is not None:
            if census is None or idle or not self._missing(census):
                census = Census(self._answers, self.found, witness, self._rng)
            if idle and self._missing(census) > _MANY_TERMS and census.fades():
                raise GiveUp.too_faint(self._answers)
            missing = self._missing(census)
            size, n = _generator_count(missing, idle), self._answers.n
            if max(missing, 1 << size) * queries_per_term(n) >= 1 << n:
                return self._tabulate()
            bins_spent, most_missing = bins_spent + (1 << size), max(most_missing, missing)
            if bins_spent > _MOST_BINS_PER_TERM * most_missing + _MANY_TERMS:
                raise GiveUp.too_faint(self._answers)
            self._peel(self._hash(size, witness), census)
            idle = 0 if self._missing(census) < missing else idle + 1

    def _missing(self, census: Census) -> float:
        """Return about how many terms are still to be found, unless that is too many."""
        # Where several terms have posed as one, taking that one back is a further term to find.
        found = len(self.found.amplitudes)
        missing = census.count_up_to(self._most_terms + found)
        if math.isinf(missing) or found > 2 * self._most_terms + 16:
            raise GiveUp.beyond(self._most_terms)
        return missing

    def _hash(self, size: int, base: int) -> Hash:
        n = self._answers.n
        generators = masks.uniform(self._rng, size, n)
        flips = [base ^ 1 << element for element in range(n)]
        offsets = [base, *flips, *masks.uniform(self._rng, _CONFIRMING_OFFSETS, n)]
        span = masks.span(generators)
        values = [
            self._answers.once_at([offset ^ each for offset in batch for each in span])
            for batch in masks.batches(offsets, n * len(span))
        ]
        table = np.concatenate(values).reshape(len(offsets), len(span))
        return Hash(self._answers, self.found, generators, offsets, table)

    def _peel(self, new: Hash, census: Census) -> None:
        """Take lone terms out of all the hashes, which may leave other terms alone in theirs."""
        self._hashes.append(new)
        amplitudes = self.found.amplitudes
        queue = [(new, number) for number in range(len(new.bins))]
        # Several equal terms can pose as one. Later peeling undoes that, but could go in circles.
        allowance = 2 * sum(len(each.bins) for each in self._hashes)
        while queue and allowance:
            source, number = queue.pop()
            if (term := source.lone_term(number)) is None:
                continue
            frequency, amplitude = term
            total = amplitudes.pop(frequency, 0) + amplitude
            if source.is_significant(total):
                amplitudes[frequency] = total
            census.hash.subtract(frequency, amplitude)
            queue += [(each, each.subtract(frequency, amplitude)) for each in self._hashes]
            allowance -= 1

    def _tabulate(self) -> None:
        """With so few elements, all the values cost no more than hashing: a bin for every term."""
        n = self._answers.n
        values = self._answers.at(range(1 << n))[None]
        singles = [1 << element for element in range(n)]
        whole = Hash(self._answers, Parities(self._answers), singles, [0], values)
        amplitudes = whole.bins[:, 0]
        kept = np.flatnonzero(whole.is_significant(amplitudes))
        self.found.amplitudes = dict(zip(kept.tolist(), amplitudes[kept].tolist(), strict=True))
        if len(kept) > self._most_terms:
            raise GiveUp.beyond(self._most_terms)
        if self._answers.witnesses(self.found.predict, self._answers.known):
            raise GiveUp.too_faint(self._answers)


def queries_per_term(n: int) -> float:
    """About how many queries hashing takes for each term: one and a half bins at every offset."""
    return 1.5 * (1 + n + _CONFIRMING_OFFSETS)


def _generator_count(missing: float, idle: int) -> int:
    """Hashes that did not help suggest more terms than the census saw, so the next is larger."""
    bins = max(_BINS_PER_TERM * missing, 2 if missing > 1.5 else 1)
    return int(math.log2(bins) + idle / 2)
