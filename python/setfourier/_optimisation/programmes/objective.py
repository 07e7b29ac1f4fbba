"""What the integer programme maximises, in Python integers, so that nothing is ever rounded."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from ..._arrays.bits import Sets
from ..._arrays.model_table import MODELS
from ..._functions.base import SetFunction, offer_of
from ..._functions.subsets import Subsets
from ..._functions.terms import Terms
from ..._support.inputs import Array
from ..._support.limits import require_memory
from ..deadline import Deadline

SOURCES_OF_TERMS = (
    "bandlimit in model 3, fit, an estimate's .spectrum(k), or, where no two elements exclude "
    "each other, transform or sparse_transform"
)
# Up to this order, a parity expands into products, whose relaxation is tighter.
_MOST_EXPANDED = 3
# Steps of Euclid's algorithm in search of a unit. Each at least halves the candidate.
_MOST_UNITS_TRIED = 24
# A low estimate of the memory that one member of one term takes, here and in the solver.
_BYTES_A_MEMBER = 200


def terms_to_solve(name: str, f: SetFunction) -> Terms:
    """Return the terms of a function for which "milp" was asked, even if it is a full spectrum."""
    offer = offer_of(f)
    terms = offer.store.terms if offer.store else offer.terms
    if terms is None:
        raise TypeError(
            f"method 'milp' needs a Spectrum, Coverage or GraphCut, but {name} is a "
            f"{type(f).__name__}; get one from {SOURCES_OF_TERMS}"
        )
    return terms()


def require_room(members: int) -> None:
    instead = (
        "keep fewer terms, by .top(k) of a spectrum or of transform(f, 4); "
        'or for a subset use method="greedy"'
    )
    require_memory(_BYTES_A_MEMBER * members, "the integer programme", instead)


def in_integers(functions: Sequence[Terms], sign: int) -> list[Terms]:
    """Return sign · terms, all times one power of two that makes the amplitudes Python integers."""
    functions = [terms[np.flatnonzero(terms.amplitudes)] for terms in functions]
    factored = [_as_powers_of_two(terms.amplitudes) for terms in functions]
    lowest = min((exponents.min() for _, exponents in factored if len(exponents)), default=0)
    return [
        Terms(terms.model, terms.frequencies, sign * (whole << (exponents - lowest).astype(object)))
        for terms, (whole, exponents) in zip(functions, factored, strict=True)
    ]


def _as_powers_of_two(amplitudes: Array) -> tuple[Array, Array]:
    """Return Python integers and exponents: each amplitude is its integer times 2^exponent."""
    if amplitudes.dtype.kind != "f":
        return amplitudes.astype(object), np.zeros(len(amplitudes), int)
    fractions, exponents = np.frexp(amplitudes.astype(np.float64))
    digits = np.ldexp(fractions, 53).astype(np.int64)
    # Trailing zeros go into the exponent, to keep the integers small. x & -x is the lowest 1 of x.
    zeros = np.frexp(digits & -digits)[1] - 1
    return (digits >> zeros).astype(object), exponents - 53 + zeros


@dataclasses.dataclass(frozen=True, eq=False)
class Objective:
    """The constant plus the gains of the terms that are *on* for a probe (see `Inclusion`).

    A term is on if its core lies inside the probe or, for a parity, if they overlap oddly.
    """

    cores: Subsets
    is_parity: Array
    gains: Array
    constant: int

    def states(self, probe: Sets) -> Array:
        """Return which terms are on."""
        running = np.concatenate([[0], np.cumsum(probe[self.cores.members])])
        overlaps = np.diff(running[self.cores.starts])
        return np.asarray(
            np.where(self.is_parity, overlaps & 1 == 1, overlaps == self.cores.sizes())
        )

    def value(self, probe: Sets) -> int:
        return self.constant + int(self.gains[self.states(probe)].sum())

    def negated(self) -> "Objective":
        return dataclasses.replace(self, gains=-self.gains, constant=-self.constant)


def objective_of(terms: Terms) -> Objective:
    """Take terms from `in_integers`. In models 1 and 2 the result holds for the even sets."""
    if (form := MODELS[terms.model].inclusion) is None:
        return expanded(terms, _MOST_EXPANDED)
    cores = terms.frequencies
    if form.complements_frequency:
        require_room(len(cores) * terms.n - len(cores.members))
        cores = Subsets.joined([Subsets.from_matrix(~strip) for strip in cores.strips()])
    gains = terms.amplitudes * (1 - 2 * (cores.sizes() & 1) if form.signed_by_core else 1)
    is_constant = cores.sizes() == 0
    kept, constant = np.flatnonzero(~is_constant), int(gains[is_constant].sum())
    return Objective(cores[kept], np.zeros(len(kept), bool), gains[kept], constant)


def expanded(terms: Terms, order: int) -> Objective:
    """Multiply out the patterns up to this order, which are products of 1 + slope · x.

    Any higher ones must be parities. Those are 1 + slope · [the overlap is odd].
    """
    is_high, slope = terms.frequencies.sizes() > order, MODELS[terms.model].slope
    low, high = terms[~is_high], terms[is_high]
    cores, gains = [], []
    for size in range(1, order + 1):
        parts, sources = low.frequencies.parts(size)
        first, which = parts.distinct()
        sums = np.zeros(len(first), object)
        np.add.at(sums, which, low.amplitudes[sources])
        cores.append(parts[first[sums != 0]])
        gains.append(sums[sums != 0] * slope**size)
    return Objective(
        Subsets.joined([*cores, high.frequencies]),
        np.repeat([False, True], [sum(map(len, cores)), len(high)]),
        np.concatenate([*gains, slope * high.amplitudes]),
        int(terms.amplitudes.sum()),
    )


def compressed(objective: Objective, deadline: Deadline) -> tuple[Objective, float]:
    """Return an objective with smaller gains that puts all probes in the same order.

    Where gains are `unit · q + r` and the sum R of all |r| is less than the unit, q decides first
    and r breaks ties. Any other unit above R does the same, so 2R takes the place of a penalty of
    10^15. Differences in value below the second result are the same for both objectives.
    """
    gains, faithful = objective.gains, math.inf
    unit = np.abs(gains).max(initial=0)
    for _ in range(_MOST_UNITS_TRIED):
        if unit <= 1 or deadline.has_passed():
            break
        multiples = (gains + unit // 2) // unit
        rests = gains - multiples * unit
        total = np.abs(rests).sum()
        if 4 * total < unit:
            gains, faithful = multiples * max(2 * total, 1) + rests, min(faithful, max(total, 1))
        unit = np.abs(rests).max()
    if gains is not objective.gains:
        objective = dataclasses.replace(objective, gains=gains)
    return objective, faithful
