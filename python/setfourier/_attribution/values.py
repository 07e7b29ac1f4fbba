"""Shapley and Banzhaf values."""

import contextlib
import functools
import operator
from fractions import Fraction

import numpy as np

from .._arrays import bits
from .._functions.base import (
    FunctionLike,
    SetFunction,
    as_function,
    offer_of,
    table_for,
)
from .._functions.labelled import ground_of
from .._support import blas, exact, inputs
from .._support.docstrings import with_text
from .._support.inputs import Array
from .._support.progress import Progress
from . import advice, from_derivatives, from_terms, owen, voting
from .records import BANZHAF, SHAPLEY, Index

# 2^18 values are 2 MiB: one read from memory serves both products.
_STRIP_BITS = 18
_MOST_LOW_BITS = 11


_described = with_text(
    errors="""
TypeError
    If `f` is not a set function with real values.
ValueError
    If a value is not finite.
ImpossibleSetError
    If a factor of `f` has several elements, so that some sets do not exist.
OverflowError
    If sums of the values overflow floating point.
{too_large}
{over_budget}""",
    cost="""
Nothing is sampled. An `Estimate`, a `Coverage`, a `GraphCut` and a sparse `Spectrum` in model 3, 4
or 5 may have any number of elements. Any other function is evaluated on all 2^n sets, except a
`WeightedVoting`, whose coalitions are counted by their weight. That needs weights with a common
unit, and a quota of at most 10^7 such units. Where all this is too much, the error says what will
work: on up to 2,000 elements, that is to use `estimate` first.""",
)


def _from_table(values: Array, weights: list[float], progress: Progress) -> Array:
    """Return for each i the sum of weights[|S|] (f(S ∪ i) - f(S)) over the sets S without i.

    That needs only the totals of the values by size, over the sets with i and over those without.
    With the table as a matrix of high by low elements, they follow from its sums by row and column
    size. Every gain is a difference of such totals, so a constant is taken out of them first.
    """
    n = len(weights)
    low = min(n // 2, _MOST_LOW_BITS)
    matrix = values.reshape(-1, 1 << low)
    low_sizes, high_sizes = bits.table_sizes(low), bits.table_sizes(n - low)
    low_groups = np.eye(low + 1)[low_sizes]
    by_low_size = np.empty((len(matrix), low + 1))
    by_high_size = np.zeros((n - low + 1, 1 << low))
    step = min(1 << (_STRIP_BITS - low), len(matrix))
    strip, constant = np.empty((step, 1 << low)), values[0]
    wide = exact.doubled(values[:0]).dtype
    for start in range(0, len(matrix), step):
        np.subtract(matrix[start : start + step], constant, out=strip, dtype=wide)
        sizes = high_sizes[start : start + step]
        present = np.arange(sizes[0], sizes[-1] + 1)
        by_low_size[start : start + step] = strip @ low_groups
        by_high_size[present] += (present[:, None] == sizes).astype(np.float64) @ strip
        progress.advance(n * step / len(matrix))

    by_size = np.array(weights)

    def contributions(totals: Array, sizes: Array, count: int) -> list[float]:
        # The sets without an element have the sizes of the first half of a table.
        factors = by_size[sizes[: len(sizes) // 2, None] + np.arange(totals.shape[1])]
        pairs = (totals.reshape(-1, 2, totals.shape[1] << i) for i in range(count))
        return [np.vdot(pair[:, 1] - pair[:, 0], factors) for pair in pairs]

    lows = contributions(np.ascontiguousarray(by_high_size.T), low_sizes, low)
    return np.array(lows + contributions(by_low_size, high_sizes, n - low), dtype=np.float64)


def _from_large_integers(values: Array, weights: list[Fraction], progress: Progress) -> Array:
    """The same from exact gains, element by element, for integers whose totals would be rounded."""
    sizes = bits.table_sizes(len(weights) - 1)
    result = np.zeros(len(weights))
    values = exact.widened(values, 2)
    for element in progress.over(range(len(weights))):
        pairs = values.reshape(-1, 2, 1 << element)
        gains = (pairs[:, 1] - pairs[:, 0]).ravel()
        high, low = (
            exact.sums_by_group(exact.narrowed(half), sizes, len(weights)).tolist()
            for half in (gains >> 32, gains & 0xFFFFFFFF)
        )
        totals = ((a << 32) + b for a, b in zip(high, low, strict=True))
        result[element] = sum(map(operator.mul, weights, totals))
    return result


@functools.cache
def _weights_by_size(index: Index, n: int) -> list[Fraction]:
    """The weight of an element's gain at a set of each size."""
    return [index.density(1, 1).chance_of_set(size, n - 1 - size) for size in range(n)]


def _semivalues(function: SetFunction, index: Index) -> Array:
    if (own := from_derivatives.indices(function, index, 1)) is not None:
        return own[0]
    if (terms := from_terms.sparse_terms(function)) is not None:
        result = np.zeros(function.n)
        for elements, shares in from_terms.indices(terms, index, range(1, 2)):
            result[elements.members] = shares
        return result
    offer, instead = offer_of(function), advice.for_indices(function, 1)
    if offer.votes is not None:
        try:
            return voting.power(*offer.votes, index)
        except voting.Uncountable as cause:
            instead = advice.for_votes(function, index, cause)
    values, n = table_for(function, instead).values, function.n
    inputs.finite("f", values[:1], real=True)
    weights = _weights_by_size(index, n)
    with Progress("adding gains", n, offer.queries.progress) as progress:
        if values.dtype.kind == "i" and (int(values.max()) - int(values.min())) << n > 2**53:
            return _from_large_integers(values, weights, progress)
        with np.errstate(all="ignore"):
            compute = blas.limited_for(values.size, _from_table)
            result = compute(values, [*map(float, weights)], progress)
    if not np.isfinite(result).all():
        inputs.finite("f", values)
        raise OverflowError("the sums of f's values overflow; scale it down")
    return result


@_described
def shapley(f: FunctionLike, *, groups: owen.Groups | None = None) -> Array:
    """Return each element's Shapley value: its mean gain over all orders of joining.

    Let the elements join a set one at a time. An element's gain is the change in `f` when it joins.
    The Shapley values share out the difference between the full and the empty set: they add up to
    it.

    Parameters
    ----------
    {f}
    groups : iterable or mapping, optional
        Lists of labels, or a mapping `{name: labels}`, with every element in exactly one group.
        Only the orders that keep each group together then count, which gives Owen values.

    Returns
    -------
    ndarray
        A float for each element, in the order of the elements.

    Raises
    ------
    {errors}

    See Also
    --------
    banzhaf : The mean gain over all sets, in place of all orders.
    interactions : Such values for pairs and larger sets.

    Notes
    -----
    {cost}

    Votes are counted for up to 5,000 voters, while the quota times the square of their number is at
    most 10^10. With m groups, a group of s elements needs 2^(m - 1 + s) values in place of all 2^n.
    Groups that overlap, miss an element or have an unknown label are a `ValueError`.

    References
    ----------
    - Shapley (1953), "A value for n-person games".
    - With groups: Owen (1977), "Values of games with a priori unions".

    Examples
    --------
    Two elements are worth 1 and 2 alone, and 5 together. They share the surplus of 2 equally.

    >>> import setfourier as sf
    >>> sf.shapley([0, 1, 2, 5]).tolist()
    [2.0, 3.0]

    A vote needs all three voters. If two of them form a party, they share the power of one.

    >>> vote = sf.WeightedVoting([1, 1, 1], quota=3)
    >>> sf.shapley(vote, groups=[[0, 1], [2]]).round(6).tolist()
    [0.25, 0.25, 0.5]
    """
    function = as_function("f", f)
    ground_of(function).require_every_set("Shapley values")
    if groups is None:
        return _semivalues(function, SHAPLEY)
    members = owen.checked_groups(groups, function)
    if len(members) in (1, function.n):
        return _semivalues(function, SHAPLEY)
    if (terms := from_terms.sparse_terms(function)) is not None:
        return owen.from_terms(terms, members)
    if (votes := offer_of(function).votes) is not None:
        with contextlib.suppress(voting.Uncountable):
            return voting.owen_values(*votes, members)
    return owen.from_values(function, members)


@_described
def banzhaf(f: FunctionLike) -> Array:
    """Return each element's Banzhaf value: its mean gain over all sets of the others.

    An element's gain at a set is the change in `f` when it joins that set. In a vote, the mean is
    the chance of tipping the result if everyone else tosses a coin. The values are not normalised,
    so they need not add up to the value of the full set.

    Parameters
    ----------
    {f}

    Returns
    -------
    ndarray
        A float for each element, in the order of the elements.

    Raises
    ------
    {errors}

    See Also
    --------
    shapley : The mean gain over all orders of joining.

    Notes
    -----
    {cost}

    References
    ----------
    Banzhaf (1965), "Weighted voting doesn't work: a mathematical analysis".

    Examples
    --------
    The first voter tips the vote at three of the four sets of the others.

    >>> import setfourier as sf
    >>> sf.banzhaf(sf.WeightedVoting([2, 1, 1], quota=3)).tolist()
    [0.75, 0.25, 0.25]
    """
    function = as_function("f", f)
    ground_of(function).require_every_set("Banzhaf values")
    return _semivalues(function, BANZHAF)
