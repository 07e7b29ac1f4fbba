"""Operations on NumPy arrays: checks the operands, and lays them out with the fewest copies."""

from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._support import frames, inputs
from .._support.inputs import Array
from . import broadcasting, in_place, layout, residues
from .operations import Extremes, Operation, Product, Shift, Transform
from .options import Options


def run(operation: Operation, operands: tuple[Any, ...], options: Options) -> Array:
    """Apply an operation to operands that are, or can become, NumPy arrays."""
    given = list(map(inputs.numeric, operation.names, operands))
    signals = operation.signals if isinstance(operation, Product) else 1
    arrays, axis, shape = broadcasting.aligned(operation.names, given, options.axis, signals)
    frames.require_in_order(operation.names, operands, signals, axis - len(shape))
    if isinstance(operation, Product) and operation.length is not None:
        shape = (*shape[:axis], operation.length, *shape[axis + 1 :])
    dtype = options.result_dtype(operation, arrays)
    layout.check_out(options.out, shape, dtype)
    try:
        return layout.deliver(_result(operation, arrays, axis, shape, dtype, options), options.out)
    except BaseException as error:
        in_place.tell(error, (*arrays,), options.out)
        raise


def _result(
    operation: Operation,
    arrays: list[Array],
    axis: int,
    shape: tuple[int, ...],
    dtype: np.dtype[Any],
    options: Options,
) -> Array:
    """Return the result, which is in `out` already if the core can write there."""
    modulus = options.core_modulus()
    if dtype == np.int32 and not all(np.can_cast(each.dtype, dtype) for each in arrays):
        # The operands may exceed 32 bits although the result does not.
        wide = run(operation, (*arrays,), replace(options, out=None, dtype=None))
        return layout.narrowed(wide)
    if dtype.kind == "i" and not modulus and any(map(inputs.exceeds_int64, arrays)):
        if operation.algebra != "linear":
            raise OverflowError("the input has integers that do not fit int64; convert it to float")
        primes = residues.primes_for(arrays, shape[axis])
        parts = [run(operation, (*arrays,), replace(options, out=None, modulus=p)) for p in primes]
        return residues.combined(*parts)
    if isinstance(operation, Product):
        return _run_product(operation, arrays, axis, shape, dtype, options)
    return _run_unary(operation, arrays[0], axis, dtype, options)


def _run_unary(
    operation: Transform | Shift | Extremes,
    array: Array,
    axis: int,
    dtype: np.dtype[Any],
    options: Options,
) -> Array:
    """The core takes any signal axis here, so the axes go in the order of their strides."""
    out, modulus = options.out, options.core_modulus()
    pattern = array if out is None else np.asarray(out)
    order = layout.by_strides(pattern)
    given, wanted = array.transpose(order), pattern.transpose(order)
    source = layout.as_readable(given, dtype, modulus)
    if out is not None and layout.is_plain(wanted):
        source, target = layout.apart_from(source, wanted), wanted
    else:
        target = _core.empty(source.shape, dtype) if source is given else source
    operation.call(source, target, order.index(axis), modulus, options.core_threads())
    return target if order == sorted(order) else target.transpose(np.argsort(order))


def _run_product(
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
    operands = [layout.as_readable(array.transpose(order), dtype, modulus) for array in arrays]
    if wanted is not None and layout.is_plain(wanted):
        target = wanted
        operands = [layout.apart_from(operand, target) for operand in operands]
    else:
        # After the copies, as the memory check sees only memory that has been written.
        target = _core.empty([shape[each] for each in order], dtype)
    arguments: list[Array | None] = []
    for operand in operands:
        arguments += operand, broadcasting.row_numbers(operand, target.shape[:-1])
    product.call(*arguments, target, modulus, threads)
    return target if axis == len(shape) - 1 else np.moveaxis(target, -1, axis)
