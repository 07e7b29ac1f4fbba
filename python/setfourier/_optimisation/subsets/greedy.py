"""Greedy search: add the best element while that helps, or while the set is too small.

A level that was best when it was added may not be so later. So once nothing is left to add, each
level is swapped for the best of its factor, and the search goes on until no swap helps.
"""

import abc
import heapq
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._arrays.bits import Sets
from ..._arrays.model_table import MODELS
from ..._functions.levels import with_each
from ..._functions.terms import Terms
from ..deadline import Deadline
from .search import Allowed, Scorer


class Greedy(abc.ABC):
    """The steps that all greedy searches share. They differ in how they get their scores."""

    def __init__(self, allowed: Allowed, score: Any) -> None:
        n = allowed.factors.n
        self._allowed, self._chosen, self._score = allowed, np.zeros(n, bool), score
        self._leaders, self._is_taken = allowed.factors.leaders().tolist(), [False] * n
        # What each element would add, when that was last known.
        self._gains: list[Any] = [-math.inf] * n
        self._is_cut_short = False

    def run(self) -> tuple[Sets, bool]:
        """Return an allowed set, and whether the search got to its end in time."""
        self._grow()
        while sum(map(self._swap, self._allowed.factors.exclusive)):
            self._grow()
        if self._is_cut_short:
            by_gain = sorted(range(len(self._gains)), key=self._gains.__getitem__, reverse=True)
            self._allowed.filled(self._chosen, by_gain)
        return self._chosen, not self._is_cut_short

    def _grow(self) -> None:
        sizes = range(np.count_nonzero(self._chosen), self._allowed.most)
        for size, (element, score) in zip(sizes, self._best_additions(), strict=False):
            if size >= self._allowed.least and score <= self._score:
                break
            self._flip(element)
            self._score = score

    def _swap(self, levels: tuple[int, ...]) -> bool:
        """Replace the chosen level of a factor by its best. Return whether that helped."""
        if not self._is_taken[levels[0]]:
            return False
        held, before = next(filter(self._chosen.item, levels)), self._score
        others = [level for level in levels if level != held]
        self._flip(held)
        scores = [before, *self._scores(others)]
        best = scores.index(max(scores))
        self._flip([held, *others][best])
        self._score = scores[best]
        return best > 0

    def _candidates(self) -> list[int]:
        """The elements of the factors that have none in the set."""
        return [i for i, leader in enumerate(self._leaders) if not self._is_taken[leader]]

    def _flip(self, element: int) -> None:
        self._chosen[element] = not self._chosen[element]
        self._is_taken[self._leaders[element]] ^= True

    def _best_additions(self) -> Iterator[tuple[int, Any]]:
        """Yield the best element and the score with it. The caller adds it, and then goes on."""
        while scores := self._scores(candidates := self._candidates()):
            best = max(scores)
            yield candidates[scores.index(best)], best

    @abc.abstractmethod
    def _scores(self, candidates: list[int]) -> list[Any]:
        """The score with each candidate added; only for the first of them if time runs out."""


class GreedyFromValues(Greedy):
    """Evaluates every candidate at every step."""

    def __init__(self, allowed: Allowed, scorer: Scorer) -> None:
        super().__init__(allowed, scorer.score(np.zeros(scorer.f.n, bool)) if allowed.most else 0)
        self._scorer = scorer

    def _scores(self, candidates: list[int]) -> list[Any]:
        elements, scorer = np.array(candidates), self._scorer
        strips = scorer.strips(len(elements), lambda at: with_each(self._chosen, elements[at]))
        scores = [scorer.sign * value for values in strips for value in values.tolist()]
        for element, score in zip(candidates, scores, strict=False):
            self._gains[element] = score - self._score
        self._is_cut_short |= len(scores) < len(candidates)
        return scores


class LazyGreedy(GreedyFromValues):
    """Finds the same set for a submodular score, whose old gains bound its new ones."""

    def _best_additions(self) -> Iterator[tuple[int, Any]]:
        candidates, step = self._candidates(), 0
        scored = zip(candidates, self._scores(candidates), strict=False)
        # Each entry has the negated gain, the element, the step it was measured at, and the score.
        queue = sorted((-self._gains[element], element, step, score) for element, score in scored)
        while queue:
            _, element, measured, score = heapq.heappop(queue)
            if self._is_taken[self._leaders[element]]:
                continue
            if measured == step:
                yield element, score
                step += 1
            elif scores := self._scores([element]):
                heapq.heappush(queue, (-self._gains[element], element, step, scores[0]))
            else:
                return


class GreedyFromTerms(Greedy):
    """Works from the terms of a model with local patterns, and evaluates no set.

    A step changes only the gains of the elements that share a term with the chosen one. So the work
    follows the size of the terms, and not the square of the number of elements. The amplitudes are
    Python integers, and scores count from that of the empty set.

    A term is its amplitude times a value of 0 or ±1 for each member. Its zeros are counted apart
    from the product of the rest, so that a member can be taken out again.
    """

    def __init__(self, allowed: Allowed, terms: Terms, deadline: Deadline) -> None:
        super().__init__(allowed, 0)
        model = MODELS[terms.model]
        self._values = model.absent, model.present, model.slope
        members, owners = terms.frequencies.members, terms.frequencies.owners()
        self._members, self._member_starts = members, terms.frequencies.starts.tolist()
        by_element = np.argsort(members, kind="stable")
        self._terms = owners[by_element]
        self._term_starts = np.searchsorted(members[by_element], np.arange(terms.n + 1)).tolist()
        # A term adds to the gain of an absent member if it has no zero but that member's own.
        self._own_zero = int(model.absent == 0)
        zeros = terms.frequencies.sizes() * self._own_zero
        self._zeros, self._products = zeros.tolist(), terms.amplitudes.tolist()
        gains, counts = np.zeros(terms.n, object), zeros[owners] == self._own_zero
        np.add.at(gains, members[counts], terms.amplitudes[owners[counts]])
        self._gains = (gains * model.slope).tolist()
        self._changed: set[int] = set()
        # The preparation may have taken all the time, and would be wasted without a few steps.
        self._deadline = deadline.lenient()

    def _flip(self, element: int) -> None:
        """The gains hold for absent elements. That of a present one is restored as it leaves."""
        super()._flip(element)
        old, new, slope = self._values
        if not self._chosen[element]:
            old, new = new, old
        zeros, products, gains = self._zeros, self._products, self._gains
        members, starts = self._members, self._member_starts
        self._changed = set()
        first, stop = self._term_starts[element : element + 2]
        for term in self._terms[first:stop].tolist():
            # A value of ±1 is its own inverse, so multiplying by it takes it out of the product.
            other_zeros, rest = zeros[term] - (old == 0), products[term] * (old or 1)
            zeros[term], products[term] = other_zeros + (new == 0), rest * (new or 1)
            if other_zeros == self._own_zero:
                change = (new - old) * slope * rest
                affected = members[starts[term] : starts[term + 1]].tolist()
                self._changed.update(affected)
                for member in affected:
                    gains[member] += change
        if not self._chosen[element]:
            self._score -= gains[element]

    def _scores(self, candidates: list[int]) -> list[int]:
        self._is_cut_short = self._deadline.has_passed()
        return [] if self._is_cut_short else [self._score + self._gains[i] for i in candidates]

    def _best_additions(self) -> Iterator[tuple[int, int]]:
        gains, is_taken, leaders = self._gains, self._is_taken, self._leaders
        while True:
            queue = [(-gains[element], element) for element in self._candidates()]
            heapq.heapify(queue)
            # Entries go out of date as gains change and factors are taken. A long queue is rebuilt.
            while len(queue) <= 4 * len(gains):
                loss, element = heapq.heappop(queue)
                if loss == -gains[element] and not is_taken[leaders[element]]:
                    if not (scores := self._scores([element])):
                        return
                    yield element, scores[0]
                    for member in self._changed:
                        if not is_taken[leaders[member]]:
                            heapq.heappush(queue, (-gains[member], member))
