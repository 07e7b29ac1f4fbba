"""shapiq's estimators behind one signature. They need Python 3.12, xgboost and lightgbm."""

import contextlib
import functools
import io
import itertools
import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import shapiq
from shapiq import approximator

import games
from games import Values, relative_squared_error

# Their errors repeat for a seed and take an hour in all, so they are kept.
_KEPT = Path(__file__).parents[1] / "build" / f"errors-of-shapiq-{shapiq.__version__}.jsonl"
# Beyond this, SVARM-IQ takes minutes, and has a hundred times the error of the others.
_MOST_FOR_SVARM = 20

_PAIRS = {"max_order": 2, "index": "SII"}
# A name is that of the class, and then of a variant.
SETTINGS: dict[str, dict[str, Any]] = {
    "OddSHAP": {},
    "RegressionMSR": {"index": "SV"},
    "ProxySHAP": _PAIRS,
    "ProxySHAP adjusted": _PAIRS | {"adjustment": True},
    "ProxySHAP tuned": _PAIRS | {"hpo": True},
    "ProxySPEX": _PAIRS | {"hpo": False},
    "ProxySPEX tuned": _PAIRS | {"hpo": True},
    "KernelSHAPIQ": _PAIRS | {"pairing_trick": True},
    "SVARMIQ": _PAIRS | {"pairing_trick": True},
}


def run(
    name: str, values: Values, n: int, budget: int, seed: int
) -> tuple[np.ndarray, np.ndarray | None]:
    """Return the Shapley values, and the pairs' interactions if the estimator has them."""
    settings = SETTINGS.get(name, {})
    estimator = getattr(approximator, name.split()[0])(n=n, random_state=seed, **settings)
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        found = estimator.approximate(budget, values)
    shapley = np.array([found[(i,)] for i in range(n)])
    if "max_order" not in settings:
        return shapley, None
    return shapley, np.array([found[pair] for pair in itertools.combinations(range(n), 2)])


@functools.cache
def _kept() -> dict[tuple[Any, ...], list[float]]:
    lines = _KEPT.read_text().splitlines() if _KEPT.exists() else []
    return {tuple(key): errors for key, errors in map(json.loads, lines)}


def errors(name: str, game_name: str, budget: int, instance: int) -> list[float]:
    """Return the relative squared errors of the Shapley values and of the pairs."""
    if (key := (name, game_name, budget, instance)) not in _kept():
        game = games.game(game_name, instance)
        shapley, pairs = run(name, game.answers(instance), game.n, budget, instance)
        _kept()[key] = [
            relative_squared_error(shapley, game.shapley),
            np.inf if pairs is None else relative_squared_error(pairs, game.pairs),
        ]
        _KEPT.parent.mkdir(exist_ok=True)
        with _KEPT.open("a") as file:
            print(json.dumps([key, _kept()[key]]), file=file)
    return _kept()[key]


def best(game_name: str, budget: int, instances: range) -> list[tuple[float, str]]:
    """Return the least median error and whose it is, for the Shapley values and for the pairs.

    A tuned variant takes a hundred times as long. It runs where the plain one is near the best.
    """
    medians: dict[str, np.ndarray] = {}
    for name in sorted(SETTINGS, key=lambda name: name.endswith("tuned")):
        if name == "SVARMIQ" and games.game(game_name, instances[0]).n > _MOST_FOR_SVARM:
            continue
        if name.endswith("tuned"):
            least = np.min(list(medians.values()), axis=0)
            if (medians[name.split()[0]] > 1.5 * least).all():
                continue
        medians[name] = np.median([errors(name, game_name, budget, i) for i in instances], axis=0)
    return [min((each[kind], name) for name, each in medians.items()) for kind in (0, 1)]
