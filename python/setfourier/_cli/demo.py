"""The built-in demonstration."""

import time

import numpy as np

from .._arrays.installation import info
from .._arrays.model import Model
from .._arrays.transforms import dsft
from .._functions.families.bidders import srvm_bidder
from .._functions.families.entropy import GaussianEntropy
from .._functions.families.games import WeightedVoting
from .._functions.oracle import Oracle
from .._methods.bandlimiting import bandlimit, transform
from .._methods.error import relative_error
from .._methods.sampling import reconstruct, sampling_sets, select_support


def _transform() -> None:
    print("Transform. The UN Security Council passes a motion with 9 of 15 votes, if all 5")
    print("permanent members agree. Each model sees another spectrum in those 32768 values:")
    council = WeightedVoting([7] * 5 + [1] * 10, 39).table()
    for model in Model:
        terms = len(transform(council, model).prune())
        print(f"  model {model.value}  {model.name.lower():21} {terms:6} non-zero terms")


def _compress() -> None:
    print("\nCompress. The joint entropy of 46 sensors (synthetic, on a line) has 2^46 values:")
    places = np.linspace(0, 10, 46)
    entropy = GaussianEntropy(np.exp(-np.abs(places[:, None] - places)), noise=1.0)
    for order in (1, 2):
        oracle = Oracle(entropy.evaluate, 46, batched=True)
        compressed = bandlimit(oracle, order, Model.ADVANCE)
        error = relative_error(entropy, compressed, samples=20_000, seed=0)
        print(
            f"  model 4 up to order {order}: {oracle.queries:4} queries, relative error {error:.4f}"
        )


def _sample_and_reconstruct() -> None:
    print("\nSample and reconstruct. Five simulated bidders for 18 licences show which")
    print("frequencies matter. A sixth is then asked about only a few of the 262144 bundles:")
    *known, new = (srvm_bidder("primary", (6, 6, 6), seed) for seed in range(6))
    ranked = select_support(known, 200, Model.ADVANCE)
    for support in (ranked[:20], ranked[:100], ranked):
        values = new.evaluate(sampling_sets(support, Model.ADVANCE))
        error = relative_error(new, reconstruct(support, values, Model.ADVANCE))
        print(f"  {len(support):3} queries, relative error {error:.1e}")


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
    _compress()
    _sample_and_reconstruct()
    _time()
