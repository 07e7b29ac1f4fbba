"""What one basis pattern contributes to each index, as exact fractions.

A pattern of order d in model 3, 4 or 5 depends only on its own elements, and on those alike. So it
gives every subset of s of them the same share, and other sets nothing.
"""

import functools
from collections.abc import Callable
from fractions import Fraction
from math import comb

INDICES = ("SII", "BII", "k-SII", "STII", "FSII", "FBII", "Moebius")

# A pattern of model 4 or 5 is the product of (1 + slope · x) over its elements.
_SLOPES = {4: -1, 5: -2}


def _stii(s: int, t: int, k: int) -> Fraction:
    return Fraction(t == s) if s < k else Fraction(1, comb(t, k))


def _fsii(s: int, t: int, k: int) -> Fraction:
    if t <= k:
        return Fraction(t == s)
    return Fraction(
        (-1) ** (k - s) * s * comb(k, s) * comb(t - 1, k), (k + s) * comb(t + k - 1, k + s)
    )


def _fbii(s: int, t: int, k: int) -> Fraction:
    if t <= k:
        return Fraction(t == s)
    return Fraction((-1) ** (k - s) * comb(t - s - 1, k - s), 2 ** (t - s))


# The weight of a Möbius coefficient of order t in the index of s of its elements, at top order k.
_MOEBIUS_WEIGHTS: dict[str, Callable[[int, int, int], Fraction]] = {
    "SII": lambda s, t, k: Fraction(1, t - s + 1),
    "BII": lambda s, t, k: Fraction(1, 2 ** (t - s)),
    "STII": _stii,
    "FSII": _fsii,
    "FBII": _fbii,
    "Moebius": lambda s, t, k: Fraction(t == s),
}


@functools.cache
def _bernoulli(m: int) -> Fraction:
    earlier = sum((comb(m + 1, j) * _bernoulli(j) for j in range(m)), Fraction())
    return -earlier / (m + 1) if m else Fraction(1)


@functools.lru_cache(maxsize=2**16)
def share(index: str, model: int, d: int, s: int, k: int) -> Fraction:
    """Return the index, at top order k, of s elements of a pattern of order d."""
    if s > d:
        return Fraction()
    if index == "k-SII":
        parts = (
            comb(d - s, t - s) * _bernoulli(t - s) * share("SII", model, d, t, 0)
            for t in range(s, min(k, d) + 1)
        )
        return sum(parts, Fraction())
    weight = _MOEBIUS_WEIGHTS[index]
    if model not in _SLOPES:
        return Fraction((-1) ** d) * weight(s, d, k)
    slope, rest = Fraction(_SLOPES[model]), d - s
    # These are the mean of the s-th derivative along the diagonal, and its value at the centre.
    if index == "SII":
        return slope ** (s - 1) * ((1 + slope) ** (rest + 1) - 1) / (rest + 1)
    if index == "BII":
        return slope**s * (1 + slope / 2) ** rest
    last = s if index == "Moebius" else d
    parts = (comb(rest, t - s) * slope**t * weight(s, t, k) for t in range(s, last + 1))
    return sum(parts, Fraction())
