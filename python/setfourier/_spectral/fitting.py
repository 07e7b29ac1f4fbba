"""`fit`: from samples and options to a problem of least squares, and back to a spectrum."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import bits
from .._arrays.model import Model
from .._arrays.model_table import MODELS
from .._functions import terms
from .._functions.base import FunctionLike, SetFunction, as_function, table_for
from .._functions.labelled import as_predicted, derived_from, ground_of
from .._functions.matrices import checked_support, sets_over
from .._functions.samples import Samples
from .._functions.spectra import sparse_spectrum
from .._functions.spectrum import Spectrum
from .._functions.subsets import Subsets
from .._functions.terms import Terms
from .._functions.weights import weights_for
from .._support import checks, exact, inputs, tolerance
from .._support.inputs import Array
from .._support.limits import require_memory
from . import least_squares


def fit(
    samples: Samples | FunctionLike,
    model: int,
    *,
    order: int | None = None,
    support: ArrayLike | None = None,
    weights: ArrayLike | Mapping[Any, float] | None = None,
    ridge: float = 0.0,
    shrink_constant: bool = True,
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
    weights : array_like or mapping, optional
        A weight of at least 0 for each observation, in the order in which `samples` lists them.
        Beside a set function or values that are keyed by subset, they may be keyed too. The default
        is 1 for all.
    ridge : float, default 0.0
        The penalty on the squared amplitudes, by default with that of the constant term.
    shrink_constant : bool, default True
        If false, the constant term is left out of the penalty, and out of the norm where amplitudes
        are left open. Adding a number to all values then adds it to every prediction. That needs a
        constant term, which is the empty frequency in models 3 to 5.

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
        weight is not finite, or an option is out of range or has the wrong shape. Also if
        `shrink_constant` is false and there is no constant term.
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
    if not isinstance(shrink_constant, bool | np.bool_):
        raise TypeError(f"shrink_constant must be True or False, got {shrink_constant!r}")
    data = samples
    if not isinstance(samples, Samples):
        samples = _all_values(as_function("samples", samples))
    if len(samples) == 0:
        raise ValueError("samples must hold at least one observation")
    frequencies = _frequencies(samples, order, support)
    if support is None and MODELS[model].forward_reads_subsets:
        # A term whose frequency cannot exist is zero on every set that can.
        frequencies = frequencies[ground_of(samples).factors.allow_listed(frequencies)]
    is_constant = (frequencies.sizes() == 0) & MODELS[model].is_local
    if not shrink_constant and not is_constant.any():
        advice = "add the empty set to support" if MODELS[model].is_local else "use model 3, 4 or 5"
        raise ValueError(f"shrink_constant=False needs a constant term; {advice}")
    sets, ground = samples.sets, ground_of(samples)
    roots = np.ones(len(sets)) if weights is None else np.sqrt(weights_for(data, ground, weights))
    values, constant = exact.centred(inputs.finite("the values of samples", samples.values))
    count, k = len(sets), len(frequencies)
    what = f"fitting {k:,} terms to {count:,} samples"
    require_memory(48 * min(count, k) ** 2, what, "use a lower order or a smaller support")
    if k == 0:
        return sparse_spectrum(Terms(Model(model), frequencies, np.zeros(0)), ground)

    def patterns(rows: slice, columns: slice) -> Array:
        return np.asarray(terms.patterns(frequencies[columns].words(), model, sets[rows]))

    # Three real problems: the real part, the imaginary part, and the constant that was taken out.
    targets = np.column_stack([values.real, values.imag, np.ones(count)])
    problem = least_squares.Problem(patterns, targets, roots, k, samples.n)
    if shrink_constant:
        solution, rank = least_squares.solve(problem, ridge)
    else:
        solution, rank = least_squares.solve_with_intercept(problem, ridge, is_constant)
    real, imaginary, of_one = solution.T
    if not shrink_constant or (rank == k and ridge == 0 and is_constant.any()):
        # The constant term alone fits a constant, and without the solver's rounding.
        of_one = is_constant * 1.0
    if rank < k and ridge == 0:
        advice = "add samples, lower the order, or set ridge"
        if ((roots > 0) & (roots < tolerance.half_the_digits(tolerance.DOUBLE, roots.max()))).any():
            advice = f"use weights that differ less, {advice}"
        if not ground.factors.allow_listed(frequencies).all():
            advice += "; with factors, fit up to an order in model 3, which has no needless terms"
        warnings.warn(
            f"the fit is underdetermined: {count:,} samples fix only {rank:,} of {k:,} "
            f"coefficients, so this is the least-norm solution; {advice}",
            stacklevel=2,
        )
    amplitudes = real + 1j * imaginary if values.dtype.kind == "c" else real + constant * of_one
    found = sparse_spectrum(Terms(Model(model), frequencies, amplitudes), ground)
    # With a free term for every set, the fit repeats the data.
    return as_predicted(derived_from(found, samples), ridge > 0 or rank < 1 << samples.n)


def _all_values(f: SetFunction) -> Samples:
    table = table_for(f, "give Samples of its values on some sets", f.n + 24)
    samples = Samples(bits.table_rows(0, 1 << table.n, table.n), table.values, ground_of(table))
    return derived_from(samples, table)


def _frequencies(samples: Samples, order: int | None, support: ArrayLike | None) -> Subsets:
    if (order is None) == (support is None):
        raise ValueError("give exactly one of order and support")
    if support is None:
        return Subsets.up_to(samples.n, checks.integer("order", order, 0))
    return checked_support(sets_over("support", support, ground_of(samples)), ground_of(samples))[0]
