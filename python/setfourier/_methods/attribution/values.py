"""Shapley and Banzhaf values."""

import math

import numpy as np

from ..._functions import bits
from ..._functions.base import FunctionLike, SetFunction, as_function
from ..._functions.terms import Terms
from ..._support import inputs
from ..._support.inputs import Array
from .weights import share

# 2^18 values are 2 MiB: one read from memory serves both products.
_STRIP_BITS = 18
_MOST_LOW_BITS = 11


def sparse_terms(f: SetFunction) -> Terms | None:
    """Return the function's terms, if it knows them and they have closed-form indices."""
    known = f._terms()
    if known is None or known.model < 3:
        return None
    inputs.finite("f", known.amplitudes, real=True)
    return known


def _from_terms(terms: Terms, index: str) -> Array:
    orders, which = np.unique(terms.frequencies.sizes(), return_inverse=True)
    shares = np.array([float(share(index, terms.model, d, 1, 1)) for d in orders.tolist()])
    term, element = terms.frequencies.owners(), terms.frequencies.members
    parts = shares[which] * terms.amplitudes
    return np.bincount(element, parts[term], terms.n).astype(np.float64)


def _from_table(values: Array, weights: list[float]) -> Array:
    """Return for each i the sum of weights[|S|] (f(S ∪ i) - f(S)) over the sets S without i.

    That needs only the totals of the values by size, over all sets and over those with i. With the
    table as a matrix of high by low elements, they follow from its sums by row and column size.
    """
    n = len(weights)
    low = min(n // 2, _MOST_LOW_BITS)
    matrix = values.reshape(-1, 1 << low)
    low_sizes, high_sizes = bits.table_sizes(low), bits.table_sizes(n - low)
    low_groups = np.eye(low + 1)[low_sizes]
    by_low_size = np.empty((len(matrix), low + 1))
    by_high_size = np.zeros((n - low + 1, 1 << low))
    step = 1 << (_STRIP_BITS - low)
    for start in range(0, len(matrix), step):
        strip = matrix[start : start + step].astype(np.float64, copy=False)
        sizes = high_sizes[start : start + step]
        present = np.arange(sizes[0], sizes[-1] + 1)
        by_low_size[start : start + step] = strip @ low_groups
        by_high_size[present] += (present[:, None] == sizes).astype(np.float64) @ strip

    gained, lost = np.array([0, *weights]), np.array([*weights, 0])

    def contributions(totals: Array, sizes: Array, count: int) -> list[float]:
        size = sizes[:, None] + np.arange(totals.shape[1])
        with_, without = (totals * gained[size]).sum(axis=1), (totals * lost[size]).sum(axis=1)
        return [
            (with_.reshape(-1, 2, 1 << i)[:, 1] - without.reshape(-1, 2, 1 << i)[:, 0]).sum()
            for i in range(count)
        ]

    lows = contributions(by_high_size.T, low_sizes, low)
    return np.array(lows + contributions(by_low_size, high_sizes, n - low), dtype=np.float64)


def _semivalues(f: FunctionLike, index: str) -> Array:
    function = as_function("f", f)
    if (terms := sparse_terms(function)) is not None:
        return _from_terms(terms, index)
    values, n = function.table().values, function.n
    inputs.finite("f", values[:1], real=True)
    weights = [
        1 / (n * math.comb(n - 1, s)) if index == "SII" else 0.5 ** (n - 1) for s in range(n)
    ]
    with np.errstate(all="ignore"):
        result = _from_table(values, weights)
    if not np.isfinite(result).all():
        inputs.finite("f", values)
        raise OverflowError("the sums of f's values overflow; scale it down")
    return result


def shapley(f: FunctionLike) -> Array:
    """Return each element's Shapley value: its mean gain over all orders of joining.

    A sparse spectrum in model 3, 4 or 5 may have any n. Anything else is tabulated.

    >>> shapley([0, 1, 2, 5]).tolist()
    [2.0, 3.0]
    """
    return _semivalues(f, "SII")


def banzhaf(f: FunctionLike) -> Array:
    """Return each element's Banzhaf value: its mean gain over all sets of the others.

    >>> banzhaf([0, 0, 0, 0, 0, 0, 0, 1]).tolist()
    [0.25, 0.25, 0.25]
    """
    return _semivalues(f, "BII")
