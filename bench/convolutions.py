"""The convolutions beside the recipes that people write today."""

import time
from functools import partial

import fht_cpu
import numpy as np

import setfourier as sf
from measure import (
    baseline,
    duration,
    extra_memory,
    geometric_mean,
    header,
    interleaved,
    ratio,
    row,
    touched_zeros,
)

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


def _recipe(h: np.ndarray, x: np.ndarray, spare: np.ndarray, y: np.ndarray) -> None:
    fht_cpu.fht(h, out=spare)
    fht_cpu.fht(x, out=y)
    y *= spare
    fht_cpu.fht(y)
    y *= 1 / y.size


def convolve() -> None:
    models = [f"model {model}" for model in range(1, 6)]
    header(
        "convolve on one thread: speed over three fht_cpu transforms and a NumPy product,\n"
        "with the peer's scratch and both outputs allocated beforehand",
        *("dtype", "n", "recipe", *models),
    )
    rows = []
    for dtype in ("float32", "float64"):
        for n in range(16, 27, 2):
            h, x, spare, y = (touched_zeros(2**n, dtype) for _ in range(4))
            ours = {
                name: partial(sf.convolve, h, x, model, out=y, workers=1)
                for model, name in enumerate(models, 1)
            }
            times = interleaved({"peer": partial(_recipe, h, x, spare, y), **ours}, least=3)
            rows.append([ratio(times, "peer", name) for name in models])
            row(dtype, n, duration(times["peer"]), *rows[-1])
    row("geomean", "", "", *map(geometric_mean, zip(*rows, strict=True)))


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


SECTIONS = (subset, convolve, memory)
