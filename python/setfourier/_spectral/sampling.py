"""The sampling theorem: k values fix a function whose k frequencies are known."""

import functools
import hashlib
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import bits
from .._arrays.bits import Sets, Words
from .._arrays.model import Model
from .._arrays.model_table import MODELS
from .._functions import terms
from .._functions.base import FunctionLike, SetFunction, as_function
from .._functions.ground import Elements
from .._functions.labelled import ground_of
from .._functions.matrices import checked_support, one_per_frequency
from .._functions.spectra import sparse_spectrum, spectrum_of
from .._functions.spectrum import Spectrum, from_store, store_of
from .._functions.stores import DenseStore
from .._functions.subsets import Subsets
from .._functions.terms import Terms
from .._support import checks, exact, inputs, linear_algebra, tolerance
from .._support.docstrings import with_text
from .._support.inputs import Array
from .._support.limits import require_memory

_described = with_text(
    support="""
support : array_like
    The k distinct frequencies, as a matrix with a row for each and a column for each element. It
    holds Booleans, or 0 and 1, or -1 and +1.""",
    terms="""
A spectrum writes a set function as a sum of terms. Each belongs to a set of elements, its
frequency, and the frequencies that occur are the support.""",
)


@_described
def sampling_sets(support: ArrayLike, model: int) -> Sets:
    """Return the k sets whose values determine a function with k known frequencies.

    {terms}
    Measure the function at these sets, and give the values to `reconstruct`.

    Parameters
    ----------
    {support}
    {model}

    Returns
    -------
    ndarray
        A Boolean matrix in the shape of `support`, with a row for each set to measure.

    Raises
    ------
    TypeError
        If `support` does not hold numbers, or `model` is not an integer.
    ValueError
        If `support` is not a matrix of distinct sets, or `model` is not from 1 to 5.
    {too_large}

    See Also
    --------
    select_support : Finds a support from examples.

    Notes
    -----
    The sets are the frequencies in models 2 and 3, and their complements in models 1 and 4. Model 5
    picks well-conditioned ones by pivoting, in O(k³) time and O(k²) memory. The choice is the same
    on every machine and in every release.

    {cite_models}

    Examples
    --------
    For a constant and a term of element 0, model 4 needs the full set, and the set without 0.

    >>> import setfourier as sf
    >>> sf.sampling_sets([[0, 0, 0], [1, 0, 0]], model=4).astype(int).tolist()
    [[1, 1, 1], [0, 1, 1]]
    """
    frequencies, ground = checked_support(support, None)
    return _sampling_sets(frequencies.words(), ground.n, checks.model_number(model))


def _sampling_sets(words: Words, n: int, model: int) -> Sets:
    if form := MODELS[model].inclusion:
        return form.probes(bits.unpack(form.cores(words, n), n))
    if len(words) == 0 or n == 0:
        return bits.unpack(words, n)
    return bits.unpack(_walsh_sets(words[bits.by_size(words)].tobytes(), n), n)


def _compressed(words: Words, n: int) -> Words:
    """Sets at which the Walsh patterns are independent, though perhaps barely."""
    masks = bits.to_integers(words)
    family = set(masks)
    for element, column in enumerate(bits.unpack(words, n).T):
        for row in np.flatnonzero(column).tolist():
            if (reduced := masks[row] ^ 1 << element) not in family:
                family.remove(masks[row])
                family.add(reduced)
                masks[row] = reduced
    return bits.from_integers(masks, n)


# Stored measurements depend on this choice, so it must stay the same in every release.
@functools.lru_cache(maxsize=4)
def _walsh_sets(frequencies: bytes, n: int) -> Words:
    words = np.frombuffer(frequencies, np.uint64).reshape(-1, (n + 63) // 64)
    k = len(words)
    require_memory(48 * k * k, f"sampling {k:,} frequencies in model 5", "use model 3 or 4")
    # A hash gives the same random bits under every version of NumPy.
    further = k + 32
    noise = hashlib.shake_128(b"setfourier").digest(8 * (further * words.shape[1] + k + further))
    random = np.frombuffer(noise, "<u8")
    others = random[k + further :].reshape(further, -1)
    candidates = np.concatenate([bits.unpack(_compressed(words, n), n), bits.unpack(others, n)])
    # Unequal row weights rule out ties, which rounding would settle differently on each machine.
    weights = 1 + random[: k + further] * 2.0**-67
    matrix = terms.patterns(words, Model.SYMMETRIC_DIFFERENCE, candidates)
    matrix *= weights[:, None]
    _, order = linear_algebra.lu(matrix)
    return bits.pack(candidates[order[:k]])


@_described
def reconstruct(
    support: ArrayLike, values: ArrayLike, model: int, elements: Elements | None = None
) -> Spectrum:
    """Return the spectrum with k known frequencies that takes k measured values.

    {terms}
    If the measured function has no other frequencies, the result equals it on every set.

    Parameters
    ----------
    {support}
    values : array_like
        The function's values at the rows of `sampling_sets(support, model)`, in that order.
    {model}
    {optional_elements}

    Returns
    -------
    Spectrum
        A sparse spectrum with a term for each row of `support`.

    Raises
    ------
    TypeError
        If `support` or `values` does not hold numbers, or `model` is not an integer.
    ValueError
        If `support` is not a matrix of distinct sets, there is not one finite value for each, the
        labels do not match, or `model` is not from 1 to 5.
    OverflowError
        If an exact integer coefficient does not fit int64.
    {too_large}

    See Also
    --------
    fit : Least squares from values at any sets, which suits noisy ones better.

    Notes
    -----
    Models 1 to 4 store no matrix, and keep integers exact. Model 5 solves k linear equations in
    floating point, in O(k³) time and O(k²) memory.

    {cite_models}

    Examples
    --------
    A price is a base of 1, plus 2 for "a" and 5 for "b". Three prices give the fourth.

    >>> import setfourier as sf
    >>> support = [[0, 0], [1, 0], [0, 1]]
    >>> sf.sampling_sets(support, model=3).astype(int).tolist()
    [[0, 0], [1, 0], [0, 1]]
    >>> price = sf.reconstruct(support, [1, 3, 6], model=3, elements=["a", "b"])
    >>> price(["a", "b"])
    8
    """
    model = checks.model_number(model)
    frequencies, ground = checked_support(support, elements)
    words = frequencies.words()
    observed = inputs.finite("values", one_per_frequency("values", values, support, len(words)))
    sets = _sampling_sets(words, ground.n, model)
    if form := MODELS[model].inclusion:
        cores = form.cores(words, ground.n)
        amplitudes = form.weights(substitute(cores, form.sums(observed, sets), ground.n), cores)
    else:
        matrix = terms.patterns(words, model, sets)
        is_constant = frequencies.sizes() == 0
        rest, constant = exact.centred(observed) if is_constant.any() else (observed, 0)
        amplitudes = linear_algebra.solve(matrix, rest) + constant * is_constant
    return sparse_spectrum(
        Terms(Model(model), frequencies, amplitudes), ground, tolerance.epsilon(observed.dtype)
    )


def substitute(cores: Words, sums: Array, n: int) -> Array:
    """Return the weights whose total over the cores inside each core is its entry of `sums`."""
    sizes = bits.sizes(cores)
    order = np.argsort(sizes, kind="stable")
    cores = cores[order]
    weights = sums[order].astype(
        np.int64 if sums.dtype.kind == "i" else np.result_type(sums, float)
    )
    # Cores of one size never hold one another, so each size is one step.
    starts = np.flatnonzero(np.diff(sizes[order], prepend=-1)).tolist()
    for start, stop in zip(starts, [*starts[1:], len(cores)], strict=False):
        probes = bits.unpack(cores[start:stop], n)
        known = terms.sum_terms(cores[:start], terms.INSIDE, weights[:start], None, probes)
        weights[start:stop] = exact.difference(weights[start:stop], known)
    return np.asarray(weights[np.argsort(order)])


@_described
def select_support(functions: Iterable[FunctionLike], k: int, model: int) -> Sets:
    """Return the k frequencies whose coefficients have the greatest mean magnitude.

    {terms}
    This picks a support from examples, so that a further function of their kind can be learnt from
    k values.

    Parameters
    ----------
    functions : iterable
        One or more set functions on the same elements. Each is a `SetFunction`, 2^n values in
        bitmask order, or a mapping `{subset: value}`. They are read one at a time.
    k : int
        The number of frequencies, from 0 to 2^n.
    {model}

    Returns
    -------
    ndarray
        A Boolean matrix with a row for each frequency, greatest first, and a column for each
        element. Sparse spectra with fewer than k frequencies between them give only those.

    Raises
    ------
    TypeError
        If `functions` is not an iterable of set functions, or `k` or `model` is not an integer.
    ValueError
        If there is no function, their elements differ, a coefficient is not finite, or `k` or
        `model` is out of range.
    {too_large}
    {over_budget}

    See Also
    --------
    sampling_sets, reconstruct : Learn a function on this support.

    Notes
    -----
    Each function is transformed in full, unless it knows its terms as a sparse `Spectrum` does.

    {cite_models}

    Examples
    --------
    Element 1 adds 5 to one function and 7 to the other, and element 0 adds only 1 and 2.

    >>> import setfourier as sf
    >>> sf.select_support([[0, 1, 5, 6], [0, 2, 7, 9]], k=2, model=3).astype(int).tolist()
    [[0, 1], [1, 0]]
    """
    member, k = Model(checks.model_number(model)), checks.integer("k", k, 0)
    if isinstance(functions, SetFunction) or not isinstance(functions, Iterable):
        raise TypeError(
            "functions must be an iterable of set functions; put a single one in a list"
        )
    ground, dense = None, None
    sparse: list[tuple[Subsets, Array]] = []
    for function in functions:
        spectrum = spectrum_of(as_function("each of functions", function), member)
        ground = ground_of(spectrum).shared_with(ground or ground_of(spectrum), "functions")
        magnitudes = inputs.finite("each spectrum", exact.magnitudes(spectrum.amplitudes))
        if store_of(spectrum).is_full:
            dense = magnitudes if dense is None else np.add(dense, magnitudes, out=dense)
        else:
            sparse.append((store_of(spectrum).frequencies(), magnitudes))
    if ground is None:
        raise ValueError("functions must hold at least one set function")
    if k > 1 << ground.n:
        raise ValueError(f"k must be at most the {1 << ground.n} frequencies there are, got {k}")
    if dense is None:
        frequencies, totals = zip(*sparse, strict=True)
        merged = Terms(member, Subsets.joined(frequencies), np.concatenate(totals)).merged()
        return sparse_spectrum(merged, ground).top(k).support
    for listed, magnitudes in sparse:
        dense[listed.masks()] += magnitudes
    return from_store(DenseStore(member, dense, True), ground).top(k).support
