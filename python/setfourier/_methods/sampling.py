"""The sampling theorem: k values fix a function whose k frequencies are known."""

import functools
import hashlib
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from .._arrays.model import Model
from .._functions import bits, terms
from .._functions.base import FunctionLike, SetFunction, as_function
from .._functions.bits import Sets, Words
from .._functions.ground import Elements
from .._functions.spectrum import (
    Contents,
    Spectrum,
    checked_support,
    frequencies_of,
    from_contents,
    is_full,
    one_per_frequency,
    sparse_spectrum,
    spectrum_of,
)
from .._functions.subsets import Subsets
from .._functions.terms import FORMS, Terms
from .._support import checks, exact, inputs, tolerance
from .._support.inputs import Array
from .._support.limits import require_memory


def sampling_sets(support: ArrayLike, model: int) -> Sets:
    """Return one set per frequency, whose values determine a function with that support.

    They are the frequencies in models 2 and 3, and their complements in models 1 and 4. Model 5
    picks well-conditioned ones by pivoting, always the same, in O(k³) time and O(k²) memory.

    >>> sampling_sets([[0, 0], [1, 0]], 4).astype(int).tolist()
    [[1, 1], [0, 1]]
    """
    frequencies, ground = checked_support(support, None)
    return _sampling_sets(frequencies.words(), ground.n, checks.model_number(model))


def _sampling_sets(words: Words, n: int, model: int) -> Sets:
    if model in FORMS:
        return FORMS[model].probes(bits.unpack(FORMS[model].cores(words, n), n))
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
    from scipy.linalg import lapack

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
    order = np.arange(len(candidates))
    for row, pivot in enumerate(lapack.dgetrf(matrix)[1]):
        order[[row, pivot]] = order[[pivot, row]]
    return bits.pack(candidates[order[:k]])


def reconstruct(
    support: ArrayLike, values: ArrayLike, model: int, elements: Elements | None = None
) -> Spectrum:
    """Return the spectrum on `support` that takes `values` at `sampling_sets(support, model)`.

    Models 1 to 4 store no matrix, and keep integers exact.

    >>> reconstruct([[0, 0], [1, 0]], [8, 4], 4).coefficients.tolist()
    [8, -4]
    """
    model = checks.model_number(model)
    frequencies, ground = checked_support(support, elements)
    words = frequencies.words()
    observed = inputs.finite("values", one_per_frequency("values", values, support, len(words)))
    sets = _sampling_sets(words, ground.n, model)
    if model in FORMS:
        form = FORMS[model]
        cores = form.cores(words, ground.n)
        amplitudes = form.weights(substitute(cores, form.sums(observed, sets), ground.n), cores)
    else:
        matrix = terms.patterns(words, model, sets)
        is_constant = frequencies.sizes() == 0
        rest, constant = exact.centred(observed) if is_constant.any() else (observed, 0)
        amplitudes = np.linalg.solve(matrix, rest) + constant * is_constant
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


def select_support(functions: Iterable[FunctionLike], k: int, model: int) -> Sets:
    """Return the k frequencies of greatest mean magnitude over `functions`, greatest first.

    The functions are read one at a time. Sparse spectra with fewer than k frequencies between them
    give only those.

    >>> select_support([[1, 2, 4, 8], [0, 0, 9, 9]], 2, 4).astype(int).tolist()
    [[0, 0], [0, 1]]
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
        ground = spectrum._ground.shared_with(ground or spectrum._ground, "functions")
        magnitudes = inputs.finite("each spectrum", exact.magnitudes(spectrum.amplitudes))
        if is_full(spectrum):
            dense = magnitudes if dense is None else np.add(dense, magnitudes, out=dense)
        else:
            sparse.append((frequencies_of(spectrum), magnitudes))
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
    return from_contents(Contents(member, None, dense, True), ground).top(k).support
