"""Allocations, and partitions into a known number of parts, by the programme for bundles."""

from collections.abc import Sequence

import numpy as np

from ..._arrays.bits import Sets
from ..._functions.base import SetFunction
from ..._functions.factors import Factors
from ..._functions.levels import with_each
from ..._functions.terms import Terms
from ..._support.inputs import Array
from ..deadline import Deadline
from ..programmes.bundles import BundleProgramme

# The share of the time that goes to the greedy start.
_GREEDY_SHARE = 0.1
# Each greedy step judges at most so many entries of sets.
_STEP_ENTRIES = 2**22


def allocation(
    bidders: Sequence[SetFunction], terms: Sequence[Terms], factors: Factors, deadline: Deadline
) -> tuple[Sets, bool]:
    """Return the bundles as rows, and whether they are proven best."""
    programme, leaders = BundleProgramme(terms, 1, factors), factors.leaders()
    start = _greedy(bidders, 1, leaders, np.zeros((len(terms), factors.n), bool), 0, deadline)
    if deadline.has_passed():
        return start, False
    once = programme.block(np.arange(factors.n), -np.inf, 1)
    return programme.solve([programme.problem([once], start)], deadline)


def partition(
    f: SetFunction, terms: Terms, factors: Factors, sign: int, count: int, deadline: Deadline
) -> tuple[Sets, bool]:
    """The same for `count` non-empty parts that hold every element."""
    programme, leaders = BundleProgramme([terms] * count, sign, factors), factors.leaders()
    start = _greedy([f] * count, sign, leaders, np.eye(count, f.n, dtype=bool), -np.inf, deadline)
    # If time ran out, a level goes to a part that lacks its factor, and the rest to the first part.
    for levels in map(np.array, factors.exclusive):
        left = levels[~start[:, levels].any(axis=0)]
        start[np.flatnonzero(~start[:, levels].any(axis=1))[: len(left)], left] = True
    start[0] |= ~start.any(axis=0)
    if deadline.has_passed():
        return start, False
    blocks = [
        programme.block(np.arange(f.n), 1, 1),
        programme.block(np.arange(count)[:, None], 1, np.inf),
        # If the parts go by their first elements, no element is in a part with a higher number.
        programme.block(0, 0, 0, where=np.tri(count, f.n, -1, dtype=bool)),
    ]
    return programme.solve([programme.problem(blocks, start)], deadline)


def _greedy(
    functions: Sequence[SetFunction],
    sign: int,
    leaders: Array,
    sets: Sets,
    least_gain: float,
    deadline: Deadline,
) -> Sets:
    """Give away the element that gains the most, while that is over `least_gain`."""
    deadline = deadline.share(_GREEDY_SHARE).lenient()
    free = np.flatnonzero(~sets.any(axis=0))

    def gains_of(slot: int, elements: Array) -> Array:
        gains = np.full(len(elements), -np.inf)
        fit = np.bincount(leaders[sets[slot]], minlength=len(leaders))[leaders[elements]] == 0
        grown = np.concatenate([with_each(sets[slot], elements[fit]), sets[slot, None]])
        values = functions[slot].evaluate(grown).astype(np.float64)
        gains[fit] = sign * (values[:-1] - values[-1])
        return gains

    step = max(min(_STEP_ENTRIES // len(leaders), 64), 1)
    for elements in (free[start : start + step] for start in range(0, len(free), step)):
        gains = np.empty((len(sets), len(elements)))
        for slot in range(len(sets)):
            if deadline.has_passed():
                return sets
            gains[slot] = gains_of(slot, elements)
        while len(elements) and gains.max() > least_gain:
            if deadline.has_passed():
                return sets
            slot, place = divmod(int(gains.argmax()), len(elements))
            sets[slot, elements[place]] = True
            elements, gains = np.delete(elements, place), np.delete(gains, place, axis=1)
            gains[slot] = gains_of(slot, elements)
    return sets
