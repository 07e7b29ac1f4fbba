"""How much memory the operating system lets this process have."""

import contextlib
import ctypes
import functools
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

if sys.platform != "win32":
    import resource

_PROCESS = Path("/proc/self")
_MACHINE = Path("/proc/meminfo")
_ASSUMED_MEMORY = 2**40


class Allowance(NamedTuple):
    """A number of bytes, and the words that come before it in a message."""

    size: int
    source: str


def tightest_allowance() -> Allowance:
    return min([lasting_allowance(), *left_by_resource_limits()])


@functools.cache
def lasting_allowance() -> Allowance:
    machine = Allowance(_physical_memory() or _ASSUMED_MEMORY, "this machine has")
    groups = (Allowance(size, "this job or container may use") for size in _cgroup_limits())
    return min([machine, *groups])


def _physical_memory() -> int | None:
    if hasattr(ctypes, "windll"):
        status = _WindowsMemoryStatus(length=ctypes.sizeof(_WindowsMemoryStatus))
        known = ctypes.windll.kernel32.GlobalMemoryStatusEx(ctypes.byref(status))
        return int(min(status.total_physical, status.total_virtual)) if known else None
    try:
        pages = os.sysconf("SC_PHYS_PAGES")
        return pages * os.sysconf("SC_PAGE_SIZE") if pages > 0 else None
    except (AttributeError, ValueError, OSError):
        return None


class _WindowsMemoryStatus(ctypes.Structure):
    """MEMORYSTATUSEX."""

    _fields_ = (
        ("length", ctypes.c_uint32),
        ("load", ctypes.c_uint32),
        ("total_physical", ctypes.c_uint64),
        ("free_physical", ctypes.c_uint64),
        ("total_page_file", ctypes.c_uint64),
        ("free_page_file", ctypes.c_uint64),
        ("total_virtual", ctypes.c_uint64),
        ("free_virtual", ctypes.c_uint64),
        ("free_extended_virtual", ctypes.c_uint64),
    )


def left_by_resource_limits() -> Iterator[Allowance]:
    """These are read afresh, as a program may set them at any time."""
    if sys.platform == "win32":
        return
    for limit, field, source in (
        (resource.RLIMIT_AS, "VmSize", "the limit on address space (ulimit -v) leaves"),
        (resource.RLIMIT_DATA, "VmData", "the limit on data (ulimit -d) leaves"),
    ):
        size = resource.getrlimit(limit)[0]
        if size != resource.RLIM_INFINITY:
            yield Allowance(max(size - _field(_text(_PROCESS / "status"), field), 0), source)


def bytes_in_use() -> int:
    """Return what the process holds of `lasting_allowance` and cannot give up, or 0 if unknown.

    The system can drop the pages of mapped files, and move others to swap while that has room.
    """
    used = _field(_text(_PROCESS / "status"), "RssAnon")
    if most_swap := _most_swap():
        used -= min(most_swap, _field(_text(_MACHINE), "SwapFree"))
    return max(used, 0)


@functools.cache
def _most_swap() -> int:
    sizes = [_field(_text(_MACHINE), "SwapTotal")]
    for folder in _cgroup_folders():
        with contextlib.suppress(ValueError):  # No such file, or "max".
            sizes.append(int(_text(folder / "memory.swap.max")))
        with contextlib.suppress(ValueError):  # Version 1 limits the sum of memory and swap.
            both = int(_text(folder / "memory.memsw.limit_in_bytes"))
            sizes.append(max(both - lasting_allowance().size, 0))
    return min(sizes)


def _field(text: str, name: str) -> int:
    """Return the bytes of a line such as "VmSize: 12 kB", or 0."""
    found = re.search(rf"^{name}:\s*(\d+) kB", text, re.MULTILINE)
    return 1024 * int(found[1]) if found else 0


def _cgroup_limits() -> Iterator[int]:
    """Slurm and systemd put the limit on an ancestor of the process's own control group."""
    for folder in _cgroup_folders():
        for name in ("memory.max", "memory.limit_in_bytes"):
            with contextlib.suppress(ValueError):  # No such file, or "max".
                yield int(_text(folder / name))
        # Version 1 also tells of ancestors that a container cannot see.
        inherited = re.search(r"hierarchical_memory_limit (\d+)", _text(folder / "memory.stat"))
        if inherited:
            yield int(inherited[1])


def _cgroup_folders() -> Iterator[Path]:
    """Yield the folders of the process's memory groups, and of their visible ancestors."""
    # A line is "id:controllers:path". Version 2 names no controllers.
    groups = {}
    for controllers, path in re.findall(r"^\d+:(.*?):(.*)$", _text(_PROCESS / "cgroup"), re.M):
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    # A line is "id parent device root place options... - kind source options".
    mounts = re.findall(
        r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$", _text(_PROCESS / "mountinfo"), re.M
    )
    for root, place, kind, options in mounts:
        if kind not in groups or (kind == "cgroup" and "memory" not in options.split(",")):
            continue
        # A container is often given only its own part of the tree.
        top = _unescaped(root)
        below = groups[kind].relative_to(top).parts if groups[kind].is_relative_to(top) else ()
        for depth in range(len(below) + 1):
            yield Path(_unescaped(place), *below[:depth])


def _unescaped(path: str) -> str:
    """The list of mounts has spaces and backslashes in octal."""
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path)


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
