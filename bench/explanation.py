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


def queries() -> None:
    header(
        f"sparse_transform, checking included, over {TRIALS} random functions",
        *("model", "n", "k", "orders", "amplitudes", "median", "most", "most / nk", "calls"),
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
        counts, calls = [], []
        for _ in range(TRIALS):
            amplitudes = rng.choice([-1, 1], k) if signs else rng.standard_normal(k)
            truth = sf.Spectrum.from_amplitudes(_support(rng, n, k, low_order), amplitudes, model)

            def fn(
                sets: np.ndarray, truth: sf.Spectrum = truth, calls: list[int] = calls
            ) -> np.ndarray:
                calls.append(len(sets))
                return truth.evaluate(sets)

            oracle = sf.Oracle(fn, n, batched=True)
            found = sf.sparse_transform(oracle, model, seed=rng)
            assert dict(found.items()).keys() == dict(truth.items()).keys()
            counts.append(oracle.queries)
        kinds = "1 to 3" if low_order else "any", "±1" if signs else "normal"
        row(
            model,
            n,
            k,
            *kinds,
            int(np.median(counts)),
            max(counts),
            max(counts) / n / k,
            len(calls) // TRIALS,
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
