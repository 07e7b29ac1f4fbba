"""Each method at a usual size and at ten times that, in a new process of at most 4 GiB (Linux).

A method whose time or memory grows much faster than its job shows here.
"""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import scipy.linalg
import scipy.optimize
import scipy.sparse

import setfourier as sf
from measure import Call, header, row, status_bytes

ADDRESS_SPACE = 4 * 2**30
RNG = np.random.default_rng(0)


def _adjacency(n: int) -> scipy.sparse.csr_matrix:
    ends = RNG.integers(0, n, (2, 4 * n))
    half = scipy.sparse.csr_matrix((np.ones(4 * n, int), ends), (n, n))
    return half + half.T


def _path(n: int) -> scipy.sparse.csr_matrix:
    return scipy.sparse.diags([np.ones(n - 1)] * 2, [1, -1]).tocsr()


def _cut(n: int) -> sf.GraphCut:
    return sf.GraphCut(_adjacency(n))


def _coverage(n: int) -> sf.Coverage:
    return sf.Coverage(dict(enumerate(RNG.integers(0, 5 * n, (n, 10)).tolist())))


def _star(n: int) -> sf.Coverage:
    return sf.Coverage({i: [-1, i] for i in range(n)})


def _chain(n: int) -> sf.Coverage:
    return sf.Coverage({i: range(i + 1) for i in range(n)})


def _support(n: int, k: int) -> np.ndarray:
    sets = np.zeros((k, n), dtype=bool)
    sets[np.arange(k)[:, None], RNG.integers(0, n, (k, 3))] = True
    return np.unique(sets, axis=0)


def _spectrum(n: int, k: int, model: int) -> sf.Spectrum:
    support = _support(n, k)
    return sf.Spectrum.from_amplitudes(support, RNG.standard_normal(len(support)), model)


def _recovery(n: int, k: int, model: int) -> Call:
    oracle = sf.Oracle(_spectrum(n, k, model).evaluate, n, batched=True)
    return partial(sf.sparse_transform, oracle, model, seed=0)


def _size(n: int) -> sf.Oracle:
    return sf.Oracle(lambda sets: sets.sum(axis=1), n, batched=True)


def _samples(count: int) -> sf.Samples:
    return sf.Samples(RNG.integers(0, 2, (count, 20), dtype=bool), RNG.random(count))


def _reconstruction(k: int) -> Call:
    support = _support(200, k)
    return partial(sf.reconstruct, support, RNG.random(len(support)), 4)


def _save_and_load(spectrum: sf.Spectrum) -> None:
    with tempfile.TemporaryDirectory() as folder:
        sf.save(Path(folder) / "saved", spectrum)
        sf.load(Path(folder) / "saved")


# For each case: the usual size, how much larger the job is at ten times that, and the call.
CASES: dict[str, tuple[int, int, Callable[[int], Call]]] = {
    "GraphCut of a path": (20_000, 10, lambda n: partial(sf.GraphCut, _path(n))),
    "cut: transform to model 5": (10_000, 10, lambda n: partial(sf.transform, _cut(n), 5)),
    "cut: bandlimit in model 4": (10_000, 10, lambda n: partial(sf.bandlimit, _cut(n), 2, 4)),
    "cut: is_submodular": (10_000, 10, lambda n: partial(sf.is_submodular, _cut(n))),
    "cut: shapley": (10_000, 10, lambda n: partial(sf.shapley, _cut(n))),
    "cut: maximize for 1 s": (10_000, 10, lambda n: partial(sf.maximize, _cut(n), time_limit=1)),
    "cut: save and load": (3000, 100, lambda n: partial(_save_and_load, sf.transform(_cut(n), 3))),
    "Coverage": (5000, 10, lambda n: partial(_coverage, n)),
    "coverage: k-SII": (5000, 10, lambda n: partial(sf.interactions, _coverage(n), "k-SII", 2)),
    "coverage: is_monotone": (5000, 10, lambda n: partial(sf.is_monotone, _coverage(n))),
    "coverage: greedy": (
        5000,
        10,
        lambda n: partial(sf.maximize, _coverage(n), max_size=10, method="greedy", submodular=True),
    ),
    "one long term: bandlimit": (10_000, 10, lambda n: partial(sf.bandlimit, _star(n), 1, 5)),
    "nested terms: FSII": (300, 100, lambda n: partial(sf.interactions, _chain(n), "FSII", 1)),
    "moving average": (10_000, 10, lambda n: partial(sf.Filter.moving_average, 4, n)),
    "vote": (10_000, 10, lambda n: lambda: sf.WeightedVoting([1] * n, n // 2)(range(n // 2))),
    "oracle: bandlimit to order 1": (3000, 100, lambda n: partial(sf.bandlimit, _size(n), 1, 3)),
    "oracle: bandlimit to order 2": (100, 1000, lambda n: partial(sf.bandlimit, _size(n), 2, 3)),
    "recovery in model 3, by n": (1000, 10, lambda n: _recovery(n, 30, 3)),
    "recovery in model 3, by k": (400, 10, lambda k: _recovery(100, k, 3)),
    "recovery in model 5, by n": (300, 100, lambda n: _recovery(n, 30, 5)),
    "recovery in model 5, by k": (200, 10, lambda k: _recovery(100, k, 5)),
    "fit, by samples": (50_000, 10, lambda m: partial(sf.fit, _samples(m), 5, order=2)),
    "reconstruct": (5000, 100, _reconstruction),
    "select_support": (
        100,
        10,
        lambda m: partial(sf.select_support, [_spectrum(100, 200, 4) for _ in range(m)], 100, 4),
    ),
    "mutual information, by rows": (
        50_000,
        10,
        lambda m: partial(
            sf.mutual_information, sf.DiscreteEntropy(RNG.integers(0, 3, (m, 12))), order=2
        ),
    ),
    "conditional information, by n": (
        30,
        1000,
        lambda n: partial(
            sf.mutual_information, sf.GaussianEntropy(np.eye(n) + 0.1), order=2, conditional=True
        ),
    ),
}


def _measure(name: str, size: int) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))
    call = CASES[name][2](size)
    Path("/proc/self/clear_refs").write_text("5")
    before, start = status_bytes("VmRSS"), time.perf_counter()
    call()
    seconds = time.perf_counter() - start
    print(f"{seconds:.2g} s, {(status_bytes('VmHWM') - before) / 1e6:.0f} MB")


def tenfold() -> None:
    header("Time and extra memory", "case", "size", "usual", "at ten times", "the job grows by")
    for name, (size, growth, _) in CASES.items():
        cells = []
        for each in (size, 10 * size):
            command = [sys.executable, __file__, name, str(each)]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            cells.append(done.stdout.strip() or done.stderr.strip().rpartition("\n")[2][:80])
        row(name, size, *cells, growth)


SECTIONS = (tenfold,)

if __name__ == "__main__":
    _measure(sys.argv[1], int(sys.argv[2]))
