"""Sends each operation on arrays to the core directly, or through NumPy or Dask.

The checks in `run` take longer than a short transform. So each `run_*` first offers the arguments
to the core, which returns None if they need any check or conversion.
"""

from typing import Any, cast

from .. import _core
from .._support.inputs import Array
from . import in_memory, in_place, lazy
from .operations import Extremes, Operation, Product, Shift, Transform
from .options import Options


def run_transform(
    operation: Transform, x: Any, axis: Any, out: Any, modulus: Any, workers: Any, dtype: Any
) -> Array:
    kernel, divisor, ordering = operation.kernel, operation.divisor, operation.ordering
    try:
        result = _core.transform(x, kernel, divisor, ordering, axis, out, modulus, workers, dtype)
    except BaseException as error:
        in_place.tell(error, (x,), out)
        raise
    if result is None:
        return run(operation, (x,), Options(axis, out, modulus, workers, dtype))
    return result


def run_extremes(
    operation: Extremes, x: Any, axis: Any, out: Any, workers: Any, dtype: Any
) -> Array:
    try:
        result = _core.extremes(
            x, operation.greatest, operation.superset, axis, out, workers, dtype
        )
    except BaseException as error:
        in_place.tell(error, (x,), out)
        raise
    if result is None:
        return run(operation, (x,), Options(axis, out, None, workers, dtype))
    return result


def run_product(
    operation: Product, f: Any, g: Any, axis: Any, out: Any, modulus: Any, workers: Any, dtype: Any
) -> Array:
    target = _core.target_for(f, g, operation.divides, axis, dtype, out, modulus, workers)
    if target is None:
        return run(operation, (f, g), Options(axis, out, modulus, workers, dtype))
    try:
        operation.call(f, None, g, None, target, modulus or 0, workers or 0)
    except BaseException as error:
        in_place.tell(error, (f, g), out)
        raise
    return target


def run_shift(
    operation: Shift, x: Array, axis: Any, out: Any, modulus: Any, workers: Any, dtype: Any
) -> Array:
    target = _core.target_for(x, x, False, axis, dtype, out, modulus, workers)
    if target is None:
        return run(operation, (x,), Options(axis, out, modulus, workers, dtype))
    try:
        operation.call(x, target, -1, modulus or 0, workers or 0)
    except BaseException as error:
        in_place.tell(error, (x,), out)
        raise
    return target


def run(operation: Operation, operands: tuple[Any, ...], options: Options) -> Array:
    """Apply an operation to any operands, with all checks."""
    if any(map(lazy.is_dask_array, operands)) and lazy.can_split(operation):
        return cast(Array, lazy.run(operation, operands, options))
    return in_memory.run(operation, operands, options)
