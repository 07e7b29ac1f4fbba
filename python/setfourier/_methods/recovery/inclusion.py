"""The search for models 1 to 4, where a query sums the weights of the cores inside a set.

Take the known terms from a query, and a residual is left. If that is zero on a prefix of the
elements but not on a longer one, an unknown core has its highest element in between. Bisection
finds that element, and with it held fixed, the next highest, until the core is whole. Sets are
Python integers here.
"""

import itertools
import math
from collections.abc import Generator, Iterable
from typing import Any

import numpy as np

from ..._arrays.model import Model
from ..._functions import bits, terms
from ..._functions.bits import Sets, Words
from ..._functions.spectrum import Spectrum, sparse_spectrum
from ..._functions.subsets import Subsets
from ..._functions.terms import Terms
from ..._support.inputs import Array
from ..sampling import substitute
from .probe import CHECK_SETS, GiveUp, Probe

# Yields a set, and is sent its residual.
_Search = Generator[int, Any, None]

# After this many elements of one core, their spacing predicts the next better than bisection does.
_GALLOP_AFTER = 4
# Trying every prefix is worth it while it costs about as much as the searches that follow.
_SCANNED_PER_CHANGE = 64
# Smaller cores that cancel show on many of the random sets.
_LARGE_CORE = 8
_MOST_NEARLY_FULL = 5000
_RESIDUAL_STEP = 2**14


class InclusionSearch:
    """Holds the answers and the terms found so far."""

    def __init__(self, probe: Probe, model: int, most_terms: int) -> None:
        self._probe, self._model, self._most_terms = probe, model, most_terms
        self._form, self._n = terms.FORMS[model], probe.n
        self._sums: dict[int, Any] = {}
        self._rows: dict[int, int] = {}
        self._cores: Words = bits.from_integers([0] * 64, self._n)
        self._weights: Array = np.zeros(64)

    def spectrum(self) -> Spectrum:
        """The terms so far, without those that came to nothing."""
        kept = np.flatnonzero(np.abs(self._weights) > self._probe.threshold)
        cores, weights = self._cores[kept], self._weights[kept]
        if self._probe.is_integer:
            weights = np.rint(weights).astype(np.int64)
        frequencies, amplitudes = (
            self._form.cores(cores, self._n),
            self._form.weights(weights, cores),
        )
        found = Terms(Model(self._model), Subsets.from_words(frequencies, self._n), amplitudes)
        return sparse_spectrum(found, self._probe.function._ground)

    def run(self) -> None:
        """Search until the terms explain every answer, and a fresh check too."""
        everything = (1 << self._n) - 1
        self._remember(*self._probe.draw(8))
        self._sweep(everything)
        while True:
            # Terms that cancel hide from a sweep, but not from every set.
            while (start := self._smallest_unexplained()) is not None:
                self._sweep(start)
            self._remember(*self._probe.draw(CHECK_SETS))
            self._ask_nearly_full_sets()
            if self._smallest_unexplained() is None:
                return

    def _ask_nearly_full_sets(self) -> None:
        """Large cores that cancel show only on a few sets, which random ones would miss."""
        n, count = self._n, len(self._rows)
        sizes, magnitudes = bits.sizes(self._cores[:count]), np.abs(self._weights[:count])
        gaps = [1] * (
            self._form.complements_frequency or n <= CHECK_SETS or bool((sizes > _LARGE_CORE).any())
        )
        if self._has_ties(magnitudes[(sizes >= n - 3) & (magnitudes > self._probe.threshold)]):
            allowance = max(_MOST_NEARLY_FULL, 2 * len(self._sums))
            gaps += [gap for gap in (2, 3) if math.comb(n, gap) <= allowance]
        for gap in gaps:
            self._ask(
                bits.to_integers(bits.complement(bits.from_members(bits.members(n, gap), n), n))
            )

    def _has_ties(self, magnitudes: Array | list[float]) -> bool:
        """Equal magnitudes are a sign that others may have cancelled."""
        return bool((np.diff(np.sort(magnitudes)) <= self._probe.threshold).any())

    def _matrix(self, masks: list[int]) -> Sets:
        return bits.unpack(bits.from_integers(masks, self._n), self._n)

    def _remember(self, sets: Sets, values: Array) -> None:
        masks = bits.to_integers(bits.pack(self._form.probes(sets)))
        self._sums.update(zip(masks, self._form.sums(values, sets).tolist(), strict=True))
        self._weights = self._weights.astype(np.result_type(self._weights, values), copy=False)

    def _ask(self, masks: Iterable[int]) -> None:
        if new := [mask for mask in dict.fromkeys(masks) if mask not in self._sums]:
            sets = self._form.probes(self._matrix(new))
            self._remember(sets, self._probe.ask(sets))

    def _residuals(self, masks: list[int]) -> Array:
        count = len(self._rows)
        cores, weights = self._cores[:count], self._weights[:count]
        known = terms.sum_terms(cores, terms.INSIDE, weights, None, self._matrix(masks))
        return np.asarray([self._sums[mask] for mask in masks] - known)

    def _smallest_unexplained(self) -> int | None:
        masks = sorted(self._sums, key=int.bit_count)
        for start in range(0, len(masks), _RESIDUAL_STEP):
            wrong = (
                np.abs(self._residuals(masks[start : start + _RESIDUAL_STEP]))
                > self._probe.threshold
            )
            if wrong.any():
                return masks[start + int(np.argmax(wrong))]
        return None

    def _add(self, core: int, weight: Any) -> None:
        row = self._rows.setdefault(core, len(self._rows))
        if row == len(self._weights):
            self._cores = np.concatenate([self._cores, self._cores])
            self._weights = np.concatenate([self._weights, np.zeros_like(self._weights)])
        self._cores[row] = bits.from_integers([core], self._n)[0]
        self._weights[row] += weight
        # Cancellation adds some false cores, which end with no weight.
        if len(self._rows) > 1.25 * self._most_terms + 64:
            raise GiveUp.beyond(self._most_terms)

    def _sweep(self, inside: int) -> None:
        """Find the cores within a set; at least one if its residual is not zero."""
        elements = [1 << i for i in range(inside.bit_length()) if inside >> i & 1]
        prefixes = [0, *itertools.accumulate(elements)]
        self._ask([0, inside])
        if not self._is_zero(constant := self._residuals([0])[0]):
            self._add(0, constant)
        known = len(self._rows)
        tops = self._highest_elements(prefixes)
        self._interleave({elements[top]: self._below(prefixes, elements[top], top) for top in tops})
        # Residuals just under the threshold can add up to one just over it.
        if len(self._rows) == known:
            self._interleave({0: self._add_minimal(inside)})
        # A core found late may lie inside earlier ones, and change their weights.
        count = len(self._rows)
        sums = np.array([self._sums[core] for core in self._rows], self._weights.dtype)
        self._weights[:count] = substitute(self._cores[:count], sums, self._n)

    def _highest_elements(self, prefixes: list[int]) -> list[int]:
        """The places where the residual changes from one prefix to the next."""
        last = len(prefixes) - 1
        found = self._changes(prefixes, [(0, last)])
        if self._has_ties(list(found.values())) and last <= _SCANNED_PER_CHANGE * len(found):
            found = self._changes(prefixes, [(low, low + 1) for low in range(last)])
        return sorted(found)

    def _changes(self, prefixes: list[int], spans: list[tuple[int, int]]) -> dict[int, float]:
        """Bisect the spans, with one batch for each level."""
        found: dict[int, float] = {}
        while spans:
            ends = [prefixes[end] for span in spans for end in span]
            self._ask(ends)
            sizes = np.abs(np.diff(self._residuals(ends))[::2])
            live = [
                (*span, size)
                for span, size in zip(spans, sizes, strict=True)
                if not self._is_zero(size)
            ]
            found |= {low: size for low, high, size in live if high - low == 1}
            wide = [(low, (low + high) // 2, high) for low, high, _ in live if high - low > 1]
            spans = [span for low, mid, high in wide for span in ((low, mid), (mid, high))]
        return found

    def _is_zero(self, residual: Any) -> bool:
        return bool(abs(residual) <= self._probe.threshold)

    def _below(self, prefixes: list[int], top: int, place: int) -> _Search:
        """Find the cores whose highest element is `top`, lowest first.

        In a span (fixed, low, high), `fixed` is explained with the first `low` elements, but
        perhaps not with the first `high`. low = -1 means that not even `fixed` alone is.
        """
        spans, known_unexplained = [(top, -1, place)], True
        while spans:
            fixed, low, high = spans.pop()
            if not known_unexplained and self._is_zero((yield fixed | prefixes[high])):
                continue
            known_unexplained, step = False, 0
            while high > 0:
                count = fixed.bit_count()
                if high - low == 1:
                    fixed, low, high = fixed | prefixes[high] ^ prefixes[low], -1, low
                    spacing = (place - high) * 2 // (3 * count + 3)
                    step = max(spacing, 1) if count + 1 >= _GALLOP_AFTER else 0
                    continue
                middle = (low + high) // 2
                if step:
                    middle = max(middle, high - step)
                elif low < 0 and count > 1:
                    middle = 0
                if self._is_zero((yield fixed | prefixes[middle])):
                    low, step = middle, 0
                else:
                    spans.append((fixed, middle, high))
                    high = middle
                    # The step grows only once the gap is far longer than the spacing so far.
                    step *= 2 if place - high > 4 * step * count else 1
            yield from self._add_minimal(fixed)

    def _add_minimal(self, core: int) -> _Search:
        """Where terms cancel, bisection can end on a set that only holds a core. Shrink it."""
        residual = yield core
        previous = None
        while core != previous and not self._is_zero(residual):
            previous = core
            smaller = [core ^ 1 << i for i in range(core.bit_length()) if core >> i & 1]
            self._ask(smaller)
            for removed in (previous ^ each for each in reversed(smaller)):
                if not self._is_zero(rest := (yield core ^ removed)):
                    core, residual = core ^ removed, rest
        if not self._is_zero(residual):
            self._add(core, residual)

    def _interleave(self, searches: dict[int, _Search]) -> None:
        """Run the searches side by side, so that their queries go out in batches.

        An answer can be read only when the searches for the set's other elements have finished.
        """
        wanted = {top: next(search) for top, search in searches.items()}
        unfinished = sum(wanted)
        while wanted:
            self._ask(wanted.values())
            for top, mask in list(wanted.items()):
                try:
                    while not mask & unfinished & ~top and mask in self._sums:
                        mask = wanted[top] = searches[top].send(self._residuals([mask])[0])
                except StopIteration:
                    del wanted[top]
                    unfinished ^= top
