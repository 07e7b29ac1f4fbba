"""Brings any array to the core's butterfly engine, with as few copies as its layout allows."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from .. import _core
from .._support import checks, inputs
from .._support.inputs import Array
from . import lazy, operands, residues

NO_DIVISOR, ROOT_OF_LENGTH, LENGTH = range(3)

# Takes plain source and target arrays, then axis, modulus and threads.
Call = Callable[[Array, Array, int, int, int], object]


class Transform(NamedTuple):
    """A transform as the core numbers it."""

    kernel: int
    divisor: int = NO_DIVISOR
    ordering: int = 0


def run(
    transform: Transform, x: Any, axis: int, out: Any, modulus: int | None, workers: int | None
) -> Array:
    kernel, divisor, ordering = transform
    # The usual call goes straight to the core, which declines whatever needs more care.
    if (
        type(x) is np.ndarray
        and (out is None or type(out) is np.ndarray)
        and (modulus is None or (type(modulus) is int and 2 <= modulus <= checks.LARGEST_MODULUS))
        and type(axis) is int
        and -64 < axis < 64
        and (workers is None or (type(workers) is int and 0 < workers <= checks.MOST_THREADS))
    ):
        result = _core.transform(
            x, out, kernel, divisor, ordering, axis, modulus or 0, workers or 0
        )
        if result is not None:
            return result
    if lazy.is_dask_array(x):
        options = out, modulus, workers
        result = lazy.transform(partial(run, transform), x, axis, *options, divides=bool(divisor))
        return cast(Array, result)

    def call(source: Array, target: Array, position: int, residue_of: int, threads: int) -> None:
        done = _core.transform(source, target, *transform, position, residue_of, threads)
        if done is None:
            raise RuntimeError("the core declined arrays that were prepared for it")

    return run_on_any_array(call, x, axis, out, modulus, workers, divides=divisor != NO_DIVISOR)


def run_on_any_array(
    call: Call,
    x: Any,
    axis: int,
    out: Array | None,
    modulus: int | None,
    workers: int | None,
    *,
    divides: bool = False,
) -> Array:
    """Apply an operation with one operand under the whole contract for arrays."""
    array = inputs.numeric("x", x)
    axis = inputs.signal_axis("x", array, axis)
    residue_of, threads = checks.modulus_value(modulus), checks.thread_count(workers)
    dtype = inputs.result_dtype([array], modulus=residue_of, divides=divides)
    operands.check_out(out, array.shape, dtype)
    if dtype.kind == "i" and not residue_of and inputs.exceeds_int64(array):
        primes = residues.primes_for([array.dtype], array.shape[axis].bit_length() - 1)
        parts = (run_on_any_array(call, array, axis, None, prime, workers) for prime in primes)
        return operands.deliver(residues.combined(*parts), out)

    # In the order of their strides, the axes of a transposed array are contiguous again.
    layout = array if out is None else np.asarray(out)
    order = sorted(range(array.ndim), key=lambda each: -abs(layout.strides[each]))
    given, wanted = array.transpose(order), layout.transpose(order)
    source = operands.as_plain(given, dtype, residue_of)
    if out is not None and operands.is_plain(wanted):
        source, target = operands.apart_from(source, wanted), wanted
    else:
        target = np.empty(source.shape, dtype) if source is given else source
    call(source, target, order.index(axis), residue_of, threads)
    in_order = order == sorted(order)
    return operands.deliver(target if in_order else target.transpose(np.argsort(order)), out)
