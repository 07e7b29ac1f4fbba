"""Splits by max-plus convolutions of tables, which are then read backwards for the sets.

Integers too large for floats have no -inf, so a floor stands for it. Raising a score to the floor
can only flatter a split. So one whose true value is that in the tables is still proven best.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._arrays import bits
from ..._arrays.bits import Sets
from ..._arrays.options import Options
from ..._arrays.tropical import convolve_tropically, subset_max
from ..._functions import levels
from ..._functions.base import SetFunction, evaluated_table, offer_of, table_for
from ..._functions.factors import Factors
from ..._functions.labelled import ground_of
from ..._functions.subsets import Subsets
from ..._functions.unions import all_unions
from ..._support import exact, inputs
from ..._support.inputs import Array
from ..._support.limits import require_memory
from ..._support.progress import Progress

MOST_ELEMENTS = 24

_FLOOR = -(2**62)
_TOO_LARGE = (
    "the sums of these integers come too near the limits of int64; "
    "convert them to floating point, where an infinity marks a forbidden set"
)
_INSTEAD = 'use method="milp" on sparse spectra'


def partition(f: SetFunction, factors: Factors, sign: int, count: int | None) -> Sets:
    """Return the parts as rows. Each step chooses the part of the highest element that is left."""
    n, show = f.n, offer_of(f).queries.progress
    values = _values_of("f", f, factors, sign, first=1)
    (scores,) = _scores([values], factors, sign, n)
    # For each step, the most that the parts still to come can make of each set.
    if count is None:
        rests = [_best_in_any_parts(scores, n, show)] * n
    else:
        rests = _best_by_number_of_parts(scores, n, count, show)[::-1]

    masks: list[int] = []
    left, promised = (1 << n) - 1, 0
    for rest in rests:
        if not left:
            break
        top = 1 << (left.bit_length() - 1)
        taken, best = _best_split(scores[top:], rest, left - top)
        if not masks:
            promised = best
        masks.append(top + taken)
        left -= top + taken
    parts = bits.unpack(bits.from_masks(np.array(masks, np.int64), n), n)
    is_valid = not left and count in (None, len(masks)) and bool(factors.allow(parts).all())
    _check(promised, [sign * values[mask].item() for mask in masks], is_valid, "partition")
    return parts


def _best_in_any_parts(scores: Array, n: int, show: bool | None) -> Array:
    """Return the best sum over the partitions of each set that lacks the highest element."""
    width = max(n - 1, 0)
    table = _all_forbidden(scores, width)
    table[0] = 0
    with _Products(3**width // 2, show) as product:
        for below, topped in _by_highest_element(width):
            table[topped] = product(table[below], scores[topped])
    return table


def _best_by_number_of_parts(scores: Array, n: int, count: int, show: bool | None) -> list[Array]:
    """Table j < count has the best sums of j parts, on the elements that can be left for them."""
    widths = [n - count + j for j in range(count)]
    tables = [_all_forbidden(scores, width) for width in widths]
    if count > 0:
        tables[0][0] = 0
    if count > 1:
        tables[1][1:] = scores[1 : len(tables[1])]
    with _Products(sum(3**width // 2 for width in widths[2:]), show) as product:
        for j in range(2, count):
            for below, topped in _by_highest_element(widths[j]):
                tables[j][topped] = product(tables[j - 1][below], scores[topped])
    return tables


def _by_highest_element(width: int) -> list[tuple[slice, slice]]:
    """For each element, where a table has the sets of lower ones, and the same sets with it."""
    return [(slice(1 << element), slice(1 << element, 2 << element)) for element in range(width)]


def _all_forbidden(scores: Array, width: int) -> Array:
    return np.full(1 << width, _forbidden(scores), scores.dtype)


def allocation(bidders: dict[str, SetFunction], factors: Factors) -> Sets:
    """Return the bundles as rows."""
    n = factors.n
    what = f"the tables of {len(bidders)} bidders"
    require_memory((3 * len(bidders) + 2) * 8 << n, what, _INSTEAD)
    wishes = {offer_of(f).queries.progress for f in bidders.values()}
    # One oracle that wants no bar is enough.
    show = min(wishes - {None}, key=bool, default=None)
    with Progress("evaluating bidders", len(bidders), show) as progress:
        values = [_values_of(name, f, factors, 1) for name, f in progress.over(bidders.items())]
    scores = _scores(values, factors, 1, len(values))
    # Table b has the most that the first b bidders can make of each set.
    tables = [np.zeros_like(scores[0]), subset_max(scores[0])]
    with _Products(max(len(scores) - 2, 0) * 3**n, show) as product:
        for own in scores[1:-1]:
            tables.append(product(tables[-1], own))

    masks, left, bests = [0] * len(scores), (1 << n) - 1, []
    for bidder in reversed(range(len(scores))):
        masks[bidder], best = _best_split(scores[bidder], tables[bidder], left)
        left -= masks[bidder]
        bests.append(best)
    found = [own[mask].item() for own, mask in zip(values, masks, strict=True)]
    _check(bests[0], found, True, "allocation")
    return bits.unpack(bits.from_masks(np.array(masks, np.int64), n), n)


def _possible_masks(factors: Factors) -> Array:
    return levels.totals(factors, 1 << np.arange(factors.n))


def _table_of(f: SetFunction, factors: Factors) -> Array:
    """Return the values, with 0 for the sets that cannot exist."""
    if factors.exclusive:
        masks = _possible_masks(factors)
        strips = Subsets.from_masks(masks, f.n).strips()
        with Progress("evaluating", len(masks), offer_of(f).queries.progress) as progress:
            parts = [f.evaluate(sets) for sets in progress.over(strips, len)]
        possible = inputs.vector("f", np.concatenate(parts))
        values = np.zeros(1 << f.n, possible.dtype)
        values[masks] = possible
        return values
    store = offer_of(f).store
    # A transform would lose small terms beside huge ones.
    is_sparse = store and not store.is_full and store.amplitudes.dtype.kind == "f"
    return (evaluated_table(f) if is_sparse else table_for(f, _INSTEAD)).values


def _values_of(name: str, f: SetFunction, factors: Factors, sign: int, first: int = 0) -> Array:
    """The values before `first` are not used."""
    values = _table_of(f, factors)
    inputs.finite(name, values[:0], real=True)
    if values.dtype.kind == "f":
        is_bad = np.isnan(values[first:]) | (values[first:] == sign * math.inf)
        if is_bad.any():
            mask = first + int(is_bad.argmax())
            subset = ground_of(f).spelled(bits.table_rows(mask, mask + 1, f.n)[0])
            raise ValueError(
                f"{name} is {values[mask]} at {subset}, so no split is the best; "
                f"to forbid a set, give it {-sign * math.inf}"
            )
    return values


def _scores(tables: Sequence[Array], factors: Factors, sign: int, addends: int) -> list[Array]:
    """Return sign · values in a type that adds them as exactly as they came."""
    has_floats = any(values.dtype.kind == "f" for values in tables)
    for values in tables if has_floats else ():
        exact.warn_if_rounded("a sum with fractions", values)
    if has_floats or max(map(exact.largest, tables)) * addends < 2**53:
        scores = [np.multiply(values, sign, dtype=np.float64) for values in tables]
    elif sign > 0:
        scores = [np.maximum(values, _FLOOR) for values in tables]
    else:
        scores = [exact.negated(np.minimum(values, -_FLOOR)) for values in tables]
    if factors.exclusive:
        exists = np.zeros(1 << factors.n, bool)
        exists[_possible_masks(factors)] = True
        scores = [np.where(exists, own, _forbidden(own)) for own in scores]
    return scores


def _forbidden(scores: Array) -> float:
    return -math.inf if scores.dtype.kind == "f" else _FLOOR


class _Products(Progress):
    """Max-plus convolutions under one progress bar, which counts their steps."""

    def __init__(self, steps: int, show: bool | None) -> None:
        super().__init__("trying all splits", steps, show)
        self._steps = 0

    def __call__(self, f: Array, g: Array) -> Array:
        before, steps = self._steps, 3 ** (len(f).bit_length() - 1)
        self._steps += steps
        try:
            result = convolve_tropically(
                f, g, True, Options(), lambda share: self.reach(before + share * steps)
            )
        except OverflowError:
            raise OverflowError(_TOO_LARGE) from None
        return np.asarray(np.maximum(result, _forbidden(result), out=result))


def _best_split(own: Array, rest: Array, mask: int) -> tuple[int, Any]:
    """Return the first Q in the mask with the greatest own[Q] + rest[mask - Q], and that sum."""
    members = [1 << bit for bit in range(mask.bit_length()) if mask >> bit & 1]
    subsets = all_unions(members, np.int32)
    # Read backwards, the subsets are their own complements in the mask.
    first, second = own[subsets], rest[subsets[::-1]]
    with np.errstate(over="ignore", invalid="ignore"):
        sums = first + second
    if sums.dtype.kind == "i" and ((first > 0) & (second > 0) & (sums < 0)).any():
        raise OverflowError(_TOO_LARGE)
    place = int(sums.argmax())
    return int(subsets[place]), sums[place].item()


def _check(promised: Any, values: Sequence[Any], is_valid: bool, what: str) -> None:
    """`promised` is the best sum by the tables, and `values` are those of the sets found."""
    if promised == -math.inf:
        raise ValueError(
            f"every {what} has a set that an infinity forbids or that cannot exist, "
            "or a sum that overflows"
        )
    if not math.isfinite(promised):
        raise OverflowError("the sums of the values overflow; scale them down")
    if isinstance(promised, int) and (not is_valid or sum(values) != promised):
        raise OverflowError(_TOO_LARGE)
