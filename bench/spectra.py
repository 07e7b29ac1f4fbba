"""Sparse spectra and entropies beside plain NumPy."""

import math
import time
from functools import partial

import numpy as np
import threadpoolctl

import setfourier as sf
from measure import duration, extra_memory, header, interleaved, ratio, row


def _entropy() -> tuple[np.ndarray, sf.SetFunction]:
    factor = np.random.default_rng(0).standard_normal((46, 46))
    covariance = factor @ factor.T / 46 + np.eye(46)
    return covariance, sf.GaussianEntropy(covariance)


def _matrix_formula(spectrum: sf.Spectrum, sets: np.ndarray, step: int) -> np.ndarray:
    support, amplitudes = spectrum.support.T.astype(np.float32), spectrum.amplitudes
    parts = (sets[start : start + step].astype(np.float32) for start in range(0, len(sets), step))
    return np.concatenate([(part @ support == 0) @ amplitudes for part in parts])


def evaluate() -> None:
    """NumPy gets float32 counts, and the best of several chunk sizes."""
    header("1082 model 4 terms on 10^6 sets", "threads", "ours", "speed over NumPy")
    spectrum = sf.bandlimit(_entropy()[1], 2, 4)
    sets = np.random.default_rng(0).integers(0, 2, (10**6, 46), dtype=bool)
    some = sets[:1000]
    np.testing.assert_allclose(spectrum.evaluate(some), _matrix_formula(spectrum, some, 256))
    peers = {
        str(step): partial(_matrix_formula, spectrum, sets, step) for step in (128, 1024, 8192)
    }
    for threads in (1, 2):
        with threadpoolctl.threadpool_limits(threads):
            times = interleaved({"ours": partial(spectrum.evaluate, sets), **peers}, least=3)
        row(threads, duration(times["ours"]), min(ratio(times, peer, "ours") for peer in peers))
    print(
        "\nBLAS:", {pool.get("architecture") for pool in threadpoolctl.threadpool_info()} - {None}
    )


def reconstruct() -> None:
    header("reconstruct in model 4, k = 20,000, n = 100", "extra memory", "time")
    setup = "R = np.random.default_rng(0); B = R.random((20_000, 100)) < 0.2; v = R.random(20_000)"
    extra = extra_memory(setup, "sf.reconstruct(B, v, 4)")
    rng = np.random.default_rng(0)
    support, values = rng.random((20_000, 100)) < 0.2, rng.random(20_000)
    start = time.perf_counter()
    sf.reconstruct(support, values, 4)
    row(f"{extra / 1e6:.1f} MB", duration(np.array(time.perf_counter() - start)))


def _batched_slogdet(covariance: np.ndarray, sets: np.ndarray) -> np.ndarray:
    sizes = sets.sum(axis=1)
    values = sizes * (1 + math.log(2 * math.pi)) / 2
    for size in np.unique(sizes):
        rows = np.flatnonzero(sizes == size)
        for some in np.array_split(rows, len(rows) // 256 + 1):
            members = np.nonzero(sets[some])[1].reshape(len(some), size)
            values[some] += (
                np.linalg.slogdet(covariance[members[:, :, None], members[:, None]])[1] / 2
            )
    return values


def entropy() -> None:
    header("GaussianEntropy of 46 variables on 50,000 sets", "ours", "speed over slogdet by size")
    covariance, function = _entropy()
    sets = np.random.default_rng(0).integers(0, 2, (50_000, 46), dtype=bool)
    np.testing.assert_allclose(function.evaluate(sets), _batched_slogdet(covariance, sets))
    peer = partial(_batched_slogdet, covariance, sets)
    times = interleaved({"ours": partial(function.evaluate, sets), "peer": peer})
    row(duration(times["ours"]), ratio(times, "peer", "ours"))


SECTIONS = (evaluate, reconstruct, entropy)
