"""`estimate`: checks the request, and starts from a function or from samples."""

import copy
from typing import Any

import numpy as np

from ..._functions.base import FunctionLike, as_function
from ..._functions.oracle import Oracle
from ..._functions.samples import Samples
from ..._support import checks
from ..._support.limits import TooLargeError
from . import fitting
from .design import capped
from .observations import Observations
from .result import Estimate, from_queries

# The fit solves for two weights of each element, in time that grows with their cube.
_MOST_ELEMENTS = 2000
_FEWEST_ANSWERS = 16


def estimate(
    f: FunctionLike | Samples, budget: int | None = None, *, noisy: bool = False, seed: Any = None
) -> Estimate:
    """Return the best guess at a set function from few of its values, with error bars.

    The result is a set function too: `shapley`, `banzhaf`, `interactions`, `maximize` and the
    plots take it, and ask nothing further. With all 2^n values and no noise, it is exact.

    Args:
        f: A real set function on at most 2,000 elements, or `Samples` of one.
        budget: How many sets to ask for: at least n + 2 and 16, or all. Samples take none. For an
            `Oracle` with a budget of its own, that is the default.
        noisy: The answers have random errors, which the estimate should smooth and not repeat.
        seed: Anything that `numpy.random.default_rng` takes.

    Up to a budget of 8,192, the sets are asked for in two or three batches. If Ctrl-C or an error
    stops the work, the exception has the answers so far as `.samples`. An `Oracle` keeps them too,
    so the same call with the same seed carries on.

    >>> from setfourier import shapley
    >>> f = Oracle(lambda s: len(s) + 6 * ({0, 1} <= s), 30)
    >>> shapley(estimate(f, 400, seed=0))[:4].round(3).tolist()
    [4.0, 4.0, 1.0, 1.0]
    """
    if not isinstance(noisy, bool | np.bool_):
        raise TypeError(f"noisy must be True or False, got {noisy!r}; the noise is measured")
    source = f if isinstance(f, Samples) else as_function("f", f)
    n, rng = source.n, np.random.default_rng(seed)
    if n > _MOST_ELEMENTS:
        raise TooLargeError(
            f"estimate takes at most {_MOST_ELEMENTS:,} elements, got {n:,}; join them in groups, "
            "or if the function has few terms, use sparse_transform"
        )
    fewest = capped(max(n + 2, _FEWEST_ANSWERS), n)
    if isinstance(source, Samples):
        if budget is not None:
            raise TypeError("samples take no budget, as there is no function to ask; leave it out")
        return _from_samples(source, fewest, bool(noisy), rng)
    if budget is None and isinstance(source, Oracle):
        budget = source.budget
    if budget is None:
        raise TypeError(
            f"estimate needs a budget of queries, such as estimate(f, {32 * max(n, 8)})"
        )
    if (budget := checks.integer("budget", budget)) < fewest:
        raise ValueError(
            f"a budget of {budget} is too small for {n} elements; it must be at least {fewest}"
        )
    nothing = Observations(np.zeros((0, n), bool), np.zeros(0), np.zeros(0), 0, bool(noisy))
    return from_queries(source, nothing, None, capped(budget, n), rng)


def _from_samples(samples: Samples, fewest: int, noisy: bool, rng: np.random.Generator) -> Estimate:
    fitting.require_room(len(samples), samples.n)
    observations = Observations.of_samples(samples, noisy, rng)
    if len(observations) < fewest:
        raise ValueError(
            f"{len(observations)} distinct sets are too few for {samples.n} elements; "
            f"estimate needs at least {fewest}"
        )
    fit = fitting.fit(observations, None, rng, None)
    return Estimate(copy.deepcopy(samples), observations, fit, None, rng)
