"""Maximises an objective by integer programmes, and decides whether the result is proven.

The solver tells values apart only down to a share of the largest gain. Where that is too coarse,
the large terms are fixed in the states that it found, and the small ones are solved on their own.
Then those states are excluded, to see whether any others come near.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..._arrays.bits import Sets
from ..._arrays.model_table import MODELS
from ..._functions.terms import Terms
from ..._support import tolerance
from ..._support.inputs import Array
from ..deadline import Deadline
from . import solver
from .objective import compressed
from .programme import FREE, Problem, Region, programme

# Once a result is proven to its tolerance, the terms below that get at most this long.
_POLISHING_SECONDS = 2.0
# A term counts as below the tolerance unless it is this many times the gap.
_HIDDEN_GAPS = 100
# The solver's tolerances are absolute and about 1e-6, so the largest gain is scaled to 2^this.
_SCALE_BITS = 20
# How far the solver's bound may be too low, relative to the largest gain.
_SOLVER_ERROR = 1e-10
# A term is large if its gain is within 2^this of the largest.
_LARGE_BITS = 14
# The most combinations of states that are tried for one group of large terms.
_MOST_TIES = 24

# A bound is a Python integer, or infinite.
Bound = float


class _Tolerance(NamedTuple):
    """What floating-point amplitudes are allowed. `origin` is the value of the empty set."""

    origin: int
    least_amplitude: int

    def at(self, value: int) -> int:
        return tolerance.optimality(abs(value - self.origin), self.least_amplitude)

    def noise(self, value: int) -> int:
        """The size of a term that may be no more than the rounding of values like this one."""
        share = Fraction(tolerance.rounding(tolerance.DOUBLE, 1.0))
        return int(share * (abs(value) + abs(self.origin)))


def are_whole(terms: Terms) -> bool:
    """Whether the amplitudes are integers within int64, of whatever type, and get no tolerance."""
    amplitudes = _varying(terms)
    if amplitudes.dtype.kind != "f":
        return True
    return bool(((amplitudes == np.rint(amplitudes)) & (np.abs(amplitudes) < 2.0**63)).all())


def _varying(terms: Terms) -> Array:
    """The amplitudes, but for that of a constant."""
    has_constant = MODELS[terms.model].is_local
    return terms.amplitudes[terms.frequencies.sizes() > 0] if has_constant else terms.amplitudes


def maximise(
    problems: Sequence[Problem], rounded: Sequence[Terms], origin: int, deadline: Deadline
) -> tuple[Sets, bool]:
    """Return the best probe of any of the problems, and whether it is proven best.

    `rounded` has the terms if they get a tolerance, and `origin` is the value of empty sets.
    """
    amplitudes = [abs(each) for terms in rounded for each in _varying(terms)]
    slack = _Tolerance(origin, min(amplitudes, default=0)) if rounded else None
    results = []
    for done, problem in enumerate(problems):
        probe, gap = _best(problem, slack, deadline.share(1 / (len(problems) - done)))
        results.append((problem.objective.value(probe), gap, probe))
    value, _, best = max(results, key=lambda result: result[0])
    allowed = 0 if slack is None else slack.at(value)
    return best, all(gap <= value - own + allowed for own, gap, _ in results)


def _best(problem: Problem, slack: _Tolerance | None, deadline: Deadline) -> tuple[Sets, Bound]:
    """Return the best probe found, and by how much another could still beat it."""
    objective, search = problem.objective, _Search(problem)
    gap, enough = math.inf, 0
    if slack is not None:
        # Solving for terms that are only noise could take very long, so a rough look comes first.
        gap, enough = search.gap(math.inf, deadline), slack.at(search.value)
        if gap <= enough:
            enough = max(slack.noise(search.value), slack.at(slack.origin))
            magnitudes = np.abs(objective.gains)
            if not ((magnitudes > enough) & (magnitudes < _HIDDEN_GAPS * gap)).any():
                return search.best, gap
            deadline = deadline.moved(min(deadline.left(), _POLISHING_SECONDS))
    faithful = math.inf
    # Only beyond this can the solver fail to tell two different values apart.
    if np.abs(objective.gains).max(initial=0) >= 0.1 / _SOLVER_ERROR:
        smaller, faithful = compressed(objective, deadline)
        if smaller is not objective:
            search = _Search(problem._replace(objective=smaller, start=search.best))
    fine = search.gap(int(min(enough, faithful - 1)), deadline)
    return search.best, min(gap, fine if fine < faithful else math.inf)


class _Search:
    """Keeps the `best` probe that it has seen, and its `value`."""

    def __init__(self, problem: Problem) -> None:
        self.objective, self.best = problem.objective, problem.start
        self.value = self.objective.value(self.best)
        states = np.full(len(self.objective.gains), FREE)
        self._everything = Region(problem, states, np.zeros(0, np.intp))
        self._first: tuple[Sets | None, Bound] | None = None

    def gap(self, enough: Bound, deadline: Deadline) -> Bound:
        """Return by how much a probe could still beat `best`.

        It solves once, and goes on until the gap is no more than `enough`, if that can be done.
        """
        self._first = self._first or self._solve(self._everything, deadline)
        return self._gap(self._narrowed(self._everything, *self._first, enough, deadline))

    def _gap(self, bound: Bound) -> Bound:
        if abs(bound) == math.inf:
            return max(bound, 0)
        return max(bound - self.value, 0)

    def _narrowed(
        self, region: Region, probe: Sets | None, bound: Bound, enough: Bound, deadline: Deadline
    ) -> Bound:
        """Improve on the bound for a region, in which the solver has found `probe`."""
        magnitudes = np.where(region.states == FREE, np.abs(self.objective.gains), 0)
        large = np.flatnonzero(magnitudes > magnitudes.max(initial=0) >> _LARGE_BITS)
        rest, rest_bound, tried_bound = region._replace(watched=large), bound, -math.inf
        for _ in range(_MOST_TIES):
            if probe is None or self._gap(rest_bound) <= enough or deadline.has_passed():
                break
            states = region.states.copy()
            states[large] = self.objective.states(probe)[large]
            part = region._replace(states=states)
            part_bound = self._narrowed(part, *self._solve(part, deadline, probe), enough, deadline)
            if self._gap(part_bound) > enough:
                break
            tried_bound = max(tried_bound, part_bound)
            rest = rest._replace(excluded=(*rest.excluded, states[large]))
            probe, rest_bound = self._solve(rest, deadline)
        return min(bound, max(tried_bound, rest_bound))

    def _solve(
        self, region: Region, deadline: Deadline, witness: Sets | None = None
    ) -> tuple[Sets | None, Bound]:
        """Return the solver's best probe in the region, and a bound on the values there."""
        objective = self.objective
        fixed = objective.constant + int(objective.gains[region.states == 1].sum())
        free = np.where(region.states == FREE, objective.gains, 0)
        if not free.any():
            return witness, fixed
        if deadline.has_passed():
            return None, math.inf
        unit = Fraction(2) ** (int(np.abs(free).max()).bit_length() - _SCALE_BITS)
        gains = (free * unit.denominator / unit.numerator).astype(np.float64)
        solution, least_cost = solver.solve(programme(region, gains), deadline)
        bound = -least_cost
        if math.isfinite(bound):
            bound = fixed + math.floor(Fraction(bound + _margin(gains)) * unit)

        probe = None if solution is None else solution[: objective.cores.n] > 0.5
        if probe is not None and not region.holds(probe):
            return None, math.inf
        if probe is not None and (value := objective.value(probe)) >= self.value:
            self.best, self.value = probe, value
        # A bound that a known probe beats shows that the solver has gone wrong.
        for known in (self.best, probe, witness):
            if known is not None and objective.value(known) > bound and region.holds(known):
                return probe, math.inf
        return probe, bound


def _margin(gains: Array) -> float:
    """How far the solver's bound may be too low. It may overlook each gain below its error."""
    magnitudes, error = np.abs(gains), _SOLVER_ERROR * 2.0**_SCALE_BITS
    overlooked = magnitudes[magnitudes < error].sum()
    return float(error + overlooked + tolerance.rounding(tolerance.DOUBLE, magnitudes.sum()))
