"""The hidden files in which new contents are made whole, and removing those of killed writers.

A writer locks its draft, and the system gives up the lock however the process ends. Not all shared
file systems show one machine's locks to another, so a draft's name also says where it was made.
"""

import contextlib
import functools
import os
import platform
import re
import secrets
import stat
import sys
import time
import zlib
from pathlib import Path
from typing import IO

if sys.platform != "win32":
    import fcntl

_ENDING = ".setfourier.partial"
_NAME = re.compile(r"\..+\.(?P<machine>[0-9a-f]{8})-[0-9a-f]{8}" + re.escape(_ENDING), re.DOTALL)
# Where no lock can tell, a draft is abandoned once it has not changed for this long.
_ABANDONED_SECONDS = 24 * 3600
# Listing so many files takes less than a write. A larger folder is not listed for every write.
_FILES_A_WRITE = 256
_writes_until_listing: dict[Path, int] = {}


@functools.cache
def _machine() -> str:
    """Containers on one Linux have names of their own, but share its locks and its boot ID."""
    try:
        identity = Path("/proc/sys/kernel/random/boot_id").read_bytes()
    except OSError:
        identity = os.fsencode(platform.node())
    return f"{zlib.crc32(identity):08x}"


def create(target: Path, mode: int) -> IO[bytes]:
    """Return a new draft beside the target, which is locked for as long as it is open."""
    while True:
        name = f".{target.name[:48]}.{_machine()}-{secrets.token_hex(4)}{_ENDING}"
        path = target.with_name(name)
        draft = open(path, "x+b", opener=lambda name, flags: os.open(name, flags, mode))  # noqa: SIM115
        if sys.platform != "win32":
            # On a file system that has no locks, nobody else will get one either.
            with contextlib.suppress(OSError):
                fcntl.flock(draft, fcntl.LOCK_EX)
        # In the moment before the lock, another writer may have taken it for abandoned.
        if path.exists():
            return draft
        draft.close()


def remove_abandoned(folder: Path) -> None:
    """Never fails, as the write itself does not depend on it."""
    if (writes := _writes_until_listing.pop(folder, 0)) > 0:
        _writes_until_listing[folder] = writes - 1
        return
    try:
        names = os.listdir(folder)
    except OSError:
        return
    if len(names) > _FILES_A_WRITE:
        _writes_until_listing[folder] = len(names) // _FILES_A_WRITE
    for name in names:
        if name.endswith(_ENDING) and (match := _NAME.fullmatch(name)):
            with contextlib.suppress(OSError):
                _remove_if_abandoned(folder / name, is_local=match["machine"] == _machine())


def _remove_if_abandoned(path: Path, *, is_local: bool) -> None:
    """Raises if the draft is locked."""
    status = path.lstat()
    if not stat.S_ISREG(status.st_mode):
        return
    is_old = time.time() - status.st_mtime > _ABANDONED_SECONDS
    if sys.platform == "win32":
        if is_old:
            path.unlink()
    elif status.st_uid == os.geteuid() and (is_local or is_old):
        with path.open("rb") as draft:
            fcntl.flock(draft, fcntl.LOCK_SH | fcntl.LOCK_NB)
            path.unlink()
