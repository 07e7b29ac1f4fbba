"""Refusing work that cannot fit, before any of it is done."""

import contextlib
import functools
import math
import os
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_ASSUMED_MEMORY = 2**40
_UNITS = ("bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")


class TooLargeError(ValueError, MemoryError):
    """Both a bad argument and a lack of memory, so that either `except` clause catches it."""


@functools.cache
def machine_memory() -> int:
    sizes = []
    with contextlib.suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(ValueError, OSError):
            sizes.append(int(Path(path).read_text()))
    return min(sizes, default=_ASSUMED_MEMORY)


def format_bytes(size: int) -> str:
    power = max(size.bit_length() - 1, 0) // 10
    if power >= len(_UNITS):
        return f"about 10^{math.log10(size):.0f} bytes"
    return f"{size / 1024**power:.4g} {_UNITS[power]}"


def require_memory(size: int, what: str, instead: str) -> None:
    """Raise unless `size` bytes fit the machine's memory."""
    if size > machine_memory():
        raise TooLargeError(
            f"{what} would take {format_bytes(size)}, "
            f"and this machine has {format_bytes(machine_memory())}; {instead}"
        )


def require_table(n: int, what: str, instead: str, entry_bytes: int = 8) -> None:
    """Raise unless 2^n entries fit the machine's memory."""
    if n > 10**6:  # Even the number 2^n may not fit.
        raise TooLargeError(f"{what} would take over 2^{n} bytes; {instead}")
    require_memory(entry_bytes << n, what, instead)
