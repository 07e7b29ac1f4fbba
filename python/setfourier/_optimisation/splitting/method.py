"""`best_partition` and `allocate`: choose a method, and say whether its answer is proven."""

import contextlib
import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np

from ..._arrays.bits import Sets
from ..._arrays.model import Model
from ..._arrays.model_table import MODELS
from ..._functions.base import FunctionLike, SetFunction, as_function, offer_of
from ..._functions.conversion import converted
from ..._functions.labelled import ground_of
from ..._functions.terms import Terms
from ..._support import checks, frames, inputs, tolerance
from ..._support.docstrings import with_text
from ..._support.limits import TooLargeError
from ..._support.progress import Stopwatch
from ..deadline import Deadline
from ..programmes.objective import SOURCES_OF_TERMS, terms_to_solve
from . import links, slots, tables

Method = Literal["auto", "table", "milp"]

# Up to here the tables take a few seconds at most, and the solver may take any time.
_MOST_BY_CHOICE = 20

_described = with_text(
    search="""
method : {"auto", "table", "milp"}, default "auto"
    "table" tries every split, for any function of up to 24 elements. "milp" solves an integer
    programme for a sparse `Spectrum`, a `Coverage` or a `GraphCut`, with any number of elements.
    "auto" takes "milp" where it applies beyond 20 elements, and otherwise "table". Each shows
    progress and stops on Ctrl-C.
time_limit : float or None, default 60
    Seconds for "milp", or None for no limit. If they run out, the best split so far is returned,
    with `exact` false. Writing the programme is not cut short, and "table" ignores the limit.""",
    raises="""
Raises
------
TypeError
    If an input is not a set function with real values, or "milp" does not apply to it.
ValueError
    If an option is out of range, every split is forbidden, or a value is NaN or an infinity that
    would beat everything.
OverflowError
    If sums overflow floating point, or integer sums come near the limits of int64.
TooLargeError
    If the problem is too large for the method or for memory.
    It is both a `MemoryError` and a `ValueError`.
{over_budget}""",
    exact="""
exact : bool
    Whether it is proven that no other split is better. It is false for an `Estimate`, and if time
    ran out before the proof.""",
    tolerance="""
"table" compares integers exactly, and floats as their rounded sums. "milp" is exact if all terms
are whole numbers within int64. Otherwise no split is better by more than 1e-9 of the distance from
the value to that of empty sets, or 1e-6 of the least term if that is more.""",
)


@_described
@dataclasses.dataclass(frozen=True)
class Partition:
    """The split of the elements that `best_partition` found.

    Attributes
    ----------
    parts : tuple of frozenset
        The labels in each part. The parts are in the order of their first elements.
    value : int or float
        The sum of the parts' values.
    {exact}

    Notes
    -----
    {tolerance}

    Examples
    --------
    Two elements are worth 3 and 2 apart, but only 4 together.

    >>> import setfourier as sf
    >>> sf.best_partition([0, 3, 2, 4])
    Partition(parts=(frozenset({0}), frozenset({1})), value=5, exact=True)
    """

    parts: tuple[frozenset[Any], ...]
    value: Any
    exact: bool


@_described
@dataclasses.dataclass(frozen=True)
class Allocation:
    """The bundles that `allocate` found for the bidders.

    Attributes
    ----------
    bundles : tuple or dict
        Each bidder's items, as a frozenset of labels. It is a dict if the bidders had names.
    value : int or float
        The sum of the bidders' values for their bundles.
    {exact}

    Notes
    -----
    {tolerance}

    Examples
    --------
    The only item goes to the bidder who offers 5 for it.

    >>> import setfourier as sf
    >>> sf.allocate([[0, 3], [0, 5]])
    Allocation(bundles=(frozenset(), frozenset({0})), value=5, exact=True)
    """

    bundles: Any
    value: Any
    exact: bool


@_described
def best_partition(
    f: FunctionLike,
    *,
    parts: int | None = None,
    minimize: bool = False,
    method: Method = "auto",
    time_limit: float | None = 60,
) -> Partition:
    """Return the split of the elements into non-empty parts whose values add up to the most.

    Every element goes into exactly one part, and `f` gives the value of each part. In a table, a
    value of `-inf` forbids a part, or `inf` with `minimize`. The empty set adds nothing. No part
    has two levels of one of `f.factors`.

    Parameters
    ----------
    {f}
    parts : int, optional
        The exact number of parts, from 1 to n, and at least the number of elements in any factor.
        By default any number will do.
    minimize : bool, default False
        Find the least sum instead.
    {search}

    Returns
    -------
    Partition
        The `parts` as frozensets of labels, their total `value`, and `exact`, which says whether
        they are proven best.

    {raises}

    See Also
    --------
    allocate : The same with a different function for each part.

    Notes
    -----
    "table" takes about 3^n / 6 steps. Without `parts`, "milp" has a variable for each pair of
    elements that share a term, and refuses over 200,000 triangles of pairs or as many Möbius
    coefficients. "auto" then goes back to "table" if it can.

    {tolerance}

    References
    ----------
    Yeh (1986), "A dynamic programming approach to the complete set partitioning problem".
    Grötschel and Wakabayashi (1989), "A cutting plane algorithm for a clustering problem".

    Examples
    --------
    Ann and Bo are worth 5 as a team and 4 apart, and Cy works best alone.

    >>> import setfourier as sf
    >>> teams = sf.Table([0, 3, 1, 5, 4, 6, 2, 8], ["ann", "bo", "cy"])
    >>> best = sf.best_partition(teams)
    >>> [sorted(part) for part in best.parts], best.value
    ([['ann', 'bo'], ['cy']], 9)
    """
    function, sign = as_function("f", f), -1 if minimize else 1
    count = (
        None if parts is None else checks.integer("parts", parts, min(function.n, 1), function.n)
    )
    for name, levels in ground_of(function).factors.named.items():
        if count is not None and count < len(levels):
            raise ValueError(
                f"parts is {count}, but the {len(levels)} levels of the factor {name!r} need a "
                "part each; use more parts, or leave parts out"
            )
    with _timed(time_limit) as deadline:
        try:
            sets, is_proven = _partition(function, sign, count, method, deadline)
        except TooLargeError:
            if method != "auto" or not _MOST_BY_CHOICE < function.n <= tables.MOST_ELEMENTS:
                raise
            sets, is_proven = _partition(function, sign, count, "table", deadline)
    sets = sets[np.argsort([row.argmax() for row in sets]).astype(int)]
    found = tuple(frozenset(ground_of(function).subset(row)) for row in sets)
    value = _total(function.evaluate(sets).tolist()) if len(sets) else 0
    return Partition(found, value, is_proven and not offer_of(function).approximate)


@_described
def allocate(
    bidders: Iterable[FunctionLike] | Mapping[Any, FunctionLike],
    *,
    method: Method = "auto",
    time_limit: float | None = 60,
) -> Allocation:
    """Return disjoint bundles for which the bidders' values add up to the most.

    The elements are items for sale, and a bidder is a set function that gives the value of each
    bundle of them. Items may stay unsold, and a bidder who gets none counts with the value of the
    empty set. In a table, a value of `-inf` forbids a bundle. If a bidder has `factors`, they hold
    for all: no bundle has two levels of one.

    Parameters
    ----------
    bidders : iterable or mapping
        One or more set functions on the same elements, or a mapping `{name: function}`. Each is a
        `SetFunction`, an `Effects`, 2^n values in bitmask order, or a mapping `{subset: value}`.
        One that has no labels, such as an array, takes those of the others by position.
    {search}

    Returns
    -------
    Allocation
        The `bundles` as frozensets of labels, their total `value`, and `exact`, which says whether
        they are proven best. The bundles are in a tuple, or in a dict if the bidders had names.

    {raises}

    See Also
    --------
    best_partition : The same with one function for all parts, and nothing left over.

    Notes
    -----
    "table" takes 3^n steps for each bidder but two. "milp" has a variable for each bidder and item.

    {tolerance}

    References
    ----------
    Rothkopf, Pekeč and Harstad (1998), "Computationally manageable combinational auctions".

    Examples
    --------
    North offers 3 for item 0 and South 4 for item 1, which beats either bid for both.

    >>> import setfourier as sf
    >>> sale = sf.allocate({"north": [0, 3, 1, 5], "south": [0, 1, 4, 6]})
    >>> sale.bundles, sale.value
    ({'north': frozenset({0}), 'south': frozenset({1})}, 7)
    """
    if frames.is_frame(bidders) and frames.row_labels(bidders) is None:
        # Without row labels, only the columns can stand for bidders.
        bidders = frames.columns_of(bidders)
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
    ground = ground_of(functions[0])
    for function in functions:
        ground = ground.shared_with(ground_of(function), "the bidders")
    with _timed(time_limit) as deadline:
        terms = _terms_for(method, named)
        if terms is None:
            sets, is_proven = tables.allocation(named, ground.factors), True
        else:
            terms = list(map(_unrounded, functions, terms))
            sets, is_proven = slots.allocation(functions, terms, ground.factors, deadline)
    bundles = tuple(frozenset(ground.subset(row)) for row in sets)
    return Allocation(
        dict(zip(given, bundles, strict=True)) if isinstance(bidders, Mapping) else bundles,
        _total(
            [
                np.asarray(f.evaluate(row[None])).item()
                for f, row in zip(functions, sets, strict=True)
            ]
        ),
        is_proven and not any(offer_of(f).approximate for f in functions),
    )


def _partition(
    f: SetFunction, sign: int, count: int | None, method: Method, deadline: Deadline
) -> tuple[Sets, bool]:
    terms, factors = _terms_for(method, {"f": f}), ground_of(f).factors
    if terms is None:
        return tables.partition(f, factors, sign, count), True
    if count is None:
        return links.partition(terms[0], factors, sign, deadline)
    return slots.partition(f, terms[0], factors, sign, count, deadline)


def _terms_for(method: Method, functions: dict[str, SetFunction]) -> list[Terms] | None:
    """Return each function's terms for a programme, or None where tables are to be used."""
    checks.choice("method", method, ("auto", "table", "milp"))
    n = next(iter(functions.values())).n
    are_listed = all(offer_of(f).terms for f in functions.values())
    if n and (method == "milp" or (method == "auto" and n > _MOST_BY_CHOICE and are_listed)):
        return [_local_terms(name, f) for name, f in functions.items()]
    if n > tables.MOST_ELEMENTS:
        raise TooLargeError(
            f"tables take 3^n steps, which allows {tables.MOST_ELEMENTS} elements, not {n}; "
            f'method "milp" takes any number, for sparse spectra from {SOURCES_OF_TERMS}'
        )
    return None


def _local_terms(name: str, f: SetFunction) -> Terms:
    """The patterns of models 1 and 2 change sign with every element, so they are rewritten."""
    terms = terms_to_solve(name, f)
    inputs.finite(name, terms.amplitudes, real=True)
    model = MODELS[terms.model]
    return terms if model.is_local else converted(terms, Model(model.local_model))


def _unrounded(f: SetFunction, terms: Terms) -> Terms:
    """Return terms of f plus a constant: a cut's edges, if its vertices' terms may be rounded."""
    precision = tolerance.DOUBLE * len(terms)
    unrounded_terms = offer_of(f).unrounded_terms
    if unrounded_terms is None or tolerance.are_exact(precision, terms.amplitudes):
        return terms
    fourfold = unrounded_terms()
    return Terms(fourfold.model, fourfold.frequencies, fourfold.amplitudes / 4)


@contextlib.contextmanager
def _timed(time_limit: float | None) -> Iterator[Deadline]:
    """Tables never look at the deadline, and have a bar of their own."""
    seconds = None if time_limit is None else checks.real("time_limit", time_limit, 0)
    with Stopwatch("milp search", seconds) as watch:
        yield Deadline(seconds, watch.tick)


def _total(values: Sequence[Any]) -> Any:
    return sum(values) if all(isinstance(each, int) for each in values) else math.fsum(values)
