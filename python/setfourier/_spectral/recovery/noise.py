"""A test for noise that asks no set twice, since an oracle would only repeat its answer.

The discrete derivative by d elements is zero unless a term has them all. If the sets of d elements
far outnumber the terms allowed, most derivatives of a sparse function are therefore zero. Noise
shows in every one. So do countless terms, and no test can tell those from noise.
"""

import math
import statistics

import numpy as np

from . import masks
from .answers import Answers

_SETS_PER_TERM = 8
# Wald's sequential test, between these shares of loud derivatives. Terms can make 1/8 of them loud.
_SHARE_IF_SPARSE, _SHARE_IF_NOISY = 0.2, 0.45
_LOUD = math.log(_SHARE_IF_NOISY / _SHARE_IF_SPARSE)
_QUIET = math.log((1 - _SHARE_IF_NOISY) / (1 - _SHARE_IF_SPARSE))
# A sparse function is taken for noise once in a million tests at most. A miss costs only time.
_PROVEN, _CLEARED = math.log(1e6), math.log(1 / 20)
# Noise seldom gives less than this share of the level. Two such derivatives clear a function.
_SILENT = 1 / 100
# The median magnitude of normal noise, in standard deviations.
MEDIAN_MAGNITUDE = 0.6745


def queries_per_derivative(n: int, most_terms: int) -> float:
    """Return the cost of one step of the test, which is infinite if n is too small for it."""
    order = _order(n, most_terms)
    return math.inf if order is None else 1 << order


def measure(
    answers: Answers, most_terms: int, level: float, rng: np.random.Generator, *, anywhere: bool
) -> float:
    """Return the deviation of the noise if it proves to be above `level`, and else 0.

    At the empty set, a derivative is the weight of one core. Those taken `anywhere` also show the
    terms of higher order, so the caller must have other evidence against such terms.
    """
    if (order := _order(answers.n, most_terms)) is None:
        return 0.0
    evidence, sizes = 0.0, []
    while _CLEARED < evidence < _PROVEN:
        elements = rng.choice(answers.n, order, replace=False).tolist()
        (base,) = masks.uniform(rng, 1, answers.n) if anywhere else (0,)
        values = answers.once_at([base ^ each for each in masks.span([1 << e for e in elements])])
        for _ in range(order):
            values = values[1::2] - values[::2]
        sizes.append(size := float(abs(values[0])) / 2 ** (order / 2))
        if size <= _SILENT * level:
            evidence += _CLEARED / 2
        else:
            evidence += _LOUD if size > level else _QUIET
    return statistics.median(sizes) / MEDIAN_MAGNITUDE if evidence > 0 else 0.0


def _order(n: int, most_terms: int) -> int | None:
    orders = range(1, n // 2 + 1)
    return next((d for d in orders if math.comb(n, d) >= _SETS_PER_TERM * most_terms), None)
