"""Set power series: functions of an array, where the product is the subset convolution."""

import numbers
import warnings
from typing import Any

from numpy.typing import ArrayLike, DTypeLike

from .. import _core
from .._support import checks
from .._support.inputs import Array
from .._support.progress import Progress
from . import door
from .operations import Product
from .options import Options

# In the order of the core's Series.
_KINDS = (
    "subset_exp",
    "subset_log",
    "subset_divide",
    "subset_power",
    "subset_compose",
    "power_projection",
)

# By the number of the core's SubsetOutcome, where 0 means that all is well.
_CAUSES = {
    1: "it magnifies rounding too much, as when far larger terms cancel; for cumulants, centre "
    "the data first; integers are exact, with or without a modulus",
    2: "it holds an infinity or NaN, from an operand or from overflow",
}


def _series(
    kind: str,
    operands: dict[str, Any],
    options: Options,
    *,
    exponent: int = 0,
    length: int | None = None,
) -> Array:
    """The first operand is the series itself, or the divisor."""
    outcome = 0

    def call(*arguments: Any) -> None:
        nonlocal outcome
        if len(operands) == 1:
            arguments = arguments[:2] + arguments
        outcome = _core.series(progress.reach, _KINDS.index(kind), exponent, *arguments)

    signals = 1 if "coefficients" in operands else 2
    product = Product(tuple(operands), call, algebra="series", signals=signals, length=length)
    with Progress(kind, 1.0) as progress:
        result = door.run(product, tuple(operands.values()), options)
    if outcome:
        message = f"{kind} cannot vouch for its result: {_CAUSES[outcome]}"
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    return result


def subset_exp(
    f: ArrayLike,
    *,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return at A the sum, over the partitions of A, of the product of `f` on the parts.

    That turns cumulants into moments. Integers give exact int64 or `OverflowError`, and need
    f[0] = 0. In floating point the result is multiplied by exp(f[0]), and a `RuntimeWarning` says
    when it cannot be vouched for. Options as in `dsft`.

    >>> subset_exp([0, 1, 1, 1, 1, 1, 1, 1]).tolist()
    [1, 1, 1, 2, 1, 2, 2, 5]
    """
    return _series("subset_exp", {"f": f}, Options(axis, out, modulus, workers, dtype))


def subset_log(
    f: ArrayLike,
    *,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return the inverse of `subset_exp`: cumulants from moments, or what is connected from all.

    Integers need f[0] = 1, and real numbers f[0] > 0. In floating point, a `RuntimeWarning` says
    when rounding may have spoilt the result. Options as in `dsft`.

    >>> subset_log([1, 2, 3, 10]).tolist()
    [0, 2, 3, 4]
    """
    return _series("subset_log", {"f": f}, Options(axis, out, modulus, workers, dtype))


def subset_divide(
    y: ArrayLike,
    g: ArrayLike,
    *,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return the q for which `subset_convolve(q, g)` is `y`. Options as in `convolve`.

    g[0] must have an inverse: it is 1 or -1 for exact integers, coprime to a modulus, or a
    floating-point number other than 0. Rounding is told of as in `subset_log`.

    >>> subset_divide([3, 10], [1, 2]).tolist()
    [3, 4]
    """
    return _series("subset_divide", {"g": g, "y": y}, Options(axis, out, modulus, workers, dtype))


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

    A negative `k` needs a constant term as in `subset_divide`. Options as in `dsft`.

    >>> subset_power([1, 1, 1, 0], 3).tolist()
    [1, 3, 3, 6]
    """
    if isinstance(k, numbers.Real) and k % 1:
        raise TypeError(
            f"k must be an integer, got {k!r}; "
            "for other powers, take subset_exp(k * subset_log(f)) in floating point"
        )
    exponent = checks.integer("k", k, -(2**63), 2**63 - 1)
    options = Options(axis, out, modulus, workers, dtype)
    return _series("subset_power", {"f": f}, options, exponent=exponent)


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
    """Return the polynomial at `f`: the sum of coefficients[m] times `subset_power(f, m)`.

    `coefficients` has the lowest degree first, and any length along `axis`. It broadcasts with `f`
    as in `convolve`. For a logarithm or an inverse in floating point, use `subset_log` or
    `subset_divide`, as their polynomials cancel far more.

    >>> subset_compose([5, 0, 1], [1, 2, 3, 4]).tolist()
    [6, 4, 6, 20]
    """
    operands = {"f": f, "coefficients": coefficients}
    return _series("subset_compose", operands, Options(axis, out, modulus, workers, dtype))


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
    """Return for m = 0 to count - 1 the sum over all sets of `weights` times `subset_power(f, m)`.

    The result has length `count` along `axis`. Options as in `convolve`.

    >>> power_projection([1, 1, 1, 0], [0, 0, 0, 1], 5).tolist()  # colourings of an edge
    [0, 0, 2, 6, 12]
    """
    length, options = checks.integer("count", count, 0), Options(axis, out, modulus, workers, dtype)
    return _series("power_projection", {"f": f, "weights": weights}, options, length=length)
