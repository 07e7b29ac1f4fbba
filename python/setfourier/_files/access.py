"""Getting bytes in and out safely: limits on what is read, and writes that lose nothing."""

import os
import zipfile
import zlib
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO

from .._support.limits import TooLargeError, format_bytes
from . import streams
from .replacement import replacing_file

PathLike = str | os.PathLike[str]

MOST_FILE_BYTES = 2**31
MOST_COLUMNS = 2**14

# What zipfile and NumPy raise for damaged contents.
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, NotImplementedError, RuntimeError)

# For the docstrings of the public writers.
ON_REPLACING = """
An existing file is replaced only once the new contents are whole, and keeps its owner, group,
mode and extended attributes. The step is atomic, unless the file has hard links, an owner that
you cannot give or a read-only folder: then the contents are copied over the old ones. A device,
a pipe or a descriptor such as `/dev/stdout` is written to from where it stands."""
WRITING_ERROR = """
OSError
    If the file cannot be written. A read-only file gives `PermissionError`, and is untouched."""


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


def replacing(path: PathLike) -> AbstractContextManager[IO[bytes]]:
    """Open `path` for a writer. A file changes only once all is written; a stream is continued."""
    place = Path(path)
    return streams.continuing(place) if streams.is_stream(place) else replacing_file(place)
