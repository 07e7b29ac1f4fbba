"""The transforms beside their peers, and beside the machine's limits."""

import itertools
import warnings
from functools import partial

import fht_cpu
import numpy as np
import pyfwht

import setfourier as sf
from measure import (
    Call,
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

FLOATS = ("float32", "float64")
MODELS = [f"model {model}" for model in range(1, 6)]


def _ours(x: np.ndarray, workers: int) -> dict[str, Call]:
    return {
        name: partial(sf.dsft, x, model, out=x, workers=workers)
        for model, name in enumerate(MODELS, 1)
    }


def _against_fht(workers: int, sizes: range) -> None:
    header(
        f"Speed over fht_cpu, in place, {workers} thread(s); fht_cpu has one for a single signal",
        *("dtype", "n", "offset", "fht_cpu", *MODELS),
    )
    rows = []
    for dtype in FLOATS:
        for n in sizes:
            x = touched_zeros(2**n, dtype)
            times = interleaved({"peer": partial(fht_cpu.fht, x), **_ours(x, workers)})
            rows.append([ratio(times, "peer", name) for name in MODELS])
            row(dtype, n, x.ctypes.data % 64, duration(times["peer"]), *rows[-1])
    row("geomean", "", "", "", *map(geometric_mean, zip(*rows, strict=True)))
    row("lowest", "", "", "", *map(min, zip(*rows, strict=True)))


def one_thread() -> None:
    _against_fht(1, range(10, 27, 2))


def two_threads() -> None:
    _against_fht(2, range(20, 27, 2))


def _numpy_stages(x: np.ndarray, spare: np.ndarray) -> None:
    for stage in range(x.size.bit_length() - 1):
        a, b = x.reshape(-1, 2, 2**stage).transpose(1, 0, 2)
        difference = np.subtract(a, b, out=spare.reshape(a.shape))
        a += b
        b[...] = difference


def other_peers() -> None:
    """pyfwht transforms only float64 in place; its faster backend counts."""
    header(
        "Speed of model 5 over the other peers, float64, in place",
        *("n", "ours", "pyfwht", "NumPy", "textbook", "pyfwht, all threads"),
    )
    for n in range(10, 27, 4):
        x, spare = touched_zeros(2**n, float), touched_zeros(2 ** (n - 1), float)
        times = interleaved(
            {
                "ours": partial(sf.dsft, x, 5, out=x, workers=1),
                "threaded": partial(sf.dsft, x, 5, out=x),
                "pyfwht": partial(pyfwht.transform, x, pyfwht.Backend.CPU),
                "openmp": partial(pyfwht.transform, x, pyfwht.Backend.OPENMP),
                "numpy": partial(_numpy_stages, x, spare),
                "textbook": baseline("textbook_float64", x, x.size),
            }
        )
        ratios = [ratio(times, peer, "ours") for peer in ("pyfwht", "numpy", "textbook")]
        best = min(ratio(times, peer, "threaded") for peer in ("pyfwht", "openmp"))
        row(n, duration(times["ours"]), *ratios, best)


def limits() -> None:
    header(
        "The two limits for float64, and our time over the larger of them, one thread",
        *("n", "sweep", "n 2^n adds", "model 5", "model 1"),
    )
    for n in range(10, 27, 4):
        x = touched_zeros(2**n, float)
        # A repeat count hides the cost of calling through ctypes.
        repeats = max(1, 2**20 >> n)
        times = interleaved(
            {
                "sweep": baseline("sweep", x, x.size, 1),
                "adds": baseline("add_in_registers", repeats * n * x.nbytes, 1.0),
                **_ours(x, 1),
            }
        )
        times["adds"] /= repeats
        times["limit 5"] = np.maximum(times["sweep"], times["adds"])
        times["limit 1"] = np.maximum(times["sweep"], times["adds"] / 2)
        over = [ratio(times, f"model {model}", f"limit {model}") for model in (5, 1)]
        row(n, duration(times["sweep"]), duration(times["adds"]), *over)


def sweeps() -> None:
    header("n = 28, float64, model 5, in read-write sweeps", "threads", "sweep", "ours", "fht_cpu")
    x = touched_zeros(2**28, float)
    for threads in (1, 2):
        calls = {
            "sweep": baseline("sweep", x, x.size, threads),
            "ours": partial(sf.dsft, x, 5, out=x, workers=threads),
            "peer": partial(fht_cpu.fht, x),
        }
        times = interleaved(calls, least=3)
        row(
            threads, duration(times["sweep"]), *(ratio(times, k, "sweep") for k in ("ours", "peer"))
        )


def batches() -> None:
    """The arrays are C-ordered. For the first axis the peer makes a transposed copy, and warns."""
    warnings.filterwarnings("ignore", ".*F-contiguous")
    sizes = range(2, 13, 2)
    header(
        "2^22 entries as a batch, model 5: speed over fht_cpu on equal threads",
        *("dtype", "axis", "threads", *(f"n = {n}" for n in sizes)),
    )
    for dtype, axis, threads in itertools.product((*FLOATS, "complex128"), (1, 0), (1, 2)):
        flat, ratios = touched_zeros(2**22, dtype), []
        for n in sizes:
            x = flat.reshape((-1, 2**n) if axis else (2**n, -1))
            calls = {
                "ours": partial(sf.dsft, x, 5, axis=axis, out=x, workers=threads),
                "peer": partial(fht_cpu.fht, x, axis=axis, num_threads=threads),
            }
            ratios.append(ratio(interleaved(calls, seconds=0.3, least=3), "peer", "ours"))
        row(dtype, "last" if axis else "first", threads, *ratios)


def other_types() -> None:
    header(
        "One signal, one thread: complex speed over fht_cpu; integer time over float64's",
        *("n", "complex64", "complex128", "int64, 1", "int64, 5", "modular, 1", "modular, 5"),
    )
    for n in (12, 16, 20, 24):
        real, whole = touched_zeros(2**n, float), touched_zeros(2**n, np.int64)
        calls: dict[str, Call] = {}
        for dtype in "FD":
            x = touched_zeros(2**n, dtype)
            calls[dtype] = partial(sf.dsft, x, 5, out=x, workers=1)
            calls[f"peer {dtype}"] = partial(fht_cpu.fht, x)
        for m in (1, 5):
            calls[f"float {m}"] = partial(sf.dsft, real, m, out=real, workers=1)
            calls[f"int {m}"] = partial(sf.dsft, whole, m, out=whole, workers=1)
            calls[f"mod {m}"] = partial(calls[f"int {m}"], modulus=998244353)
        times = interleaved(calls, seconds=1, least=3)
        integers = (
            ratio(times, f"{kind} {m}", f"float {m}") for kind in ("int", "mod") for m in (1, 5)
        )
        row(n, *(ratio(times, f"peer {dtype}", dtype) for dtype in "FD"), *integers)


def narrow_integers() -> None:
    header(
        "One thread. int32 in place: time over float32's, and speed over pyfwht on int32.\n"
        "From int8: time over that from the result's own type, into a given array",
        *(
            "n",
            "int32, 1",
            "int32, 5",
            "modular, 1",
            "modular, 5",
            "pyfwht",
            "to int32",
            "to int64",
        ),
    )
    rows = []
    for n in range(10, 27, 2):
        real, flags = touched_zeros(2**n, np.float32), touched_zeros(2**n, np.int8)
        whole = touched_zeros(2**n, np.int32)
        calls: dict[str, Call] = {
            "cpu": partial(pyfwht.transform, whole, pyfwht.Backend.CPU),
        }
        for m in (1, 5):
            calls[f"float {m}"] = partial(sf.dsft, real, m, out=real, workers=1)
            calls[f"int {m}"] = partial(sf.dsft, whole, m, dtype=np.int32, out=whole, workers=1)
            calls[f"mod {m}"] = partial(calls[f"int {m}"], modulus=998244353)
        times = interleaved(calls, seconds=0.5, least=5)
        rows.append(
            [ratio(times, f"{k} {m}", f"float {m}") for k in ("int", "mod") for m in (1, 5)]
        )
        rows[-1].append(ratio(times, "cpu", "int 5"))
        for dtype in (np.int32, np.int64):
            wide, out = touched_zeros((2, 2**n), dtype)
            call = partial(sf.dsft, model=5, dtype=dtype, out=out, workers=1)
            calls = {"narrow": partial(call, flags), "wide": partial(call, wide)}
            rows[-1].append(ratio(interleaved(calls, seconds=0.2, least=3), "narrow", "wide"))
        row(n, *rows[-1])
    row("geomean", *map(geometric_mean, zip(*rows, strict=True)))


def overheads() -> None:
    header("Overheads", "what", "measured", "beside")
    x = touched_zeros(16, float)
    times = interleaved(
        {
            "in place": lambda: sf.dsft(x, 5, out=x),
            "new array": lambda: sf.dsft(x, 5),
            "negative": lambda: np.negative(x, out=x),
        }
    )
    for name in ("in place", "new array"):
        row(f"n = 4, {name}", duration(times[name]), f"negative: {duration(times['negative'])}")
    big, out = touched_zeros(2**24, float), touched_zeros(2**24, float)
    times = interleaved(
        {
            "out": partial(sf.dsft, big, 5, out=out, workers=1),
            "in": partial(sf.dsft, big, 5, out=big, workers=1),
            "copy": partial(np.copyto, out, big),
        }
    )
    times["both"] = times["in"] + times["copy"]
    beside = f"copy, then in place: {ratio(times, 'both', 'in'):.2f}"
    row("n = 24, out of place over in place", ratio(times, "out", "in"), beside)
    extra = extra_memory("x = np.ones(2**24)", "sf.dsft(x, 5, out=x)")
    row("n = 24, extra memory in place", f"{100 * extra / big.nbytes:.2f}%", "")


SECTIONS = (
    one_thread,
    two_threads,
    other_peers,
    limits,
    sweeps,
    batches,
    other_types,
    narrow_integers,
    overheads,
)
