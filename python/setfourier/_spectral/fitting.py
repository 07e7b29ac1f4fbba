"""Least squares on any samples, with only a triangular factor in memory."""

import math
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import bits
from .._arrays.model import Model
from .._arrays.model_table import MODELS
from .._functions import terms
from .._functions.base import FunctionLike, SetFunction, as_function, table_for
from .._functions.labelled import ground_of, precision_of, with_precision
from .._functions.matrices import checked_support, sets_over
from .._functions.samples import Samples, row_labels_of
from .._functions.spectra import sparse_spectrum
from .._functions.spectrum import Spectrum
from .._functions.subsets import Subsets
from .._functions.terms import Terms
from .._support import checks, exact, frames, inputs, tolerance
from .._support.inputs import Array
from .._support.limits import require_memory
from .._support.progress import Progress

_STRIP_ENTRIES = 2**20
_LAPACK_BLOCK = 48
# Above this reciprocal condition number a factor surely has full rank, and needs no SVD.
_WELL_CONDITIONED = 1e-9
# Where only a ridge gives full rank, substitution loses the square of the condition number.
_WELL_DAMPED = 1e-3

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
    """Return the spectrum that fits observed values best, by least squares.

    A spectrum is a sum of terms. Each belongs to a set of elements, its frequency, and is a number,
    its amplitude, times a pattern of 0 and ±1 over all sets. For the frequencies that you choose,
    this minimises Σ weight · (value - prediction)² + ridge · Σ amplitude².

    Parameters
    ----------
    samples : Samples, SetFunction, array_like or mapping
        The observations, in which a set may occur more than once. A set function, 2^n values in
        bitmask order or a mapping `{subset: value}` stands for its values at all sets.
    {model}
    order : int, optional
        Fit all frequencies of at most this many elements. Give either this or `support`.
    support : array_like, optional
        The distinct frequencies to fit, as a Boolean matrix with a row for each and a column for
        each element.
    weights : array_like, optional
        A weight of at least 0 for each observation. The default is 1 for all.
    ridge : float, default 0.0
        The penalty on the squared amplitudes, that of the constant term included.

    Returns
    -------
    Spectrum
        A sparse spectrum in floating point. Call it on a subset for a prediction.

    Raises
    ------
    TypeError
        If `samples` is neither observations nor a set function, or an option has the wrong type.
    ValueError
        If not exactly one of `order` and `support` is given, there are no observations, a value or
        weight is not finite, or an option is out of range or has the wrong shape.
    OverflowError
        If the weighted values overflow.
    {too_large}
    {over_budget}

    Warns
    -----
    UserWarning
        If the observations leave amplitudes open and `ridge` is 0. The result is then the solution
        of least norm.

    See Also
    --------
    effects : A fit with standard errors.
    estimate : A fit that chooses its own terms.

    Notes
    -----
    Memory grows as the square of the smaller of the numbers of observations and terms, and time as
    that times the larger. Models 3, 4 and 5 describe the same functions up to any order. So they
    predict the same, if there is no ridge and the observations fix all amplitudes.

    References
    ----------
    Golub and Van Loan (2013), "Matrix computations", chapter 5: least squares by QR.

    Examples
    --------
    From a base of 1, "a" adds 2 and "b" adds 5. The fit predicts 8 for both.

    >>> import setfourier as sf
    >>> samples = sf.Samples([[0, 0], [1, 0], [0, 1]], [1.0, 3.0, 6.0], ["a", "b"])
    >>> S = sf.fit(samples, model=3, order=1)
    >>> round(S(["a", "b"]), 9)
    8.0
    """
    model, ridge = checks.model_number(model), checks.real("ridge", ridge, 0)
    if not isinstance(samples, Samples):
        samples = _all_values(as_function("samples", samples))
    if len(samples) == 0:
        raise ValueError("samples must hold at least one observation")
    frequencies = _frequencies(samples, order, support)
    if support is None and MODELS[model].forward_reads_subsets:
        # A term whose frequency cannot exist is zero on every set that can.
        frequencies = frequencies[ground_of(samples).factors.allow_listed(frequencies)]
    sets, roots = samples.sets, _root_weights(weights, samples)
    values, constant = exact.centred(inputs.finite("the values of samples", samples.values))
    count, k = len(sets), len(frequencies)
    what = f"fitting {k:,} terms to {count:,} samples"
    require_memory(48 * min(count, k) ** 2, what, "use a lower order or a smaller support")
    if k == 0:
        return sparse_spectrum(Terms(Model(model), frequencies, np.zeros(0)), ground_of(samples))

    def design(rows: slice, columns: slice) -> Array:
        return np.asarray(
            terms.patterns(frequencies[columns].words(), model, sets[rows]) * roots[rows, None]
        )

    # Three real problems: the real part, the imaginary part, and the constant that was taken out.
    with np.errstate(over="ignore"):
        targets = np.column_stack([values.real, values.imag, np.ones(count)]) * roots[:, None]
    if not np.isfinite(targets).all():
        raise OverflowError("the values times the weights overflow; scale one of them down")
    solve = _solve_tall if count >= k else _solve_wide
    solution, rank = solve(design, targets, k, ridge, samples.n)
    real, imaginary, of_one = solution.T
    is_constant = (frequencies.sizes() == 0) & MODELS[model].is_local
    if rank == k and ridge == 0 and is_constant.any():
        # The constant term alone fits a constant, and without the solver's rounding.
        of_one = is_constant * 1.0
    if rank < k and ridge == 0:
        advice = "add samples, lower the order, or set ridge"
        if not ground_of(samples).factors.allow_listed(frequencies).all():
            advice += "; with factors, fit up to an order in model 3, which has no needless terms"
        warnings.warn(
            f"the fit is underdetermined: {count:,} samples fix only {rank:,} of {k:,} "
            f"coefficients, so this is the least-norm solution; {advice}",
            stacklevel=2,
        )
    amplitudes = real + 1j * imaginary if values.dtype.kind == "c" else real + constant * of_one
    return sparse_spectrum(
        Terms(Model(model), frequencies, amplitudes), ground_of(samples), precision_of(samples)
    )


def _all_values(f: SetFunction) -> Samples:
    table = table_for(f, "give Samples of its values on some sets", f.n + 24)
    samples = Samples(bits.table_rows(0, 1 << table.n, table.n), table.values, ground_of(table))
    return with_precision(samples, precision_of(table))


def _frequencies(samples: Samples, order: int | None, support: ArrayLike | None) -> Subsets:
    if (order is None) == (support is None):
        raise ValueError("give exactly one of order and support")
    if support is None:
        return Subsets.up_to(samples.n, checks.integer("order", order, 0))
    return checked_support(sets_over("support", support, ground_of(samples)), ground_of(samples))[0]


def _root_weights(weights: ArrayLike | None, samples: Samples) -> Array:
    count = len(samples)
    if weights is None:
        return np.ones(count)
    given = inputs.finite("weights", inputs.vector("weights", weights, count, "sample"), real=True)
    frames.require_same_rows("the samples", row_labels_of(samples), "weights", weights)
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


def _reciprocal_condition(triangle: Array) -> float:
    from scipy.linalg import lapack

    # LAPACK reads a triangular matrix as an LU factorisation whose L is the identity.
    return float(lapack.dgecon(triangle, np.abs(triangle).sum(axis=0).max())[0])


def _damped(triangle: Array, size: int, ridge: float) -> Array | None:
    """Return the factor with a ridge on its first `size` columns, if substitution will do."""
    damped = triangle
    if ridge:
        rows = math.sqrt(ridge) * np.eye(size, len(triangle), order="F")
        damped = _absorb(triangle.copy("F"), rows)
        if _reciprocal_condition(damped[:size, :size]) > _WELL_DAMPED:
            return damped
    return damped if _reciprocal_condition(triangle[:size, :size]) > _WELL_CONDITIONED else None


def _significant_part(triangle: Array, rows: int) -> tuple[Array, Array, Array]:
    """Return the factor's SVD without the directions that are mere rounding.

    A tiny ridge would not damp those, but magnify them.
    """
    from scipy import linalg

    left, sizes, right = linalg.svd(triangle)
    kept = sizes > tolerance.rounding(tolerance.DOUBLE, sizes[0], steps=max(rows, len(triangle)))
    return left[:, kept], sizes[kept, None], right[kept]


def _solve_tall(design: _Design, targets: Array, k: int, ridge: float, n: int) -> tuple[Array, int]:
    """Factor the patterns with the values beside them, a strip of samples at a time."""
    from scipy import linalg

    triangle: Array = np.zeros((k + targets.shape[1],) * 2, order="F")
    for rows in _strips(len(targets), k + n):
        triangle = _absorb(triangle, np.hstack([design(rows, slice(None)), targets[rows]]))
    if (damped := _damped(triangle, k, ridge)) is not None:
        return linalg.solve_triangular(damped[:k, :k], damped[:k, k:]), k
    left, sizes, right = _significant_part(triangle[:k, :k], len(targets))
    return right.T @ (left.T @ triangle[:k, k:] / (sizes + ridge / sizes)), len(sizes)


def _solve_wide(design: _Design, targets: Array, k: int, ridge: float, n: int) -> tuple[Array, int]:
    """Factor the transpose, a strip of terms at a time: the solution combines the samples' rows."""
    from scipy import linalg

    count, everything = len(targets), slice(None)
    triangle: Array = np.zeros((count, count), order="F")
    for columns in _strips(k, count + n):
        triangle = _absorb(triangle, design(everything, columns).T)
    if (damped := _damped(triangle, count, ridge)) is not None:
        duals, rank = linalg.cho_solve((damped, False), targets), count
    else:
        _, sizes, right = _significant_part(triangle, k)
        duals, rank = right.T @ (right @ targets / (sizes**2 + ridge)), len(sizes)
    return np.vstack([design(everything, part).T @ duals for part in _strips(k, count + n)]), rank
