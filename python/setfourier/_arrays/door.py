"""Where every operation on arrays comes in, and where NumPy or Dask is chosen."""

from typing import Any, cast

from .. import _core
from .._support.inputs import Array
from . import in_memory, lazy
from .operations import Extremes, Operation, Product, Shift, Transform
from .options import Options


def transform(
    operation: Transform, x: Any, axis: Any, out: Any, modulus: Any, workers: Any, dtype: Any
) -> Array:
    """Short calls cannot afford the checks in `run`. The core declines whatever needs them."""
    kernel, divisor, ordering = operation.kernel, operation.divisor, operation.ordering
    result = _core.transform(x, kernel, divisor, ordering, axis, out, modulus, workers, dtype)
    if result is None:
        return run(operation, (x,), Options(axis, out, modulus, workers, dtype))
    return result


def extremes(operation: Extremes, x: Any, axis: Any, out: Any, workers: Any, dtype: Any) -> Array:
    """The same short cut, for maxima and minima."""
    result = _core.extremes(x, operation.greatest, operation.superset, axis, out, workers, dtype)
    if result is None:
        return run(operation, (x,), Options(axis, out, None, workers, dtype))
    return result


def product(
    operation: Product, f: Any, g: Any, axis: Any, out: Any, modulus: Any, workers: Any, dtype: Any
) -> Array:
    """The same short cut, for two operands."""
    target = _core.target_for(f, g, operation.divides, axis, dtype, out, modulus, workers)
    if target is None:
        return run(operation, (f, g), Options(axis, out, modulus, workers, dtype))
    operation.call(f, None, g, None, target, modulus or 0, workers or 0)
    return target


def shift(operation: Shift, x: Array, options: Options) -> Array:
    """The same short cut, for a shift."""
    modulus, workers = options.modulus, options.workers
    target = _core.target_for(
        x, x, False, options.axis, options.dtype, options.out, modulus, workers
    )
    if target is None:
        return run(operation, (x,), options)
    operation.call(x, target, -1, modulus or 0, workers or 0)
    return target


def run(operation: Operation, operands: tuple[Any, ...], options: Options) -> Array:
    """Apply an operation to what the user gave, under the whole contract for arrays."""
    if any(map(lazy.is_dask_array, operands)) and lazy.can_split(operation):
        return cast(Array, lazy.run(operation, operands, options))
    return in_memory.run(operation, operands, options)
