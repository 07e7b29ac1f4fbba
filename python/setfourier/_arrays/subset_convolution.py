"""The subset convolution of arrays."""

import warnings
from typing import Any, Literal

from numpy.typing import ArrayLike, DTypeLike

from .. import _core
from .._support import checks
from .._support.inputs import Array
from .._support.progress import Progress
from . import door
from .operations import Product

# In the order of the core's SubsetMethod.
_METHODS = ("auto", "fast", "direct")

# By the number of the core's SubsetOutcome, where 0 means that all is well.
_CAUSES = {
    1: "the fast method cancels too much on values of such different sizes, or on so many "
    "elements, so some entries may be wrong",
    2: "an operand holds an infinity or NaN, so entries may be NaN that should be infinite, and "
    "the finite ones are unchecked",
}


def subset_convolve(
    f: ArrayLike,
    g: ArrayLike,
    *,
    method: Literal["auto", "fast", "direct"] = "auto",
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return at A the sum of f[Q] g[A - Q] over Q ⊆ A.

    `f` and `g` have length 2^n along `axis`, and broadcast as in `convolve`. `axis`, `dtype`,
    `out`, `modulus` and `workers` are as in `dsft`. `method` is one of:

    - "fast": ranked transforms, in O(n² 2^n) time. In floating point they can cancel severely, so
      the result is checked, and elements of different scales are balanced. A `RuntimeWarning`
      says when the result still cannot be vouched for.
    - "direct": the defining sum, in 3^n steps. It takes about five times as long at n = 20, and
      three times longer with each further element. Ctrl-C stops it.
    - "auto": the fast method, and the direct sum where that is quicker or needed. Up to n = 22
      it never has to warn; beyond, it warns rather than take the whole direct sum.

    Integers give exact int64 or `OverflowError`, by any method. Without a warning, each
    floating-point entry (each part, if complex) is within 1e-7 of the sum of the magnitudes of its
    own terms, so an entry with no non-zero term is 0. Single precision is computed in double, and
    rounded at the end.

    >>> subset_convolve([1, 2], [3, 4]).tolist()
    [3, 10]
    """
    number = checks.choice("method", method, _METHODS)
    outcome = 0

    def call(*arguments: Any) -> None:
        nonlocal outcome
        outcome = max(outcome, _core.subset_convolve(progress.reach, number, *arguments))

    with Progress("subset convolution", 1.0) as progress:
        result = door.product(Product(("f", "g"), call), f, g, axis, out, modulus, workers, dtype)
    if outcome:
        warnings.warn(
            f"subset_convolve cannot vouch for its result: {_CAUSES[outcome]}; "
            'method="direct" takes the defining sum instead, in 3^n steps',
            RuntimeWarning,
            stacklevel=2,
        )
    return result
