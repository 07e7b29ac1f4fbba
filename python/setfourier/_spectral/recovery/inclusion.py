"""The search for models 1 to 4, where an answer is the total weight of the cores inside a set.

A *core* is the set of elements that a term needs, and a *witness* is a set whose answer the terms
do not explain. A witness holds a core that is missing or has the wrong weight. The search repeats
three steps until no witness is left:

1. Take the smallest witnesses. They are cheap, and leave little room for weights to cancel.
2. If one looks like a core itself, test that by the sets just below it. Else sweep inside it.
3. If witnesses remain that lead to no new core, put them down to noise and refit all weights.
"""

import heapq
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..._support.inputs import Array
from . import masks, noise, subcube, suspects
from .answers import Answers, SearchFailed
from .cores import Cores
from .refit import Fitter
from .sweep import Sweep

# How many witnesses are looked at together, to drop those that are explained by now.
_WITNESSES_AT_ONCE = 64
# Trying all that lies below so small a witness costs no more than a sweep.
_TINY_WITNESS = 3
# A step of the search takes about as long as asking this many more sets of a quick function.
_QUERIES_PER_STEP = 20
# After this many steps in a row that find nothing, the witnesses are put down to noise.
_MOST_IDLE_STEPS = 4
_MOST_REFITS = 12
# Where weights cancel, some cores are false and end with no weight. So the search goes on to this
# multiple of the most terms, and a few more.
_CORES_PER_TERM, _SPARE_CORES = 2, 256
# The work grows by this factor between tries at a proof of too many terms, so they stay cheap.
_SPARSITY_CHECK_SPACING = 1.5
# The first test for noise comes after this many queries, or the cost of this many of its steps.
_QUERIES_BEFORE_NOISE_TEST, _STEPS_BEFORE_NOISE_TEST = 4000, 32
# With noise above this share of the tolerance, a search that has come so far finds ever more false
# cores. Fitted to normal, uniform and two-valued noise on 5 to 1,000 terms of 30 elements.
_BEARABLE_NOISE = 0.3


class _SmallestFirst:
    """A queue of sets, by their size."""

    def __init__(self, sets: Iterable[int]) -> None:
        self._heap = sorted((each.bit_count(), each) for each in sets)

    def __len__(self) -> int:
        return len(self._heap)

    def put(self, sets: Iterable[int]) -> None:
        for each in sets:
            heapq.heappush(self._heap, (each.bit_count(), each))

    def take(self, most: int) -> list[int]:
        """Remove the smallest sets, and return them without repeats."""
        taken = [heapq.heappop(self._heap)[1] for _ in range(min(most, len(self)))]
        return list(dict.fromkeys(taken))


class InclusionSearch:
    """Holds the terms found so far. `on_growth` is told the number of terms, and may raise."""

    def __init__(
        self,
        answers: Answers,
        most_terms: int,
        rng: np.random.Generator,
        on_growth: Callable[[int], None] = lambda count: None,
    ) -> None:
        self._answers, self._most_terms, self._rng = answers, most_terms, rng
        self._on_growth = on_growth
        self._cores = Cores(answers.n, answers.dtype)
        self._siblings = suspects.RuleSiblings()
        self._fitter = Fitter(answers, rng)
        self._steps = self._refits = 0
        self._cores_at_last_refit = 0
        # A proof of too many terms is first tried once the search has cost about as much.
        self._next_sparsity_check = float(most_terms)
        step = noise.queries_per_derivative(answers.n, most_terms)
        self._next_noise_test = max(_QUERIES_BEFORE_NOISE_TEST, _STEPS_BEFORE_NOISE_TEST * step)
        # The check of a result asks many sets too, and those do not count.
        self._queries = self._count_at_start = 0

    def terms(self) -> dict[int, Any]:
        """Return the weight of each core."""
        return self._cores.terms()

    def predict(self, sets: Sequence[int]) -> Array:
        return self._cores.predict(sets)

    def suspects(self) -> list[int]:
        return suspects.nearly_full(self._answers, self.terms())

    def neighbours(self) -> list[int]:
        return suspects.neighbours(self._answers, self.terms(), self._rng)

    def explain(self) -> None:
        """Change the terms until they explain every answer."""
        self._count_at_start = self._answers.count - self._queries
        if not self._steps:
            # The largest set comes first, because the terms inside it share most of their queries.
            self._sweep((1 << self._answers.n) - 1)
        while True:
            if witnesses := self._witnesses(self._answers.known):
                if not self._follow(witnesses):
                    self._refit()
            elif self._shows_rounding():
                self._refit()
            else:
                self._queries = self._answers.count - self._count_at_start
                return

    def _witnesses(self, sets: Iterable[int]) -> list[int]:
        return self._answers.witnesses(self.predict, sets)

    def _follow(self, witnesses: list[int]) -> bool:
        """Work through the witnesses, the smallest first. Return whether that explains them."""
        queue = _SmallestFirst(witnesses)
        idle_steps = 0
        while queue and idle_steps < _MOST_IDLE_STEPS:
            waiting = self._witnesses(queue.take(_WITNESSES_AT_ONCE))
            if not waiting:
                continue
            cores_before = len(self._cores)
            smaller = self._step(waiting)
            new_cores = self._cores.sets[cores_before:]
            idle_steps = 0 if smaller or new_cores else idle_steps + 1
            guesses = self._siblings.guesses(new_cores, self._cores)
            queue.put(waiting + smaller + self._witnesses(guesses))
            self._check_sparsity()
        return idle_steps == 0

    def _step(self, witnesses: list[int]) -> list[int]:
        """Seek cores in the first of these witnesses, by size. Return smaller ones that turn up."""
        least_size = witnesses[0].bit_count()
        smallest = [each for each in witnesses if each.bit_count() == least_size]
        if likely := [each for each in smallest if self._is_likely_core(each)]:
            return self._try_as_cores(likely)
        return self._sweep(witnesses[0])

    def _is_likely_core(self, witness: int) -> bool:
        """Rules and trees have many cores that are one element more than another."""
        if witness.bit_count() <= _TINY_WITNESS:
            return True
        return any(below in self._cores for below in masks.just_below(witness))

    def _try_as_cores(self, witnesses: list[int]) -> list[int]:
        """Add the sets that have no witness just below them, and return the witnesses that are."""
        below = {each: masks.just_below(each) for each in witnesses}
        smaller = set(self._witnesses(itertools.chain.from_iterable(below.values())))
        cores = [each for each in witnesses if smaller.isdisjoint(below[each])]
        self._add(self._corrections(cores))
        return list(smaller)

    def _sweep(self, inside: int) -> list[int]:
        """Add the cores inside a set, and return the witnesses just below them."""
        sweep = Sweep(self._answers, self._cores, inside, self._require_few)
        try:
            sweep.run()
        finally:
            self._add(sweep.found)
        return sweep.witnesses

    def _add(self, weights: dict[int, Any]) -> None:
        """Add weights to cores, and mend the weights of the known cores that hold them."""
        self._steps += 1
        # A core that was found before a core inside it has had the weight of both.
        affected = self._cores.holding_any(list(weights))
        self._cores.add(weights)
        # The smaller go first, because the larger ones' answers include their weights.
        for _, of_one_size in itertools.groupby(sorted(affected, key=int.bit_count), int.bit_count):
            corrections = self._corrections(self._witnesses(of_one_size))
            self._cores.add(corrections)
            self._cores.zero_small(corrections, self._answers.threshold)

    def _corrections(self, cores: list[int]) -> dict[int, Any]:
        """Return the weight that each core lacks for the terms to explain its own answer."""
        return dict(zip(cores, self._answers.residuals(self.predict, cores).tolist(), strict=True))

    def _require_few(self, more: int) -> None:
        """Give up if the cores are too many, with `more` that a sweep is about to find."""
        count = len(self._cores) + more
        self._on_growth(count)
        if count > _CORES_PER_TERM * self._most_terms + _SPARE_CORES:
            raise SearchFailed.too_many_terms(self._most_terms)
        if (queries := self._answers.count - self._count_at_start + more) >= self._next_noise_test:
            self._next_noise_test = 2 * queries
            self._require_little_noise()

    def _require_little_noise(self) -> None:
        answers, most = self._answers, self._most_terms
        level = _BEARABLE_NOISE * answers.threshold
        if deviation := noise.measure(answers, most, level, self._rng, anywhere=False):
            raise SearchFailed.noise_or_terms(deviation, answers, most)

    def _check_sparsity(self) -> None:
        """Give up early on terms that come a few at a time, and would take long to be too many."""
        self._require_few(0)
        work = self._answers.count + _QUERIES_PER_STEP * self._steps
        if work >= self._next_sparsity_check:
            self._next_sparsity_check = _SPARSITY_CHECK_SPACING * work
            if subcube.has_more_terms(self._answers, self._cores.sets, self._most_terms, self._rng):
                raise SearchFailed.too_many_terms(self._most_terms)

    def _shows_rounding(self) -> bool:
        """Whether rounding in the answers shows in the terms, though within the tolerance."""
        if not self._answers.can_average or len(self._cores) == self._cores_at_last_refit:
            return False
        residuals = self._answers.residuals(self.predict, list(self._answers.known))
        return bool(np.abs(residuals).max() > self._answers.resolution)

    def _refit(self) -> None:
        """Fit all weights by least squares, unless the sets that this asks for show a new core."""
        self._fitter.ask(len(self.terms()))
        # A missing term would spoil the fit. Unlike noise, it shows when the worst set is swept.
        cores_before = len(self._cores)
        while self._sweep_worst():
            self._check_sparsity()
        if len(self._cores) > cores_before:
            return
        self._refits += 1
        if self._refits > _MOST_REFITS:
            raise SearchFailed.too_noisy(self._answers)
        self._cores = self._fitter.fitted(self.terms())
        self._cores_at_last_refit = len(self._cores)

    def _sweep_worst(self) -> bool:
        """Sweep the witness with the largest residual. Return whether that finds a new core."""
        cores_before = len(self._cores)
        if (worst := self._answers.worst_witness(self.predict)) is not None:
            self._sweep(worst)
        return len(self._cores) > cores_before
