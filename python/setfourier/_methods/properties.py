"""Tests for the classes of set functions that optimisers care about.

In each, `tol` is the violation that still counts as rounding, relative to the function's largest
magnitude. For a table of float32, a positive `tol` is at least that type's rounding.
"""

from collections.abc import Iterator

import numpy as np

from .._arrays.model import Model
from .._functions.base import FunctionLike, as_function
from .._functions.spectrum import orders_of, spectrum_of
from .._support import checks, exact, inputs
from .._support.inputs import Array


def _values_and_slack(f: FunctionLike, tol: float) -> tuple[Array, float]:
    tol = checks.real("tol", tol, 0)
    values = inputs.finite("f", as_function("f", f).table().values, real=True)
    if tol and values.dtype == np.float32:
        tol = max(tol, 4 * float(np.finfo(np.float32).eps))
    return exact.widened(values, 4), tol * exact.largest(values)


def _gains(values: Array, first: int = 0) -> Iterator[Array]:
    """Yield each element's gains, as a table on the other elements."""
    for element in range(first, len(values).bit_length() - 1):
        pairs = values.reshape(-1, 2, 1 << element)
        yield (pairs[:, 1] - pairs[:, 0]).ravel()


def _changes_in_gain(values: Array) -> Iterator[Array]:
    for element, gains in enumerate(_gains(values)):
        yield from _gains(gains, element)


def is_monotone(f: FunctionLike, *, tol: float = 1e-9) -> bool:
    """Return whether adding an element never lowers `f`, within `tol` of its largest magnitude."""
    values, slack = _values_and_slack(f, tol)
    return all(gains.min() >= -slack for gains in _gains(values))


def is_submodular(f: FunctionLike, *, tol: float = 1e-9) -> bool:
    """Return whether gains never grow as the set does, within `tol` of the largest magnitude."""
    values, slack = _values_and_slack(f, tol)
    return all(changes.max() <= slack for changes in _changes_in_gain(values))


def is_supermodular(f: FunctionLike, *, tol: float = 1e-9) -> bool:
    """Return whether gains never shrink as the set grows, within `tol` of the largest magnitude."""
    values, slack = _values_and_slack(f, tol)
    return all(changes.min() >= -slack for changes in _changes_in_gain(values))


def is_coverage(f: FunctionLike, *, tol: float = 1e-9) -> bool:
    """Return whether `f` is a classical coverage function: 0 at ∅, with no negative weight.

    `tol` is relative to the value of the whole ground set. A `Coverage` or a sparse `Spectrum` may
    have any number of elements.
    """
    function, tol = as_function("f", f), checks.real("tol", tol, 0)
    spectrum = spectrum_of(function, Model.ADVANCE)
    coefficients = inputs.finite("f's spectrum", spectrum.coefficients, real=True)
    slack = tol * abs(spectrum[()])
    positive = np.max(coefficients, initial=0, where=orders_of(spectrum) > 0)
    return bool(abs(function(())) <= slack and positive <= slack)
