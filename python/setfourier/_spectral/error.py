"""How far one set function is from another."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._arrays import bits
from .._functions.base import (
    FunctionLike,
    SetFunction,
    as_function,
    offer_of,
    require_room_for_answers,
)
from .._functions.labelled import ground_of
from .._support import blas, checks, exact, inputs
from .._support.inputs import Array
from .._support.limits import require_table
from .._support.progress import Progress

_STEP_ENTRIES = 2**22


def norm(values: Array) -> float:
    """The Euclidean norm, safe from overflow and underflow of the squares."""
    scale = exact.largest(values)
    length = blas.limited_for(values.size, np.linalg.norm)
    return scale * float(length(values / np.float64(scale))) if scale else 0.0


def error_ratio(error: float, size: float) -> float:
    return error / size if size else (math.inf if error else 0.0)


def _on_random_sets(
    f: SetFunction, g: SetFunction, count: int, seed: Any
) -> Iterator[tuple[Array, Array]]:
    rng = np.random.default_rng(seed)
    for each in (f, g):
        require_room_for_answers(each, min(count, 1 << min(f.n, 64)))
    step = max(_STEP_ENTRIES // (f.n + 1), 1)
    is_hidden = False in (offer_of(each).queries.progress for each in (f, g))
    with Progress("comparing", count, False if is_hidden else None) as progress:
        for start in range(0, count, step):
            sets = bits.random_sets(rng, min(step, count - start), f.n)
            yield f.evaluate(sets), g.evaluate(sets)
            progress.advance(len(sets))


def _on_all_sets(f: SetFunction, g: SetFunction) -> Iterator[tuple[Array, Array]]:
    require_table(f.n, f"comparing all 2^{f.n} values", "give samples= a number of random sets", 16)
    first, second = f.table().values, g.table().values
    for start in range(0, len(first), 2**16):
        yield first[start : start + 2**16], second[start : start + 2**16]


def relative_error(
    f: FunctionLike, g: FunctionLike, *, samples: int | None = None, seed: Any = None
) -> float:
    """Return how far `g` is from `f`, as a share of the size of `f`.

    That is ‖f - g‖ / ‖f‖, where a function's norm is the root of the sum of its squared magnitudes,
    over all sets or over random ones.

    Parameters
    ----------
    {f}
    g : SetFunction, array_like or mapping
        The approximation to `f`, on the same elements and in any of the same forms.
    samples : int, optional
        Compare on this many sets, drawn uniformly and with replacement. By default all 2^n are
        used.
    {seed}

    Returns
    -------
    float
        The error. If `f` is zero on all the sets, it is 0 where `g` is too, and otherwise infinite.

    Raises
    ------
    TypeError
        If `f` or `g` is not a set function, or `samples` is not an integer.
    ValueError
        If their elements differ, a value is not finite, or `samples` is less than 1.
    {too_large}
    {over_budget}

    Notes
    -----
    With `samples`, n may be large, but the result is an estimate. Random sets hold about half of
    the elements, so it says little about very small or very large sets.

    Examples
    --------
    The difference has the norm 1, and `f` the norm 5.

    >>> import setfourier as sf
    >>> sf.relative_error([3.0, 4.0], [3.0, 3.0])
    0.2
    """
    reference, other = as_function("f", f), as_function("g", g)
    ground_of(reference).shared_with(ground_of(other), "f and g").require_every_set("the error")
    if samples is None:
        parts = _on_all_sets(reference, other)
    else:
        parts = _on_random_sets(reference, other, checks.integer("samples", samples, 1), seed)
    error = size = 0.0
    for true, approximate in parts:
        true, approximate = (
            exact.doubled(inputs.finite(*each)) for each in (("f", true), ("g", approximate))
        )
        if true.dtype.kind == approximate.dtype.kind == "i":
            gaps = (exact.widened(true, 2) - exact.widened(approximate, 2)).astype(np.float64)
        else:
            gaps = true - approximate
        error = math.hypot(error, norm(gaps))
        size = math.hypot(size, norm(true))
    return error_ratio(error, size)
