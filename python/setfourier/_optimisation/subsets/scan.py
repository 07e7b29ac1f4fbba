"""Trying every set that can exist."""

import math
from collections.abc import Callable

import numpy as np

from ..._arrays import bits
from ..._arrays.bits import Sets
from ..._functions import levels
from ..._functions.base import require_whole_table, table_for
from ..._functions.offer import Offer
from ..._support import exact, tolerance
from ..._support.inputs import Array
from ..._support.limits import require_memory
from ..._support.progress import Progress
from .search import Allowed, Scorer, comparable, place_of_best

_INSTEAD = 'use method="greedy", or method="milp" on a sparse spectrum'


def scan(allowed: Allowed, scorer: Scorer) -> tuple[Sets, bool]:
    """Return the first of the best sets, and whether all were tried in time."""
    f, offer, factors = scorer.f, scorer.offer, allowed.factors
    values = numbers = None
    if factors.exclusive:
        require_memory(8 * factors.count_sets(), "a scan of all possible sets", _INSTEAD)
    elif offer.is_full or offer.store or scorer.deadline.left() == math.inf:
        values = table_for(f, _INSTEAD).values
    else:
        # Its table may take long, and cannot be cut short.
        require_whole_table(f, _INSTEAD)
    if allowed.least > 0 or allowed.most < len(factors):
        ones = np.ones(f.n, np.uint8)
        sizes = levels.totals(factors, ones) if factors.exclusive else bits.table_sizes(f.n)
        numbers = np.flatnonzero((sizes >= allowed.least) & (sizes <= allowed.most))

    def sets_at(places: Array) -> Sets:
        return levels.from_numbers(factors, places if numbers is None else numbers[places])

    if values is None:
        count = factors.count_sets() if numbers is None else len(numbers)
        return _best_by_evaluation(scorer, count, sets_at)
    values = comparable(values if numbers is None else values[numbers])
    best = place_of_best(values, scorer.sign)
    by_table = sets_at(np.array([best]))[0]
    doubt = _disagreement(scorer.offer, values.dtype)
    if not doubt:
        return by_table, True
    threshold = np.float64(values[best].item() - scorer.sign * 2 * doubt)
    rivals = np.flatnonzero(~(values < threshold if scorer.sign > 0 else values > threshold))
    found, has_ended = _best_by_evaluation(scorer, len(rivals), lambda at: sets_at(rivals[at]))
    return found if has_ended else by_table, has_ended


def _disagreement(offer: Offer, dtype: np.dtype[np.generic]) -> float:
    """How far the table may be from `f(subset)`: a transform loses small terms beside huge ones."""
    if offer.terms is None or dtype.kind != "f":
        return 0.0
    terms = offer.terms()
    magnitudes, precision = exact.magnitudes(terms.amplitudes), tolerance.epsilon(dtype)
    with np.errstate(over="ignore"):
        total = float(magnitudes.sum())
    if total * precision < 1 and (magnitudes == np.rint(magnitudes)).all():
        return 0.0
    by_transform = tolerance.rounding(precision, total, terms.n + 1)
    return float(by_transform + tolerance.rounding(tolerance.DOUBLE, total, len(terms)))


def _best_by_evaluation(
    scorer: Scorer, count: int, sets_at: Callable[[Array], Sets]
) -> tuple[Sets, bool]:
    if count == 1:
        return sets_at(np.array([0]))[0], True
    best, best_score, tried = 0, -math.inf, 0
    with Progress("trying all sets", count, scorer.offer.queries.progress) as progress:
        for values in scorer.strips(count, sets_at):
            place = place_of_best(values, scorer.sign)
            if (score := scorer.sign * values[place].item()) > best_score:
                best, best_score = tried + place, score
            tried += len(values)
            progress.reach(tried)
    return sets_at(np.array([best]))[0], tried == count
