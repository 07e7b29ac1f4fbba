"""This version beside another one, on every instruction set: nothing should get slower.

Install the other with `pip install --no-deps --target FOLDER PATH`, and set SETFOURIER_OTHER to
FOLDER/setfourier.
"""

import importlib.util
import os
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

import setfourier as sf
from measure import Call, header, interleaved, ratio, row, touched_zeros

_INSTRUCTION_SETS = ("baseline", "avx2", "avx512")
_KINDS: dict[str, tuple[str, dict[str, int]]] = {
    **{name: (name, {}) for name in ("float32", "float64", "complex128", "int64")},
    "modular": ("int64", {"modulus": 998244353}),
}
_CALLS: dict[str, Callable[[ModuleType, np.ndarray], Callable[..., Any]]] = {
    "dsft 1": lambda version, x: partial(version.dsft, x, 1),
    "dsft 5 in place": lambda version, x: partial(version.dsft, x, 5, out=x),
    "shift 1": lambda version, x: partial(version.shift, x, [0, 3, 9], 1),
    "convolve 3": lambda version, x: partial(version.convolve, x, x, 3),
    "convolve 5": lambda version, x: partial(version.convolve, x, x, 5),
    "subset_convolve": lambda version, x: partial(version.subset_convolve, x + 1, x + 1),
}
# A quick first timing above this is repeated at length, and the second one counts.
_SUSPECT = 1.02


@cache
def other_version() -> ModuleType | None:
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


def _time_over(ours: Call, theirs: Call) -> float:
    calls = {"ours": ours, "theirs": theirs}
    quick = ratio(interleaved(calls, seconds=0.08), "ours", "theirs")
    return quick if quick <= _SUSPECT else ratio(interleaved(calls, seconds=1.0), "ours", "theirs")


def arrays() -> None:
    other = other_version()
    if other is None:
        print("\nSet SETFOURIER_OTHER to compare with another version.")
        return
    for level in range(_INSTRUCTION_SETS.index(sf.info()["simd"]) + 1):
        for version in (sf, other):
            version._core.cap_simd(level)
        header(f"Time over the other version's, {_INSTRUCTION_SETS[level]}", "call", "n", *_KINDS)
        for name, bind in _CALLS.items():
            for n in (10, 13, 16) if name == "subset_convolve" else (10, 13, 15, 18, 21):
                cells = []
                for dtype, options in _KINDS.values():
                    x = touched_zeros(2**n, dtype)
                    ours, theirs = (partial(bind(v, x), workers=1, **options) for v in (sf, other))
                    cells.append(_time_over(ours, theirs))
                row(name, n, *cells)


SECTIONS = (arrays,)
