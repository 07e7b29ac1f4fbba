"""Finds the largest terms in model 5 without a table, by a search from low orders upwards.

Each amplitude is exact. A term is found if one of its subsets with an element fewer is itself among
the largest, is a single element, or is part of a rule.
"""

import heapq
import itertools

import numpy as np

from ..._arrays.model import Model
from ..._functions.subsets import Subsets
from ..._functions.terms import Terms
from ..._support.inputs import Array
from ..._support.progress import Progress
from .surrogate.function import Surrogate
from .surrogate.quadrature import at
from .surrogate.rules import Rules

Members = tuple[int, ...]

# The search keeps more terms than it returns, as a small one may lead to a large one.
_SPARE_FACTOR, _SPARE_TERMS = 1.5, 64
_GROUPS_AT_ONCE = 256


def largest_terms(surrogate: Surrogate, rules: Rules, count: int) -> Terms:
    """Return at least the `count` largest, in no order."""
    n, kept = rules.marks.shape[1], int(_SPARE_FACTOR * count) + _SPARE_TERMS
    found: dict[Members, float] = {(): surrogate.mean()}
    waiting: set[Members] = {(), *itertools.combinations(range(n), 1)}
    for members in Subsets.from_matrix(rules.marks != 0).lists():
        waiting.update(itertools.combinations(members, len(members) - 1))
    done: set[Members] = set()
    with Progress("searching terms", None) as progress:
        while waiting:
            for order, same in itertools.groupby(sorted(waiting, key=lambda g: (len(g), g)), len):
                groups = list(same)
                step = len(groups) if order < 2 else _GROUPS_AT_ONCE
                for start in range(0, len(groups), step):
                    part = np.array(groups[start : start + step], np.intp)
                    found |= _children(surrogate, part, kept)
                    progress.advance(len(part))
                found = dict(heapq.nlargest(kept, found.items(), key=lambda item: abs(item[1])))
            done |= waiting
            waiting = {members for members in found if len(members) < n} - done
    return Terms(Model(5), Subsets.from_lists(list(found), n), np.array(list(found.values())))


def _children(surrogate: Surrogate, groups: Array, count: int) -> dict[Members, float]:
    """Return the largest amplitudes of these groups with one element more."""
    order = groups.shape[1] + 1
    amplitudes = surrogate.gains(groups, at(0.5)) * (-0.5) ** order
    np.put_along_axis(amplitudes, groups, 0, axis=1)
    # A term may turn up once for each of its elements.
    best = np.argsort(-np.abs(amplitudes), axis=None)[: order * count]
    rows, elements = np.unravel_index(best[amplitudes.flat[best] != 0], amplitudes.shape)
    members = np.sort(np.column_stack([groups[rows], elements]), axis=1)
    return dict(zip(map(tuple, members.tolist()), amplitudes[rows, elements].tolist(), strict=True))
