"""Bidders of the single-region value model, as in the Spectrum Auction Test Suite."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._arrays import bits
from ..._arrays.bits import Sets
from ..._support import checks
from ..._support.inputs import Array
from ..base import SetFunction, require_whole_table
from ..offer import Offer

# For each kind of bidder, the mean value of a first licence in each band.
_MEANS = {
    "high_frequency": (0, 70, 15),
    "secondary": (200, 70, 15),
    "primary": (300, 70, 15),
    "small": (0, 0, 8),
}
# In each band, the number of licences up to which they add synergy.
_THRESHOLDS = (4, 2, 2)


class _Bidder(SetFunction):
    """`by_count[i, j, k]` is the value of i, j and k licences in the three bands."""

    _is_computed = True

    def __init__(self, kind: str, bands: list[int], by_count: Array) -> None:
        super().__init__(sum(bands))
        self._kind, self._bands, self._by_count = kind, bands, by_count

    def _values(self, sets: Sets) -> Array:
        parts = np.split(sets, np.cumsum(self._bands)[:-1], axis=1)
        return np.asarray(self._by_count[tuple(part.sum(axis=1) for part in parts)])

    def _offer(self) -> Offer:
        return Offer(table=self._all_values)

    def _all_values(self) -> Array:
        require_whole_table(self)
        # The first band has the lowest bits, so it must be the last axis.
        values = self._by_count.T
        for axis, band in enumerate(reversed(self._bands)):
            values = values.take(bits.table_sizes(band), axis)
        return values.ravel()

    def _summary(self) -> str:
        return f"{self._kind}, bands {tuple(self._bands)}, "


def srvm_bidder(kind: str, bands: Sequence[int], seed: Any) -> SetFunction:
    """Return a simulated bidder's value for each bundle of licences in a spectrum auction.

    This is the single-region value model of the Spectrum Auction Test Suite. The licences lie in
    three bands of radio frequencies, and those of one band are interchangeable. A few licences of
    a band are worth more together than apart, further ones add less and less, and a bundle from
    several bands earns a premium.

    Parameters
    ----------
    kind : {"high_frequency", "secondary", "primary", "small"}
        The type of bidder. A small bidder values only the last band, and a high-frequency bidder
        the last two. The others value all three, and a primary bidder values the first one more.
    bands : sequence of int
        The number of licences in each of the three bands, from 0 to 256.
    seed : int, numpy.random.Generator or None
        Fixes the bidder's random values. It is anything that `numpy.random.default_rng` takes.

    Returns
    -------
    SetFunction
        The value of each bundle. The elements are the licences, numbered from 0, band by band.

    Raises
    ------
    TypeError
        If a number of licences is not an integer.
    ValueError
        If `kind` is unknown, or `bands` is not three numbers from 0 to 256.

    See Also
    --------
    allocate : The best division of the licences among several bidders.

    References
    ----------
    Weiss, Lubin and Seuken (2017), "SATS: a universal spectrum auction test suite".

    Examples
    --------
    Licences 0 and 1 are in the same band, so they are worth the same, and more as a pair.

    >>> import setfourier as sf
    >>> bidder = sf.srvm_bidder("primary", (2, 3, 3), seed=0)
    >>> bidder.n, bidder([])
    (8, 0.0)
    >>> bidder([0]) == bidder([1]), bidder([0, 1]) > 2 * bidder([0])
    (True, True)
    """
    name = kind.replace("-", "_") if isinstance(kind, str) else kind
    checks.choice("kind", name, list(_MEANS))
    if np.shape(bands) != (3,):
        raise ValueError(f"bands must be three numbers of licences, got {bands!r}")
    sizes = [checks.integer("each of bands", band, 0, 256) for band in bands]
    return _Bidder(name, sizes, _values_by_count(name, sizes, np.random.default_rng(seed)))


def _values_by_count(kind: str, sizes: list[int], rng: np.random.Generator) -> Array:
    """Draw a bidder. The order of the draws decides which bidder a seed gives."""
    strength = rng.uniform(0.75, 1.25)
    bases = np.array(_MEANS[kind]) * strength * rng.uniform(0.75, 1.25, 3)
    synergies = rng.uniform(1.75, 2.25, 3)
    if kind == "primary":
        synergies[0] += 2
    premium = rng.uniform(1, 1.2)

    counts = np.meshgrid(*(np.arange(size + 1) for size in sizes), indexing="ij", sparse=True)
    total: Any = 0
    for count, base, synergy, threshold in zip(counts, bases, synergies, _THRESHOLDS, strict=True):
        # Up to the threshold, licences count in full and add synergy; then only logarithmically.
        paired = np.clip(count, 1, threshold)
        beyond = np.log(np.maximum(1, count - threshold + 1))
        total = total + (count > 0) * base * (paired + synergy * (paired - 1) / paired + beyond)
    bands_held = sum(np.minimum(count, 1) for count in counts)
    return np.asarray(total * np.where(bands_held >= 2, premium, 1))
