"""Queries of sparse recovery, and the speed of attribution."""

import math
import time
from functools import partial

import numpy as np
import shapiq
import threadpoolctl

import setfourier as sf
from measure import duration, header, interleaved, ratio, row

TRIALS = 5


def _support(rng: np.random.Generator, n: int, k: int, low_order: bool) -> np.ndarray:
    chosen: set[frozenset[int]] = set()
    while len(chosen) < k:
        order = rng.integers(1, 4) if low_order else rng.integers(0, n + 1)
        chosen.add(frozenset(rng.choice(n, order, replace=False).tolist()))
    return np.array([np.isin(np.arange(n), list(members)) for members in chosen])


def _cost(truth: sf.Spectrum, checks: int | None, seed: int) -> tuple[int, int]:
    """Return the queries that recover the spectrum, and the number of batches they came in."""
    batches = []

    def fn(sets: np.ndarray) -> np.ndarray:
        batches.append(len(sets))
        return truth.evaluate(sets)

    oracle = sf.Oracle(fn, truth.n, batched=True)
    found = sf.sparse_transform(oracle, truth.model, checks=checks, seed=seed)
    assert dict(found.items()).keys() == dict(truth.items()).keys()
    return oracle.queries, len(batches)


def queries() -> None:
    header(
        f"Queries of sparse_transform over {TRIALS} random functions. The search includes the "
        "checks at other densities",
        *("model", "n", "k", "orders", "amplitudes"),
        *("search, median", "search, most", "most / nk", "calls", "uniform checks, median"),
    )
    rng = np.random.default_rng(0)
    cases = [
        (m, n, k, True, signs)
        for signs in (False, True)
        for m in (3, 4)
        for n, k in ((1000, 200), (100, 400))
    ]
    cases += [(model, 100, 50, False, False) for model in range(1, 6)] + [
        (5, 1000, 200, True, False)
    ]
    for model, n, k, low_order, signs in cases:
        trials = []
        for _ in range(TRIALS):
            amplitudes = rng.choice([-1, 1], k) if signs else rng.standard_normal(k)
            truth = sf.Spectrum.from_amplitudes(_support(rng, n, k, low_order), amplitudes, model)
            seed = int(rng.integers(2**32))
            search, calls = _cost(truth, checks=0, seed=seed)
            total, _ = _cost(truth, checks=None, seed=seed)
            trials.append((search, calls, total - search))
        searches, calls_made, checks = np.array(trials).T
        row(
            *(model, n, k, "1 to 3" if low_order else "any", "±1" if signs else "normal"),
            *(int(np.median(searches)), int(searches.max()), searches.max() / n / k),
            *(int(calls_made.mean()), int(np.median(checks))),
        )


def against_shapiq() -> None:
    header(
        "From a table at n = 14, beside shapiq's ExactComputer", "index", "ours", "shapiq", "ratio"
    )
    table = sf.Table(np.random.default_rng(0).random(2**14))
    for index, order in (("Moebius", 14), ("k-SII", 2)):
        # A new computer each time, as it keeps its results. Its table look-ups are not timed.
        ours, theirs = [], []
        for _ in range(3):
            computer = shapiq.ExactComputer(game=table.evaluate, n_players=14, evaluate_game=True)
            start = time.perf_counter()
            expected = computer(index, order)
            theirs.append(time.perf_counter() - start)
            call = partial(sf.interactions, table, index, order)
            ours.append(np.median(interleaved({"ours": call}, seconds=0.2)["ours"]))
        assert all(
            math.isclose(value, expected[key], abs_tol=1e-7) for key, value in call().items()
        )
        times = {"ours": np.array(ours), "theirs": np.array(theirs)}
        row(
            index,
            duration(times["ours"]),
            duration(times["theirs"]),
            round(ratio(times, "theirs", "ours")),
        )


def large_table() -> None:
    header("shapley at n = 26", "threads", "time", "in transforms", "error of the sum")
    values = np.random.default_rng(0).random(2**26)
    spare = np.zeros_like(values)
    error = abs(sf.shapley(values).sum() - (values[-1] - values[0]))
    for threads in (1, 2):
        with threadpoolctl.threadpool_limits(threads):
            times = interleaved(
                {"ours": partial(sf.shapley, values), "dsft": partial(sf.dsft, spare, 3, out=spare)}
            )
        row(threads, duration(times["ours"]), ratio(times, "ours", "dsft"), f"{error:.0e}")


SECTIONS = (queries, against_shapiq, large_table)
