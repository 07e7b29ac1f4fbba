"""Owen values: Shapley values over the orders that keep each group together."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from .._arrays import bits
from .._arrays.model_table import MODELS
from .._functions.base import SetFunction, Table, offer_of, require_room_for_answers
from .._functions.ground import Subset
from .._functions.labelled import ground_of
from .._functions.terms import Terms
from .._functions.unions import all_unions
from .._support import blas, exact, inputs
from .._support.inputs import Array
from .._support.limits import require_table
from .._support.progress import Progress
from . import advice

Groups = Iterable[Subset] | Mapping[Any, Subset]

_STRIP_SETS = 2**16


def checked_groups(groups: Groups, f: SetFunction) -> list[list[int]]:
    """Return the element numbers of each group that has any."""
    is_listed = isinstance(groups, Iterable) and not isinstance(groups, str)
    given = list(groups.values() if isinstance(groups, Mapping) else groups) if is_listed else []
    if not is_listed or not all(
        isinstance(group, Iterable) and not isinstance(group, str) for group in given
    ):
        raise TypeError(
            "groups must list the labels of each group, as in [['a', 'b'], ['c']] or "
            "{'left': ['a', 'b'], 'right': ['c']}"
        )
    members = [own for own in map(ground_of(f).members, given) if own]
    counts = np.bincount(np.concatenate([np.zeros(0, int), *members]), minlength=f.n)
    if (counts > 1).any():
        raise ValueError(
            f"groups must not overlap, but several hold {ground_of(f).spelled(counts > 1)}"
        )
    if not counts.all():
        raise ValueError(
            f"groups must hold every element, but none holds {ground_of(f).spelled(counts == 0)}; "
            "an element may be a group of its own"
        )
    return members


def _group_numbers(groups: list[list[int]], n: int) -> Array:
    numbers = np.empty(n, np.int64)
    for number, members in enumerate(groups):
        numbers[members] = number
    return numbers


def from_terms(terms: Terms, groups: list[list[int]]) -> Array:
    """A term's rise from the empty to the full set goes to its groups, and on to their members.

    In model 5, a group with an even number of the term's members leaves its sign as it is.
    """
    owners, members = terms.frequencies.owners(), terms.frequencies.members
    # A meeting is a term and a group that share members, and its overlap is how many.
    keys = owners * len(groups) + _group_numbers(groups, terms.n)[members]
    meetings, which, overlaps = np.unique(keys, return_inverse=True, return_counts=True)
    row = MODELS[terms.model]
    takes_a_share = overlaps % 2 == 1 if row.inclusion is None else overlaps > 0
    sharers = np.bincount(meetings[takes_a_share] // len(groups), minlength=len(terms))
    sizes = terms.frequencies.sizes()
    rises = row.present**sizes - row.absent**sizes
    kept = takes_a_share[which]
    sources, denominators = owners[kept], (sharers[owners] * overlaps[which])[kept]
    if terms.amplitudes.dtype.kind == "f":
        shares = exact.doubled(terms.amplitudes)[sources] * rises[sources] / denominators
        return np.bincount(members[kept], shares, terms.n).astype(np.float64)

    # Integers may cancel beyond the digits of a float.
    numerators = terms.amplitudes.astype(object) * rises.astype(np.int64)
    totals: Counter[tuple[int, int]] = Counter()
    places = zip(members[kept].tolist(), denominators.tolist(), strict=True)
    for place, numerator in zip(places, numerators[sources], strict=True):
        totals[place] += numerator
    values = [Fraction()] * terms.n
    for (element, denominator), total in totals.items():
        values[element] += Fraction(total, denominator)
    return np.array(values, np.float64)


def from_values(f: SetFunction, groups: list[list[int]]) -> Array:
    """A group needs only the sets that are made of a part of it and of whole other groups."""
    switches = len(groups) - 1 + max(map(len, groups))
    what = f"the 2^{switches} values that the largest group needs"
    require_table(switches, what, advice.for_groups(f), 32)
    total = sum(1 << len(groups) - 1 + len(members) for members in groups)
    require_room_for_answers(f, min(total, 1 << f.n))
    result = np.zeros(f.n)
    with Progress("Owen values", total, offer_of(f).queries.progress) as progress:
        for own, members in enumerate(groups):
            units = [[member] for member in members] + groups[:own] + groups[own + 1 :]
            values = inputs.finite("f", _values_on_unions(f, units, progress), real=True)
            within = blas.limited_for(values.size, _within_group)
            result[members] = within(values.reshape(-1, 1 << len(members)))
    if not np.isfinite(result).all():
        raise OverflowError("the sums of f's values overflow; scale it down")
    return result


def _values_on_unions(f: SetFunction, units: list[list[int]], progress: Progress) -> Array:
    """Return the table of the function whose elements are these disjoint sets."""
    if type(f) is Table:
        masks = [sum(1 << member for member in unit) for unit in units]
        progress.advance(1 << len(units))
        return np.asarray(f.values[all_unions(masks, np.int64)])
    columns, count = _group_numbers(units, f.n), 1 << len(units)
    step = max(_STRIP_SETS * 64 // max(f.n, 64), 1)
    strips = (
        bits.table_rows(start, min(start + step, count), len(units))[:, columns]
        for start in range(0, count, step)
    )
    return inputs.vector(
        "f", np.concatenate([f.evaluate(sets) for sets in progress.over(strips, len)])
    )


def _orders(count: int) -> list[int]:
    """For each size, how many orders of `count` players have a given set just before a player."""
    return [math.factorial(size) * math.factorial(count - 1 - size) for size in range(count)]


def _within_group(values: Array) -> list[float]:
    """`values` has a row for each set of other groups, and a column for each part of the group."""
    others, own = (length.bit_length() - 1 for length in values.shape)
    is_large = values.dtype.kind == "i" and not exact.is_small(exact.largest(values) * values.size)
    kind = object if is_large else np.float64
    outer, inner = np.array(_orders(others + 1), kind), np.array(_orders(own), kind)
    all_orders = math.factorial(others + 1) * math.factorial(own)
    if not is_large:
        outer, all_orders = outer / all_orders, 1
    values = values.astype(kind)
    with np.errstate(all="ignore"):
        game = outer[bits.table_sizes(others)] @ (values - values[:, :1])
        weights = inner[bits.table_sizes(own - 1)]
        pairs = (game.reshape(-1, 2, 1 << member) for member in range(own))
        return [(pair[:, 1] - pair[:, 0]).ravel() @ weights / all_orders for pair in pairs]
