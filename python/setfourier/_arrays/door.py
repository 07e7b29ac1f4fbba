"""Where every operation on arrays comes in, and where NumPy or Dask is chosen."""

from typing import Any, cast

from .. import _core
from .._support.inputs import Array
from . import in_memory, lazy
from .operations import Operation, Transform
from .options import Options


def run(operation: Operation, operands: tuple[Any, ...], options: Options) -> Array:
    """Apply an operation to what the user gave, under the whole contract for arrays."""
    if type(operation) is Transform:
        # Short transforms cannot afford the checks below. The core declines whatever needs them.
        result = _core.transform(
            operands[0],
            operation.kernel,
            operation.divisor,
            operation.ordering,
            options.axis,
            options.out,
            options.modulus,
            options.workers,
            options.dtype,
        )
        if result is not None:
            return result
    if any(map(lazy.is_dask_array, operands)) and lazy.can_split(operation):
        return cast(Array, lazy.run(operation, operands, options))
    return in_memory.run(operation, operands, options)
