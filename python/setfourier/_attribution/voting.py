"""Voting power by counting coalitions by their weight.

Let every other voter join with chance t. A voter's Banzhaf value is the chance of tipping the vote
at t = 1/2, and the Shapley value is the mean of that chance over all t. It is a polynomial in t, so
Gauss's quadrature gives the mean exactly. Only positive numbers are ever added.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from .._support import blas, tolerance
from .._support.inputs import Array
from .._support.progress import Progress
from .records import SHAPLEY, Index

_LARGEST_QUOTA = 10**7
# The nodes are the eigenvalues of a matrix of this order.
_MOST_NODES = 2500
# NumPy takes that matrix for dense, which beyond this is slower than importing SciPy.
_MOST_DENSE_NODES = 800
# Entries that are updated in all. This is about two minutes' work.
_MOST_STEPS = 15 * 10**9
# A value of the game takes as long as so many steps, and 2^26 of them fit any machine.
_STEPS_A_VALUE, _MOST_TABULATED = 8, 26
# Up to here the values take less time than the quadrature alone.
_ALWAYS_TABULATED = 12
_STRIP_ENTRIES = 2**15
_TITLE = "counting coalitions"


class Uncountable(Exception):
    """Its text says why."""

    def __init__(self, why: str, allows_banzhaf: bool = False) -> None:
        super().__init__(why)
        self.allows_banzhaf = allows_banzhaf


def power(votes: Array, needed: float, index: Index) -> Array:
    """Return the Shapley or the Banzhaf values."""
    weights, quota = _in_whole_numbers(votes, needed)
    with Progress(_TITLE, sum(map(bool, weights))) as progress:
        return _count(weights, [], quota, index, _most_steps(len(votes)), progress)


def owen_values(votes: Array, needed: float, groups: list[list[int]]) -> Array:
    """Within a group it is the same count, after the other groups have voted as blocs."""
    weights, quota = _in_whole_numbers(votes, needed)
    totals = [sum(weights[voter] for voter in members) for members in groups]
    most_steps = _most_steps(len(groups) - 1 + max(map(len, groups))) // len(groups)
    result = np.zeros(len(votes))
    with Progress(_TITLE, sum(map(bool, weights))) as progress:
        for own, members in enumerate(groups):
            within, blocs = [weights[each] for each in members], totals[:own] + totals[own + 1 :]
            result[members] = _count(within, blocs, quota, SHAPLEY, most_steps, progress)
    return result


def most_weight(voters: int, index: Index) -> int:
    """Return a total of whole weights up to which so many voters can always be counted."""
    nodes = _nodes(voters, index)
    # The quota to carry a vote or that to block it is at most half the total.
    return 2 * min(_MOST_STEPS // (3 * nodes * voters), _LARGEST_QUOTA) * (nodes <= _MOST_NODES)


def _nodes(voters: int, index: Index) -> int:
    """k nodes are exact up to the degree 2k - 1. A single node lies at t = 1/2."""
    return (voters + 1) // 2 if index is SHAPLEY else 1


def _most_steps(n: int) -> int:
    """Counting gives way to 2^n values where those are quicker."""
    if n <= _ALWAYS_TABULATED:
        return 0
    return _STEPS_A_VALUE << n if n <= _MOST_TABULATED else _MOST_STEPS


@blas.limited
def _count(
    weights: list[int],
    blocs: list[int],
    quota: int,
    index: Index,
    most_steps: int,
    progress: Progress,
) -> Array:
    """Return the power of each of the `weights`. The `blocs` vote first, and get no values."""
    everyone, result = weights + blocs, np.zeros(len(weights))
    # A negative weight counts as a positive one that joins by staying away.
    quota -= sum(weight for weight in everyone if weight < 0)
    total = sum(map(abs, everyone))
    if not 0 < quota <= total or not any(weights):
        return result
    # Blocking a vote takes the same power as carrying it, and may need a lower quota.
    quota = min(quota, total - quota + 1)
    # Who reaches the quota alone need not fit the unit of the others.
    unit = math.gcd(*(weight for weight in everyone if abs(weight) < quota)) or quota
    quota = -(-quota // unit)

    voters = np.flatnonzero([weight != 0 for weight in weights])
    nodes = _nodes(len(voters), index)
    _require_countable(len(voters), len(blocs), nodes, quota, most_steps)

    own = _in_units(weights, unit, quota)
    before = _weight_before(_in_units(blocs, unit, quota), quota, progress)
    means = np.zeros(len(own))
    for chances, shares in _quadrature(nodes, quota):
        others = np.tile(before, (len(chances), 1))
        means += _tipping(others, own, chances, progress, len(chances) / nodes) @ shares
    # Equal weights get equal values, to the last digit.
    _, first, which = np.unique(own, return_index=True, return_inverse=True)
    result[voters] = (means * np.sign(own))[first][which]
    return result


def _require_countable(voters: int, blocs: int, nodes: int, quota: int, most_steps: int) -> None:
    def is_quick(nodes: int) -> bool:
        steps = (3 * nodes * voters + blocs**2 // 2) * quota
        return quota <= _LARGEST_QUOTA and steps <= most_steps

    if nodes > _MOST_NODES:
        why = f"Shapley values are counted for at most {2 * _MOST_NODES:,} voters"
    elif not is_quick(nodes):
        why = f"counting coalitions up to {quota:,} units of weight would take too long"
    else:
        return
    raise Uncountable(why, allows_banzhaf=is_quick(1))


def _in_units(weights: list[int], unit: int, quota: int) -> Array:
    """Return the weights other than 0, in units. Weight beyond the quota changes no vote."""
    sizes = (min(-(-abs(weight) // unit), quota) for weight in weights)
    return np.array(
        [size if w > 0 else -size for w, size in zip(weights, sizes, strict=True) if w], int
    )


def _weight_before(blocs: Array, quota: int, progress: Progress) -> Array:
    """Return the chance of each total below the quota, for the blocs that precede a group."""
    nobody = np.eye(1, quota)
    return np.asarray(
        sum(
            shares @ _joined(nobody.repeat(len(chances), 0), blocs, chances, progress)
            for chances, shares in _quadrature(len(blocs) // 2 + 1, quota)
        )
    )


def _quadrature(nodes: int, quota: int) -> Iterator[tuple[Array, Array]]:
    """Yield a column of chances and their shares in the mean, as many as fit the cache."""
    if nodes <= _MOST_DENSE_NODES:
        roots, shares = np.polynomial.legendre.leggauss(nodes)
    else:
        from scipy import special

        roots, shares = special.roots_legendre(nodes)
    step = max(_STRIP_ENTRIES // quota, 1)
    for start in range(0, nodes, step):
        yield (1 + roots[start : start + step, None]) / 2, shares[start : start + step] / 2


def _tipping(
    others: Array, weights: Array, chances: Array, progress: Progress, each: float
) -> Array:
    """Return for each voter and chance how likely the rest are to fall short by that voter alone.

    `others` has the distribution of the weight of all voters but these, up to just below the quota.
    Each half of the voters is counted in for the other half, so no voter is ever taken out again.
    The bar advances by `each` for a voter.
    """
    # Lower totals cannot come within reach of the quota.
    others = others[:, -int(np.abs(weights).sum()) :]
    if len(weights) == 1:
        progress.advance(each)
        return np.asarray(others.sum(axis=1)[None])
    low, high = np.array_split(weights, 2)
    halves = (
        _tipping(_joined(others, rest, chances, progress), own, chances, progress, each)
        for own, rest in ((low, high), (high, low))
    )
    return np.concatenate(list(halves))


def _joined(others: Array, weights: Array, chances: Array, progress: Progress) -> Array:
    """Return the distributions of the total weight, once these voters may have joined too."""
    totals = others.copy()
    for weight in weights.tolist():
        joins, stays = (chances, 1 - chances) if weight > 0 else (1 - chances, chances)
        raised = totals[:, : -abs(weight)] * joins
        totals *= stays
        totals[:, abs(weight) :] += raised
        progress.tick()
    return totals


def _in_whole_numbers(votes: Array, needed: float) -> tuple[list[int], int]:
    """Return weights and a quota by which the same coalitions win."""
    sizes = np.abs(votes.astype(np.float64))
    if votes.dtype.kind == "i" or ((votes == np.rint(votes)).all() and sizes.sum() <= 2**53):
        return list(map(int, votes.tolist())), math.ceil(needed)
    is_decisive = votes > 2 * needed
    if needed > 0 and votes.min() >= 0 and is_decisive.any():
        # Who wins alone need not fit the unit of the others.
        rest, quota = _in_whole_numbers(np.where(is_decisive, 0, votes), needed)
        return [quota if alone else w for alone, w in zip(is_decisive, rest, strict=True)], quota
    # A sum of votes, as it is rounded, lies between the sums of these.
    slack = tolerance.rounding(tolerance.DOUBLE, sizes, steps=len(votes) / 2)
    lows = [Fraction(low) for low in (votes - slack).tolist()]
    highs = [Fraction(high) for high in (votes + slack).tolist()]
    # The votes may have been rounded to float32 before they came here.
    for precision in (tolerance.DOUBLE * len(votes), tolerance.epsilon(np.dtype(np.float32))):
        weights = _multiples(votes / sizes.max(), tolerance.rounding(precision, 1.0))
        if weights and (count := _quota_for(weights, lows, highs, Fraction(needed))) is not None:
            return weights, count
    raise Uncountable(
        "the weights have no common unit to count coalitions in, or a sum is too near the quota "
        "to tell from rounding"
    )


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
    """Return the count at which every coalition wins, if every one with less loses.

    A coalition's count is the sum of its whole `weights`. Each vote lies from its low to its high.
    """
    ratios = [(weight, low / weight) for weight, low in zip(weights, lows, strict=True) if weight]
    # No positive vote falls short of its weight in this unit, so an exact tie still wins.
    of_positive = [ratio for weight, ratio in ratios if weight > 0]
    unit = min(of_positive) if of_positive else max(ratio for _, ratio in ratios)
    # Any coalition's votes lie from unit * count - shortfall to unit * count + excess.
    shortfall = sum(max(unit * w - low, Fraction()) for w, low in zip(weights, lows, strict=True))
    excess = sum(max(high - unit * w, Fraction()) for w, high in zip(weights, highs, strict=True))
    quota = math.ceil((needed + shortfall) / unit)
    one_less_loses = unit * (quota - 1) + excess < needed
    return quota if one_less_loses else None
