"""Interaction indices."""

import itertools
import math

import numpy as np

from ..._arrays.transforms import mobius, size_order, wht, zeta
from ..._functions import bits
from ..._functions.base import FunctionLike, Table, as_function
from ..._functions.ground import Labels
from ..._functions.terms import Terms
from ..._support import checks, inputs
from ..._support.inputs import Array
from ..._support.limits import require_memory
from .values import sparse_terms
from .weights import INDICES, share

_DICT_ENTRY_BYTES = 200


def interactions(f: FunctionLike, index: str, order: int) -> dict[Labels, float]:
    """Return an interaction index for the non-empty sets of at most `order` elements.

    `index` is "SII", "BII", "k-SII", "STII", "FSII", "FBII" or "Moebius", defined as in shapiq;
    the last also has the empty set. Keys are tuples of labels, in the order of the elements. For a
    sparse spectrum in model 3, 4 or 5, at any n, sets whose index is zero are left out.

    >>> interactions([0, 1, 2, 5], "k-SII", 2)
    {(0,): 1.0, (1,): 2.0, (0, 1): 2.0}
    """
    function = as_function("f", f)
    checks.choice("index", index, INDICES)
    first = 0 if index == "Moebius" else 1
    top = min(checks.integer("order", order, first), function.n)
    sizes = range(first, top + 1)
    if (terms := sparse_terms(function)) is not None:
        return _from_terms(terms, function.elements, index, sizes)
    bits.count_up_to(function.n, top, _DICT_ENTRY_BYTES)
    function._require_table(32)
    table = function.table()
    keys = itertools.chain.from_iterable(itertools.combinations(table.elements, s) for s in sizes)
    return dict(zip(keys, _from_table(table, index, sizes).tolist(), strict=True))


def _from_table(table: Table, index: str, sizes: range) -> Array:
    n, top = table.n, sizes.stop - 1
    values = inputs.finite("f", table.values, real=True).astype(np.float64, copy=False)
    if index == "Moebius":
        masks = size_order(n) if top == n else bits.to_masks(bits.up_to(n, top))
        return np.asarray(mobius(values)[masks])
    # Unlike Möbius coefficients, model 5 amplitudes never exceed the values, so little cancels.
    amplitudes, orders = wht(values, norm="forward"), bits.table_sizes(n)
    parts = [np.zeros(0)]
    for s in sizes:
        shares = np.array([float(share(index, 5, d, s, top)) for d in range(n + 1)])[orders]
        shares *= amplitudes
        masks = (1 << bits.members(n, s).astype(np.int64)).sum(axis=1)
        parts.append(zeta(shares, superset=True, out=shares)[masks])
    return np.concatenate(parts)


def _from_terms(terms: Terms, labels: Labels, index: str, sizes: range) -> dict[Labels, float]:
    orders, top = terms.frequencies.sizes(), sizes.stop - 1
    groups = {d: np.flatnonzero(orders == d) for d in np.unique(orders).tolist()}
    shares: dict[int, dict[int, float]] = {}
    needed = 0
    for s in range(sizes.start, min(top, max(groups, default=0)) + 1):
        exact = {d: share(index, terms.model, d, s, top) for d in groups}
        shares[s] = {d: float(value) for d, value in exact.items() if value}
        needed += sum(len(groups[d]) * math.comb(d, s) for d in shares[s]) * (
            _DICT_ENTRY_BYTES + 24 * s
        )
        require_memory(needed, f"the interactions up to order {s}", "use a lower order")

    result: dict[Labels, float] = {}
    for s, by_order in shares.items():
        if not by_order:
            continue
        subsets, parts = [], []
        for d, factor in by_order.items():
            rows, choices = groups[d], bits.members(d, s)
            members = terms.frequencies[rows].members.reshape(len(rows), d)
            subsets.append(members[:, choices].reshape(len(rows) * len(choices), s))
            parts.append(
                np.repeat(factor * terms.amplitudes[rows].astype(np.float64), len(choices))
            )
        for numbers, value in zip(
            *_summed(np.concatenate(subsets), np.concatenate(parts)), strict=True
        ):
            result[tuple(labels[number] for number in numbers)] = value
    return result


def _summed(subsets: Array, parts: Array) -> tuple[list[list[int]], list[float]]:
    """Add up the parts of equal subsets. Leave out sums that are zero but for rounding."""
    order = np.lexsort(subsets.T[::-1]) if subsets.shape[1] else np.arange(len(parts))
    subsets, parts = subsets[order], parts[order]
    starts = np.flatnonzero(np.concatenate([[True], np.diff(subsets, axis=0).any(axis=1)]))
    sums = np.add.reduceat(parts, starts)
    kept = np.abs(sums) > np.finfo(float).eps * np.add.reduceat(np.abs(parts), starts)
    return subsets[starts[kept]].tolist(), sums[kept].tolist()
