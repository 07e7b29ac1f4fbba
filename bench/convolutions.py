"""The convolutions beside the recipes that people write today."""

import importlib.util
import os
import sys
import time
from functools import partial, reduce
from pathlib import Path
from types import ModuleType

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


def _other_version() -> ModuleType | None:
    """The installed package in the folder that SETFOURIER_OTHER names, under another name."""
    folder = os.environ.get("SETFOURIER_OTHER")
    if not folder:
        return None
    spec = importlib.util.spec_from_file_location("other", Path(folder) / "__init__.py")
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules["other"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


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
    other, rng = _other_version(), np.random.default_rng(0)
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


SECTIONS = (subset, guard, direct, convolve, memory)
