"""`estimate`: checks the request, and starts from a function or from samples."""

import copy
from typing import Any

import numpy as np

from .._functions.base import FunctionLike, as_function
from .._functions.labelled import ground_of
from .._functions.oracle import Oracle
from .._functions.samples import Samples
from .._support import checks
from .._support.limits import TooLargeError
from . import fitting, settings
from .answers import AnsweredSets
from .design import capped
from .result import Estimate, from_queries


def estimate(
    f: FunctionLike | Samples, budget: int | None = None, *, noisy: bool = False, seed: Any = None
) -> Estimate:
    """Return the best guess at a set function from few of its values, with error bars.

    It is for functions that are costly to ask, such as a model's predictions, a simulation or a
    measurement. It chooses some sets, asks for their values, and learns from the answers to predict
    all the others. Each set that it asks for is a query. The result is a set function too:
    `shapley`, `banzhaf`, `interactions`, `maximize` and the plots take it, and ask nothing further.

    Parameters
    ----------
    f : SetFunction, Samples, array_like or mapping
        A real set function on n ≤ 2,000 elements, which is usually an `Oracle` or a `MaskedModel`.
        Or `Samples` of one, which need as many distinct sets as the least budget. Samples should
        have small and large sets, and above all the empty and the whole one.
    budget : int, optional
        How many sets to ask for. It must be at least n + 2 and 16, or else 2^n, and useful
        estimates start near 8n. It is never exceeded, and no set is asked for twice. The empty and
        the whole set are always among them. A function needs a budget, unless it is an `Oracle`
        with one of its own, which is then the default. Samples take none.
    noisy : bool, default False
        Whether the answers have random errors. If so, the estimate smooths the answers and averages
        repeated samples, and its errors include the noise. If not, it gives back every answer as it
        came, and repeated samples must agree.
    {seed}

    Returns
    -------
    Estimate
        The learnt function, with the standard errors of its Shapley values. With all 2^n values and
        no noise, it is exact.

    Raises
    ------
    TypeError
        If a function has no budget, samples have one, `noisy` is not a Boolean, or a value is
        complex.
    ValueError
        If the budget or the samples are too few, a value is NaN or not below 1e290 in magnitude, or
        repeated samples disagree without `noisy`.
    {too_large}
        Also if there are more than 2,000 elements.
    {over_budget}

    See Also
    --------
    sparse_transform : The exact spectrum of a function that has few terms.
    effects : Coefficients of given terms from samples, with p-values.
    MaskedModel : Makes a set function of one prediction of a model.

    Notes
    -----
    Up to a budget of 8,192, the sets are asked for in two batches, and the rest in one more. An
    `Oracle` with an `executor` works on a whole batch side by side. The fit is a Gaussian process
    with sparse rules. The manual's page "Estimating" has the method, its accuracy and its time.

    If Ctrl-C or an error stops the work, the exception has the answers so far as `.samples`. Only
    an oracle with `cache=False` loses the batch under way. Any other `Oracle` keeps its answers
    too, so the same call with the same seed carries on. A seed repeats the result with the same
    BLAS and processor; with others, rounding can change which sets are chosen.

    References
    ----------
    - Rasmussen and Williams (2006), "Gaussian processes for machine learning".
    - The choice of sets: O'Hagan (1991), "Bayes-Hermite quadrature".
    - The rules: Friedman and Popescu (2008), "Predictive learning via rule ensembles".
    - The indices: Owen (1972), "Multilinear extensions of games".

    Examples
    --------
    Each of 30 elements adds 1, and elements 0 and 1 add a further 6 together. Shapley values share
    that bonus equally. Here they come from 200 of the 2^30 sets.

    >>> import setfourier as sf
    >>> f = sf.Oracle(lambda s: len(s) + 6 * ({0, 1} <= s), 30)
    >>> guess = sf.estimate(f, 200, seed=0)
    >>> sf.shapley(guess)[:4].round(1).tolist()
    [4.0, 4.0, 1.0, 1.0]
    >>> f.queries
    200
    """
    if not isinstance(noisy, bool | np.bool_):
        raise TypeError(f"noisy must be True or False, got {noisy!r}; the noise is measured")
    source = f if isinstance(f, Samples) else as_function("f", f)
    n, rng = source.n, np.random.default_rng(seed)
    if n > settings.MOST_ELEMENTS:
        raise TooLargeError(
            f"estimate takes at most {settings.MOST_ELEMENTS:,} elements, got {n:,}; make an "
            "Oracle whose elements are groups of them, or if the function has few terms, use "
            "sparse_transform"
        )
    fewest = min(max(n + 2, settings.FEWEST_ANSWERS), ground_of(source).factors.count_sets())
    if isinstance(source, Samples):
        if budget is not None:
            raise TypeError("samples take no budget, as there is no function to ask; leave it out")
        return _from_samples(source, fewest, bool(noisy), rng)
    ground_of(source).require_every_set("estimating from queries")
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
    nothing = AnsweredSets(np.zeros((0, n), bool), np.zeros(0), np.zeros(0), 0, bool(noisy))
    return from_queries(source, nothing, None, capped(budget, n), rng)


def _from_samples(samples: Samples, fewest: int, noisy: bool, rng: np.random.Generator) -> Estimate:
    fitting.require_room(len(samples), samples.n)
    answers = AnsweredSets.of_samples(samples, noisy, rng)
    if len(answers) < fewest:
        raise ValueError(
            f"{len(answers)} distinct sets are too few for {samples.n} elements; "
            f"estimate needs at least {fewest}"
        )
    fit = fitting.fit(answers, None, rng, None)
    return Estimate(copy.deepcopy(samples), answers, fit, None, rng)
