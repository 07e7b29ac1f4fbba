"""The one rule for when two computed numbers count as equal.

Integers are exact, and get no tolerance. A floating-point number is judged at the precision that
its input really had, which is not that of the wider type in which it may be held by now.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# The precision of float64, in which all sums are taken.
DOUBLE = float(np.finfo(np.float64).eps)

# The share of a function's spread that is put down to how its values were computed.
_SHARE_OF_SPREAD = 1e-9
# How many roundings of the largest value one comparison allows for.
_ROUNDINGS = 8


def epsilon(*dtypes: np.dtype[Any]) -> float:
    """Return the relative precision of the coarsest of these types: 0 if all are exact."""
    return max((float(np.finfo(dtype).eps) for dtype in dtypes if dtype.kind in "fc"), default=0.0)


def rounding(precision: float, magnitude: Any, steps: float = _ROUNDINGS) -> Any:
    """Return how far `steps` roundings can move a number of this magnitude, or an array of them."""
    return steps * precision * magnitude


def half_the_digits(precision: float, magnitude: Any) -> Any:
    """Return how far two long computations of the same number may differ."""
    return precision**0.5 * magnitude


def are_exact(precision: float, values: NDArray[Any]) -> bool:
    """Whether these are whole numbers, too small to have become so by rounding."""
    if values.dtype.kind != "f":
        return values.dtype.kind != "c"
    is_small = float(np.abs(values).max(initial=0)) * precision < 1 / 4
    return is_small and bool((values == np.rint(values)).all())


def slack(
    precision: float,
    largest: float,
    spread: float,
    tol: float | None = None,
    steps: float = _ROUNDINGS,
) -> float:
    """Return the difference between a function's values that still counts as none.

    `largest` is their greatest magnitude, and `spread` the distance from the least to the greatest.
    A constant that is added to the function therefore counts only by the rounding that it causes.
    A `tol` from the user is a share of `largest` instead, and 0 asks for no tolerance at all.
    """
    if tol is not None:
        return max(tol * largest, float(rounding(precision, largest, steps))) if tol else 0.0
    if precision == 0:
        return 0.0
    return _SHARE_OF_SPREAD * spread + float(rounding(precision, largest, steps))


# The share of a function's least amplitude by which a proven optimum may miss the best value.
_SHARE_OF_AMPLITUDE = 1e-6


def optimality(rise: int, least_amplitude: int) -> int:
    """Return how far a proven optimum of floating-point terms may fall short of the best value.

    `rise` is its distance from the value of the empty set. Neither a constant nor a penalty that
    both sets avoid adds to it. All three count in one unit, so fine that they are integers.
    """
    return max(
        rise // round(1 / _SHARE_OF_SPREAD), least_amplitude // round(1 / _SHARE_OF_AMPLITUDE)
    )


def slack_of_sums(precision: float, largest: float, spread: float, count: int) -> float:
    """Return `slack` for values that may each be a running sum of `count` numbers.

    Every step rounds, up or down at random, so the error grows with the square root of `count`.
    """
    return slack(precision, largest, spread) + float(rounding(precision, spread, count**0.5))
