"""From observations to a fitted function with its errors."""

from typing import NamedTuple

import numpy as np

from ..._functions import bits
from ..._functions.bits import Sets
from ..._support import tolerance
from ..._support.inputs import Array
from ..._support.limits import require_memory
from ..._support.progress import Progress
from . import design, errors, training
from .correction import correct
from .kernel import Prior
from .observations import MOST_IN_PROCESS, Observations
from .posterior import Exact
from .surrogate.function import Surrogate, Units
from .surrogate.polynomials import BySize

_UNIFORM_SETS = 768
_FLAWLESS = 1 - 1e-7


class Belief(NamedTuple):
    """A prior, and the units that it holds in."""

    prior: Prior
    units: Units


class Fit(NamedTuple):
    surrogate: Surrogate
    shapley_errors: Array
    r_squared: float
    belief: Belief | None


def require_room(count: int, n: int) -> None:
    """Refuse at once so many answers as could not be fitted. The factors are measured ones."""
    in_process = min(count, MOST_IN_PROCESS)
    size = count * (8 * n + 400) + in_process * (8 * in_process + 100 * n)
    require_memory(size, f"an estimate from {count:,} sets of {n} elements", "use fewer sets")


def believe(observations: Observations, earlier: Belief | None) -> Belief | None:
    """Return a belief without rules, or None if the values do not vary.

    An earlier one without rules is a good start, unless the values have changed in scale.
    """
    if _is_constant(values := observations.for_process()):
        return None
    units = Units.of(values)
    if earlier is None or not 0.5 < units.scale / earlier.units.scale < 2:
        return Belief(training.first_prior(observations.answers(units)), units)
    answers = observations.answers(earlier.units)
    return Belief(training.next_prior(earlier.prior, answers), earlier.units)


def fit(
    observations: Observations, earlier: Belief | None, rng: np.random.Generator, show: bool | None
) -> Fit:
    """`earlier` is a belief without rules from some of the observations, if one is at hand."""
    sets, values, noisy = observations.sets, observations.values, observations.noisy
    n = sets.shape[1]
    if n < 2 or (design.is_every_set(len(sets), n) and not noisy):
        return _plain_fit(observations)

    with Progress("fitting", 4, show) as progress:
        belief = believe(observations, earlier or believe(observations, None))
        if belief is None:
            return _plain_fit(observations)
        units, answers = belief.units, observations.answers(belief.units)
        progress.advance(1)
        prior = training.with_rules(belief.prior, answers, rng)
        progress.advance(1)
        posterior = Exact(prior, answers)
        parts = prior.feature_parts(posterior.weights)
        parts += [kernel.part(answers.signs, posterior.pulls) for kernel in prior.kernels]
        surrogate = Surrogate(parts, units, 2 * len(answers))
        progress.advance(1)
        drawn = min(observations.drawn, len(answers))
        found = errors.uncertainty(posterior, drawn, noisy, rng)
        del posterior
        variances = _finish(surrogate, observations, found.shapley_variances)
    predictions = surrogate.standard_values(bits.random_sets(rng, _UNIFORM_SETS, n))
    r_squared = errors.r_squared(found, predictions, answers.signs[:drawn], answers.values[:drawn])
    # Only a fit without any error is trusted at sizes that have no answers.
    if r_squared < _FLAWLESS:
        variances += errors.of_missing_ends(surrogate, sets)
        variances += errors.of_missing_sizes(answers, prior.curves.link)
    variances += errors.of_confounding(answers.signs)
    return Fit(surrogate, _deviations(variances, units, values), r_squared, Belief(prior, units))


def _is_constant(values: Array) -> bool:
    return bool(values.min() == values.max())


def _finish(surrogate: Surrogate, observations: Observations, variances: Array) -> Array:
    """Bring in the answers that the process did not take, and pin those without noise."""
    sets, values, noisy = observations.sets, observations.values, observations.noisy
    left = surrogate.units.standard(values) - surrogate.standard_values(sets)
    if len(sets) > MOST_IN_PROCESS:
        shares = design.open_shares(sets[:0] if noisy else sets)
        rest = slice(MOST_IN_PROCESS, None)
        linear, variances = correct(sets[rest], left[rest], shares, variances)
        surrogate.parts.append(linear)
        left -= Surrogate([linear], surrogate.units, 0).standard_values(sets)
    if noisy:
        return variances + _keep_ends(surrogate, sets, values, left)
    surrogate.pin(sets, values, left)
    return variances


def _keep_ends(surrogate: Surrogate, sets: Sets, values: Array, left: Array) -> float:
    """Undo the smoothing at the empty and the whole set as far as noise cannot explain it.

    They have no other sets of their size, so the process takes a jump there for noise. Return the
    variance from the smoothing that stays.
    """
    ends = np.flatnonzero(sets.all(axis=1) | ~sets.any(axis=1))
    # Two deviations of the noise, from the median of its magnitude.
    plausible = 3 * np.median(np.abs(left))
    smoothed = left[ends] * np.minimum(1, plausible**2 / (left[ends] ** 2 + 1e-300))
    surrogate.pin(
        sets[ends], values[ends] - surrogate.units.scale * smoothed, left[ends] - smoothed
    )
    return float(np.minimum(left[ends] ** 2, plausible**2).sum() / sets.shape[1] ** 2)


def _plain_fit(observations: Observations) -> Fit:
    """With every answer known, or all alike, there is nothing to learn."""
    sets, values, n = observations.sets, observations.values, observations.sets.shape[1]
    units = Units.of(observations.for_process())
    surrogate = Surrogate([BySize(np.zeros(n + 1))], units, 0)
    surrogate.pin(sets, values, units.standard(values))
    error = observations.scatter * np.sqrt(2 / observations.repeats.min()) / max(n, 1)
    if observations.noisy and not observations.scatter and not _is_constant(values) and n < 2:
        error = np.inf  # Two answers cannot tell a gain from noise.
    return Fit(surrogate, np.full(n, error), 1.0, None)


def _deviations(variances: Array, units: Units, values: Array) -> Array:
    """Return standard errors, which are never below the rounding of the values."""
    rounding = tolerance.rounding(tolerance.epsilon(values.dtype), float(np.abs(values).max()), 1)
    return np.asarray(np.hypot(units.scale * np.sqrt(variances), rounding))
