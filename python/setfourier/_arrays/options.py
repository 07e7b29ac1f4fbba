"""The keyword arguments that every operation on arrays takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import DTypeLike

from .._support import checks, inputs
from .._support.inputs import Array
from .operations import Operation

_MOST_THREADS = 1024
_DTYPES = ("int32", "int64", "float32", "float64", "complex64", "complex128")


# Neither frozen nor a named tuple: both take longer to make, which shows in a short call.
@dataclass(slots=True)
class Options:
    """As the user gave them, and not yet checked. `dsft` describes each."""

    axis: int = -1
    out: Array | None = None
    modulus: int | None = None
    workers: int | None = None
    dtype: DTypeLike | None = None

    def core_modulus(self) -> int:
        """Return the checked modulus, or 0 for none."""
        return 0 if self.modulus is None else checks.integer("modulus", self.modulus, 2, 2**31 - 1)

    def core_threads(self) -> int:
        """Return the checked number of threads, or 0 for OpenMP's limit."""
        count = -1 if self.workers is None else checks.integer("workers", self.workers)
        if count < 1 and count != -1:
            raise ValueError(
                f"workers must be positive, or None or -1 for OpenMP's limit, got {count}"
            )
        return 0 if count == -1 else min(count, _MOST_THREADS)

    def result_dtype(self, operation: Operation, operands: Sequence[Any]) -> np.dtype[Any]:
        """Return the checked type of the result."""
        modulus, divides = self.core_modulus(), operation.divides
        dtype = inputs.result_dtype(operands, modulus=modulus, divides=divides)
        if self.dtype is not None:
            cause = f"the input is {dtype}"
            if all(operand.dtype.kind in "biu" for operand in operands):
                cause = "this operation divides, and has no modulus"
            dtype = checked_dtype(self.dtype, dtype, modulus, cause)
        if operation.algebra == "tropical" and dtype.kind == "c":
            raise TypeError(f"a maximum or minimum needs real numbers, got dtype {dtype}")
        return dtype


def checked_dtype(wanted: Any, default: np.dtype[Any], modulus: int, cause: str) -> np.dtype[Any]:
    """`cause` says why the result needs a type of the default's kind."""
    try:
        dtype = np.dtype(wanted)
    except (TypeError, ValueError):
        dtype = None
    if dtype is None or dtype.name not in _DTYPES or not dtype.isnative:
        raise TypeError(f"dtype must be None, {', '.join(_DTYPES)}, got {wanted!r}")
    if modulus and dtype.kind != "i":
        raise TypeError(f"with a modulus, dtype must be int32 or int64, got {dtype}")
    if "ifc".index(dtype.kind) < "ifc".index(default.kind):
        raise TypeError(f"dtype {dtype} cannot hold the result, as {cause}")
    return cast(np.dtype[Any], dtype)
