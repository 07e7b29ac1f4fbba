"""`kronecker` beside NumPy, PyTorch and pyfastkron. Every call returns a new array."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import threadpoolctl
import torch
from pyfastkron import fastkronnumpy

import setfourier as sf
from measure import Call, duration, extra_memory, geometric_mean, header, interleaved, ratio, row

FLOATS = ("float32", "float64")
SHAPES = {
    "20^4": [20] * 4,
    "20^5": [20] * 5,
    "4^9": [4] * 9,
    "4^11": [4] * 11,
    "3^12": [3] * 12,
    "5^8": [5] * 8,
    "2 x 3 x ... x 9": list(range(2, 10)),
    "(20 x 4)^3": [20, 4] * 3,
}
# The peers are tried with adjacent matrices merged up to each of these sizes.
_MERGED = (1, 9, 16, 27, 64)


def _problem(sizes: list[int], dtype: str) -> tuple[np.ndarray, list[np.ndarray]]:
    rng = np.random.default_rng(0)
    x = rng.standard_normal(math.prod(sizes)).astype(dtype)
    return x, [rng.standard_normal((size, size)).astype(dtype) for size in sizes]


def _merged(matrices: list[np.ndarray], most: int) -> list[np.ndarray]:
    merged = matrices[:1]
    for matrix in matrices[1:]:
        if len(merged[-1]) * len(matrix) <= most:
            merged[-1] = np.kron(matrix, merged[-1])
        else:
            merged.append(matrix)
    return merged


def _rotating(x: Any, matrices: list[Any]) -> Any:
    """One product for each digit, which moves from the lowest place to the highest."""
    for matrix in matrices:
        x = matrix @ x.reshape(-1, matrix.shape[1]).T
    return x.reshape(-1)


def _rotating_back(x: Any, matrices: list[Any]) -> Any:
    for matrix in reversed(matrices):
        x = x.reshape(matrix.shape[1], -1).T @ matrix.T
    return x.reshape(-1)


def _stacked(x: Any, matrices: list[Any]) -> Any:
    """A batch of products for each digit, which stays in its place."""
    x, below = x.reshape(-1, matrices[0].shape[1]) @ matrices[0].T, len(matrices[0])
    for matrix in matrices[1:]:
        x = matrix @ x.reshape(-1, matrix.shape[1], below)
        below *= len(matrix)
    return x.reshape(-1)


def _fastkron(x: np.ndarray, transposed: list[np.ndarray]) -> np.ndarray:
    return fastkronnumpy.gemkm(x[None], transposed)[0]


def _peers(x: np.ndarray, matrices: list[np.ndarray]) -> dict[str, Call]:
    """Return each peer's quickest way, with the merging done beforehand."""
    ways: dict[str, dict[str, Call]] = {"NumPy": {}, "PyTorch": {}, "pyfastkron": {}}
    for merged in {len(m): m for m in (_merged(matrices, most) for most in _MERGED)}.values():
        tensors = torch.from_numpy(x), list(map(torch.from_numpy, merged))
        for way in (_rotating, _rotating_back, _stacked):
            ways["NumPy"][f"{way.__name__} {len(merged)}"] = partial(way, x, merged)
            ways["PyTorch"][f"{way.__name__} {len(merged)}"] = partial(way, *tensors)
        transposed = [np.ascontiguousarray(matrix.T) for matrix in reversed(merged)]
        ways["pyfastkron"][str(len(merged))] = partial(_fastkron, x, transposed)
    ours, best = sf.kronecker(x, matrices), {}
    for peer, calls in ways.items():
        times = interleaved(calls, seconds=0.2, least=2)
        best[peer] = calls[min(times, key=lambda way: np.median(times[way]))]
        np.testing.assert_allclose(best[peer](), ours, atol=1e-4 * np.abs(ours).max())
    return best


def peers() -> None:
    header(
        "Speed over each peer at its best, one thread",
        *("dtype", "shape", "ours", "NumPy", "PyTorch", "pyfastkron", "the best"),
    )
    torch.set_num_threads(1)
    rows = []
    with threadpoolctl.threadpool_limits(1):
        for dtype in FLOATS:
            for name, sizes in SHAPES.items():
                x, matrices = _problem(sizes, dtype)
                theirs = _peers(x, matrices)
                ours = partial(sf.kronecker, x, matrices, workers=1)
                times = interleaved({"ours": ours, **theirs}, seconds=1)
                ratios = [ratio(times, peer, "ours") for peer in theirs]
                rows.append([*ratios, min(ratios)])
                row(dtype, name, duration(times["ours"]), *rows[-1])
    row("geomean", "", "", *map(geometric_mean, zip(*rows, strict=True)))
    row("lowest", "", "", *map(min, zip(*rows, strict=True)))


def _twice(call: Call, pool: ThreadPoolExecutor) -> None:
    other = pool.submit(call)
    call()
    other.result()


def threads() -> None:
    header(
        "Gain on two threads; and the machine's own, for two calls on one thread each",
        *("shape", *(f"{dtype}{which}" for dtype in FLOATS for which in ("", ", two calls"))),
    )
    with ThreadPoolExecutor(1) as pool:
        for name, sizes in (SHAPES | {"3^15": [3] * 15}).items():
            gains = []
            for dtype in FLOATS:
                call = partial(sf.kronecker, *_problem(sizes, dtype))
                one, two = partial(call, workers=1), partial(call, workers=2)
                calls = {"one": one, "two": two, "twice": partial(_twice, one, pool)}
                times = interleaved(calls, seconds=0.7)
                gains += ratio(times, "one", "two"), 2 * ratio(times, "one", "twice")
            row(name, *gains)


def batches() -> None:
    header(
        "A batch's time over that of one signal with as many entries, and one more digit;\n"
        "float64, one thread",
        *("signal", "batch", "along the last axis", "along the first"),
    )
    for sizes, count in (
        ([20] * 4, 20),
        ([4] * 9, 4),
        ([3] * 11, 3),
        ([5] * 3, 5**5),
        ([20], 8000),
    ):
        more = round(math.log(count, sizes[0]))
        x, matrices = _problem(sizes + sizes[:1] * more, "float64")
        call = partial(sf.kronecker, matrices=matrices[: len(sizes)], workers=1)
        calls = {
            "one": partial(sf.kronecker, x, matrices, workers=1),
            "last": partial(call, x.reshape(count, -1)),
            "first": partial(call, x.reshape(-1, count), axis=0),
        }
        times = interleaved(calls, seconds=0.5)
        shown = f"{sizes[0]}^{len(sizes)}"
        row(shown, count, ratio(times, "last", "one"), ratio(times, "first", "one"))


def models() -> None:
    header("Time over dsft's, float64, one thread", "n", *(f"model {m}" for m in range(1, 6)))
    for n in (14, 18, 22):
        x, ratios = np.zeros(2**n) + 1, []
        for model in sf.Model:
            calls = {
                "kronecker": partial(sf.kronecker, x, [model.forward_kernel] * n, workers=1),
                "dsft": partial(sf.dsft, x, model, workers=1),
            }
            ratios.append(ratio(interleaved(calls, seconds=0.2), "kronecker", "dsft"))
        row(n, *ratios)


def scratch() -> None:
    header("Extra memory beside the result, in operands", "matrices", "memory")
    for rows, columns in ((20, 20), (19, 20), (20, 19), (10, 20)):
        setup = (
            f"x, y = np.ones({columns}**5), np.ones({rows}**5)\n"
            f"matrices = [np.ones(({rows}, {columns}))] * 5"
        )
        extra = extra_memory(setup, "sf.kronecker(x, matrices, out=y)")
        row(f"({rows} x {columns})^5", extra / (8 * 20**5))


SECTIONS = (peers, threads, batches, models, scratch)
