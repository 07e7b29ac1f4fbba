"""Greedy search, which needs nothing but values."""

import heapq
from collections.abc import Callable

import numpy as np

from ..._functions.bits import Sets
from ..._support.inputs import Array

Score = Callable[[Sets], Array]


def _with_each(chosen: Sets, candidates: Array | list[int]) -> Sets:
    sets = np.tile(chosen, (len(candidates), 1))
    sets[np.arange(len(candidates)), candidates] = True
    return sets


def greedy(score: Score, n: int, least: int, most: int) -> Sets:
    """Add the best element while that helps, or while the set is too small."""
    chosen = np.zeros(n, dtype=bool)
    current = score(chosen[None])[0]
    for size in range(most):
        candidates = np.flatnonzero(~chosen)
        scores = score(_with_each(chosen, candidates))
        if size >= least and scores.max() <= current:
            break
        chosen[candidates[np.argmax(scores)]], current = True, scores.max()
    return chosen


def lazy_greedy(score: Score, n: int, least: int, most: int) -> Sets:
    """The same set for a submodular score, whose old gains bound its new ones."""
    chosen = np.zeros(n, dtype=bool)
    if most == 0:
        return chosen
    current = score(chosen[None]).item()
    # Each entry has the negated gain, the element, the size it was measured at, and the score.
    singles = score(np.eye(n, dtype=bool)).tolist()
    queue = [(current - value, element, 0, value) for element, value in enumerate(singles)]
    heapq.heapify(queue)
    for size in range(most):
        while queue[0][2] < size:
            element = queue[0][1]
            value = score(_with_each(chosen, [element])).item()
            heapq.heapreplace(queue, (current - value, element, size, value))
        loss, element, _, value = heapq.heappop(queue)
        if size >= least and loss >= 0:
            break
        chosen[element], current = True, value
    return chosen
