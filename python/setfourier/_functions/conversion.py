"""Rewrites terms in another model, without a table.

Each element of a term goes through a 2x2 kernel, which keeps it as it is, flips it, or both.
"""

import numpy as np

from .._arrays import bits
from .._arrays.bits import Words
from .._arrays.model import Model
from .._arrays.model_table import MODELS
from .._support import exact
from .._support.inputs import Array
from .._support.limits import TooLargeError, require_memory
from .subsets import Subsets
from .terms import Terms

MOST_TERMS = 2**24
# Up to this many elements a table is cheap, and more accurate than a long conversion.
MOST_TABULATED = 20
# A larger table fits on few machines, so it is no advice.
_MOST_ADVISED = 32


def _kernel(source: Model, target: Model) -> Array:
    """The 2x2 matrix that turns amplitudes into amplitudes."""
    kernel = target.forward_kernel @ np.reshape(MODELS[source].inverse, (2, 2))
    return np.asarray(kernel / 2 if MODELS[target].halves else kernel)


def _require_room(count: int, bytes_each: int, target: Model, n: int) -> None:
    instead = "for the terms up to a low order use bandlimit"
    if n <= _MOST_ADVISED:
        instead += ", or for all transform(f.table(), model)"
    if count > MOST_TERMS:
        raise TooLargeError(
            f"in model {target.value} this spectrum would take 2^{count.bit_length() - 1} terms "
            f"or more, and a sparse one may grow to 2^24; {instead}"
        )
    require_memory(4 * count * bytes_each, f"{count:,} terms", instead)


def converted(terms: Terms, target: Model, order: int | None = None) -> Terms:
    """Return the same function's terms in the target model, by size; with `order`, up to that."""
    order = terms.n if order is None else order
    if terms.model == target:
        return terms[terms.frequencies.sizes() <= order].by_size()
    kernel, terms = _kernel(terms.model, target), terms[terms.amplitudes != 0]
    if MODELS[target].halves:
        exact.warn_if_rounded("a sparse spectrum in model 5", terms.amplitudes)
    if kernel[:, 0].tolist() != [1, 0]:
        # The kernel changes a term even at the elements that its frequency lacks.
        return _element_by_element(terms, kernel, target, order).by_size()

    # Among models 3 to 5, a term turns into terms on its own elements, and no others matter.
    frequencies, used = terms.frequencies.renumbered()
    own = Terms(terms.model, frequencies, terms.amplitudes)
    if len(used) > 64 and _count_parts(frequencies, order) <= MOST_TERMS:
        found = _term_by_term(own, kernel, target, order)
    else:
        found = _element_by_element(own, kernel, target, order)
    frequencies = Subsets(used[found.frequencies.members], found.frequencies.starts, terms.n)
    return Terms(target, frequencies, found.amplitudes).by_size()


def on_own_elements(terms: Terms | None) -> Terms | None:
    """Return the terms in model 3, 4 or 5, where each depends only on its own elements.

    A term of order d in model 1 or 2 is 2^d terms in model 3 or 4. If those are too many, or if a
    table would do as well, return None.
    """
    if terms is None or MODELS[terms.model].is_local:
        return terms
    if terms.n <= MOST_TABULATED:
        return None
    try:
        return converted(terms, Model(MODELS[terms.model].local_model))
    except (TooLargeError, OverflowError):
        return None


def _count_parts(frequencies: Subsets, order: int) -> int:
    """How many subsets of up to `order` elements the frequencies have; or that it is too many."""
    count = 0
    for size in range(min(order, int(frequencies.sizes().max(initial=0))) + 1):
        count += frequencies.count_parts(size)
        if count > MOST_TERMS:
            break
    return count


def _term_by_term(terms: Terms, kernel: Array, target: Model, order: int) -> Terms:
    """Lists the subsets of each frequency. The work does not grow with the number of elements."""
    orders = terms.frequencies.sizes()
    highest = min(order, int(orders.max(initial=0)))
    _require_room(_count_parts(terms.frequencies, order), 16 + 2 * highest, target, terms.n)
    dropped, kept = kernel[:, 1]
    pieces = []
    for size in range(highest + 1):
        parts, sources = terms.frequencies.parts(size)
        factors = dropped ** (orders[sources] - size) * kept**size
        amplitudes = exact.product(exact.doubled(terms.amplitudes)[sources], factors)
        pieces.append(Terms(target, parts, amplitudes).merged())
    frequencies = Subsets.joined([piece.frequencies for piece in pieces])
    return Terms(target, frequencies, np.concatenate([piece.amplitudes for piece in pieces]))


def _element_by_element(terms: Terms, kernel: Array, target: Model, order: int) -> Terms:
    """Merges terms as it goes, which suits frequencies that have many subsets in common."""
    n, sizes = terms.n, terms.frequencies.sizes()
    bytes_each = 16 + n // 8
    _require_room(len(terms), bytes_each, target, terms.n)
    if order == n:
        # A term doubles at each element whose column of the kernel has two entries.
        splits_absent, splits_present = np.count_nonzero(kernel, axis=0) - 1
        splits = splits_absent * (n - sizes) + splits_present * sizes
        _require_room(1 << int(splits.max(initial=0)), bytes_each, target, terms.n)
    words, amplitudes = terms.frequencies.words(), terms.amplitudes * np.ones(1, kernel.dtype)
    done = np.zeros((1, words.shape[1]), np.uint64)
    merged_size = len(words)
    for element in range(n):
        word, bit = element >> 6, np.uint64(1 << (element & 63))
        # Every term stays, times the kernel's diagonal entry. Where the other entry of its column
        # is not zero, it also gives a term with this element flipped.
        has = (words[:, word] & bit != 0).astype(np.intp)
        crossing = np.flatnonzero(kernel[1 - has, has])
        flipped = words[crossing]
        flipped[:, word] ^= bit
        factors = np.concatenate([kernel[has, has], kernel[1 - has, has][crossing]])
        words = np.concatenate([words, flipped])
        amplitudes = exact.product(np.concatenate([amplitudes, amplitudes[crossing]]), factors)
        if order < n:
            # The elements that are done never change again, so they bound the final order.
            done[0, word] |= bit
            low = bits.sizes(words & done) <= order
            words, amplitudes = words[low], amplitudes[low]
        if len(words) > 1.5 * merged_size:
            words, amplitudes = _merged(words, amplitudes)
            merged_size = len(words)
            _require_room(merged_size, bytes_each, target, terms.n)
    return Terms(target, Subsets.from_words(words, n), amplitudes).merged()


def _merged(words: Words, values: Array) -> tuple[Words, Array]:
    first, groups = bits.distinct(words)
    sums = exact.sums_by_group(values, groups, len(first))
    return words[first[sums != 0]], sums[sums != 0]
