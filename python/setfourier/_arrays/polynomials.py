"""Powers and polynomials of an array, where the product is the subset convolution."""

import numbers

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._support import checks, inputs
from .._support.inputs import Array
from .options import Options
from .series import described, run_series


@described
def subset_power(
    f: ArrayLike,
    k: int,
    *,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return the subset convolution of `k` copies of `f`, in a time that does not grow with `k`.

    Parameters
    ----------
    f : array_like
        A set function, as 2^n values in bitmask order.
    k : int
        The exponent, which must fit int64. If it is negative, the constant term f[0] must have an
        inverse, as in `subset_divide`.
    {options}

    Returns
    -------
    ndarray
        The power, in the shape of `f`.

    Raises
    ------
    {array_errors}
        Also if the constant term is not allowed.

    {rounding_warning}
        Also for a power beyond ±10^8, unless the constant term is 0 or ±1.

    Notes
    -----
    {product_accuracy}

    A negative power is as accurate as `subset_divide`.

    {cite_series}

    Examples
    --------
    The two ends of an edge can be given three colours in six ways.

    >>> import setfourier as sf
    >>> sf.subset_power([1, 1, 1, 0], 3)
    array([1, 3, 3, 6])
    """
    if isinstance(k, numbers.Real) and k % 1:
        raise TypeError(
            f"k must be an integer, got {k!r}; "
            "for other powers, take subset_exp(k * subset_log(f)) in floating point"
        )
    exponent = checks.integer("k", k, -(2**63), 2**63 - 1)
    options = Options(axis, out, modulus, workers, dtype)
    return run_series("subset_power", {"f": f}, options, exponent=exponent)


@described
def subset_compose(
    coefficients: ArrayLike,
    f: ArrayLike,
    *,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return a polynomial at `f`: the sum of coefficients[m] times `subset_power(f, m)`.

    Parameters
    ----------
    coefficients : array_like
        The polynomial, with the lowest degree first. It may have any length along `axis`, and its
        other axes broadcast with those of `f`. With no coefficients it is zero.
    f : array_like
        A set function, as 2^n values in bitmask order.
    {options}

    Returns
    -------
    ndarray
        The value of the polynomial, with 2^n entries along `axis`.

    Raises
    ------
    {array_errors}

    {rounding_warning}

    Notes
    -----
    {product_accuracy}

    The terms of a long polynomial with mixed signs can be far larger than its value. For a
    logarithm or an inverse in floating point, use `subset_log` or `subset_divide`.

    {cite_series}

    Examples
    --------
    >>> import setfourier as sf
    >>> sf.subset_compose([5, 0, 1], [1, 2, 3, 4])  # 5 + f²
    array([ 6,  4,  6, 20])
    """
    options = Options(axis, out, modulus, workers, dtype)
    operands = {"f": f, "coefficients": _with_a_constant_term(coefficients, f, options)}
    return run_series("subset_compose", operands, options)


def _with_a_constant_term(coefficients: ArrayLike, f: ArrayLike, options: Options) -> ArrayLike:
    """Return the polynomial 0 for one that has no coefficients, and any other as it is."""
    given = inputs.numeric("coefficients", coefficients)
    is_list = isinstance(coefficients, list | tuple | range)
    if given.size:
        return given if is_list else coefficients
    ndim = max(given.ndim, inputs.numeric("f", f).ndim)
    from_end = checks.integer("axis", options.axis, -ndim, ndim - 1) % ndim - ndim
    own_axis = 0 if given.ndim == 1 else given.ndim + from_end
    shape = [max(size, 1) if each == own_axis else size for each, size in enumerate(given.shape)]
    # NumPy takes an empty list for floating point, which must not decide the result's type.
    return np.zeros(shape, bool if is_list or options.modulus else given.dtype)


@described
def power_projection(
    f: ArrayLike,
    weights: ArrayLike,
    count: int,
    *,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return for each m below `count` the weighted sum of the entries of `subset_power(f, m)`.

    All the powers together take about as long as two products.

    Parameters
    ----------
    f : array_like
        A set function, as 2^n values in bitmask order.
    weights : array_like
        A weight for each subset. It broadcasts with `f`.
    count : int
        The number of powers, which start from m = 0.
    {options}

    Returns
    -------
    ndarray
        The sums, with `count` entries along `axis`.

    Raises
    ------
    {array_errors}

    {rounding_warning}

    Notes
    -----
    {product_accuracy}

    {cite_series}

    Examples
    --------
    These are the colourings of an edge with 0 to 4 colours.

    >>> import setfourier as sf
    >>> sf.power_projection([1, 1, 1, 0], [0, 0, 0, 1], 5)
    array([ 0,  0,  2,  6, 12])
    """
    length, options = checks.integer("count", count, 0), Options(axis, out, modulus, workers, dtype)
    return run_series("power_projection", {"f": f, "weights": weights}, options, length=length)
