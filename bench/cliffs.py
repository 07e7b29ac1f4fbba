"""Every operation and type at every n, called as users call it: plainly, in a new process.

A process that has once freed a large array keeps memory that a new one must page in. So each case
gets a process of its own, which is this file run as a script.
"""

import json
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from subprocess import PIPE

import numpy as np

import setfourier as sf
from measure import Call, header, interleaved, ratio, row

SIZES = range(10, 27)
PRIME = 998244353
Operation = Callable[..., np.ndarray]

OF_ONE: dict[str, Operation] = {
    "dsft 1": partial(sf.dsft, model=1),
    "dsft 5": partial(sf.dsft, model=5),
    "idsft 5": partial(sf.idsft, model=5),
    "wht ortho": partial(sf.wht, norm="ortho"),
    "wht sequency": partial(sf.wht, ordering="sequency"),
    "shift 1": partial(sf.shift, by=[0, 3, 9], model=1),
}
OF_TWO: dict[str, Operation] = {
    "convolve 1": partial(sf.convolve, model=1),
    "convolve 5": partial(sf.convolve, model=5),
    "deconvolve 5": partial(sf.deconvolve, model=5),
    "subset_convolve": sf.subset_convolve,
}
# For each kind of input, its type and the options.
KINDS: dict[str, tuple[str, dict[str, object]]] = {
    **{name: (name, {}) for name in ("float32", "float64", "complex64", "complex128")},
    **{name: (name, {}) for name in ("bool", "int32", "int64")},
    "int32 result": ("int32", {"dtype": np.int32}),
    "modular": ("int64", {"modulus": PRIME}),
}
_LARGEST_SUBSET_CONVOLUTION = 22
# A size is a cliff if it costs this many times as much as each of the two sizes below.
_CLIFF = 1.5


def _operand(n: int, dtype: str) -> np.ndarray:
    """An impulse has a response without zeros, and never overflows."""
    x = np.empty(2**n, dtype)
    x.fill(0)
    x[0] = 1
    return x


def _peer_recipe(h: np.ndarray, x: np.ndarray) -> np.ndarray:
    import fht_cpu

    product = fht_cpu.fht(h, inplace=False) * fht_cpu.fht(x, inplace=False)
    fht_cpu.fht(product)
    return product / len(x)


def _measure(name: str, kind: str, n: int, variant: str) -> float:
    """Return the call's time over that of a transform in place, on as many threads."""
    dtype, options = KINDS[kind]
    operands = [_operand(n, dtype) for _ in range(1 if name in OF_ONE else 2)]
    if name == "subset_convolve":
        # A sparse operand would take a short cut.
        for each in operands:
            each.fill(1 + 1j if each.dtype.kind == "c" else 1)
    if variant != "default":
        options = options | {"workers": 1}
    if variant == "out":
        options = options | {"out": _operand(n, dtype)}
    call: Call = partial((OF_ONE | OF_TWO)[name], *operands, **options)
    if variant == "peer":
        call = partial(_peer_recipe, *operands)
    result = options.get("dtype", dtype if np.dtype(dtype).kind in "fc" else "int64")
    unit = _operand(n, {"int64": "float64", np.int32: "float32"}.get(result, dtype))
    unit[0] = 0
    transform = partial(sf.dsft, unit, 5, out=unit, workers=options.get("workers"))
    times = interleaved({"call": call, "transform": transform}, seconds=0.06, least=3)
    return ratio(times, "call", "transform")


def _in_new_processes(cases: list[tuple[str, str, int, str]]) -> list[float]:
    """Starting takes longer than most cases. So all start together, and then measure in turn."""
    command = [sys.executable, __file__]
    waiting = [subprocess.Popen(command, stdin=PIPE, stdout=PIPE, text=True) for _ in cases]
    for process in waiting:
        process.stdout.readline()
    pairs = zip(waiting, cases, strict=True)
    return [float(process.communicate(json.dumps(case))[0]) for process, case in pairs]


def convolve() -> None:
    variants = ("default", "one thread", "out", "peer")
    header(
        "convolve in model 5, in transforms in place. The last three are on one thread;\n"
        "the recipe is three calls of fht_cpu with a product and a division",
        *("dtype", "n", "plain call", "one thread", "with out", "speed over the recipe"),
    )
    for kind in ("float32", "float64"):
        for n in SIZES:
            *ours, peer = _in_new_processes([("convolve 5", kind, n, each) for each in variants])
            row(kind, n, *ours, peer / ours[1])


def _sweep(names: list[str], kinds: list[str]) -> None:
    header(
        "Time in floating-point transforms in place, of entries as wide as the result's",
        *("call", "input", *map(str, SIZES), "cliffs"),
    )
    for name in names:
        for kind in kinds:
            if kind == "modular" and name == "wht ortho":
                continue
            if kind == "int32 result" and name in ("idsft 5", "wht ortho", "deconvolve 5"):
                continue
            sizes = [
                n for n in SIZES if name != "subset_convolve" or n <= _LARGEST_SUBSET_CONVOLUTION
            ]
            costs = _in_new_processes([(name, kind, n, "default") for n in sizes])
            steps = zip(sizes[2:], costs[2:], map(max, costs, costs[1:]), strict=False)
            cliffs = [n for n, cost, below in steps if cost > _CLIFF * below]
            row(
                name,
                kind,
                *(f"{cost:.3g}" for cost in costs),
                *[""] * (len(SIZES) - len(sizes)),
                cliffs,
            )


def transforms() -> None:
    _sweep(list(OF_ONE), list(KINDS))


def products() -> None:
    _sweep(list(OF_TWO), list(KINDS))


SECTIONS = (convolve, transforms, products)

if __name__ == "__main__":
    print("ready", flush=True)
    print(_measure(*json.load(sys.stdin)))
