"""Getting bytes in and out safely: limits on what is read, and writes that replace atomically."""

import contextlib
import os
import secrets
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from .._support.limits import TooLargeError, format_bytes

PathLike = str | os.PathLike[str]

MOST_FILE_BYTES = 2**31
MOST_COLUMNS = 2**14

# What zipfile and NumPy raise for damaged contents.
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, NotImplementedError, RuntimeError)


def read_bytes(path: PathLike) -> bytes:
    with Path(path).open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        if size <= MOST_FILE_BYTES:
            # A pipe has no size, and may have no end.
            parts, size = [], 0
            while size <= MOST_FILE_BYTES and (part := file.read(2**26)):
                parts.append(part)
                size += len(part)
    if size > MOST_FILE_BYTES:
        raise TooLargeError(
            f"the file has {format_bytes(size)} or more, and the limit is 2 GiB; "
            "build Samples from arrays instead"
        )
    return b"".join(parts)


def require_unpacked(archive: zipfile.ZipFile, limit: int) -> None:
    """zipfile never gives more than a member's declared size, so this check is enough."""
    size = sum(member.file_size for member in archive.infolist())
    if size > limit:
        raise TooLargeError(
            f"the file unpacks to {format_bytes(size)}, and the limit is {format_bytes(limit)}"
        )


def require_columns(count: int) -> None:
    if count > MOST_COLUMNS:
        raise TooLargeError(f"the table has {count:,} columns, and the limit is {MOST_COLUMNS:,}")


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[IO[bytes]]:
    """Yield a new file that takes the place of `path` only once it is whole and on disk."""
    if Path(path).exists() and not Path(path).is_file():
        with Path(path).open("wb") as device:
            yield device
        return
    target = Path(path).resolve()
    partial = target.with_name(f".{target.name[:64]}.{secrets.token_hex(4)}.partial")
    try:
        file = partial.open("xb")
    except OSError as error:
        raise type(error)(error.errno, error.strerror, os.fspath(path)) from None
    try:
        with file:
            with contextlib.suppress(FileNotFoundError):
                shutil.copymode(target, partial)
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
