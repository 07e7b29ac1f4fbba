"""`estimate` beside the best of shapiq's estimators in each case. Needs Python 3.12 or later."""

import functools
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import threadpoolctl

import games
import peers
import setfourier as sf
from games import relative_squared_error
from measure import header, row

BUDGETS = (256, 1024, 4096)
INSTANCES = range(games.FIRST_REPORTED, games.FIRST_REPORTED + 5)
# A relative squared error below this is that of rounding and of float32 searches.
EXACT = 1e-12
WIDE_BUDGET = 40_000


class Outcome(NamedTuple):
    shapley_error: float
    pairs_error: float
    covered: float
    width: float
    r_squared_gap: float


def _estimate(game: games.Game, values: games.Values, budget: int, seed: int) -> sf.Estimate:
    oracle = sf.Oracle(values, game.n, batched=True)
    return sf.estimate(oracle, budget, noisy=game.noise > 0, seed=seed)


@functools.cache
def _outcome(name: str, budget: int, instance: int) -> Outcome:
    game = games.game(name, instance)
    found = _estimate(game, game.answers(instance), budget, instance)
    shapley, asked = sf.shapley(found), {each.tobytes() for each in found.samples().sets}
    fresh = np.random.default_rng([instance, 2]).random((4096, game.n)) < 0.5
    fresh = fresh[[each.tobytes() not in asked for each in fresh]]
    truth = game.answers(instance + 1)(fresh)
    return Outcome(
        relative_squared_error(shapley, game.shapley),
        relative_squared_error(games.pairs_of(found, game.n), game.pairs),
        np.mean(np.abs(shapley - game.shapley) <= 1.96 * found.shapley_errors),
        np.linalg.norm(found.shapley_errors) / np.linalg.norm(shapley - game.shapley),
        abs(found.r_squared - 1 + np.mean((truth - found.evaluate(fresh)) ** 2) / truth.var()),
    )


def _compare(names: list[str], budgets: tuple[int, ...], instances: range) -> None:
    for budget in budgets:
        header(
            f"{budget} queries: the best peer's relative squared error, and that over ours. "
            f"Medians of {len(instances)} instances",
            *("game", "Shapley", "peer", "ratio", "pairs", "peer", "ratio"),
        )
        ratios = []
        for name in names:
            ours = np.median([_outcome(name, budget, i)[:2] for i in instances], axis=0)
            best = peers.best(name, budget, instances)
            ratios.append([error / own for (error, _), own in zip(best, ours, strict=True)])
            cells: list[str] = []
            for (error, peer), own in zip(best, ours, strict=True):
                cells += [f"{error:.2g}", peer, "exact" if own < EXACT else f"{error / own:.3g}"]
            row(name, *cells)
        shapley, pairs = np.median(ratios, axis=0)
        row("median", "", "", shapley, "", "", pairs)


def accuracy() -> None:
    _compare(list(games.REPORTED), BUDGETS, INSTANCES)


def tuning_games() -> None:
    _compare(list(games.TUNING), BUDGETS[:2], INSTANCES[:3])


def error_bars() -> None:
    header(
        "95% intervals: the share that cover, and their width over what the error warrants "
        "(where not exact). The gap between r_squared and its value on fresh sets, mean and most",
        *("game", "cover", "least of a budget", "width", *(f"gap at {b}" for b in BUDGETS)),
    )
    groups = {name: [name] for name in games.REPORTED} | {"all": list(games.REPORTED)}
    for title, names in groups.items():
        runs = [[_outcome(name, b, i) for name in names for i in INSTANCES] for b in BUDGETS]
        errors, _, covered, widths, gaps = np.moveaxis(np.array(runs), 2, 0)
        row(
            *(title, covered.mean(), covered.mean(axis=1).min(), widths[errors > EXACT].mean()),
            *(f"{each.mean():.3f}, {each.max():.3f}" for each in gaps),
        )


def _cpu_seconds(who: str, game: games.Game, budget: int, seed: int) -> float:
    """The time for Shapley values and pairs, without that of the game."""
    answers, spent = game.answers(seed), []

    def values(sets: np.ndarray) -> np.ndarray:
        began = time.process_time()
        result = answers(sets)
        spent.append(time.process_time() - began)
        return result

    start = time.process_time()
    if who == "ours":
        sf.interactions(_estimate(game, values, budget, seed), "SII", 2)
    else:
        peers.run(who, values, game.n, budget, seed)
    return time.process_time() - start - sum(spent)


def cpu_time() -> None:
    header(
        "CPU seconds on one thread, and that over ProxySHAP's. Medians of turns",
        *("game", *map(str, BUDGETS)),
    )
    medians = []
    with threadpoolctl.threadpool_limits(1):
        for name in games.REPORTED:
            times = np.array(
                [
                    [
                        [
                            _cpu_seconds(who, games.game(name, i), b, i)
                            for who in ("ours", "ProxySHAP")
                        ]
                        for i in INSTANCES[:3]
                    ]
                    for b in BUDGETS
                ]
            )
            medians.append(np.median([times[..., 0], times[..., 0] / times[..., 1]], axis=2).T)
            row(name, *(f"{seconds:.2f}, {ratio:.1f}" for seconds, ratio in medians[-1]))
    row("median", *(f"{seconds:.2f}, {ratio:.1f}" for seconds, ratio in np.median(medians, axis=0)))


_IN_A_NEW_PROCESS = """
import pickle, sys, time, setfourier as sf
from pathlib import Path
from measure import status_bytes
game = pickle.loads(Path(sys.argv[1]).read_bytes())
start = time.perf_counter()
found = sf.estimate(sf.Oracle(game.values, game.n, batched=True), int(sys.argv[2]), seed=0)
result = sf.shapley(found), found.shapley_errors, time.perf_counter() - start, status_bytes("VmHWM")
Path(sys.argv[1]).write_bytes(pickle.dumps(result))
"""


def wide() -> None:
    header(
        f"{WIDE_BUDGET:,} queries in a new process, with the game's time, beside Leverage SHAP",
        *("game", "seconds", "peak MiB", "error", "peer's over ours", "cover"),
    )
    # The widest forest is a near tie, and gets more instances.
    cases = [(name, INSTANCES[0]) for name in games.WIDE] + [
        ("forest1000", i) for i in INSTANCES[1:3]
    ]
    for name, instance in cases:
        game = games.game(name, instance)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "game"
            path.write_bytes(pickle.dumps(game))
            command = [sys.executable, "-c", _IN_A_NEW_PROCESS, str(path), str(WIDE_BUDGET)]
            subprocess.run(command, check=True, cwd=Path(__file__).parent)
            shapley, errors, seconds, peak = pickle.loads(path.read_bytes())
        error = relative_squared_error(shapley, game.shapley)
        peer, _ = peers.errors("LeverageSHAP", name, WIDE_BUDGET, instance)
        covered = np.mean(np.abs(shapley - game.shapley) <= 1.96 * errors)
        row(name, round(seconds), peak >> 20, f"{error:.2g}", peer / error, covered)


SECTIONS = (accuracy, tuning_games, error_bars, cpu_time, wide)
