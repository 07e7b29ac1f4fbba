"""shapiq's estimators, each with its best settings, behind one signature."""

import itertools
from typing import Any

import numpy as np
from shapiq import approximator

from games import Values

_SECOND_ORDER = {"max_order": 2, "index": "SII"}
SETTINGS: dict[str, dict[str, Any]] = {
    "OddSHAP": {},
    "RegressionMSR": {"index": "SV"},
    "ProxySHAP": _SECOND_ORDER,
    "ProxySPEX": _SECOND_ORDER | {"hpo": False},
    "KernelSHAPIQ": _SECOND_ORDER | {"pairing_trick": True},
    "SVARMIQ": _SECOND_ORDER | {"pairing_trick": True},
}


def run(
    name: str, values: Values, n: int, budget: int, seed: int, **settings: Any
) -> tuple[np.ndarray, np.ndarray | None]:
    """Return the Shapley values, and the pairs' interactions if the estimator has them."""
    settings = SETTINGS.get(name, {}) | settings
    found = getattr(approximator, name)(n=n, random_state=seed, **settings).approximate(
        budget, values
    )
    shapley = np.array([found[(i,)] for i in range(n)])
    if settings.get("max_order") != 2:
        return shapley, None
    return shapley, np.array([found[pair] for pair in itertools.combinations(range(n), 2)])
