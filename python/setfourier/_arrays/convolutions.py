"""Shifts and convolutions of arrays."""

from collections.abc import Iterable

from numpy.typing import ArrayLike, DTypeLike

from .._support import checks, frames, inputs
from .._support.inputs import Array
from . import door
from .kernels import HADAMARD, MODELS, SUPERSET_DIFFERENCES, SUPERSET_SUMS, Kernel, encode
from .operations import LENGTH, NO_DIVISOR, Convolver, Product, Shift, Transform
from .options import Options


def _convolution(names: tuple[str, str], of_f: Kernel, of_g: Kernel, inverse: Kernel) -> Product:
    """The product that transforms each operand, multiplies pointwise, and transforms back."""
    kernels = encode(of_f), encode(of_g), encode(inverse)
    back = Transform(kernels[2], LENGTH if inverse == HADAMARD else NO_DIVISOR)
    steps = Transform(kernels[0]), Transform(kernels[1]), back
    return Product(names, Convolver(kernels, undo=False).call, steps=steps)


def _deconvolution(*kernels: Kernel) -> Product:
    call = Convolver(tuple(map(encode, kernels)), undo=True).call
    return Product(("h", "y"), call, divides=True)


_KERNELS = {number: (row.response, row.forward, row.inverse) for number, row in MODELS.items()}
CONVOLUTIONS = {number: _convolution(("h", "x"), *each) for number, each in _KERNELS.items()}
_DECONVOLUTIONS = {number: _deconvolution(*each) for number, each in _KERNELS.items()}
COVERING = _convolution(("f", "g"), *_KERNELS[1])
INTERSECTING = _convolution(("f", "g"), SUPERSET_SUMS, SUPERSET_SUMS, SUPERSET_DIFFERENCES)


def shift(
    x: ArrayLike,
    by: Iterable[int],
    model: int,
    *,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return `x` shifted by the set Q of the element numbers in `by`. Options as in `dsft`.

    Models 1 and 2 add each x[A] to the entry at A ∪ Q or A - Q. In models 3, 4 and 5 the entry at
    A is x[A - Q], x[A ∪ Q] or x[A △ Q].

    >>> shift([1, 2, 4, 8], [0], 4).tolist()
    [2, 2, 8, 8]
    """
    kernel = encode(MODELS[checks.model_number(model)].shift)
    array = inputs.numeric("x", x)
    length = array.shape[inputs.signal_axis("x", array, axis)]
    frames.require_bitmask_order("x", x, axis % array.ndim - array.ndim)
    mask = checks.element_mask("by", by, length.bit_length() - 1)
    return door.shift(Shift(kernel, mask), array, Options(axis, out, modulus, workers, dtype))


def convolve(
    h: ArrayLike,
    x: ArrayLike,
    model: int,
    *,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return the signal `x` filtered by `h`: the sum over Q of h[Q] times `x` shifted by Q.

    Models 2, 3 and 4 do not commute. The operands broadcast, and one with a single axis lies along
    `axis`. Integers give exact int64 in every model; in model 5 a modulus must be odd. An infinity
    or NaN in an operand can make any entry of that signal's result non-finite. Options as in
    `dsft`.

    >>> convolve([1, 1, 0, 0], [1, 2, 4, 8], 3).tolist()
    [2, 3, 8, 12]
    """
    product = CONVOLUTIONS[checks.model_number(model)]
    return door.product(product, h, x, axis, out, modulus, workers, dtype)


def deconvolve(
    h: ArrayLike,
    y: ArrayLike,
    model: int,
    *,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return the signal whose convolution with `h` is `y`. Options as in `convolve`.

    Integers give float64, unless there is a modulus. If the frequency response of `h` has a zero,
    or a residue with no inverse, `ValueError` names that frequency.

    >>> deconvolve([1, 1, 0, 0], [2, 3, 8, 12], 3).tolist()
    [1.0, 2.0, 4.0, 8.0]
    """
    product = _DECONVOLUTIONS[checks.model_number(model)]
    return door.product(product, h, y, axis, out, modulus, workers, dtype)


def covering_product(
    f: ArrayLike,
    g: ArrayLike,
    *,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return at C the sum of f[A] g[B] over A ∪ B = C. Options as in `convolve`.

    >>> covering_product([1, 2], [3, 4]).tolist()
    [3, 18]
    """
    return door.product(COVERING, f, g, axis, out, modulus, workers, dtype)


def intersecting_product(
    f: ArrayLike,
    g: ArrayLike,
    *,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return at C the sum of f[A] g[B] over A ∩ B = C. Options as in `convolve`.

    >>> intersecting_product([1, 2], [3, 4]).tolist()
    [13, 8]
    """
    return door.product(INTERSECTING, f, g, axis, out, modulus, workers, dtype)
