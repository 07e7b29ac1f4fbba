"""`sparse_transform`: searches and checks in turn, and stands behind its result."""

import math
import warnings
from typing import Any

import numpy as np

from ..._arrays.model_table import MODELS, Inclusion
from ..._functions.base import FunctionLike, SetFunction, as_function, offer_of
from ..._functions.labelled import derived_from, ground_of, with_precision
from ..._functions.queries.ledger import BudgetExceeded
from ..._functions.spectrum import Spectrum
from ..._support import checks as arguments
from ..._support.progress import Progress
from .answers import Answers, DtypeChanged, SearchFailed
from .inclusion import InclusionSearch
from .result import as_spectrum, needs_rounding
from .verifier import TermSearch, Verifier
from .walsh import WalshSearch

DEFAULT_MOST_TERMS = 10_000

_USE_ESTIMATE = (
    "For a best guess use estimate(f, budget), and add noisy=True if the answers have noise"
)
_ROUNDED = (
    "the model 5 amplitudes of this integer function are fractions with more digits than float64 "
    "holds, so the largest are rounded; models 3 and 4 give exact integers"
)


class RecoveryError(RuntimeError):
    """The error for when `sparse_transform` finds no spectrum that passes its check.

    The function has too many terms, or noise above the tolerance, or its budget ran out during the
    search. The message says which, as far as noise can be told from countless terms. It is a
    `RuntimeError`.

    Attributes
    ----------
    spectrum : Spectrum
        The terms found so far, and at most the `max_terms` largest. They have passed no check.
    error : float
        Their relative error on the random sets that were asked, or infinity if there were none.

    See Also
    --------
    estimate : A best guess at a function that is not sparse.

    Examples
    --------
    The size of a set has a term for each of the 20 elements, which is more than 5.

    >>> import setfourier as sf
    >>> try:
    ...     sf.sparse_transform(sf.Oracle(len, 20), 3, max_terms=5, seed=0)
    ... except sf.RecoveryError as failure:
    ...     print(str(failure).split(";")[0])
    ...     print(len(failure.spectrum))
    f is not sparse: it has more than max_terms=5 terms
    5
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

    A spectrum writes a set function as a sum of terms. Each has a set of elements, its frequency,
    and a coefficient, its amplitude. A function is sparse if few of its 2^n amplitudes differ from
    zero. This finds those terms without being told where they are, by asking for the values at
    chosen sets, which are the queries. It then checks the result on fresh random sets.

    Parameters
    ----------
    {f}
        It is usually an `Oracle`.
    {model}
        A function can be sparse in one model and not in another.
    tol : float, optional
        Differences up to this share of the largest value seen count as zero. It lies strictly
        between 0 and 1, and must be well above the function's own noise. By default integers are
        exact, and floats may differ by 1e-9 of the spread of the values, plus their rounding in the
        type in which `f` answers.
    max_terms : int, optional
        Give up beyond this many terms. The default is 10,000.
    checks : int, optional
        How many uniformly drawn sets verify the result. The default is as many as the guarantee
        under Notes needs. If that is 2^n or more, every set is checked once.
    {seed}

    Returns
    -------
    Spectrum
        The terms, by the size of their frequencies. In models 1 to 4, integer answers give integer
        amplitudes.

    Raises
    ------
    RecoveryError
        If `f` is not that sparse, or an oracle's budget runs out during the search. The error has
        the terms so far as `.spectrum`, and their relative error as `.error`.
    OverflowError
        If an integer amplitude does not fit 64 bits.
    TypeError
        If `f` is not a set function, or an option has the wrong type.
    ValueError
        If a value of `f` is not finite, or an option is out of range.
    MemoryError
        If there are too many terms to average out the rounding of the answers in memory.

    Warns
    -----
    UserWarning
        If an oracle's budget runs out during the check. The warning says what the check so far
        guarantees, and how much budget is lacking. Also if the model 5 amplitudes of an integer
        function had to be rounded.

    See Also
    --------
    estimate : A best guess at a function that is only roughly sparse.
    bandlimit : All the terms up to an order, from one query each.
    relative_error : An independent measure of the result's error.

    Notes
    -----
    By default, a difference from `f` on 1/256 of all sets is missed with probability under 1/1000.
    With `checks=m`, a check misses a difference on a share s of all sets with probability
    (1 - s)^m. The result also matches on the empty set, the full set and 256 random sets of all
    densities. A difference on fewer sets, or a term below the tolerance, can pass unseen.

    The check takes about 2,200 queries. In models 1 to 4, the search takes about log₂ n queries for
    each element of a small term. In model 5, terms of high order take more than n queries each.
    From about 25 elements, noise above the tolerance mostly ends the search within 10,000 queries.

    References
    ----------
    - The problem in models 3 and 4: Wendler, Amrollahi, Seifert, Krause and Püschel (2021),
      "Learning set functions that are sparse in non-orthogonal Fourier bases".
    - Hashing and peeling in model 5: Scheibler, Haghighatshoar and Vetterli (2015), "A fast
      Hadamard transform for signals with sublinear sparsity in the transform domain".

    Examples
    --------
    A function of 100 elements is 2, plus 5 if both 3 and 70 are present. Model 3 has a term for
    each of those parts.

    >>> import setfourier as sf
    >>> f = sf.Oracle(lambda s: 2 + 5 * ({3, 70} <= s), 100)
    >>> dict(sf.sparse_transform(f, 3, seed=0).items())
    {(): 2, (3, 70): 5}
    >>> f.queries < 3000
    True
    """
    function, model = as_function("f", f), arguments.model_number(model)
    if tol is not None and not 0 < arguments.real("tol", tol) < 1:
        raise ValueError(f"tol must lie strictly between 0 and 1, got {tol}")
    most = DEFAULT_MOST_TERMS if max_terms is None else arguments.integer("max_terms", max_terms, 0)
    count = None if checks is None else arguments.integer("checks", checks, 0)
    ground_of(function).require_every_set("a sparse transform")
    rng, form = np.random.default_rng(seed), MODELS[model].inclusion
    with Progress("querying", None, offer_of(function).queries.progress) as progress:
        # Model 5 takes the answers as they are, and so does model 3.
        answers = Answers(function, form or Inclusion(signed_by_core=True), tol, progress)
        verifier = Verifier(answers, count, rng)
        while True:
            search = (InclusionSearch if form else WalshSearch)(answers, most, rng)
            try:
                _search_and_check(search, verifier, most)
                break
            except DtypeChanged:
                continue  # The answers are remembered, so starting over costs few queries.
            except (SearchFailed, BudgetExceeded) as cause:
                terms = _largest(search.terms(), most)
                partial = _partial_spectrum(terms, answers, model, function)
                raise _failure(cause, partial, answers.error_of(partial, verifier.drawn)) from None
    if verifier.shortfall:
        warnings.warn(verifier.shortfall, stacklevel=2)
    if tol is None and answers.is_exact and needs_rounding(search.terms()):
        warnings.warn(_ROUNDED, stacklevel=2)
    found = as_spectrum(search.terms(), answers.dtype, model, ground_of(function))
    return derived_from(with_precision(found, answers.precision), function)


def _search_and_check(search: TermSearch, verifier: Verifier, most_terms: int) -> None:
    verifier.ask_first_sets()
    search.explain()
    while not verifier.passes(search):
        search.explain()
    if len(search.terms()) > most_terms:
        raise SearchFailed.too_many_terms(most_terms)


def _largest(terms: dict[int, Any], count: int) -> dict[int, Any]:
    return dict(sorted(terms.items(), key=lambda term: -abs(term[1]))[:count])


def _partial_spectrum(
    terms: dict[int, Any], answers: Answers, model: int, f: SetFunction
) -> Spectrum:
    # The terms of a search that failed can be far larger than any answer.
    fits = answers.is_exact and sum(map(abs, terms.values())) < 2**63
    dtype = np.dtype(np.float64) if answers.is_exact and not fits else answers.dtype
    return as_spectrum(terms, dtype, model, ground_of(f))


def _failure(cause: Exception, partial: Spectrum, error: float) -> RecoveryError:
    message = f"{cause}; the {len(partial)} terms in .spectrum have relative error {error:.3g}"
    if isinstance(cause, SearchFailed):
        message += f". {_USE_ESTIMATE}"
    return RecoveryError(message, partial, error)
