"""Interaction indices."""

import itertools
from collections.abc import Iterator

import numpy as np

from .._arrays import bits
from .._arrays.size_order import size_order
from .._arrays.sums import mobius, zeta
from .._arrays.walsh import wht
from .._functions.base import (
    FunctionLike,
    SetFunction,
    Table,
    as_function,
    offer_of,
    require_whole_table,
    table_for,
)
from .._functions.ground import Labels
from .._functions.labelled import ground_of
from .._functions.subsets import Subsets
from .._support import checks, exact, inputs
from .._support.inputs import Array
from .._support.progress import Progress, Stopwatch
from . import advice, from_derivatives, from_terms
from .records import INDICES, Index, share

_STRIP_SETS = 2**16


def interactions(f: FunctionLike, index: str = "k-SII", order: int = 2) -> dict[Labels, float]:
    """Return an interaction index for the non-empty sets of at most `order` elements.

    An interaction index says what the elements of a set achieve together, beyond what its smaller
    subsets explain. For a pair, it is a weighted mean of how much one element changes the gain from
    adding the other. The indices are defined as in the shapiq library.

    Parameters
    ----------
    {f}
    index : {"SII", "BII", "k-SII", "STII", "FSII", "FBII", "Moebius"}, default "k-SII"
        Which index to compute.

        - "SII" and "BII" are the Shapley and Banzhaf interaction indices. For single elements they
          are the Shapley and Banzhaf values.
        - "k-SII", "STII" (Shapley-Taylor) and "FSII" (faithful Shapley) depend on `order`. Each
          adds up to the difference between the full and the empty set.
        - "FBII" (faithful Banzhaf) has the coefficients of the least-squares polynomial of degree
          `order`.
        - "Moebius" has the numbers whose sum over the subsets of a set is its value. It includes
          the empty set.
    order : int, default 2
        The size of the largest sets: at least 1, or 0 for "Moebius". More than n counts as n.

    Returns
    -------
    dict
        `{labels: value}`, smaller sets first. A key is a tuple of labels in the order of the
        elements. For a `Coverage`, a `GraphCut` or a sparse `Spectrum` in model 3, 4 or 5, sets
        whose index is zero are left out. So are sets that the `factors` of `f` rule out.

    Raises
    ------
    TypeError
        If `f` is not a set function with real values, or `order` is not an integer.
    ValueError
        If `index` is unknown, `order` is too small, or a value is not finite.
    ImpossibleSetError
        If a factor of `f` has several elements. Only "Moebius" needs no set with two of them.
    {too_large}
    {over_budget}

    See Also
    --------
    shapley, banzhaf : The values of single elements, as an array.

    Notes
    -----
    A `Coverage`, a `GraphCut` and a sparse `Spectrum` in model 3, 4 or 5 may have any number of
    elements. An `Estimate` on more than 20 elements goes up to order 2, and its `spectrum` further.
    Any other function is evaluated on all 2^n sets.

    References
    ----------
    - SII and BII: Grabisch and Roubens (1999), "An axiomatic approach to the concept of interaction
      among players in cooperative games".
    - STII: Sundararajan, Dhamdhere and Agarwal (2020), "The Shapley Taylor interaction index".
    - k-SII: Bordt and von Luxburg (2023), "From Shapley values to generalized additive models and
      back".
    - FSII and FBII: Tsai, Yeh and Ravikumar (2023), "Faith-Shap: the faithful Shapley interaction
      index".

    Examples
    --------
    Two elements are worth 1 and 2 alone, and 5 together, so the pair adds 2.

    >>> import setfourier as sf
    >>> f = sf.Table([0, 1, 2, 5], ["a", "b"])
    >>> sf.interactions(f, "k-SII", 2)
    {('a',): 1.0, ('b',): 2.0, ('a', 'b'): 2.0}
    """
    function = as_function("f", f)
    checks.choice("index", index, tuple(INDICES))
    record, ground = INDICES[index], ground_of(function)
    first = 0 if record.reads_subsets else 1
    top = min(checks.integer("order", order, first), function.n)
    sizes = range(first, top + 1)
    if not record.reads_subsets:
        ground.require_every_set(f"the index {index}")
    found: dict[Labels, float] = {}
    # The steps differ too much in length to be counted.
    with Stopwatch("interactions", None, offer_of(function).queries.progress) as watch:
        for pairs in _listed(function, record, sizes, watch):
            for pair in pairs:
                found.update(itertools.chain([pair], itertools.islice(pairs, _STRIP_SETS)))
                watch.tick()
    return found


def _listed(
    f: SetFunction, index: Index, sizes: range, progress: Progress
) -> Iterator[Iterator[tuple[Labels, float]]]:
    """Yield in parts the sets that can exist, each with its index."""
    ground, top = ground_of(f), sizes.stop - 1
    if (terms := from_terms.sparse_terms(f)) is not None:
        for subsets, values in from_terms.indices(terms, index, sizes):
            progress.tick()
            pairs = zip(ground.subsets(subsets), values.tolist(), strict=True)
            yield itertools.compress(pairs, ground.factors.allow_listed(subsets).tolist())
        return
    if (by_size := from_derivatives.indices(f, index, top)) is not None:
        values = np.concatenate([[f(())][: 1 - sizes.start], *by_size])
    else:
        instead = advice.for_indices(f, top)
        require_whole_table(f, instead, 32)
        bits.count_up_to(f.n, top, from_terms.DICT_ENTRY_BYTES)
        values = _from_table(table_for(f, instead), index, sizes, progress)
    keys = (key for size in sizes for key in itertools.combinations(f.elements, size))
    pairs = zip(keys, values.tolist(), strict=True)
    if ground.factors.exclusive:
        yield itertools.compress(pairs, ground.factors.allow_listed(Subsets.up_to(f.n, top)))
    else:
        yield pairs


def _from_table(table: Table, index: Index, sizes: range, progress: Progress) -> Array:
    n, top = table.n, sizes.stop - 1
    values = inputs.finite("f", table.values, real=True)
    if index is INDICES["Moebius"]:
        masks = size_order(n) if top == n else Subsets.up_to(n, top).masks()
        return np.asarray(exact.rounded(mobius, values)[masks])
    # Unlike Möbius coefficients, model 5 amplitudes never exceed the values, so little cancels.
    if values.dtype.kind == "i":
        amplitudes = exact.rounded(wht, values) / len(values)
    else:
        amplitudes = wht(exact.centred(values)[0], norm="forward")
    orders = bits.table_sizes(n)
    parts = [np.zeros(0)]
    for s in sizes:
        progress.tick()
        shares = np.array([float(share(index, 5, d, s, top)) for d in range(n + 1)])[orders]
        shares *= amplitudes
        masks = (1 << bits.members(n, s).astype(np.int64)).sum(axis=1)
        parts.append(zeta(shares, superset=True, out=shares)[masks])
    return np.concatenate(parts)
