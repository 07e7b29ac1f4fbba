"""Writing so that nothing is lost.

A failure leaves a regular file as it was, and success changes only its contents. What cannot be
replaced is a stream: an open descriptor such as /dev/stdout, a device or a pipe.
"""

import contextlib
import errno
import io
import os
import re
import select
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from . import drafts
from .access import PathLike

_ANY_WRITE_BIT = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_DESCRIPTOR = re.compile(r"(?:/dev|(?P<process>/proc/\d+)(?:/task/\d+)?)/fd/(?P<number>\d{1,9})")
_MOST_LINKS = 40

# For the docstrings of the public writers.
ON_REPLACING = """
An existing file is replaced only once the new contents are whole, and keeps its owner, group,
mode and extended attributes. The step is atomic, unless the file has hard links, an owner that
you cannot give or a read-only folder: then the contents are copied over the old ones. A device,
a pipe or a descriptor such as `/dev/stdout` is written to from where it stands. The hidden draft
that a killed write leaves is removed by a later write to the same folder."""
WRITING_ERROR = """
OSError
    If the file cannot be written. A read-only file gives `PermissionError`, and is untouched."""


def replacing(path: PathLike) -> contextlib.AbstractContextManager[IO[bytes]]:
    """Open `path` for a writer. A file changes only once all is written; a stream is continued."""
    place = Path(path)
    return _continuing(place) if _is_stream(place) else _replacing_file(place)


@contextlib.contextmanager
def _replacing_file(path: Path) -> Iterator[IO[bytes]]:
    """Yield a draft, whose contents `path` gets only once they are whole.

    The draft is renamed into place, which is atomic, if it can pass for the old file. Otherwise it
    is copied over the old contents: where the file has hard links, an owner that we cannot give, or
    a folder or mount that allows no renaming.
    """
    target = Path(os.path.realpath(path))
    with contextlib.ExitStack() as stack:
        with _blaming(path):
            exists = _exists_and_is_writable(target)
            drafts.remove_abandoned(target.parent)
            draft = _created(target, over_a_file=exists)
        if draft is None:
            elsewhere = stack.enter_context(tempfile.TemporaryFile())
            yield elsewhere
            with _blaming(path):
                _overwrite(target, elsewhere)
            return
        beside = Path(draft.name)
        stack.callback(beside.unlink, missing_ok=True)
        # It stays open to the end, as closing it gives up its lock.
        yield stack.enter_context(draft)
        draft.flush()
        os.fsync(draft.fileno())
        if sys.platform == "win32":
            draft.close()  # There, an open file cannot be renamed.
        with _blaming(path):
            if not target.exists():
                beside.replace(target)
            elif not _renamed_in_disguise(beside, target):
                _overwrite(
                    target, stack.enter_context(beside.open("rb")) if draft.closed else draft
                )


@contextlib.contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Make errors name the path that the user gave."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def _exists_and_is_writable(target: Path) -> bool:
    """Raise if the file is read-only. Renaming over it would not ask."""
    try:
        mode = target.stat().st_mode
    except FileNotFoundError:
        return False
    # The system lets root write anything, but a file that nobody may write is meant to be kept.
    if not mode & _ANY_WRITE_BIT:
        raise PermissionError(errno.EACCES, "The file is read-only")
    os.close(os.open(target, os.O_WRONLY))
    return True


def _created(target: Path, *, over_a_file: bool) -> IO[bytes] | None:
    """Return the new file, or None if its folder is read-only but the old file can be written."""
    # The old file may be private, so its successor is until it has the same permissions.
    mode = 0o600 if over_a_file else 0o666
    try:
        return drafts.create(target, mode)
    except OSError as error:
        if over_a_file and error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
            return None
        raise


def _renamed_in_disguise(draft: Path, target: Path) -> bool:
    """Give the draft the target's owner, group, attributes, mode and name, if all can be given."""
    old, new = target.stat(), draft.stat()
    if old.st_nlink > 1:
        return False
    try:
        if (old.st_uid, old.st_gid) != (new.st_uid, new.st_gid):
            os.chown(draft, old.st_uid, old.st_gid)
        wanted, present = _attributes(target), _attributes(draft)
        for name in present.keys() - wanted.keys():
            os.removexattr(draft, name)
        for name, value in wanted.items() - present.items():
            os.setxattr(draft, name, value)
        draft.chmod(stat.S_IMODE(old.st_mode))
        draft.replace(target)
    except OSError:
        return False
    return True


def _attributes(path: Path) -> dict[str, bytes]:
    """Return the extended attributes, among which Linux keeps access control lists."""
    try:
        names = os.listxattr(path)
    except (AttributeError, OSError):
        return {}
    return {name: os.getxattr(path, name) for name in names}


def _overwrite(target: Path, contents: IO[bytes]) -> None:
    def without_truncating(name: str, flags: int) -> int:
        return os.open(name, flags & ~(os.O_TRUNC | os.O_CREAT))

    size, old_size = contents.seek(0, os.SEEK_END), target.stat().st_size
    # What lies past the old end goes first, so that a full disk is met before anything is lost.
    try:
        with open(target, "wb", opener=without_truncating) as file:
            contents.seek(file.seek(old_size))
            shutil.copyfileobj(contents, file)
    except BaseException:
        os.truncate(target, old_size)
        raise
    with open(target, "wb", opener=without_truncating) as file:
        contents.seek(0)
        while file.tell() < old_size and (part := contents.read(2**20)):
            file.write(part)
        file.truncate(size)
        os.fsync(file.fileno())


def _is_stream(path: Path) -> bool:
    """Whether `path` is a descriptor, whatever lies behind it, or else no regular file."""
    try:
        return _descriptor_in(path) is not None or not stat.S_ISREG(path.stat().st_mode)
    except FileNotFoundError:
        return False


@contextlib.contextmanager
def _continuing(path: Path) -> Iterator[IO[bytes]]:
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
