"""The keyword arguments that every operation on arrays takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from .._support import checks, inputs
from .._support.inputs import Array
from .operations import Operation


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
        return checks.modulus_value(self.modulus)

    def core_threads(self) -> int:
        """Return the checked number of threads, or 0 for OpenMP's limit."""
        return checks.thread_count(self.workers)

    def result_dtype(self, operation: Operation, operands: Sequence[Any]) -> np.dtype[Any]:
        """Return the checked type of the result."""
        modulus, divides = self.core_modulus(), operation.divides
        dtype = inputs.chosen_dtype(self.dtype, operands, modulus=modulus, divides=divides)
        if operation.algebra == "tropical" and dtype.kind == "c":
            raise TypeError(f"a maximum or minimum needs real numbers, got dtype {dtype}")
        return dtype
