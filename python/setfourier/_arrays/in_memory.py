"""The way down to the core: checks the operands, and lays them out with the fewest copies."""

from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._support import frames, inputs
from .._support.inputs import Array
from . import broadcasting, layout, residues
from .operations import Operation, Product, Shift, Transform
from .options import Options


def run(operation: Operation, operands: tuple[Any, ...], options: Options) -> Array:
    """Apply an operation to operands that are, or can become, NumPy arrays."""
    given = list(map(inputs.numeric, operation.names, operands))
    arrays, axis, shape = broadcasting.aligned(operation.names, given, options.axis)
    for name, operand in zip(operation.names, operands, strict=True):
        frames.require_bitmask_order(name, operand, axis - len(shape))
    frames.require_same_batch(operation.names, operands, axis - len(shape))
    modulus = options.core_modulus()
    dtype = inputs.chosen_dtype(options.dtype, arrays, modulus=modulus, divides=operation.divides)
    layout.check_out(options.out, shape, dtype)
    if dtype == np.int32 and not all(np.can_cast(each.dtype, dtype) for each in arrays):
        # The operands may exceed 32 bits although the result does not.
        wide = run(operation, (*arrays,), replace(options, out=None, dtype=None))
        result = layout.narrowed(wide)
    elif dtype.kind == "i" and not modulus and any(map(inputs.exceeds_int64, arrays)):
        primes = residues.primes_for(arrays, shape[axis])
        parts = [run(operation, (*arrays,), replace(options, out=None, modulus=p)) for p in primes]
        result = residues.combined(*parts)
    elif isinstance(operation, Product):
        result = _of_two(operation, arrays, axis, shape, dtype, options)
    else:
        result = _of_one(operation, arrays[0], axis, dtype, options)
    return layout.deliver(result, options.out)


def _of_one(
    operation: Transform | Shift, array: Array, axis: int, dtype: np.dtype[Any], options: Options
) -> Array:
    """The core takes any signal axis here, so the axes go in the order of their strides.

    In that order, a transposed array is contiguous again.
    """
    out, modulus = options.out, options.core_modulus()
    pattern = array if out is None else np.asarray(out)
    order = sorted(range(array.ndim), key=lambda each: -abs(pattern.strides[each]))
    given, wanted = array.transpose(order), pattern.transpose(order)
    source = layout.as_readable(given, dtype, modulus)
    if out is not None and layout.is_plain(wanted):
        source, target = layout.apart_from(source, wanted), wanted
    else:
        target = _core.empty(source.shape, dtype) if source is given else source
    operation.call(source, target, order.index(axis), modulus, options.core_threads())
    return target if order == sorted(order) else target.transpose(np.argsort(order))


def _of_two(
    product: Product,
    arrays: list[Array],
    axis: int,
    shape: tuple[int, ...],
    dtype: np.dtype[Any],
    options: Options,
) -> Array:
    """The core needs the signal axis last here."""
    modulus, threads = options.core_modulus(), options.core_threads()
    order = [each for each in range(len(shape)) if each != axis] + [axis]
    wanted = None if options.out is None else np.asarray(options.out).transpose(order)
    if wanted is not None and layout.is_plain(wanted):
        target = wanted
    else:
        target = _core.empty([shape[each] for each in order], dtype)
    f, g = (
        layout.apart_from(layout.as_readable(each.transpose(order), dtype, modulus), target)
        for each in arrays
    )
    f_rows, g_rows = (broadcasting.row_numbers(each, target.shape[:-1]) for each in (f, g))
    product.call(f, f_rows, g, g_rows, target, modulus, threads)
    return target if axis == len(shape) - 1 else np.moveaxis(target, -1, axis)
