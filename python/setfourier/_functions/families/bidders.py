"""Bidders of the single-region value model, as in the Spectrum Auction Test Suite."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._support import checks
from ..._support.inputs import Array
from .. import bits
from ..base import SetFunction, Table
from ..bits import Sets

_MEANS = {
    "high_frequency": (0, 70, 15),
    "secondary": (200, 70, 15),
    "primary": (300, 70, 15),
    "small": (0, 0, 8),
}
_THRESHOLDS = (4, 2, 2)


class _Bidder(SetFunction):
    def __init__(self, kind: str, bands: list[int], by_count: Array) -> None:
        super().__init__(sum(bands))
        self._kind, self._bands, self._by_count = kind, bands, by_count

    def _values(self, sets: Sets) -> Array:
        parts = np.split(sets, np.cumsum(self._bands)[:-1], axis=1)
        return np.asarray(self._by_count[tuple(part.sum(axis=1) for part in parts)])

    def table(self) -> Table:
        self._require_table()
        values = self._by_count.T
        for axis, band in enumerate(reversed(self._bands)):
            values = values.take(bits.table_sizes(band), axis)
        return Table(values.ravel())

    def _summary(self) -> str:
        return f"{self._kind}, bands {tuple(self._bands)}, "


def srvm_bidder(kind: str, bands: Sequence[int], seed: Any) -> SetFunction:
    """Return a random bidder's value for each bundle of spectrum licences.

    Args:
        kind: "high_frequency", "secondary", "primary" or "small".
        bands: The number of licences in each of the three bands. The elements go band by band.
        seed: Anything that `numpy.random.default_rng` takes.
    """
    name = kind.replace("-", "_") if isinstance(kind, str) else kind
    checks.choice("kind", name, list(_MEANS))
    if np.shape(bands) != (3,):
        raise ValueError(f"bands must be three numbers of licences, got {bands!r}")
    sizes = [checks.integer("each of bands", band, 0, 256) for band in bands]
    rng = np.random.default_rng(seed)
    bases = np.array(_MEANS[name]) * rng.uniform(0.75, 1.25) * rng.uniform(0.75, 1.25, 3)
    synergies = rng.uniform(1.75, 2.25, 3) + np.array([2 * (name == "primary"), 0, 0])
    counts = np.meshgrid(*(np.arange(size + 1) for size in sizes), indexing="ij", sparse=True)
    total: Any = 0
    for count, base, synergy, threshold in zip(counts, bases, synergies, _THRESHOLDS, strict=True):
        paired = np.clip(count, 1, threshold)
        beyond = np.log(np.maximum(1, count - threshold + 1))
        total = total + (count > 0) * base * (paired + synergy * (paired - 1) / paired + beyond)
    bands_held = sum(np.minimum(count, 1) for count in counts)
    return _Bidder(name, sizes, total * np.where(bands_held >= 2, rng.uniform(1, 1.2), 1))
