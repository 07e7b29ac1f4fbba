"""The convolutions beside the recipes that people write today."""

import ctypes
import time
from functools import partial, reduce

import numpy as np

import setfourier as sf
from measure import (
    baseline,
    compiled,
    duration,
    extra_memory,
    header,
    interleaved,
    ratio,
    row,
)
from release import other_version

PRIME = 998244353


def subset() -> None:
    header(
        "subset_convolve at n = 20: speed over the textbook method in float64",
        *("arithmetic", "textbook", "ours", "one thread", "gain of two"),
    )
    rng = np.random.default_rng(0)
    f, g, y = rng.random((3, 2**20))
    kinds = {
        "float64": (f, g, None),
        f"modulo {PRIME}": (*rng.integers(0, PRIME, (2, 2**20)), PRIME),
        "exact int64": (*rng.integers(0, 1000, (2, 2**20)), None),
    }
    calls = {"textbook": baseline("textbook_subset", f, g, y, f.size)}
    for name, (left, right, modulus) in kinds.items():
        for workers in (1, 2):
            call = partial(sf.subset_convolve, left, right, modulus=modulus, workers=workers)
            calls[f"{name} {workers}"] = call
    times = interleaved(calls, least=15)
    np.testing.assert_allclose(sf.subset_convolve(f, g), y, rtol=1e-8)
    for name in kinds:
        one, two = f"{name} 1", f"{name} 2"
        durations = duration(times["textbook"]), duration(times[one])
        row(name, *durations, ratio(times, "textbook", one), ratio(times, one, two))


def _operands(n: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Pairs of each kind. Short signals come in batches of 2^17 entries."""
    shape = 2, max(1, 2**17 >> n), 2**n
    products = reduce(np.kron, ([1, weight] for weight in np.geomspace(1e-3, 0.5, n)))
    return {
        "uniform": rng.random(shape),
        "normal": rng.standard_normal(shape),
        "0 or 1": rng.integers(0, 2, shape).astype(float),
        "1% non-zero": rng.random(shape) * (rng.random(shape) < 0.01),
        "5% non-zero": rng.random(shape) * (rng.random(shape) < 0.05),
        "products": np.broadcast_to(products, shape).copy(),
        "log-normal": np.exp(10 * rng.standard_normal(shape)),
    }


def guard() -> None:
    other, rng = other_version(), np.random.default_rng(0)
    header(
        "subset_convolve in float64 on one thread: time over that of "
        + ("the version in SETFOURIER_OTHER" if other else "int64, which needs no guard"),
        *("n", "reference", *_operands(1, rng)),
    )
    for n in (4, 8, 12, 13, 14, 16, 18, 20, 22):
        ratios = []
        for f, g in _operands(n, rng).values():
            ours = partial(sf.subset_convolve, f, g, out=np.empty_like(f), workers=1)
            if other:
                reference = partial(other.subset_convolve, *ours.args, **ours.keywords)
            else:
                left, right, out = np.ones((3, *f.shape), np.int64)
                reference = partial(sf.subset_convolve, left, right, out=out, workers=1)
            times = interleaved({"ours": ours, "reference": reference}, seconds=0.5, least=3)
            ratios.append(ratio(times, "ours", "reference"))
        row(n, duration(times["reference"]), *ratios)


def direct() -> None:
    header(
        'subset_convolve with method="direct" in float64',
        *("n", "one thread", "speed over the submask loop", "time over fast", "gain of two"),
    )
    for n in (12, 16, 18, 20):
        f, g, y = np.random.default_rng(0).random((3, 2**n))
        calls = {
            "textbook": baseline("textbook_submasks", f, g, y, f.size),
            "one": partial(sf.subset_convolve, f, g, method="direct", workers=1),
            "two": partial(sf.subset_convolve, f, g, method="direct", workers=2),
            "fast": partial(sf.subset_convolve, f, g, method="fast", workers=1),
        }
        times = interleaved(calls, least=3)
        np.testing.assert_allclose(sf.subset_convolve(f, g, method="direct"), y, rtol=1e-10)
        pairs = ("textbook", "one"), ("one", "fast"), ("one", "two")
        row(n, duration(times["one"]), *(ratio(times, *pair) for pair in pairs))


def switch() -> None:
    """Sizes are compared with each other: a transform this short is a poor unit."""
    sizes, rng = range(10, 16), np.random.default_rng(0)
    header(
        "subset_convolve where its method changes: the time for an entry at n, over that at n - 1",
        *("dtype", "call", *map(str, sizes[1:])),
    )
    variants = {"plain": {}, "one thread": {"workers": 1}, "direct": {"method": "direct"}}
    for dtype in ("float32", "float64"):
        for name, options in variants.items():
            calls = {
                str(n): partial(sf.subset_convolve, *rng.random((2, 2**n), dtype), **options)
                for n in sizes
            }
            times = interleaved(calls)
            row(dtype, name, *(ratio(times, str(n), str(n - 1)) / 2 for n in sizes[1:]))


def many_cores() -> None:
    """The tasks really run, one after the other. That leaves out any contest for memory."""
    header(
        "The ranked product in float64 at n = 26: speed-up calculated from its tasks' times",
        *("cores", "speed-up", "scratch in operands", "values equal one thread's"),
    )
    f, g, alone, shared = np.random.default_rng(0).random((4, 2**26))
    schedule = compiled("schedule.cpp").scheduled_seconds
    schedule.restype = ctypes.c_double

    def seconds(target: np.ndarray, cores: int) -> tuple[float, float]:
        operands = ctypes.c_double()
        arrays = (ctypes.c_void_p(each.ctypes.data) for each in (f, g, target))
        return schedule(*arrays, 26, cores, ctypes.byref(operands)), operands.value

    for cores in (2, 8, 32):
        (one, _), (many, scratch) = seconds(alone, 1), seconds(shared, cores)
        row(cores, one / many, scratch, np.array_equal(alone, shared))


def memory() -> None:
    header("Scratch at n = 24, in operands, with all threads", "operation", "dtype", "scratch")
    for call, dtype in (
        ("convolve(f, g, 5", "float64"),
        ("subset_convolve(f, g", "float64"),
        ("subset_convolve(f, g", "float32"),
        (f"subset_convolve(f, g, modulus={PRIME}", "int64"),
    ):
        extra = extra_memory(f"f, g, y = np.ones((3, 2**24), '{dtype}')", f"sf.{call}, out=y)")
        row(f"{call})", dtype, extra / (np.dtype(dtype).itemsize << 24))
    f = np.ones(2**26)
    start = time.perf_counter()
    y = sf.subset_convolve(f, f)
    seconds = time.perf_counter() - start
    assert y[-1] == 2**26, "every subset of the ground set contributes 1"
    print(f"\nsubset_convolve at n = 26 took {seconds:.1f} s.")


SECTIONS = (subset, guard, direct, switch, many_cores, memory)
