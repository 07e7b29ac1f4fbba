"""`sparse_transform`: searches and checks in turn, and stands behind its result."""

import math
import warnings
from typing import Any

import numpy as np

from ..._functions.base import FunctionLike, SetFunction, as_function
from ..._functions.oracle import BudgetExceeded
from ..._functions.spectrum import Spectrum
from ..._functions.terms import FORMS
from ..._support import checks as arguments
from ..._support.progress import Progress
from .answers import Answers, GiveUp, NumbersChanged
from .inclusion import InclusionSearch
from .result import as_spectrum, needs_rounding
from .verifier import Search, Verifier
from .walsh import WalshSearch

DEFAULT_MOST_TERMS = 10_000

_ROUNDED = (
    "the model 5 amplitudes of this integer function are fractions with more digits than float64 "
    "holds, so the largest are rounded; models 3 and 4 give exact integers"
)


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
    tol: float | None = None,
    max_terms: int | None = None,
    checks: int | None = None,
    seed: Any = None,
) -> Spectrum:
    """Return the spectrum of a function with few terms, from few queries, at any n.

    The result matches `f` on fresh uniform sets, so many that a difference on 1/256 of all sets is
    missed with probability under 1/1000. It also matches on the empty set, the full set and 256
    random sets of all densities. A difference on fewer sets can pass unseen.

    If an oracle's budget runs out during these checks, the result comes with a warning that says
    what the checks so far guarantee.

    Args:
        f: Usually an `Oracle`.
        model: The model in which `f` is sparse.
        tol: Differences up to this fraction of the largest value seen count as zero. It must be
            well above the function's own noise. By default integers are exact, and floats are
            judged at the precision in which `f` answers.
        max_terms: Give up beyond this many terms; by default 10,000.
        checks: How many uniform sets verify the result. The default is 1,943, and a few hundred
            more after a check that failed. If that is 2^n or more, every set is checked once.
        seed: Anything that `numpy.random.default_rng` takes.

    Returns:
        The terms, by size. In models 1 to 4, integer answers give integer amplitudes.

    Raises:
        RecoveryError: `f` is not that sparse, or its budget ran out during the search.
        OverflowError: An integer amplitude does not fit 64 bits.

    >>> from setfourier import Oracle
    >>> f = Oracle(lambda s: 2 + 5 * ({3, 70} <= s), 100)
    >>> dict(sparse_transform(f, 3, seed=0).items())
    {(): 2, (3, 70): 5}
    """
    function, model = as_function("f", f), arguments.model_number(model)
    if tol is not None and not 0 < arguments.real("tol", tol) < 1:
        raise ValueError(f"tol must lie strictly between 0 and 1, got {tol}")
    most = DEFAULT_MOST_TERMS if max_terms is None else arguments.integer("max_terms", max_terms, 0)
    count = None if checks is None else arguments.integer("checks", checks, 0)
    rng = np.random.default_rng(seed)
    with Progress("querying", None) as progress:
        # Model 5 takes the answers as they are, and so does model 3.
        answers = Answers(function, FORMS.get(model, FORMS[3]), tol, progress)
        verifier = Verifier(answers, count, rng)
        while True:
            search = (InclusionSearch if model in FORMS else WalshSearch)(answers, most, rng)
            try:
                _search_and_check(search, verifier, most)
                break
            except NumbersChanged:
                continue  # The answers are remembered, so starting over costs few queries.
            except (GiveUp, BudgetExceeded) as cause:
                terms = _largest(search.terms(), most)
                partial = _partial_spectrum(terms, answers, model, function)
                raise _failure(cause, partial, answers.error_of(partial, verifier.drawn)) from None
    if verifier.shortfall:
        warnings.warn(verifier.shortfall, stacklevel=2)
    if tol is None and answers.is_exact and needs_rounding(search.terms()):
        warnings.warn(_ROUNDED, stacklevel=2)
    return as_spectrum(search.terms(), answers.dtype, model, function._ground, answers.precision)


def _search_and_check(search: Search, verifier: Verifier, most_terms: int) -> None:
    verifier.ask_first_sets()
    search.explain()
    while not verifier.passes(search):
        search.explain()
    if len(search.terms()) > most_terms:
        raise GiveUp.beyond(most_terms)


def _largest(terms: dict[int, Any], count: int) -> dict[int, Any]:
    return dict(sorted(terms.items(), key=lambda term: -abs(term[1]))[:count])


def _partial_spectrum(
    terms: dict[int, Any], answers: Answers, model: int, f: SetFunction
) -> Spectrum:
    # The terms of a search that failed can be far larger than any answer.
    fits = answers.is_exact and sum(map(abs, terms.values())) < 2**63
    dtype = np.dtype(np.float64) if answers.is_exact and not fits else answers.dtype
    return as_spectrum(terms, dtype, model, f._ground)


def _failure(cause: Exception, partial: Spectrum, error: float) -> RecoveryError:
    message = f"{cause}; the {len(partial)} terms in .spectrum have relative error {error:.3g}"
    return RecoveryError(message, partial, error)
