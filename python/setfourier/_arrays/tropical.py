"""Maxima and minima in place of sums."""

from collections.abc import Callable
from functools import partial

from numpy.typing import ArrayLike, DTypeLike

from .. import _core
from .._support.inputs import Array
from .._support.progress import Progress
from . import door
from .operations import Extremes, Product
from .options import Options

# By `superset`. A short call cannot afford to make one.
_MAXIMA = Extremes(True, False), Extremes(True, True)
_MINIMA = Extremes(False, False), Extremes(False, True)


def subset_max(
    x: ArrayLike,
    *,
    superset: bool = False,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    workers: int | None = None,
) -> Array:
    """Return at each set the greatest value of `x` on its subsets, or supersets.

    NaN is refused. Options as in `dsft`, but there is no modulus.

    >>> subset_max([1, 5, 2, 3]).tolist()
    [1, 5, 2, 5]
    """
    return door.extremes(_MAXIMA[1 if superset else 0], x, axis, out, workers, dtype)


def subset_min(
    x: ArrayLike,
    *,
    superset: bool = False,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    workers: int | None = None,
) -> Array:
    """Return at each set the least value of `x` on its subsets, or supersets. As `subset_max`.

    >>> subset_min([1, 5, 2, 3], superset=True).tolist()
    [1, 3, 2, 3]
    """
    return door.extremes(_MINIMA[1 if superset else 0], x, axis, out, workers, dtype)


def convolve_tropically(
    f: ArrayLike, g: ArrayLike, greatest: bool, options: Options, report: Callable[[float], object]
) -> Array:
    """`report` is told now and then which fraction is done."""
    call = partial(_core.tropical_convolve, report, greatest)
    return door.run(Product(("f", "g"), call, algebra="tropical"), (f, g), options)


def max_plus_convolve(
    f: ArrayLike,
    g: ArrayLike,
    *,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    workers: int | None = None,
) -> Array:
    """Return at A the greatest f[Q] + g[A - Q] over Q ⊆ A: the best split of A between two.

    It takes 3^n steps, shows progress, and stops on Ctrl-C. `-inf` forbids a set, whatever it is
    paired with, and NaN is refused. Integers are exact, or an `OverflowError`. Options as in
    `convolve`, but there is no modulus.

    >>> max_plus_convolve([0, 3, 1, 5], [0, 1, 4, 6]).tolist()
    [0, 3, 4, 7]
    """
    with Progress("max-plus convolution", 1.0) as progress:
        options = Options(axis, out, None, workers, dtype)
        return convolve_tropically(f, g, True, options, progress.reach)


def min_plus_convolve(
    f: ArrayLike,
    g: ArrayLike,
    *,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    workers: int | None = None,
) -> Array:
    """Return at A the least f[Q] + g[A - Q] over Q ⊆ A. As `max_plus_convolve`, but `inf` forbids.

    >>> min_plus_convolve([0, 3, 1, 5], [0, 1, 4, 6]).tolist()
    [0, 1, 1, 2]
    """
    with Progress("min-plus convolution", 1.0) as progress:
        options = Options(axis, out, None, workers, dtype)
        return convolve_tropically(f, g, False, options, progress.reach)
