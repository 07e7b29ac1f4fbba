"""The sum of the parts, in the units of the answers, made to agree with those without noise."""

import dataclasses
from typing import Any

import numpy as np

from ..._arrays import bits
from ..._arrays.bits import Sets
from ..._support import blas, exact
from ..._support.inputs import Array
from .quadrature import Part, Quadrature, no_group, uniform
from .rules import Rules, RuleSum

# A kernel's strip of this many sets by all the answers stays in the cache.
_STRIP_ROWS = 64
_FEW_ANSWERS_STRIP_ENTRIES = 2**17


@dataclasses.dataclass(frozen=True)
class Units:
    """Gives values mean 0 and variance 1. One of them, the origin, is first taken off exactly."""

    origin: Any
    mean: float
    scale: float

    @classmethod
    def of(cls, values: Array) -> "Units":
        origin = np.sort(values)[len(values) // 2]
        offsets = cls(origin, 0.0, 1.0).standard(values)
        largest = float(np.abs(offsets).max()) or 1.0
        offsets /= largest
        return cls(origin, float(offsets.mean() * largest), float(offsets.std() * largest) or 1.0)

    def standard(self, values: Array) -> Array:
        if values.dtype.kind == "i":
            offsets = (exact.widened(values, 2) - int(self.origin)).astype(float)
        else:
            offsets = values.astype(float) - float(self.origin)
        return np.asarray((offsets - self.mean) / self.scale)

    def restored(self, standard: Any) -> Any:
        return float(self.origin) + (self.mean + self.scale * standard)


class Surrogate:
    """`width` is the number of kernel entries that one value takes."""

    def __init__(self, parts: list[Part], units: Units, width: int) -> None:
        self.parts, self.units, self.width = parts, units, width
        self._keys, self._answers = np.zeros(0), np.zeros(0)
        self._pins: list[Part] = []

    @blas.limited
    def standard_values(self, sets: Sets) -> Array:
        """Return the sum of the parts alone."""
        values = np.zeros(len(sets))
        step = max(_FEW_ANSWERS_STRIP_ENTRIES // (self.width + sets.shape[1] + 1), _STRIP_ROWS)
        for start in range(0, len(sets), step):
            signs = np.where(sets[start : start + step], 1.0, -1.0)
            values[start : start + step] = sum(part.values(signs) for part in self.parts)
        return values

    def pin(self, sets: Sets, answers: Array, residuals: Array) -> None:
        """Take these answers as they are. Each residual becomes a rule about all the elements."""
        keys = bits.keys(bits.pack(sets))
        order = np.argsort(keys)
        self._keys, self._answers = keys[order], answers[order]
        literals = np.where(sets, np.int8(1), np.int8(-1))
        self._pins = [RuleSum(Rules(literals, np.zeros(len(sets), bool)), residuals)]

    def values(self, sets: Sets) -> Array:
        places, are_pinned = bits.look_up(self._keys, sets)
        if len(self._keys) == 1 << sets.shape[1]:
            return np.asarray(self._answers[places])
        values = np.empty(len(sets))
        values[are_pinned] = self._answers[places[are_pinned]]
        values[~are_pinned] = self.units.restored(self.standard_values(sets[~are_pinned]))
        return values

    def rise(self, n: int) -> float:
        """Return the value of the whole set less that of the empty one, however large both are."""
        ends = np.array([[False] * n, [True] * n])
        values = self.standard_values(ends)
        places, are_pinned = bits.look_up(self._keys, ends)
        values[are_pinned] = self.units.standard(self._answers[places[are_pinned]])
        return float(self.units.scale * (values[1] - values[0]))

    def rules(self, n: int) -> Rules:
        return Rules.joined(Rules.none(n), *(p.rules for p in self.parts if isinstance(p, RuleSum)))

    def mean(self, n: int) -> float:
        """Return the mean over all sets: the empty set's value, and the gains up to chance 1/2."""
        chances, weights = uniform(n)
        gains = self.gains(no_group(), Quadrature(chances / 2, weights / 2))
        return float(self.values(np.zeros((1, n), bool)).item() + gains.sum())

    @blas.limited
    def gains(self, groups: Array, quadrature: Quadrature) -> Array:
        total = sum(part.gains(groups, quadrature) for part in self.parts + self._pins)
        return np.asarray(self.units.scale * total)
