"""shapiq's estimators behind one signature. They need Python 3.12, xgboost and lightgbm."""

import itertools
from typing import Any

import numpy as np
from shapiq import approximator

from games import Values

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
    found = estimator.approximate(budget, values)
    shapley = np.array([found[(i,)] for i in range(n)])
    if "max_order" not in settings:
        return shapley, None
    return shapley, np.array([found[pair] for pair in itertools.combinations(range(n), 2)])
