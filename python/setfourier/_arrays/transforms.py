"""The transforms of arrays."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .. import _core
from .._support import checks
from .._support.inputs import Array, require_in_memory
from .._support.limits import require_table
from . import door, kernels
from .kernels import MODELS, encode
from .operations import LENGTH, NO_DIVISOR, ROOT_OF_LENGTH, Transform

Norm = Literal["backward", "ortho", "forward"]
Ordering = Literal["natural", "sequency", "dyadic"]

FORWARD = {number: Transform(encode(row.forward)) for number, row in MODELS.items()}
RESPONSE = {number: Transform(encode(row.response)) for number, row in MODELS.items()}
INVERSE = {
    number: Transform(encode(row.inverse), LENGTH if row.halves else NO_DIVISOR)
    for number, row in MODELS.items()
}
_WALSH = {
    divisor: [Transform(encode(kernels.HADAMARD), divisor, ordering) for ordering in range(3)]
    for divisor in (NO_DIVISOR, ROOT_OF_LENGTH, LENGTH)
}
# Over subsets, and over supersets.
SUMS = Transform(encode(kernels.SUBSET_SUMS)), Transform(encode(kernels.SUPERSET_SUMS))
DIFFERENCES = (
    Transform(encode(kernels.SUBSET_DIFFERENCES)),
    Transform(encode(kernels.SUPERSET_DIFFERENCES)),
)


def dsft(
    x: ArrayLike,
    model: int,
    *,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return the spectrum of a set function: its discrete set Fourier transform.

    The entry at B is the sum over all sets A of x[A] times
    [A ∩ B = ∅] in model 1, (-1)^|B| [B ⊆ A] in model 2, (-1)^|A| [A ⊆ B] in model 3,
    (-1)^|A ∩ B| [A ∪ B = N] in model 4, and (-1)^|A ∩ B| in model 5.

    Args:
        x: Values in bitmask order. Floating-point types are kept. Integers give exact int64, or
            `OverflowError`.
        model: 1 to 5, or a `Model`.
        axis: The axis of length 2^n. The others are a batch.
        dtype: The type to compute in, if not that default: int32 or int64 for integers, or a
            floating-point type. With int32 too, the result is exact or an `OverflowError`.
        out: Where to put the result, of exactly its shape and dtype. `out=x` works in place.
        modulus: For integers, compute modulo this number, from 2 to 2^31 - 1.
        workers: Most threads to use. None or -1 is OpenMP's limit.

    >>> dsft([1, 2, 4, 8], 4).tolist()
    [8, -4, -6, 3]
    """
    return door.transform(
        FORWARD[checks.model_number(model)], x, axis, out, modulus, workers, dtype
    )


def idsft(
    x: ArrayLike,
    model: int,
    *,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return the set function whose spectrum is `x`. The options are those of `dsft`.

    Model 5 divides by 2^n, so there integers give float64, and a modulus must be odd.

    >>> idsft([8, -4, -6, 3], 4).tolist()
    [1, 2, 4, 8]
    """
    return door.transform(
        INVERSE[checks.model_number(model)], x, axis, out, modulus, workers, dtype
    )


def frequency_response(
    x: ArrayLike,
    model: int,
    *,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return the factors by which the filter `x` multiplies a spectrum.

    That is the transform of model 1 in models 1 to 4, and of model 5 in model 5. The options are
    those of `dsft`.

    >>> frequency_response([1, 1, 1, 0], 3).tolist()
    [3, 2, 2, 1]
    """
    return door.transform(
        RESPONSE[checks.model_number(model)], x, axis, out, modulus, workers, dtype
    )


def zeta(
    x: ArrayLike,
    *,
    superset: bool = False,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return at each set the sum of `x` over its subsets, or supersets. Options as in `dsft`.

    >>> zeta([1, 2, 4, 8]).tolist()
    [1, 3, 5, 15]
    """
    return door.transform(SUMS[1 if superset else 0], x, axis, out, modulus, workers, dtype)


def mobius(
    x: ArrayLike,
    *,
    superset: bool = False,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return the Möbius transform, the inverse of `zeta`. Options as in `dsft`.

    >>> mobius([1, 2, 4, 8]).tolist()
    [1, 1, 3, 3]
    """
    return door.transform(DIFFERENCES[1 if superset else 0], x, axis, out, modulus, workers, dtype)


def walsh(norm: str, ordering: str, *, inverse: bool) -> Transform:
    divisors = (
        (LENGTH, ROOT_OF_LENGTH, NO_DIVISOR) if inverse else (NO_DIVISOR, ROOT_OF_LENGTH, LENGTH)
    )
    divisor = divisors[checks.choice("norm", norm, ("backward", "ortho", "forward"))]
    return _WALSH[divisor][checks.choice("ordering", ordering, ("natural", "sequency", "dyadic"))]


def wht(
    x: ArrayLike,
    *,
    norm: Norm = "backward",
    ordering: Ordering = "natural",
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return the Walsh-Hadamard transform: by default, `dsft` in model 5.

    `norm` names the direction that divides by 2^n, as in `scipy.fft`; "ortho" divides both by its
    root. "sequency" orders by the number of sign changes, and "dyadic" by bit-reversed index.

    >>> wht([1, 2, 4, 8], norm="forward", ordering="sequency").tolist()
    [3.75, -2.25, 0.75, -1.25]
    """
    require_in_memory("x", x)
    transform = walsh(norm, ordering, inverse=False)
    return door.transform(transform, x, axis, out, modulus, workers, dtype)


def iwht(
    x: ArrayLike,
    *,
    norm: Norm = "backward",
    ordering: Ordering = "natural",
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return the inverse of `wht` with the same `norm` and `ordering`.

    >>> iwht([15, -5, -9, 3]).tolist()
    [1.0, 2.0, 4.0, 8.0]
    """
    require_in_memory("x", x)
    transform = walsh(norm, ordering, inverse=True)
    return door.transform(transform, x, axis, out, modulus, workers, dtype)


def size_order(n: int) -> NDArray[np.int64]:
    """Return the bitmasks of all subsets by size, then lexicographically, as shapiq lists them.

    >>> size_order(3).tolist()
    [0, 1, 2, 4, 3, 5, 6, 7]
    """
    n = checks.integer("n", n, 0)
    require_table(n, f"size_order({n})", "use itertools.combinations for the sizes you need")
    return _core.size_order(n)
