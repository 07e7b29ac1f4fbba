"""What both searches share: asking the function, and judging a candidate on random sets."""

import math

import numpy as np

from ..._functions.base import SetFunction
from ..._functions.bits import Sets
from ..._functions.spectrum import Spectrum
from ..._support import exact, inputs
from ..._support.inputs import Array
from ..._support.progress import Progress
from ..error import error_ratio, norm

CHECK_SETS = 256


class GiveUp(Exception):
    """A search cannot go on, for the reason given."""

    @classmethod
    def beyond(cls, most_terms: int) -> "GiveUp":
        return cls(f"f is not sparse: it has more than max_terms={most_terms} terms")


class Probe:
    """Asks a function, and keeps track of its scale and of its values on random sets."""

    def __init__(
        self, f: SetFunction, tol: float, rng: np.random.Generator, progress: Progress
    ) -> None:
        self.function, self.n, self.rng = f, f.n, rng
        self._tol, self._progress = tol, progress
        self._scale = 0.0
        self.is_integer = True
        self._drawn: list[tuple[Sets, Array]] = []

    @property
    def threshold(self) -> float:
        """The magnitude up to which a number counts as zero."""
        return self._tol * self._scale

    def ask(self, sets: Sets) -> Array:
        values = inputs.vector("f", self.function.evaluate(sets))
        if not np.isfinite(values).all():
            row = int(np.argmin(np.isfinite(values)))
            subset = self.function._ground.spelled(sets[row])
            raise ValueError(f"f must be finite, got {values[row]} at {subset}")
        self._scale = max(self._scale, exact.largest(values))
        self.is_integer &= values.dtype.kind == "i" and self._scale < 2**40
        self._progress.advance(len(sets))
        return values.astype(np.result_type(values, np.float64), copy=False)

    def draw(self, count: int) -> tuple[Sets, Array]:
        """Ask for the empty set, the full set, and `count` random ones of many densities."""
        # Terms of order d show at densities near 1 - 1/d, and their complements near 1/d.
        rare = 0.5 ** np.linspace(1, math.log2(self.n + 2), count // 2)
        densities = np.concatenate([[0, 1], rare, 1 - rare])
        sets = self.rng.random((len(densities), self.n)) < densities[:, None]
        self._drawn.append((sets, self.ask(sets)))
        return self._drawn[-1]

    def agrees_with(self, spectrum: Spectrum) -> bool:
        """Whether the spectrum gives the values on all the random sets so far."""
        errors = (exact.largest(values - spectrum.evaluate(sets)) for sets, values in self._drawn)
        return all(error <= self.threshold for error in errors)

    def error_of(self, spectrum: Spectrum) -> float:
        """The relative error on all the random sets so far, or infinity if there are none."""
        if not self._drawn:
            return math.inf
        sets, values = map(np.concatenate, zip(*self._drawn, strict=True))
        return error_ratio(norm(values - spectrum.evaluate(sets)), norm(values))
