"""Whole and band-limited spectra of set functions."""

import math

import numpy as np

from .._arrays.model import Model
from .._functions import bits
from .._functions.base import FunctionLike, Table, as_function
from .._functions.ground import Labels
from .._functions.spectrum import Spectrum, in_size_order, sparse_spectrum, spectrum_of
from .._functions.subsets import Subsets
from .._functions.terms import FORMS, Terms
from .._support import checks, exact, inputs
from .._support.inputs import Array
from .._support.limits import require_table


def transform(f: FunctionLike, model: int) -> Spectrum:
    """Return the spectrum of `f`.

    It is full, from `f.table()`, unless `f` knows its terms: a sparse `Spectrum`, a `Coverage` in
    model 4, or a `GraphCut` or `Coverage` of more than 20 elements. Those give a sparse one.

    >>> transform([1, 2, 4, 8], 4)[0, 1]
    3
    """
    return spectrum_of(as_function("f", f), Model(checks.model_number(model)))


def bandlimit(f: FunctionLike, order: int, model: int) -> Spectrum:
    """Return the terms of the spectrum of `f` that have at most `order` elements.

    Models 3 and 4 ask only for C(n, 0) + ... + C(n, order) values, at any n: the small sets, or
    their complements. The other models need all 2^n. Only in model 5 is the result also the best
    approximation of its order; `fit` gives that in any model.

    >>> bandlimit([1, 2, 4, 8], 1, 4).coefficients.tolist()
    [8, -4, -6]
    """
    function, model = as_function("f", f), Model(checks.model_number(model))
    n = function.n
    order = min(checks.integer("order", order, 0), n)
    known = function if isinstance(function, Spectrum) else function._terms()
    has_small_sets = model in (Model.DELAY, Model.ADVANCE)
    if not has_small_sets and known is None:
        what = f"band-limiting in model {model.value} needs all 2^{n} values, which"
        require_table(n, what, "use model 3 or 4, or fit")
    if (
        not has_small_sets
        or isinstance(function, Table)
        or (known is not None and known.model == model)
    ):
        return in_size_order(spectrum_of(function, model).truncate(order))

    # Room for the matrices of sets, an oracle's cache, and the links between the sets.
    bits.count_up_to(n, order, 4 * n + 32 * order + 256)
    form, words = FORMS[model], bits.up_to(n, order)
    values = inputs.vector("f", function.evaluate(form.probes(bits.unpack(words, n))))
    amplitudes = form.weights(_mobius_up_to(inputs.finite("f", values), n, order), words)
    return sparse_spectrum(Terms(model, Subsets.from_words(words, n), amplitudes), function._ground)


def _mobius_up_to(values: Array, n: int, order: int) -> Array:
    """The Möbius transform of values on the sets of `bits.up_to`."""
    binomials = np.array([[math.comb(m, s) for s in range(order + 1)] for m in range(n + 1)])
    ends = np.cumsum(binomials[n])
    # Each link takes one element out of one set.
    links = [np.zeros((3, 0), dtype=np.int64)]
    for size in range(1, order + 1):
        members = bits.members(n, size)
        places = np.arange(ends[size - 1], ends[size])
        for column in range(size):
            rest = np.delete(members, column, axis=1)
            later = binomials[n - 1 - rest, np.arange(size - 1, 0, -1)].sum(axis=1)
            links.append(np.stack([members[:, column], places, ends[size - 1] - 1 - later]))
    elements, larger, smaller = np.concatenate(links, axis=1)
    result = exact.widened(values, 2.0**order).copy()
    for step in np.split(np.argsort(elements, kind="stable"), max(n, 1)):
        result[larger[step]] -= result[smaller[step]]
    return exact.narrowed(result)


def mutual_information(
    entropy: FunctionLike, *, order: int | None = None, conditional: bool = False
) -> dict[Labels, float]:
    """Return the multivariate mutual information of every non-empty set of variables.

    For one variable that is its entropy. `order` bounds the size of the sets. With `conditional`,
    each is conditioned on all the other variables.

    >>> mutual_information([0.0, 1.0, 1.0, 1.5])
    {(0,): 1.0, (1,): 1.0, (0, 1): 0.5}
    """
    function = as_function("entropy", entropy)
    top = function.n if order is None else checks.integer("order", order, 1)
    bits.count_up_to(function.n, top, 256)
    spectrum = bandlimit(function, top, Model.ADVANCE if conditional else Model.DELAY)
    return {labels: 0.0 - value for labels, value in spectrum.items() if labels}
