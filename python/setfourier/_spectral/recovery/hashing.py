"""The search for model 5 terms of any order: hash them into bins, and peel off those alone there.

Each round counts the terms that are still missing, and makes a new hash of `bins.py` to suit that
count. A term that is taken out of all the hashes can leave another one alone in its bin.
"""

import math

import numpy as np

from . import masks
from .answers import Answers, SearchFailed
from .bins import Hash, TermCounter
from .parities import Parities

# The most bins in one hash for each term still missing; fitted to k = 20 to 200 at n = 100.
_BINS_PER_TERM = 0.7
# Random offsets, at which a bin of several terms is unlikely to look like a singleton.
_CONFIRMING_OFFSETS = 2
# The search ends after this many bins for each term, far more than rules have been seen to need.
_MOST_BINS_PER_TERM, _SPARE_BINS = 32, 64
# With more terms than this, a hash costs enough to ask first whether they are only noise.
_MANY_TERMS = 64


class _Effort:
    """The bins spent on some missing terms."""

    def __init__(self) -> None:
        self._bins, self._most_missing = 0, 1.0

    def add(self, bins: int, missing: float) -> None:
        self._bins += bins
        self._most_missing = max(self._most_missing, missing)

    def is_exhausted(self) -> bool:
        return self._bins > _MOST_BINS_PER_TERM * self._most_missing + _SPARE_BINS


class HashSearch:
    """Holds the hashes, and in `found` the terms so far."""

    def __init__(self, answers: Answers, most_terms: int, rng: np.random.Generator) -> None:
        self._answers, self._most_terms, self._rng = answers, most_terms, rng
        self.found = Parities(answers)
        self._hashes: list[Hash] = []

    def explain(self, counter: TermCounter | None, most_expected: float) -> float | None:
        """Change the terms until they explain every answer. A given counter is used first.

        If more than `most_expected` terms are missing, stop and return their number.
        """
        n = self._answers.n
        # `idle` counts the latest hashes in a row that brought the count of missing terms no lower.
        idle = 0
        # A few terms that noise hides must not get the bins that all the terms were allowed.
        in_all, since_last_find = _Effort(), _Effort()
        while (witness := self._answers.worst_witness(self.found.predict)) is not None:
            if counter is None or idle or not self._missing(counter):
                counter = TermCounter(self._answers, self.found, witness, self._rng)
            if idle and self._missing(counter) > _MANY_TERMS and counter.is_partly_noise():
                raise SearchFailed.too_noisy(self._answers)
            if (missing := self._missing(counter)) > most_expected:
                return missing
            generator_count = _generator_count(missing, idle)
            bins = 1 << generator_count
            if max(missing, bins) * queries_per_term(n) >= 1 << n:
                self._tabulate()
                break
            in_all.add(bins, missing)
            since_last_find.add(bins, missing)
            if in_all.is_exhausted() or (
                since_last_find.is_exhausted() and self._hashes[-1].is_noisy()
            ):
                raise SearchFailed.too_noisy(self._answers)
            known = set(self.found.amplitudes)
            self._peel(self._hash(generator_count, witness), counter)
            if self.found.amplitudes.keys() != known:
                since_last_find = _Effort()
            idle = 0 if self._missing(counter) < missing else idle + 1
        return None

    def _missing(self, counter: TermCounter) -> float:
        """Return about how many terms are still to be found, unless that is too many."""
        # Where several terms were read as one, taking that one back is a further term to find.
        found = len(self.found.amplitudes)
        missing = counter.count_up_to(self._most_terms + found)
        if counter.noise:
            raise SearchFailed.noise_or_terms(counter.noise, self._answers, self._most_terms)
        if math.isinf(missing) or found > 2 * self._most_terms + 16:
            raise SearchFailed.too_many_terms(self._most_terms)
        return missing

    def _hash(self, generator_count: int, base: int) -> Hash:
        """Ask for a new hash, at `base`, at that with each element flipped, and at random sets."""
        n = self._answers.n
        generators = masks.uniform(self._rng, generator_count, n)
        flips = [base ^ 1 << element for element in range(n)]
        offsets = [base, *flips, *masks.uniform(self._rng, _CONFIRMING_OFFSETS, n)]
        span = masks.span(generators)
        values = [
            self._answers.once_at([offset ^ each for offset in batch for each in span])
            for batch in masks.batches(offsets, n * len(span))
        ]
        table = np.concatenate(values).reshape(len(offsets), len(span))
        return Hash(self._answers, self.found, generators, offsets, table)

    def _peel(self, new: Hash, counter: TermCounter) -> None:
        """Peel singletons out of all the hashes, which may leave other terms alone in theirs."""
        self._hashes.append(new)
        amplitudes = self.found.amplitudes
        queue = [(new, number) for number in range(len(new.bins))]
        # Several equal terms can look like a singleton. Later peeling undoes that, but could cycle.
        allowance = 2 * sum(len(each.bins) for each in self._hashes)
        while queue and allowance:
            source, number = queue.pop()
            if (term := source.singleton(number)) is None:
                continue
            frequency, amplitude = term
            total = amplitudes.pop(frequency, 0) + amplitude
            if source.is_significant(total):
                amplitudes[frequency] = total
            counter.hash.subtract(frequency, amplitude)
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
            raise SearchFailed.too_many_terms(self._most_terms)
        if self._answers.witnesses(self.found.predict, self._answers.known):
            raise SearchFailed.too_noisy(self._answers)


def queries_per_term(n: int) -> float:
    """About how many queries hashing takes for each term: one and a half bins at every offset."""
    return 1.5 * (1 + n + _CONFIRMING_OFFSETS)


def _generator_count(missing: float, idle: int) -> int:
    """Hashes that did not help suggest more terms than the counter saw, so the next is larger."""
    bins = max(_BINS_PER_TERM * missing, 2 if missing > 1.5 else 1)
    return int(math.log2(bins) + idle / 2)
