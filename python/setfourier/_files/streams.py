"""Writing to what cannot be replaced: open descriptors such as /dev/stdout, devices and pipes."""

import contextlib
import io
import os
import re
import select
import stat
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

_DESCRIPTOR = re.compile(r"(?:/dev|(?P<process>/proc/\d+)(?:/task/\d+)?)/fd/(?P<number>\d{1,9})")
_MOST_LINKS = 40


def is_stream(path: Path) -> bool:
    """Whether `path` is a descriptor, whatever lies behind it, or else no regular file."""
    try:
        return _descriptor_in(path) is not None or not stat.S_ISREG(path.stat().st_mode)
    except FileNotFoundError:
        return False


@contextlib.contextmanager
def continuing(path: Path) -> Iterator[IO[bytes]]:
    """Yield a file that cannot seek, and that writes after all that was written before."""
    for printed in (sys.stdout, sys.stderr, sys.__stdout__, sys.__stderr__):
        # One that is missing, closed or broken has nothing to come first.
        with contextlib.suppress(AttributeError, ValueError, OSError):
            printed.flush()  # type: ignore[union-attr]
    with contextlib.ExitStack() as stack:
        found = _descriptor_in(path)
        if found and found["process"] in (None, os.path.realpath("/proc/self")):
            # Opening it anew would give another position in the file than the one `print` uses.
            descriptor = int(found["number"])
        else:
            descriptor = stack.enter_context(path.open("ab" if found else "wb")).fileno()
        yield stack.enter_context(io.BufferedWriter(_Forward(descriptor, path)))


def _descriptor_in(path: Path) -> re.Match[str] | None:
    """Follow links one at a time, as the last would lead on to the file behind the descriptor."""
    for _ in range(_MOST_LINKS):
        path = Path(os.path.realpath(path.parent), path.name)
        found = _DESCRIPTOR.fullmatch(str(path))
        if found or not path.is_symlink():
            return found
        path = path.parent / path.readlink()
    return None


class _Forward(io.RawIOBase):
    """Offers no `seek`: zipfile would go back to mend its headers, which append mode ignores."""

    def __init__(self, descriptor: int, path: Path) -> None:
        self._descriptor, self._path = descriptor, path

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        while True:
            try:
                return os.write(self._descriptor, data)
            except BlockingIOError:
                # Whoever shares the descriptor has made it non-blocking.
                select.select([], [self._descriptor], [])
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(self._path)) from None
