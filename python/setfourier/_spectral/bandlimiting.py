"""Whole and band-limited spectra of set functions."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from .._arrays import bits
from .._arrays.bits import Sets
from .._arrays.model import Model
from .._arrays.model_table import MODELS, Inclusion, signed
from .._functions.base import (
    FunctionLike,
    SetFunction,
    Table,
    as_function,
    known_terms,
    offer_of,
    require_room_for_answers,
)
from .._functions.conversion import MOST_TABULATED, converted
from .._functions.ground import Labels
from .._functions.labelled import derived_from, ground_of, precision_of, with_precision
from .._functions.spectra import in_size_order, sparse_spectrum, spectrum_of
from .._functions.spectrum import Spectrum
from .._functions.subsets import Subsets
from .._functions.terms import Terms
from .._support import checks, exact, inputs
from .._support.inputs import Array
from .._support.limits import require_table
from .._support.progress import Progress

_MOST_PADDED = 2**15


def transform(f: FunctionLike, model: int) -> Spectrum:
    """Return the Fourier spectrum of a set function.

    The spectrum writes `f` as a sum of terms. Each is a coefficient times a basis function, and
    belongs to a set of elements, its frequency. The model decides what the basis functions are. The
    signs are the paper's (Püschel and Wendler), so in models 3 to 5 an element that raises the
    value has a negative coefficient.

    Parameters
    ----------
    {f}
    {model}

    Returns
    -------
    Spectrum
        The coefficients, with the labels of `f`. It is sparse, and lists only some frequencies, if
        `f` knows its terms: a sparse `Spectrum`, a `Coverage` in model 4, a `GraphCut` in model 3,
        or either of those with more than 20 elements. Otherwise it has all 2^n.

    Raises
    ------
    TypeError
        If `f` is not a set function, or `model` is not an integer.
    ValueError
        If `model` is not from 1 to 5, or the number of values is not a power of two.
    OverflowError
        If an exact integer coefficient does not fit int64.
    {too_large}
    {over_budget}

    See Also
    --------
    dsft : The same for plain arrays, with batches.
    bandlimit, sparse_transform : Spectra from fewer than 2^n values.
    effects : Terms that are signed so that what raises the value is positive.

    Notes
    -----
    A full spectrum takes all 2^n values and O(n 2^n) time. Integers stay exact.

    {cite_models}

    Examples
    --------
    Model 4 starts from the full set, which is worth 8. Taking out "a" loses 4.

    >>> import setfourier as sf
    >>> S = sf.transform(sf.Table([1, 2, 4, 8], ["a", "b"]), 4)
    >>> dict(S.items())
    {(): 8, ('a',): -4, ('b',): -6, ('a', 'b'): 3}
    """
    return spectrum_of(as_function("f", f), Model(checks.model_number(model)))


def bandlimit(f: FunctionLike, order: int, model: int) -> Spectrum:
    """Return the terms of the spectrum of `f` that have at most `order` elements.

    Each term of a spectrum belongs to a set of elements, its frequency, whose size is the term's
    order. In models 3 and 4, the low orders take one value of `f` for each term, so n may be large.
    The result then agrees with `f` on the sets that have (model 3) or lack (model 4) at most
    `order` elements.

    Parameters
    ----------
    {f}
    order : int
        The size of the largest frequencies to keep, from 0. More than n counts as n.
    {model}

    Returns
    -------
    Spectrum
        The terms, lower orders first. Where they come from the terms of `f`, those that are zero
        may be left out, but not in a change to model 3 or 4 with at most 2^15 frequencies.

    Raises
    ------
    TypeError
        If `f` is not a set function, or `order` or `model` is not an integer.
    ValueError
        If `order` is negative, `model` is not from 1 to 5, or a queried value is not finite.
    OverflowError
        If an exact integer coefficient does not fit int64.
    {too_large}
    {over_budget}

    See Also
    --------
    fit : The best approximation of an order, in any model. `bandlimit` gives that only in model 5.

    Notes
    -----
    Models 3 and 4 ask for C(n, 0) + ... + C(n, order) values, and the other models for all 2^n. A
    sparse `Spectrum`, a `Coverage` or a `GraphCut` of more than 20 elements needs none.

    {cite_models}

    Examples
    --------
    The square of a set's size has order 2, so 1 + 30 + 435 of its 2^30 values give all the others.

    >>> import setfourier as sf
    >>> f = sf.Oracle(lambda subset: len(subset) ** 2, 30)
    >>> S = sf.bandlimit(f, 2, model=3)
    >>> f.queries, S(range(10))
    (466, 100)
    """
    function, model = as_function("f", f), Model(checks.model_number(model))
    n = function.n
    order = min(checks.integer("order", order, 0), n)
    terms = known_terms(function)
    if terms is not None and terms.model == model and isinstance(function, Spectrum):
        return in_size_order(function.truncate(order))
    if not MODELS[model].forward_reads_subsets:
        ground_of(function).require_every_set(f"band-limiting in model {model.value}")
    if terms is not None and (terms.model == model or n > MOST_TABULATED):
        low = converted(terms, model, order)
        if terms.model != model and _sampled_form(model):
            low = _with_zeros(low, order)
        return _of_possible_terms(low, function)
    return _from_values(function, order, model)


def _sampled_form(model: Model) -> Inclusion | None:
    """Return the form of a model whose low orders need only small sets, or their complements."""
    return MODELS[model].inclusion if MODELS[model].is_local else None


def _of_possible_terms(terms: Terms, source: SetFunction) -> Spectrum:
    """In model 3, a term whose frequency cannot exist is zero on every set that can."""
    ground = ground_of(source)
    if ground.factors.exclusive:
        terms = terms[ground.factors.allow_listed(terms.frequencies)]
    return derived_from(sparse_spectrum(terms, ground), source)


def _with_zeros(terms: Terms, order: int) -> Terms:
    """Return a term for every frequency up to `order`, as values would give, if those are few."""
    counts = itertools.accumulate(math.comb(terms.n, size) for size in range(order + 1))
    if any(count > _MOST_PADDED for count in counts):
        return terms
    everything = Subsets.up_to(terms.n, order)
    first, which = Subsets.joined([everything, terms.frequencies]).distinct()
    amplitudes = np.zeros(len(everything), terms.amplitudes.dtype)
    amplitudes[first[which[len(everything) :]]] = terms.amplitudes
    return Terms(terms.model, everything, amplitudes)


def _from_values(f: SetFunction, order: int, model: Model) -> Spectrum:
    """Return every term up to `order`, zero or not."""
    store = offer_of(f).store
    is_whole = isinstance(f, Table) or (
        store is not None and store.is_full and store.model == model
    )
    if (form := _sampled_form(model)) and not is_whole:
        return _from_small_sets(f, order, model, form)
    what = f"band-limiting in model {model.value} needs all 2^{f.n} values, which"
    require_table(f.n, what, "use model 3 or 4, or fit")
    return in_size_order(spectrum_of(f, model).truncate(order))


def _from_small_sets(f: SetFunction, order: int, model: Model, form: Inclusion) -> Spectrum:
    # Room for the sets, and for the links between them.
    each = 96 * order + 64
    require_room_for_answers(f, bits.count_up_to(f.n, order, each), each)
    subsets = Subsets.up_to(f.n, order)
    if ground_of(f).factors.exclusive:
        # The coefficients of the sets that exist do not depend on the other values.
        exists = ground_of(f).factors.allow_listed(subsets)
        values = _values_at(f, subsets[exists], form)[np.cumsum(exists) - 1]
    else:
        values = _values_at(f, subsets, form)
    weights = _mobius_up_to(exact.doubled(inputs.finite("f", values)), f.n, order)
    amplitudes = signed(weights, subsets.sizes()) if form.signed_by_core else weights
    terms = Terms(model, subsets, amplitudes)
    return with_precision(_of_possible_terms(terms, f), precision_of(f, values))


def _values_at(f: SetFunction, subsets: Subsets, form: Inclusion) -> Array:
    """Evaluate strip by strip, as the whole Boolean matrix would take n bytes for each set."""

    def strips() -> Iterator[Sets]:
        return map(form.probes, subsets.strips())

    offer_of(f).queries.require(strips())
    parts = []
    with Progress("band-limiting", len(subsets), offer_of(f).queries.progress) as progress:
        for sets in strips():
            parts.append(inputs.vector("f", f.evaluate(sets)))
            progress.advance(len(sets))
    return np.concatenate(parts)


def _mobius_up_to(values: Array, n: int, order: int) -> Array:
    """The Möbius transform of values on the sets of `Subsets.up_to`."""
    binomials = np.array([[math.comb(m, s) for s in range(order + 1)] for m in range(n + 1)])
    ends = np.cumsum(binomials[n])
    # Each link takes one element out of one set.
    links = [np.zeros((3, 0), dtype=np.int64)]
    for size in range(1, order + 1):
        members = bits.members(n, size)
        places = np.arange(ends[size - 1], ends[size])
        for column in range(size):
            rest = np.delete(members, column, axis=1)
            # The sets of a size are in lexicographic order. This many of them come after `rest`.
            later = binomials[n - 1 - rest, np.arange(size - 1, 0, -1)].sum(axis=1)
            links.append(np.stack([members[:, column], places, ends[size - 1] - 1 - later]))
    elements, larger, smaller = np.concatenate(links, axis=1)
    result = exact.widened(values, 2.0**order).copy()
    # As in the full transform, one element at a time. Every element has equally many links.
    for step in np.split(np.argsort(elements, kind="stable"), max(n, 1)):
        result[larger[step]] -= result[smaller[step]]
    return exact.narrowed(result)


def mutual_information(
    entropy: FunctionLike, *, order: int | None = None, conditional: bool = False
) -> dict[Labels, float]:
    """Return the multivariate mutual information of every non-empty set of variables.

    For one variable that is its entropy H(X), and for two it is H(X) + H(Y) - H(X, Y). For more, it
    is the like sum over all their subsets, with alternating signs, and may be negative.

    Parameters
    ----------
    entropy : SetFunction, array_like or mapping
        The joint entropy of each set of variables, such as a `GaussianEntropy`, a `DiscreteEntropy`
        or 2^n values in bitmask order.
    order : int, optional
        The size of the largest sets, from 1. By default all sets are included.
    conditional : bool, default False
        Condition each set's information on all the other variables.

    Returns
    -------
    dict
        `{labels: information}` in the unit of `entropy`, smaller sets first. A key is a tuple of
        labels in the order of the elements.

    Raises
    ------
    TypeError
        If `entropy` is not a set function, or `order` is not an integer.
    ValueError
        If `order` is less than 1, or a queried entropy is not finite.
    {too_large}
    {over_budget}

    Notes
    -----
    It takes one entropy for each set in the result and one more, so with a low `order` there may be
    many variables. The results are minus the coefficients of model 3, or of model 4 if conditional.

    References
    ----------
    McGill (1954), "Multivariate information transmission". The signs are those of Bell (2003), "The
    co-information lattice".

    Examples
    --------
    Two variables have 1 bit each and 1.5 bits together, so they share half a bit.

    >>> import setfourier as sf
    >>> sf.mutual_information([0.0, 1.0, 1.0, 1.5])
    {(0,): 1.0, (1,): 1.0, (0, 1): 0.5}
    """
    function = as_function("entropy", entropy)
    ground_of(function).require_every_set("mutual information")
    top = function.n if order is None else checks.integer("order", order, 1)
    bits.count_up_to(function.n, top, 256)
    spectrum = _from_values(
        function, min(top, function.n), Model.ADVANCE if conditional else Model.DELAY
    )
    return {labels: 0.0 - value for labels, value in spectrum.items() if labels}
