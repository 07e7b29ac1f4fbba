"""`estimate` on the final games, alone and beside another version or shapiq's estimators.

The peers need Python 3.12 or later. release.py says how to name the other version.
"""

import functools
import time
from collections.abc import Sequence
from types import ModuleType
from typing import NamedTuple

import numpy as np
import threadpoolctl

import games
import setfourier as sf
from games import relative_squared_error
from measure import geometric_mean, header, row
from release import other_version

# A relative squared error below this is that of rounding and of float32 searches.
EXACT = 1e-10


class Case(NamedTuple):
    """Samples are random sets of all sizes, with the empty and the whole one."""

    family: str
    seed: int
    budget: int
    are_samples: bool = False


class Outcome(NamedTuple):
    """`width` is the standard errors' norm over the true errors'."""

    shapley_error: float
    pairs_error: float
    covered: float
    width: float
    r_squared_gap: float
    seconds: float


def cases(budget: int, seeds: int, among: Sequence[tuple[str, int]] = games.FINAL) -> list[Case]:
    """So many games of each family."""
    return [Case(family, seed, budget) for family, seed in among if seed - among[0][1] < seeds]


GROUPS = {
    "256 queries": cases(256, 3),
    "1,024 queries": cases(1024, 2),
    "4,096 queries": cases(4096, 1),
    "500 samples": [case._replace(are_samples=True) for case in cases(500, 1)],
    "2,000 queries, n = 200": cases(2000, 2, games.FINAL_WIDE),
}


def run(case: Case, version: ModuleType = sf) -> Outcome:
    """The time is the CPU's for the Shapley values and all pairs, without the game's own."""
    game, rng = games.game(case.family, case.seed), np.random.default_rng([case.seed, 2])
    answers = games.Timed(game.answers(case.seed))
    settings = {"noisy": game.noise > 0, "seed": case.seed}
    with threadpoolctl.threadpool_limits(1):
        start = time.process_time()
        if case.are_samples:
            sets = rng.random((case.budget, game.n)) < rng.random((case.budget, 1))
            sets[0], sets[1] = False, True
            found = version.estimate(version.Samples(sets, answers(sets)), **settings)
        else:
            oracle = version.Oracle(answers, game.n, batched=True)
            found = version.estimate(oracle, case.budget, **settings)
        shapley, pairs = version.shapley(found), games.pairs_of(found, game.n, version)
        seconds = time.process_time() - start - answers.seconds
    asked = {each.tobytes() for each in found.samples().sets}
    fresh = rng.random((1024, game.n)) < 0.5
    fresh = fresh[[each.tobytes() not in asked for each in fresh]]
    truth = game.answers(case.seed + 1)(fresh)
    return Outcome(
        max(relative_squared_error(shapley, game.shapley), EXACT),
        max(relative_squared_error(pairs, game.pairs), EXACT),
        np.mean(np.abs(shapley - game.shapley) <= 1.96 * found.shapley_errors),
        np.linalg.norm(found.shapley_errors) / np.linalg.norm(shapley - game.shapley),
        abs(found.r_squared - 1 + np.mean((truth - found.evaluate(fresh)) ** 2) / truth.var()),
        seconds,
    )


outcome = functools.cache(run)
COMPARISON = ("Shapley, median", "geometric mean", "pairs, median", "cover", "CPU time")


def comparison(outcomes: list[Outcome], others: list[Outcome]) -> list[float | str]:
    """The first errors and time over the others', game by game, and the first's coverage."""
    first, second = Outcome(*np.transpose(outcomes)), Outcome(*np.transpose(others))
    ratios = first.shapley_error / second.shapley_error
    return [
        np.median(ratios),
        # One game that only one of them fits exactly must not decide the mean.
        geometric_mean(np.clip(ratios, 0.01, 100)),
        np.median(first.pairs_error / second.pairs_error),
        f"{first.covered.mean():.1%}",
        first.seconds.sum() / second.seconds.sum(),
    ]


def other() -> None:
    if (version := other_version()) is None:
        return
    header("Our squared errors and time over the other version's", "", *COMPARISON, "its cover")
    every = [case for group in GROUPS.values() for case in group]
    for title, group in (GROUPS | {"all": every}).items():
        ours, theirs = zip(*((outcome(c), outcome(c, version)) for c in group), strict=True)
        row(title, *comparison(ours, theirs), f"{np.mean([o.covered for o in theirs]):.1%}")


def error_bars() -> None:
    header(
        "95% intervals, and the gap between r_squared and its value on fresh sets",
        *("", "cover", "least of a family", "width, median", "gap, mean", "gap, most"),
    )
    for title, group in GROUPS.items():
        found = Outcome(*np.transpose([outcome(case) for case in group]))
        families = np.array([case.family for case in group])
        least, family = min((found.covered[families == each].mean(), each) for each in families)
        row(
            *(title, f"{found.covered.mean():.1%}", f"{least:.0%}, {family}"),
            np.median(found.width[found.shapley_error > EXACT]),
            *(f"{found.r_squared_gap.mean():.3f}", found.r_squared_gap.max()),
        )


def tariffs() -> None:
    header(
        "Additive games with a few clauses, at 8 to 32 queries for each element",
        *("family", "cover", "games that cover half or less", "exact", "width, median"),
    )
    for family in games.TARIFFS:
        sizes = {seed: games.game(family, seed).n for seed in games.FINAL_TARIFF_SEEDS}
        group = [Case(family, seed, n * 8 * 2 ** (seed % 3)) for seed, n in sizes.items()]
        found = Outcome(*np.transpose([outcome(case) for case in group]))
        are_exact = found.shapley_error <= EXACT
        row(
            *(family, f"{found.covered.mean():.1%}", int(np.sum(found.covered <= 0.5))),
            *(f"{are_exact.sum()} of {len(group)}", np.median(found.width[~are_exact])),
        )


def against_shapiq() -> None:
    import peers

    groups = [cases(budget, 1) for budget in (256, 1024, 4096)]
    header(
        "The best peer's squared error over ours, for Shapley values and for pairs",
        *("family", *(str(group[0].budget) for group in groups)),
    )
    ratios = []
    for family in dict(games.FINAL):
        ratios.append([])
        for group in groups:
            own = [case for case in group if case.family == family]
            theirs = [
                [peers.outcome(name, *case[:3])[:2] for case in own] for name in peers.SETTINGS
            ]
            best = np.log(np.maximum(theirs, EXACT)).mean(axis=1).min(axis=0)
            ratios[-1].append(np.exp(best - np.log([outcome(c)[:2] for c in own]).mean(axis=0)))
        row(family, *(f"{a:.3g}, {b:.3g}" for a, b in ratios[-1]))
    row("median", *(f"{a:.3g}, {b:.3g}" for a, b in np.median(ratios, axis=0)))

    header("CPU time", "queries", "seconds, median", "over ProxySHAP's, median", "least", "most")
    for group in groups:
        ours = np.array([outcome(case).seconds for case in group])
        factors = ours / [peers.outcome("ProxySHAP", *case[:3])[2] for case in group]
        row(group[0].budget, np.median(ours), np.median(factors), factors.min(), factors.max())


def large() -> None:
    header("20,000 queries", "game", "CPU seconds", "relative squared error", "cover")
    for case in cases(20_000, 1, games.FINAL_WIDE):
        found = outcome(case)
        row(case.family, round(found.seconds), f"{found.shapley_error:.1e}", f"{found.covered:.0%}")


SECTIONS = (error_bars, tariffs, against_shapiq, large, other)
