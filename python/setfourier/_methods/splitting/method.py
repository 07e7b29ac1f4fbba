"""`best_partition` and `allocate`: choose a method, and say whether its answer is proven."""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..._functions.base import FunctionLike, SetFunction, as_function
from ..._functions.bits import Sets
from ..._support import checks, frames
from ..._support.limits import TooLargeError
from ..estimation.result import Estimate
from ..optimisation.deadline import Deadline
from . import links, slots, tables
from .choice import MOST_BY_CHOICE, Method, terms_for, unrounded


@dataclasses.dataclass(frozen=True)
class Partition:
    """The best `parts` found, the sum of their values, and whether that is proven (`exact`).

    The parts are in the order of their first elements. `exact` is as in `Optimum`.
    """

    parts: tuple[frozenset[Any], ...]
    value: Any
    exact: bool


@dataclasses.dataclass(frozen=True)
class Allocation:
    """Each bidder's bundle, the sum of their values, and whether that is proven best (`exact`).

    `bundles` is a tuple, or a dict if the bidders had names. `exact` is as in `Optimum`.
    """

    bundles: Any
    value: Any
    exact: bool


def best_partition(
    f: FunctionLike,
    *,
    parts: int | None = None,
    minimize: bool = False,
    method: Method = "auto",
    time_limit: float | None = 60,
) -> Partition:
    """Return the split of the elements into non-empty parts whose values add up to the most.

    Args:
        f: A real set function. In a table, `-inf` forbids a part, or `inf` with `minimize`.
        parts: The exact number of parts; by default any.
        minimize: Find the least sum instead.
        method: "table" takes about 3^n / 6 steps, for up to 24 elements; it shows progress and
            stops on Ctrl-C. "milp" solves an integer programme for a sparse spectrum, `Coverage`
            or `GraphCut`. "auto" takes that where it applies, beyond 20 elements.
        time_limit: Seconds for "milp", or None for no limit. If they run out, the best split so
            far is returned, with `exact` false.

    >>> best_partition([0, 3, 1, 5, 4, 6, 2, 8])
    Partition(parts=(frozenset({0, 1}), frozenset({2})), value=9, exact=True)
    """
    function, sign = as_function("f", f), -1 if minimize else 1
    count = (
        None if parts is None else checks.integer("parts", parts, min(function.n, 1), function.n)
    )
    deadline = _deadline(time_limit)
    try:
        sets, is_proven = _partition(function, sign, count, method, deadline)
    except TooLargeError:
        if method != "auto" or not MOST_BY_CHOICE < function.n <= tables.MOST_ELEMENTS:
            raise
        sets, is_proven = _partition(function, sign, count, "table", deadline)
    sets = sets[np.argsort([row.argmax() for row in sets]).astype(int)]
    found = tuple(frozenset(function._ground.subset(row)) for row in sets)
    value = _total(function.evaluate(sets).tolist()) if len(sets) else 0
    return Partition(found, value, is_proven and not isinstance(function, Estimate))


def allocate(
    bidders: Iterable[FunctionLike] | Mapping[Any, FunctionLike],
    *,
    method: Method = "auto",
    time_limit: float | None = 60,
) -> Allocation:
    """Return disjoint bundles for which the bidders' values add up to the most.

    Items may stay unsold, and a bidder who gets none counts with the value of the empty set.

    Args:
        bidders: Real set functions on the same elements, or a mapping `{name: function}`. In a
            table, `-inf` forbids a bundle.
        method, time_limit: As in `best_partition`. "table" takes 3^n steps for each bidder but two.

    >>> allocate([[0, 3, 1, 5], [0, 1, 4, 6]])
    Allocation(bundles=(frozenset({0}), frozenset({1})), value=7, exact=True)
    """
    if not isinstance(bidders, Iterable) or isinstance(bidders, SetFunction | str):
        raise TypeError(f"bidders must be a list of set functions, got {type(bidders).__name__}")
    if frames.is_frame(bidders):
        raise TypeError(
            "bidders must be a list of set functions, got a data frame; "
            "for a bidder in each column, pass dict(frame.items())"
        )
    bidders = frames.as_mapping("bidders", bidders)
    given = dict(bidders) if isinstance(bidders, Mapping) else dict(enumerate(bidders))
    if not given:
        raise ValueError("bidders must hold at least one set function")
    named = {f"bidder {name!r}": as_function(f"bidder {name!r}", f) for name, f in given.items()}
    functions = list(named.values())
    ground = functions[0]._ground
    for function in functions:
        ground = ground.shared_with(function._ground, "the bidders")
    deadline = _deadline(time_limit)
    terms = terms_for(method, named)
    if terms is None:
        sets, is_proven = tables.allocation(named), True
    else:
        terms = list(map(unrounded, functions, terms))
        sets, is_proven = slots.allocation(functions, terms, deadline)
    bundles = tuple(frozenset(ground.subset(row)) for row in sets)
    return Allocation(
        dict(zip(given, bundles, strict=True)) if isinstance(bidders, Mapping) else bundles,
        _total([_value(f, row) for f, row in zip(functions, sets, strict=True)]),
        is_proven and not any(isinstance(f, Estimate) for f in functions),
    )


def _partition(
    f: SetFunction, sign: int, count: int | None, method: Method, deadline: Deadline
) -> tuple[Sets, bool]:
    terms = terms_for(method, {"f": f})
    if terms is None:
        return tables.partition(f, sign, count), True
    if count is None:
        return links.partition(terms[0], sign, deadline)
    return slots.partition(f, terms[0], sign, count, deadline)


def _deadline(time_limit: float | None) -> Deadline:
    return Deadline(None if time_limit is None else checks.real("time_limit", time_limit, 0))


def _value(f: SetFunction, members: Sets) -> Any:
    return np.asarray(f.evaluate(members[None])).item()


def _total(values: Sequence[Any]) -> Any:
    return sum(values) if all(isinstance(each, int) for each in values) else math.fsum(values)
