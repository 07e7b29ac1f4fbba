"""The keyword arguments that every operation on arrays takes."""

from dataclasses import dataclass

from numpy.typing import DTypeLike

from .._support import checks
from .._support.inputs import Array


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
