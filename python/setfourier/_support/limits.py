"""Refusing work that cannot fit, before any of it is done."""

import math
from typing import NoReturn

from . import memory

# Below this size, asking the system would cost more than the work.
_ALWAYS_FITS = 2**16
_UNITS = ("bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")


class TooLargeError(ValueError, MemoryError):
    """The error for work that cannot fit in memory, or that passes a stated limit.

    It comes before the memory is allocated, and says what to do instead. It is both a `ValueError`
    and a `MemoryError`, so either `except` clause catches it.

    Examples
    --------
    >>> import setfourier as sf
    >>> try:
    ...     sf.Oracle(len, 100).table()
    ... except sf.TooLargeError:
    ...     print("2^100 values do not fit")
    2^100 values do not fit
    """


def machine_memory() -> int:
    """Return the most bytes that new work can take.

    That is the least of physical memory, the limits of the process's control groups, and what its
    resource limits leave. Only the last takes off what is already in use.
    """
    return memory.tightest_allowance().size


def format_bytes(size: int) -> str:
    power = max(size.bit_length() - 1, 0) // 10
    if power >= len(_UNITS):
        return f"about 10^{math.log10(size):.0f} bytes"
    return f"{size / 1024**power:.4g} {_UNITS[power]}"


def require_memory(size: int, what: str, instead: str) -> None:
    """Raise unless `size` bytes fit in `machine_memory()`."""
    if size > _ALWAYS_FITS and size > (most := machine_memory()):
        raise TooLargeError(
            f"{what} would take {format_bytes(size)}, "
            f"and {memory.tightest_allowance().source} {format_bytes(most)}; {instead}"
        )


def require_table(n: int, what: str, instead: str, entry_bytes: int = 8) -> None:
    """Raise unless 2^n entries fit in `machine_memory()`."""
    if n > 10**6:  # Even the number 2^n may not fit.
        raise TooLargeError(f"{what} would take over 2^{n} bytes; {instead}")
    require_memory(entry_bytes << n, what, instead)


def bytes_left() -> int:
    """The core calls this, by name, before it allocates a large result or scratch."""
    return max(memory.lasting_allowance().size - memory.bytes_in_use(), 0)


def refuse_call(size: int, is_batch: bool, is_foreseen: bool) -> NoReturn:
    """The core calls this, by name, when a call does not fit.

    `size` is 0 if it is unknown. Unless the lack `is_foreseen`, an allocation has failed.
    """
    need = f"at least {format_bytes(size)} more" if size else "more memory"
    if is_foreseen:
        lasting, used = memory.lasting_allowance(), format_bytes(memory.bytes_in_use())
        limit = f"{lasting.source} {format_bytes(lasting.size)}, of which {used} are in use"
    elif left := min(memory.left_by_resource_limits(), default=None):
        limit = f"{left.source} {format_bytes(left.size)}"
    else:
        limit = "the system has no more to give"
    fewer = "pass fewer signals at a time, " if is_batch else ""
    raise TooLargeError(
        f"this call would take {need}, and {limit}; {fewer}use fewer elements, or make more "
        "memory available"
    )
