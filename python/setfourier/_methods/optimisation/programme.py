"""Maximises a sparse spectrum as a mixed-integer linear programme."""

import math
import time

import numpy as np

from ..._arrays.model import Model
from ..._functions import bits
from ..._functions.bits import Sets
from ..._functions.conversion import converted
from ..._functions.terms import FORMS, Terms
from ..._support import exact

# The solver's tolerances are absolute and about 1e-6, so the largest amplitude is scaled to this.
_SCALE = 2.0**20
# A result counts as proven when it is this near the solver's bound, relative to that amplitude.
_PROOF_GAP = 1e-9
# Up to this order, a parity expands into products, whose relaxation is tighter.
_MOST_EXPANDED = 3


class _Programme:
    """The first n variables say which elements are in the probe."""

    def __init__(self, n: int) -> None:
        self.n, self.constant = n, 0.0
        self.gains, self._uppers, self._integral = [0.0] * n, [1] * n, [True] * n
        self._entries: list[tuple[int, int, int]] = []
        self._ranges: list[tuple[float, float]] = []

    def variable(self, gain: float = 0.0, upper: int = 1, *, integral: bool = True) -> int:
        self.gains.append(gain)
        self._uppers.append(upper)
        self._integral.append(integral)
        return len(self.gains) - 1

    def constrain(self, factors: dict[int, int], low: float, high: float) -> None:
        self._entries += [(len(self._ranges), column, factor) for column, factor in factors.items()]
        self._ranges.append((low, high))

    def add_product(self, members: list[int], gain: float) -> None:
        """Bounds the product only on the side that the objective presses against."""
        if not members:
            self.constant += gain
        elif len(members) == 1:
            self.gains[members[0]] += gain
        elif gain > 0:
            product = self.variable(gain, integral=False)
            for member in members:
                self.constrain({product: 1, member: -1}, -math.inf, 0)
        else:
            product = self.variable(gain, integral=False)
            self.constrain(dict.fromkeys(members, 1) | {product: -1}, -math.inf, len(members) - 1)

    def add_parity(self, members: list[int], gain: float) -> None:
        self.constant += gain
        odd, pairs = self.variable(-2 * gain), self.variable(upper=len(members) // 2)
        self.constrain(dict.fromkeys(members, 1) | {odd: -1, pairs: -2}, 0, 0)

    def solve(self, seconds: float) -> tuple[Sets | None, float]:
        """Return the best probe found, and a proven upper bound on the objective."""
        from scipy import optimize, sparse

        rows, columns, factors = np.array(self._entries, dtype=np.int32).T
        matrix = sparse.csc_matrix((factors, (rows, columns)), (len(self._ranges), len(self.gains)))
        lows, highs = np.array(self._ranges).T
        result = optimize.milp(
            -np.array(self.gains),
            integrality=np.array(self._integral, dtype=int),
            bounds=optimize.Bounds(0, np.array(self._uppers)),
            constraints=optimize.LinearConstraint(matrix, lows, highs),
            options={"time_limit": max(seconds, 1e-3), "mip_rel_gap": 0.0},
        )
        if result.x is None:
            return None, math.inf
        proven = result.status == 0 and result.fun is not None
        return result.x[: self.n] > 0.5, self.constant - float(
            result.fun or 0
        ) if proven else math.inf


def _build(terms: Terms, least: int, most: int, parity: int | None) -> _Programme:
    n = terms.n
    programme = _Programme(n)
    if terms.model not in FORMS:
        high = terms.frequencies.sizes() > _MOST_EXPANDED
        parities = terms[high]
        for row, gain in zip(
            parities.frequencies.matrix(), parities.amplitudes.tolist(), strict=True
        ):
            programme.add_parity(np.flatnonzero(row).tolist(), gain)
        terms = converted(terms[~high], Model.DELAY)
    form = FORMS[terms.model]
    cores = form.cores(terms.frequencies.words(), n)
    gains = form.weights(terms.amplitudes, cores) * (-1 if parity else 1)
    for row, gain in zip(bits.unpack(cores, n), gains.tolist(), strict=True):
        programme.add_product(np.flatnonzero(row).tolist(), gain)
    # The set's size is this sum of the probe's variables, plus `offset`.
    size = dict.fromkeys(range(n), -1 if form.complements_set else 1)
    offset = n if form.complements_set else 0
    programme.constrain(size, least - offset, most - offset)
    if parity is not None:
        programme.constrain(
            size | {programme.variable(upper=n): -2}, parity - offset, parity - offset
        )
    return programme


def maximise(
    terms: Terms, sign: int, least: int, most: int, seconds: float
) -> tuple[list[Sets], bool]:
    """Return good sets for sign · spectrum, and whether the best of them is proven optimal."""
    amplitudes = terms.amplitudes.astype(np.float64)
    form = FORMS.get(terms.model, FORMS[Model.DELAY])
    # A constant does not move the optimum, and would swamp the other terms.
    varies = (amplitudes != 0) & ((terms.frequencies.sizes() > 0) | form.signed_by_set)
    if not varies.any() or terms.n == 0:
        return [np.arange(terms.n) < least], True
    gains = sign * _SCALE * (amplitudes[varies] / exact.largest(amplitudes[varies]))
    scaled = Terms(terms.model, terms.frequencies[varies], gains)
    # The sign (-1)^|A| of models 1 and 2 is constant among the even sets, and among the odd ones.
    parities = sorted({least % 2, min(least + 1, most) % 2}) if form.signed_by_set else [None]
    deadline = time.monotonic() + seconds
    found, bound = [], -math.inf
    for done, parity in enumerate(parities):
        programme = _build(scaled, least, most, parity)
        probe, own_bound = programme.solve((deadline - time.monotonic()) / (len(parities) - done))
        bound = max(bound, own_bound)
        if probe is not None:
            found.append(form.probes(probe))
    return found, bool(found) and scaled.evaluate(
        np.array(found)
    ).max() >= bound - _PROOF_GAP * _SCALE
