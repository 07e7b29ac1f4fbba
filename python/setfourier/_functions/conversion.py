"""Rewrites a sparse spectrum in another model, one element at a time."""

import numpy as np

from .._arrays.kernels import MODELS
from .._arrays.model import Model
from .._support import exact
from .._support.inputs import Array
from .._support.limits import TooLargeError, require_memory
from . import bits
from .bits import Words
from .subsets import Subsets
from .terms import Terms

MOST_TERMS = 2**24


def _kernel(source: Model, target: Model) -> Array:
    """The 2x2 matrix that turns amplitudes into amplitudes."""
    kernel = target.forward_kernel @ np.reshape(MODELS[source].inverse, (2, 2))
    return np.asarray(kernel / 2 if MODELS[target].halves else kernel)


def _refuse_beyond_limit(count: int, words: Words, target: Model) -> None:
    instead = "for a dense spectrum use transform(spectrum.table(), model)"
    if count > MOST_TERMS:
        raise TooLargeError(
            f"in model {target.value} this spectrum would take 2^{count.bit_length() - 1} terms "
            f"or more, and a sparse one may grow to 2^24; {instead}"
        )
    require_memory(4 * count * (8 + 8 * words.shape[1]), f"{count:,} terms", instead)


def _merged(words: Words, values: Array) -> tuple[Words, Array]:
    first, groups = bits.distinct(words)
    sums = exact.sums_by_group(values, groups, len(first))
    return words[first[sums != 0]], sums[sums != 0]


def converted(terms: Terms, target: Model) -> Terms:
    """Return the terms of the same function in the target model."""
    words, amplitudes, n, source = terms.frequencies.words(), terms.amplitudes, terms.n, terms.model
    kernel = _kernel(source, target)
    words, amplitudes = words[amplitudes != 0], amplitudes[amplitudes != 0]
    amplitudes = amplitudes * np.ones(1, kernel.dtype)
    # A term doubles at each element whose column of the kernel has two entries.
    splits_absent, splits_present = np.count_nonzero(kernel, axis=0) - 1
    sizes = bits.sizes(words)
    splits = splits_absent * (n - sizes) + splits_present * sizes
    _refuse_beyond_limit(1 << int(splits.max(initial=0)), words, target)

    # Among models 3 to 5, an element changes only the terms that hold it.
    local = kernel[:, 0].tolist() == [1, 0]
    present = bits.unpack(np.bitwise_or.reduce(words, axis=0, keepdims=True), n)[0]
    merged_size = len(words)
    for element in np.flatnonzero(present | (not local)):
        word, bit = element >> 6, np.uint64(1 << int(element & 63))
        has = (words[:, word] & bit != 0).astype(np.intp)
        crossing = np.flatnonzero(kernel[1 - has, has])
        flipped = words[crossing]
        flipped[:, word] ^= bit
        factors = np.concatenate([kernel[has, has], kernel[1 - has, has][crossing]])
        words = np.concatenate([words, flipped])
        amplitudes = exact.product(np.concatenate([amplitudes, amplitudes[crossing]]), factors)
        if len(words) > 1.5 * merged_size:
            words, amplitudes = _merged(words, amplitudes)
            merged_size = len(words)
            _refuse_beyond_limit(merged_size, words, target)
    return Terms(target, Subsets.from_words(words, n), amplitudes).merged().by_size()
