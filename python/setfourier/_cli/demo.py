"""The built-in demonstration."""

import time

import numpy as np

from .._arrays.installation import info
from .._arrays.model import Model
from .._arrays.transforms import dsft, zeta


def _transform() -> None:
    print("The UN Security Council passes a motion with 9 of 15 votes, if all 5 permanent")
    print("members agree. Its rule has 32768 values; each model sees a different spectrum:\n")
    weights = np.zeros(2**15, dtype=np.int64)
    weights[1 << np.arange(15)] = [7] * 5 + [1] * 10
    passes = zeta(weights) >= 39
    for model in Model:
        terms = np.count_nonzero(model.forward(passes))
        print(f"  model {model.value}  {model.name.lower():21} {terms:6} non-zero terms")


def _time() -> None:
    values = np.random.default_rng(0).random(2**24)
    seconds = []
    for _ in range(5):
        start = time.perf_counter()
        dsft(values, Model.SYMMETRIC_DIFFERENCE, out=values)
        seconds.append(time.perf_counter() - start)
    machine = info()
    print(
        f"\nA transform of 2^24 float64 values takes {1000 * np.median(seconds):.0f} ms "
        f"(instruction set: {machine['simd']}, threads: {machine['threads']})."
    )


def demo() -> None:
    _transform()
    _time()
