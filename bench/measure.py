"""Timing, memory and printing, for all the comparisons."""

import ctypes
import functools
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

Call = Callable[[], object]
Times = dict[str, np.ndarray]

SHORTEST_SAMPLE = 0.002


def _timed(call: Call, count: int = 1) -> float:
    start = time.perf_counter()
    for _ in range(count):
        call()
    return (time.perf_counter() - start) / count


def interleaved(calls: Mapping[str, Call], seconds: float = 2.0, least: int = 5) -> Times:
    """Time the calls in turn, round after round, so that all meet the same noise."""
    repeats = {}
    for name, call in calls.items():
        # A short call's first time says little about its later ones.
        seconds_each = _timed(call)
        if seconds_each < 50 * SHORTEST_SAMPLE:
            seconds_each = _timed(call)
        repeats[name] = max(1, int(SHORTEST_SAMPLE / seconds_each))
    samples: dict[str, list[float]] = {name: [] for name in calls}
    order = np.random.default_rng(0)
    deadline = time.perf_counter() + seconds
    rounds = 0
    while rounds < least or time.perf_counter() < deadline:
        # Shuffled, so that no call always finds the caches as the same other call left them.
        for name in order.permutation(list(calls)):
            samples[name].append(_timed(calls[name], repeats[name]))
        rounds += 1
    return {name: np.array(times) for name, times in samples.items()}


def ratio(times: Times, slower: str, faster: str) -> float:
    """The median, over the rounds, of one call's time over another's."""
    return float(np.median(times[slower] / times[faster]))


def geometric_mean(values: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(values)))))


def duration(times: np.ndarray) -> str:
    seconds = float(np.median(times))
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e6:.3g} µs"


def row(*cells: object) -> None:
    """Print a line of a Markdown table."""
    texts = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(f"{text:>8}" for text in texts), "|", flush=True)


def header(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def touched_zeros(shape: int | tuple[int, ...], dtype: Any) -> np.ndarray:
    """Zeros stay finite under repeated transforms, and take as long as any other values."""
    array = np.empty(shape, dtype)
    array.fill(0)
    return array


def status_bytes(key: str) -> int:
    """A size from this process's status, such as VmRSS (Linux)."""
    return int(re.findall(key + r":\s+(\d+)", Path("/proc/self/status").read_text())[0]) * 1024


def extra_memory(setup: str, statement: str) -> int:
    """The bytes by which `statement` raises the peak resident memory of a new process (Linux)."""
    code = f"""
import sys, numpy as np, setfourier as sf
sys.path.append({str(Path(__file__).parent)!r})
from measure import status_bytes as status
{setup}
with open("/proc/self/clear_refs", "w") as peak:
    peak.write("5")
before = status("VmRSS")
{statement}
print(status("VmHWM") - before)
"""
    return int(subprocess.check_output([sys.executable, "-c", code]))


@functools.cache
def compiled(name: str) -> ctypes.CDLL:
    """A C++ file of this folder, as a library."""
    with tempfile.TemporaryDirectory() as folder:
        library, source = Path(folder) / "library.so", Path(__file__).with_name(name)
        flags = ["-std=c++20", "-O3", "-march=native", "-fopenmp", "-shared", "-fPIC"]
        flags.append(f"-I{Path(__file__).parents[1] / 'cpp' / 'include'}")
        subprocess.run([os.environ.get("CXX", "c++"), *flags, source, "-o", library], check=True)
        return ctypes.CDLL(str(library))


def baseline(name: str, *arguments: np.ndarray | int | float) -> Call:
    """A call to a function of baselines.cpp. The caller keeps the arrays alive."""
    converted = [
        ctypes.c_void_p(value.ctypes.data)
        if isinstance(value, np.ndarray)
        else (ctypes.c_double(value) if isinstance(value, float) else ctypes.c_int64(value))
        for value in arguments
    ]
    return functools.partial(getattr(compiled("baselines.cpp"), name), *converted)
