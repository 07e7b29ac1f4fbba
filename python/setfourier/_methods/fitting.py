"""Least squares on any samples, with only a triangular factor in memory."""

import math
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays.model import Model
from .._functions import bits, terms
from .._functions.base import FunctionLike, as_function
from .._functions.ground import as_sets
from .._functions.samples import Samples
from .._functions.spectrum import Spectrum, checked_support, sparse_spectrum
from .._functions.subsets import Subsets
from .._functions.terms import Terms
from .._support import checks, inputs
from .._support.inputs import Array
from .._support.limits import require_memory
from .._support.progress import Progress

_STRIP_ENTRIES = 2**20
_LAPACK_BLOCK = 48
# Above this reciprocal condition number a factor surely has full rank, and needs no SVD.
_WELL_CONDITIONED = 1e-9

# Gives the weighted patterns for a range of samples and a range of terms.
_Design = Callable[[slice, slice], Array]


def fit(
    samples: Samples | FunctionLike,
    model: int,
    *,
    order: int | None = None,
    support: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    ridge: float = 0.0,
) -> Spectrum:
    """Return the spectrum that minimises Σ weight · (value - prediction)² + ridge · Σ amplitude².

    Give either `order`, for all frequencies up to that size, or `support`. If the samples leave the
    coefficients open, this warns and returns the solution of least norm. Memory grows as the square
    of the smaller of the numbers of samples and terms. A set function stands for all its values.

    >>> S = fit(Samples([[0, 0], [1, 0], [0, 1]], [1.0, 3.0, 6.0]), 3, order=1)
    >>> round(S([0, 1]), 9)
    8.0
    """
    model, ridge = checks.model_number(model), checks.real("ridge", ridge, 0)
    if not isinstance(samples, Samples):
        table = as_function("samples", samples).table()
        samples = Samples(bits.table_rows(0, 1 << table.n, table.n), table.values, table.elements)
    if len(samples) == 0:
        raise ValueError("samples must hold at least one observation")
    frequencies = _frequencies(samples, order, support)
    sets, roots = samples.sets, _root_weights(weights, len(samples))
    values = inputs.finite("the values of samples", samples.values) * roots
    count, k = len(sets), len(frequencies)
    what = f"fitting {k:,} terms to {count:,} samples"
    require_memory(48 * min(count, k) ** 2, what, "use a lower order or a smaller support")
    if k == 0:
        return sparse_spectrum(Terms(Model(model), frequencies, np.zeros(0)), samples._ground)

    def design(rows: slice, columns: slice) -> Array:
        return np.asarray(
            terms.patterns(frequencies[columns].words(), model, sets[rows]) * roots[rows, None]
        )

    # Real and imaginary parts are two real problems.
    solve = _solve_tall if count >= k else _solve_wide
    solution, rank = solve(design, values.view(np.float64).reshape(count, -1), k, ridge, samples.n)
    if rank < k and ridge == 0:
        warnings.warn(
            f"the fit is underdetermined: {count:,} samples fix only {rank:,} of {k:,} "
            "coefficients, so this is the least-norm solution; "
            "add samples, lower the order, or set ridge",
            stacklevel=2,
        )
    amplitudes = np.ascontiguousarray(solution).view(values.dtype).ravel()
    return sparse_spectrum(Terms(Model(model), frequencies, amplitudes), samples._ground)


def _frequencies(samples: Samples, order: int | None, support: ArrayLike | None) -> Subsets:
    if (order is None) == (support is None):
        raise ValueError("give exactly one of order and support")
    if support is None:
        return Subsets.up_to(samples.n, checks.integer("order", order, 0))
    return checked_support(as_sets("support", support, samples.n), samples._ground)[0]


def _root_weights(weights: ArrayLike | None, count: int) -> Array:
    if weights is None:
        return np.ones(count)
    given = inputs.finite("weights", inputs.vector("weights", weights, count, "sample"), real=True)
    if (given < 0).any():
        raise ValueError(f"weights must not be negative, got {given.min()}")
    return np.asarray(np.sqrt(given.astype(np.float64)))


def _strips(length: int, width: int) -> Iterator[slice]:
    step = max(_STRIP_ENTRIES // width, 256)
    with Progress("fitting", length) as progress:
        for start in range(0, length, step):
            yield slice(start, start + step)
            progress.reach(start + step)


def _absorb(triangle: Array, rows: Array) -> Array:
    """Return the triangular factor of `triangle` with `rows` below it."""
    from scipy.linalg import lapack

    block = min(_LAPACK_BLOCK, len(triangle))
    return np.asarray(
        lapack.dtpqrt(0, block, triangle, rows, overwrite_a=True, overwrite_b=True)[0]
    )


def _pseudoinverse(triangle: Array, rows: int) -> tuple[Callable[..., Array], int]:
    """Return a function that applies the factor's pseudoinverse, or its transpose; and the rank."""
    from scipy import linalg

    # LAPACK reads a triangular matrix as an LU factorisation whose L is the identity.
    reciprocal = linalg.lapack.dgecon(triangle, np.abs(triangle).sum(axis=0).max())[0]
    if reciprocal > _WELL_CONDITIONED:

        def substitute(b: Array, transposed: bool = False) -> Any:
            return linalg.solve_triangular(triangle, b, "T" if transposed else "N")

        return substitute, len(triangle)
    tolerance = np.finfo(float).eps * max(rows, len(triangle))
    inverse, rank = linalg.pinv(triangle, rtol=tolerance, return_rank=True)
    return lambda b, transposed=False: (inverse.T if transposed else inverse) @ b, rank


def _solve_tall(design: _Design, targets: Array, k: int, ridge: float, n: int) -> tuple[Array, int]:
    """Factor the patterns with the values beside them, a strip of samples at a time."""
    diagonal = np.concatenate([np.full(k, math.sqrt(ridge)), np.zeros(targets.shape[1])])
    triangle: Array = np.asfortranarray(np.diag(diagonal))
    for rows in _strips(len(targets), k + n):
        triangle = _absorb(triangle, np.hstack([design(rows, slice(None)), targets[rows]]))
    apply, rank = _pseudoinverse(triangle[:k, :k], len(targets))
    return apply(triangle[:k, k:]), rank


def _solve_wide(design: _Design, targets: Array, k: int, ridge: float, n: int) -> tuple[Array, int]:
    """Factor the transpose, a strip of terms at a time: the solution combines the samples' rows."""
    count, everything = len(targets), slice(None)
    triangle: Array = np.asfortranarray(math.sqrt(ridge) * np.eye(count))
    for columns in _strips(k, count + n):
        triangle = _absorb(triangle, design(everything, columns).T)
    apply, rank = _pseudoinverse(triangle, k)
    duals = apply(apply(targets, transposed=True))
    return np.vstack([design(everything, part).T @ duals for part in _strips(k, count + n)]), rank
