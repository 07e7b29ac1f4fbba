"""`maximize` and `minimize`: choose a method, and say whether its answer is proven."""

import dataclasses
import warnings
from typing import Any, Literal

import numpy as np

from ..._arrays.bits import Sets
from ..._arrays.model_table import MODELS, Inclusion
from ..._functions.base import FunctionLike, SetFunction, as_function, offer_of
from ..._functions.factors import Factors
from ..._functions.labelled import ground_of
from ..._functions.offer import Offer
from ..._functions.terms import Terms
from ..._support import checks, inputs
from ..._support.docstrings import with_text
from ..._support.progress import Stopwatch
from ..deadline import Deadline
from ..programmes.bundles import BundleProgramme
from ..programmes.objective import in_integers, terms_to_solve
from .climbing import climb
from .greedy import GreedyFromTerms, GreedyFromValues, LazyGreedy
from .scan import scan
from .search import Allowed, Scorer

Method = Literal["auto", "scan", "milp", "greedy"]

# Up to this many sets a scan is quicker than starting the solver. Factors with many levels make a
# programme far harder, so the scan of such a spectrum goes further: 5 sites with 20 residues fit.
_MOST_SCANNED, _MOST_SCANNED_WITH_FACTORS = 2**16, 2**22
_PROGRAMME_SECONDS = 60.0
# The share of the time that "milp" gives to a greedy start that has to evaluate sets.
_GREEDY_SHARE = 0.1


_described = with_text(
    search="""
{f}
min_size : int, default 0
    The fewest elements that the subset may have. It cannot pass the number of `f.factors`.
max_size : int, optional
    The most elements that it may have. By default there is no limit.
method : {"auto", "scan", "milp", "greedy"}, default "auto"
    How to search. Every method takes at most one level of each of `f.factors`.

    - "scan" tries all the sets that can exist: 2^n, unless factors rule some out.
    - "milp" solves an integer programme for a sparse `Spectrum`, a `Coverage` or a `GraphCut`, with
      any number of elements.
    - "greedy" adds the best element while that helps or the set is too small, swaps levels for
      better ones, and proves nothing. For an `Estimate`, it is a local search from many starts.
    - "auto" is greedy for an `Oracle`. It scans a table, a full spectrum and anything else of up to
      2^16 sets, or 2^22 for a spectrum whose factors rule some out. Otherwise it takes "milp" where
      that applies, and "greedy" where not.""",
    time_limit="""
time_limit : float, optional
    Seconds for the whole call. The default is 60 for "milp", and no limit for the other methods. If
    time runs out, the best set so far is returned about a second later, with `exact` false. Reading
    the terms, one transform and one call to an oracle's function are not cut short.""",
    outcome="""
Returns
-------
Optimum
    The `subset` as a frozenset of labels, its `value`, and `exact`, which says whether it is proven
    that no allowed set is better. Nothing is proven for an `Estimate`.

Raises
------
TypeError
    If `f` is not a set function with real values, or "milp" does not apply to it.
ValueError
    If no size is within the bounds, an option is out of range, a value is NaN, or a term is not
    finite.
{too_large}
{over_budget}

Warns
-----
RuntimeWarning
    If `time_limit` cuts "scan" or "greedy" short, or the solver ends without an answer.""",
    notes="""
Notes
-----
A search that takes over a second shows a progress bar on a terminal or in a notebook.

"milp" runs SciPy's solver in a second Python process, which ends after a minute without work. Its
proof is exact if the function's terms are whole numbers within int64. Otherwise no set is better by
more than 1e-9 of the distance from the value to f(∅), or 1e-6 of the least term if that is more.

References
----------
Nemhauser, Wolsey and Fisher (1978), "An analysis of approximations for maximizing submodular set
functions - I". Minoux (1978), "Accelerated greedy algorithms for maximizing submodular set
functions". Boros and Hammer (2002), "Pseudo-Boolean optimization".""",
)


@dataclasses.dataclass(frozen=True)
class Optimum:
    """The best subset that `maximize` or `minimize` found.

    Attributes
    ----------
    subset : frozenset
        The labels of its elements.
    value : int or float
        The function's value at `subset`.
    exact : bool
        Whether it is proven that no set is better, among those that can exist and have an allowed
        size. It is false after a greedy search, for an `Estimate`, and if time ran out.

    Notes
    -----
    `exact` has one tolerance, for "milp" on terms whose amplitudes are not all whole numbers within
    int64. No set is then better by more than 1e-9 of the distance from `value` to f(∅), or
    1e-6 of the least amplitude if that is more.

    Examples
    --------
    >>> import setfourier as sf
    >>> best = sf.maximize(sf.Table([0, 1, 4, 3], ["a", "b"]))
    >>> best.subset, best.value, best.exact
    (frozenset({'b'}), 4, True)
    """

    subset: frozenset[Any]
    value: Any
    exact: bool


@_described
def maximize(
    f: FunctionLike,
    *,
    min_size: int = 0,
    max_size: int | None = None,
    method: Method = "auto",
    submodular: bool = False,
    time_limit: float | None = None,
) -> Optimum:
    """Return the subset with the greatest value, among those whose size is within the bounds.

    Parameters
    ----------
    {search}
    submodular : bool, default False
        A promise that the gain from adding an element never grows as the set does. It lets the
        greedy method skip most queries, and is not checked.
    {time_limit}

    {outcome}

    See Also
    --------
    minimize : The subset with the least value.
    best_partition : The best split of all the elements.

    {notes}

    Examples
    --------
    Two elements are worth 1 and 2 alone, and 5 together.

    >>> import setfourier as sf
    >>> sf.maximize([0, 1, 2, 5])
    Optimum(subset=frozenset({0, 1}), value=5, exact=True)
    >>> sf.maximize([0, 1, 2, 5], max_size=1)
    Optimum(subset=frozenset({1}), value=2, exact=True)
    """
    return _optimise(as_function("f", f), 1, min_size, max_size, method, submodular, time_limit)


@_described
def minimize(
    f: FunctionLike,
    *,
    min_size: int = 0,
    max_size: int | None = None,
    method: Method = "auto",
    supermodular: bool = False,
    time_limit: float | None = None,
) -> Optimum:
    """Return the subset with the least value, among those whose size is within the bounds.

    Parameters
    ----------
    {search}
    supermodular : bool, default False
        A promise that the gain from adding an element never shrinks as the set grows. It lets the
        greedy method skip most queries, and is not checked.
    {time_limit}

    {outcome}

    See Also
    --------
    maximize : The subset with the greatest value.

    {notes}

    Examples
    --------
    Two elements cost 1 and 2 alone, and 5 together. At least one must be taken.

    >>> import setfourier as sf
    >>> sf.minimize([0, 1, 2, 5], min_size=1)
    Optimum(subset=frozenset({0}), value=1, exact=True)
    """
    return _optimise(as_function("f", f), -1, min_size, max_size, method, supermodular, time_limit)


def _automatic(offer: Offer, factors: Factors) -> Method:
    if offer.is_costly:
        return "greedy"
    most = _MOST_SCANNED_WITH_FACTORS if factors.exclusive and offer.terms else _MOST_SCANNED
    # Each factor at least doubles the count, which is slow to work out for very many.
    if offer.is_full or (len(factors) < 64 and factors.count_sets() <= most):
        return "scan"
    return "milp" if offer.terms else "greedy"


def _by_greedy(allowed: Allowed, scorer: Scorer, lazy: bool) -> tuple[Sets, bool]:
    offer = scorer.offer
    listed = offer.unrounded_terms or offer.terms
    if listed and MODELS[(terms := listed()).model].is_local:
        (terms,) = in_integers([_real(terms)], scorer.sign)
        return GreedyFromTerms(allowed, terms, scorer.deadline).run()
    if offer.observed is not None and scorer.f.n:
        return climb(allowed, scorer, offer.observed)
    return (LazyGreedy if lazy else GreedyFromValues)(allowed, scorer).run()


def _by_programme(
    allowed: Allowed, f: SetFunction, sign: int, lazy: bool, deadline: Deadline
) -> tuple[Sets, bool]:
    offer = offer_of(f)
    unrounded = offer.unrounded_terms
    terms = _real(unrounded() if unrounded else terms_to_solve("f", f))
    programme, model = BundleProgramme([terms], sign, allowed.factors), MODELS[terms.model]
    if model.is_local:
        start, _ = GreedyFromTerms(allowed, programme.terms[0], deadline).run()
    else:
        scorer = Scorer(f, offer, sign, deadline.share(_GREEDY_SHARE).lenient())
        start, _ = (LazyGreedy if lazy else GreedyFromValues)(allowed, scorer).run()
    if deadline.has_passed():
        return start, False
    if allowed.most == 0 or allowed.least == f.n:
        return start, True

    # The sign (-1)^|A| of models 1 and 2 is constant among the even sets, and among the odd ones.
    is_signed = (model.inclusion or Inclusion()).signed_by_set
    problems, step = [], 2 if is_signed else 1
    for least in range(allowed.least, allowed.most + 1)[:step]:
        sizes, own_start = range(least, allowed.most + 1, step), start
        if int(start.sum()) not in sizes:
            own_start = allowed._replace(least=least).filled(np.zeros(f.n, bool), range(f.n))
        is_bounded = least > 0 or sizes[-1] < len(allowed.factors)
        blocks = [programme.block(0, least, sizes[-1], where=is_bounded)]
        problems.append(programme.problem(blocks, own_start[None], is_signed))
    (best,), is_proven = programme.solve(problems, deadline)
    return best, is_proven


def _real(terms: Terms) -> Terms:
    inputs.finite("f", terms.amplitudes, real=True)
    return terms


def _optimise(
    f: SetFunction,
    sign: int,
    min_size: int,
    max_size: int | None,
    method: Method,
    lazy: bool,
    time_limit: float | None,
) -> Optimum:
    checks.choice("method", method, ("auto", "scan", "milp", "greedy"))
    factors = ground_of(f).factors
    least = checks.integer("min_size", min_size, 0, None if factors.exclusive else f.n)
    if least > len(factors):
        raise ValueError(
            f"min_size is {least}, but no set has more than {len(factors)} elements, as it takes "
            "at most one level of each of f.factors; use a smaller min_size"
        )
    most = f.n if max_size is None else checks.integer("max_size", max_size, least)
    allowed = Allowed(factors, least, min(most, len(factors)))
    seconds = None if time_limit is None else checks.real("time_limit", time_limit, 0)
    offer = offer_of(f)
    if method == "auto":
        method = _automatic(offer, factors)
    if method == "milp" and seconds is None:
        seconds = _PROGRAMME_SECONDS
    # A scan knows how many sets it has left, and has a bar of its own.
    show = False if method == "scan" else offer.queries.progress
    with Stopwatch(f"{method} search", seconds, show) as watch:
        deadline = Deadline(seconds, watch.tick)
        scorer = Scorer(f, offer, sign, deadline.lenient())
        if method == "milp":
            found, is_proven = _by_programme(allowed, f, sign, lazy, deadline)
        else:
            is_scan = method == "scan"
            found, has_ended = (
                scan(allowed, scorer) if is_scan else _by_greedy(allowed, scorer, lazy)
            )
            is_proven = is_scan and has_ended and not offer.approximate
    if method != "milp" and not has_ended:
        warnings.warn(
            f"the time_limit of {seconds:g} seconds cut the {method} search short; "
            "leave it out to let the search end",
            RuntimeWarning,
            stacklevel=3,
        )
    value = scorer.values(found[None]).item()
    return Optimum(frozenset(ground_of(f).subset(found)), value, is_proven)
