"""`sparse_transform`: picks the search for a model, and stands behind its result."""

import math
from typing import Any

import numpy as np

from ..._functions.base import FunctionLike, as_function
from ..._functions.oracle import BudgetExceeded
from ..._functions.spectrum import Spectrum, in_size_order
from ..._functions.terms import FORMS
from ..._support import checks
from ..._support.progress import Progress
from .hashing import HashSearch
from .inclusion import InclusionSearch
from .probe import GiveUp, Probe

DEFAULT_MOST_TERMS = 10_000


class RecoveryError(RuntimeError):
    """`sparse_transform` found no spectrum that passes its check.

    Attributes:
        spectrum: The terms found so far.
        error: Their relative error on the random sets asked; infinite if there were none.
    """

    def __init__(self, message: str, spectrum: Spectrum, error: float = math.inf) -> None:
        super().__init__(message)
        self.spectrum, self.error = spectrum, error

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.spectrum, self.error)


def sparse_transform(
    f: FunctionLike,
    model: int,
    *,
    tol: float = 1e-9,
    max_terms: int | None = None,
    seed: Any = None,
) -> Spectrum:
    """Return the spectrum of a function with few terms, from few queries, at any n.

    The result has been checked on fresh random sets of many densities, the empty and the full set
    among them. No such check can see a change confined to a few sets that it did not ask for.

    Args:
        f: Usually an `Oracle`.
        model: The model in which `f` is sparse.
        tol: Differences up to this fraction of the largest value seen count as zero. It must be
            well above the function's own noise.
        max_terms: Give up beyond this many terms; by default 10,000.
        seed: Anything that `numpy.random.default_rng` takes.

    Raises:
        RecoveryError: `f` is not that sparse, or its budget is spent.

    >>> from setfourier import Oracle
    >>> f = Oracle(lambda s: 2 + 5 * ({3, 70} <= s), 100)
    >>> dict(sparse_transform(f, 3, seed=0).items())
    {(): 2, (3, 70): 5}
    """
    function, model = as_function("f", f), checks.model_number(model)
    if not 0 < checks.real("tol", tol) < 1:
        raise ValueError(f"tol must lie strictly between 0 and 1, got {tol}")
    most = DEFAULT_MOST_TERMS if max_terms is None else checks.integer("max_terms", max_terms, 0)
    with Progress("querying", None) as progress:
        probe = Probe(function, tol, np.random.default_rng(seed), progress)
        search = InclusionSearch(probe, model, most) if model in FORMS else HashSearch(probe, most)
        try:
            search.run()
            spectrum = search.spectrum()
            if len(spectrum) > most:
                raise GiveUp.beyond(most)
            if not probe.agrees_with(spectrum):
                raise GiveUp(f"f is not sparse: terms below tol={tol:g} add up to more than that")
        except (GiveUp, BudgetExceeded) as cause:
            partial = in_size_order(search.spectrum().top(most))
            error = probe.error_of(partial)
            message = (
                f"{cause}; the {len(partial)} terms in .spectrum have relative error {error:.3g}"
            )
            raise RecoveryError(message, partial, error) from None
    return in_size_order(spectrum)
