"""Voting power by counting coalitions by their weight.

Let every other voter join with chance t. A voter's Banzhaf value is the chance of tipping the vote
at t = 1/2, and the Shapley value is the mean of that chance over all t. It is a polynomial in t, so
Gauss's quadrature gives the mean exactly. Only positive numbers are ever added.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ..._functions.families.games import WeightedVoting
from ..._support import tolerance
from ..._support.inputs import Array
from ..._support.progress import Progress

_LARGEST_QUOTA = 10**7
# Entries that are updated in all. This is about two minutes' work.
_MOST_STEPS = 15 * 10**9
# The chances are taken a few at a time, so that their counts stay in the cache.
_STRIP_ENTRIES = 2**15
_NO_UNIT = "the weights have no common unit to count coalitions in"


class Uncountable(Exception):
    """Its text says why."""


def power(game: WeightedVoting, index: str) -> Array:
    """Return the Shapley values for "SII", and the Banzhaf values for "BII"."""
    weights, quota = _in_whole_numbers(game._votes, game._needed)
    # A negative weight counts as a positive one that joins by staying away.
    quota -= sum(weight for weight in weights if weight < 0)
    total, result = sum(map(abs, weights)), np.zeros(game.n)
    if not 0 < quota <= total:
        return result
    # Blocking a vote takes the same power as carrying it, and may need a lower quota.
    quota = min(quota, total - quota + 1)
    unit = math.gcd(*(weight for weight in weights if abs(weight) < quota)) or quota
    quota = -(-quota // unit)
    counted = [min(-(-abs(w) // unit), quota) * (1 if w > 0 else -1) for w in weights]
    voters = [voter for voter, weight in enumerate(counted) if weight]

    nodes = (len(voters) + 1) // 2 if index == "SII" else 1
    if quota > _LARGEST_QUOTA or 3 * nodes * len(voters) * quota > _MOST_STEPS:
        raise Uncountable(
            f"counting coalitions up to {quota:,} units of weight would take too long"
        )
    roots, shares = np.polynomial.legendre.leggauss(nodes)
    step, whole = max(_STRIP_ENTRIES // quota, 1), np.array([counted[voter] for voter in voters])
    with Progress("counting coalitions", nodes * len(voters)) as progress:
        for strip in (slice(start, start + step) for start in range(0, nodes, step)):
            chances = (1 + roots[strip, None]) / 2
            nobody = np.zeros((len(chances), quota))
            nobody[:, 0] = 1
            result[voters] += _tipping(nobody, whole, chances, progress.advance) @ shares[strip] / 2
    # Equal weights get equal values, to the last digit.
    _, first, which = np.unique(counted, return_index=True, return_inverse=True)
    return np.asarray((result * np.sign(counted))[first][which])


def _tipping(
    others: Array, weights: Array, chances: Array, advance: Callable[[int], None]
) -> Array:
    """Return for each voter and chance how likely the rest are to fall short by that voter alone.

    `others` has the distribution of the weight of all voters but these, up to just below the quota.
    Each half of the voters is counted in for the other half, so no voter is ever taken out again.
    """
    # Lower totals cannot come within reach of the quota.
    others = others[:, -int(np.abs(weights).sum()) :]
    if len(weights) == 1:
        advance(len(chances))
        return np.asarray(others.sum(axis=1)[None])
    low, high = np.array_split(weights, 2)
    halves = (
        _tipping(_joined(others, rest, chances), own, chances, advance)
        for own, rest in ((low, high), (high, low))
    )
    return np.concatenate(list(halves))


def _joined(others: Array, weights: Array, chances: Array) -> Array:
    totals = others.copy()
    for weight in weights.tolist():
        joins, stays = (chances, 1 - chances) if weight > 0 else (1 - chances, chances)
        raised = totals[:, : -abs(weight)] * joins
        totals *= stays
        totals[:, abs(weight) :] += raised
    return totals


def _in_whole_numbers(votes: Array, needed: float) -> tuple[list[int], int]:
    """Return weights and a quota by which the same coalitions win."""
    sizes = np.abs(votes.astype(np.float64))
    if votes.dtype.kind == "i" or ((votes == np.rint(votes)).all() and sizes.sum() <= 2**53):
        return list(map(int, votes.tolist())), math.ceil(needed)
    # A sum of votes, as it is rounded, lies between the sums of these.
    slack = tolerance.rounding(tolerance.DOUBLE, sizes, steps=len(votes) / 2)
    lows, highs = ([*map(Fraction, each.tolist())] for each in (votes - slack, votes + slack))
    for precision in (tolerance.DOUBLE * len(votes), tolerance.epsilon(np.dtype(np.float32))):
        weights = _multiples(votes / sizes.max(), tolerance.rounding(precision, 1.0))
        if weights and (quota := _quota_for(weights, lows, highs, Fraction(needed))) is not None:
            return weights, quota
    raise Uncountable(_NO_UNIT)


def _multiples(shares: Array, error: float) -> list[int]:
    """Return small whole numbers in these ratios, up to a relative error; or none."""
    denominator = 1
    for share in np.unique(shares).tolist():
        multiple, most = Fraction(share) * denominator, 1
        while abs(multiple.limit_denominator(most) - multiple) > error * abs(multiple):
            most *= 2
        denominator *= multiple.limit_denominator(most).denominator
        if denominator > _LARGEST_QUOTA:
            return []
    return [round(share * denominator) for share in shares.tolist()]


def _quota_for(
    weights: list[int], lows: list[Fraction], highs: list[Fraction], needed: Fraction
) -> int | None:
    """Return the count at which every coalition wins, if every one with less loses."""
    units = [(weight, low / weight) for weight, low in zip(weights, lows, strict=True) if weight]
    unit = min((each for w, each in units if w > 0), default=max(each for _, each in units))
    below = sum(min(low - unit * w, Fraction()) for w, low in zip(weights, lows, strict=True))
    above = sum(max(high - unit * w, Fraction()) for w, high in zip(weights, highs, strict=True))
    quota = math.ceil((needed - below) / unit)
    return quota if unit * (quota - 1) + above < needed else None
