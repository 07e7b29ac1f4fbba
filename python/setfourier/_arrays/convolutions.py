"""Shifts and convolutions of arrays."""

from collections.abc import Iterable
from functools import partial
from typing import Any, cast

from numpy.typing import ArrayLike

from .. import _core
from .._support import checks, inputs
from .._support.inputs import Array
from .._support.progress import Progress
from . import butterflies, lazy, pairs
from .kernels import HADAMARD, MODELS, SUPERSET_DIFFERENCES, SUPERSET_SUMS, encode

_RECIPES = {
    number: (encode(row.response), encode(row.forward), encode(row.inverse))
    for number, row in MODELS.items()
}
_INTERSECTING = (encode(SUPERSET_SUMS), encode(SUPERSET_SUMS), encode(SUPERSET_DIFFERENCES))


def _product(
    recipe: tuple[int, int, int], names: tuple[str, str], f: Any, g: Any, axis: int, *options: Any
) -> Array:
    """`options` are out, modulus and workers."""
    if not (lazy.is_dask_array(f) or lazy.is_dask_array(g)):
        return pairs.run(partial(_core.convolve, recipe, False), names, f, g, axis, *options)
    f, g = lazy.checked(names[0], f), lazy.checked(names[1], g)
    left, right, position, _ = pairs.aligned(names, f, g, axis)
    halves = recipe[2] == encode(HADAMARD)
    divisors = butterflies.NO_DIVISOR, butterflies.NO_DIVISOR, butterflies.LENGTH * halves
    response, forward, inverse = (
        partial(butterflies.run, transform)
        for transform in map(butterflies.Transform, recipe, divisors)
    )
    local, steps = partial(_product, recipe, names), (response, forward, inverse)
    return cast(Array, lazy.product(local, steps, left, right, position, *options, halves=halves))


def shift(
    x: ArrayLike,
    by: Iterable[int],
    model: int,
    *,
    axis: int = -1,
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
    mask = checks.element_mask("by", by, length.bit_length() - 1)

    def call(source: Array, target: Array, position: int, residue_of: int, threads: int) -> None:
        _core.shift(source, target, kernel, mask, position, residue_of, threads)

    return butterflies.run_on_any_array(call, array, axis, out, modulus, workers)


def convolve(
    h: ArrayLike,
    x: ArrayLike,
    model: int,
    *,
    axis: int = -1,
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
    return _product(
        _RECIPES[checks.model_number(model)], ("h", "x"), h, x, axis, out, modulus, workers
    )


def deconvolve(
    h: ArrayLike,
    y: ArrayLike,
    model: int,
    *,
    axis: int = -1,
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
    call = partial(_core.convolve, _RECIPES[checks.model_number(model)], True)
    return pairs.run(call, ("h", "y"), h, y, axis, out, modulus, workers, divides=True)


def covering_product(
    f: ArrayLike,
    g: ArrayLike,
    *,
    axis: int = -1,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return at C the sum of f[A] g[B] over A ∪ B = C. Options as in `convolve`.

    >>> covering_product([1, 2], [3, 4]).tolist()
    [3, 18]
    """
    return _product(_RECIPES[1], ("f", "g"), f, g, axis, out, modulus, workers)


def intersecting_product(
    f: ArrayLike,
    g: ArrayLike,
    *,
    axis: int = -1,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return at C the sum of f[A] g[B] over A ∩ B = C. Options as in `convolve`.

    >>> intersecting_product([1, 2], [3, 4]).tolist()
    [13, 8]
    """
    return _product(_INTERSECTING, ("f", "g"), f, g, axis, out, modulus, workers)


def subset_convolve(
    f: ArrayLike,
    g: ArrayLike,
    *,
    axis: int = -1,
    out: Array | None = None,
    modulus: int | None = None,
    workers: int | None = None,
) -> Array:
    """Return at A the sum of f[Q] g[A - Q] over Q ⊆ A, in O(n² 2^n). Options as in `convolve`.

    The method cancels severely, so single precision is computed in double and rounded at the end.

    >>> subset_convolve([1, 2], [3, 4]).tolist()
    [3, 10]
    """
    with Progress("subset convolution", 1.0) as progress:
        call = partial(_core.subset_convolve, progress.reach)
        return pairs.run(call, ("f", "g"), f, g, axis, out, modulus, workers)
