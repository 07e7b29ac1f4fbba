"""Local search from many starts, for a function whose values are cheap."""

import itertools
from typing import Any

import numpy as np

from ..._arrays.bits import Sets
from ..._functions import levels
from ..._support.inputs import Array
from .search import Allowed, Scorer

# Exchanges are tried among so many of the best elements to add, and of the best to remove.
_EXCHANGED = 8
_DRAWN = 1024
# A step takes about n values, so more elements get fewer starts.
_STARTS_TIMES_ELEMENTS, _FEWEST_STARTS = 1024, 4


def climb(allowed: Allowed, scorer: Scorer, known: Sets) -> tuple[Sets, bool]:
    """Return the best set that improving moves reach, and whether they ended in time."""
    summits = [_summit(allowed, scorer, start) for start in _starts(allowed, scorer, known)]
    return max(summits, key=lambda summit: summit[1])[0], not scorer.deadline.has_passed()


def _starts(allowed: Allowed, scorer: Scorer, known: Sets) -> Sets:
    """Return the best of the known sets and of some random ones, with the very best first."""
    factors, rng = allowed.factors, np.random.default_rng(0)
    ranks = rng.random((_DRAWN, len(factors))).argsort(axis=1)
    sizes = rng.integers(allowed.least, allowed.most + 1, (_DRAWN, 1))
    digits = (ranks < sizes) * rng.integers(1, levels.radices(factors), ranks.shape)
    pool = np.concatenate([allowed.among(known), levels.from_digits(factors, digits.T)])
    count = max(_STARTS_TIMES_ELEMENTS // known.shape[1], _FEWEST_STARTS)
    return np.asarray(pool[np.argsort(-_scores(scorer, pool))[:count]])


def _summit(allowed: Allowed, scorer: Scorer, current: Sets) -> tuple[Sets, Any]:
    """Take the best move until none improves, or time is up. Return the set and its score."""
    score, leaders = scorer.score(current), allowed.factors.leaders()
    while not scorer.deadline.has_passed():
        # Row i flips element i, and removes any other level of its factor.
        flips = np.eye(len(current), dtype=bool) | ((leaders[:, None] == leaders) & current)
        order = np.argsort(-_scores(scorer, current ^ flips))
        moves = allowed.among(_moves(current, flips[order], leaders[order]))
        scores = _scores(scorer, moves)
        if not len(scores) or scores.max() <= score:
            break
        current, score = moves[scores.argmax()], scores.max()
    return current, score


def _scores(scorer: Scorer, sets: Sets) -> Array:
    return scorer.sign * scorer.values(sets)


def _moves(current: Sets, flips: Sets, leaders: Array) -> Sets:
    """Return the sets after the best 1, 2, 4, ... flips, the best of each kind, and exchanges.

    `flips` has the best first, and `leaders` has the factor of each.
    """
    growth = (current ^ flips).sum(axis=1) - current.sum()
    adding, removing, swapping = (flips[growth == kind][:_EXCHANGED] for kind in (1, -1, 0))
    one_a_factor = flips[np.sort(np.unique(leaders, return_index=True)[1])]
    powers = range(len(one_a_factor).bit_length())
    changes = [one_a_factor[: 2**power].any(axis=0) for power in powers]
    changes += [*adding[:1], *removing[:1], *swapping[:1]]
    changes += [added | removed for added, removed in itertools.product(adding, removing)]
    return np.asarray(current ^ np.array(changes))
