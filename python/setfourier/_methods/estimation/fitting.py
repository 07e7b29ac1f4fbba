"""From observations to a fitted function with its errors."""

from typing import NamedTuple

import numpy as np

from ..._functions import bits
from ..._support import tolerance
from ..._support.inputs import Array
from ..._support.limits import require_memory
from ..._support.progress import Progress
from . import design, errors, training
from .answers import Answers
from .correction import correct
from .kernel import Prior
from .observations import MOST_IN_PROCESS, Observations
from .posterior import Exact
from .surrogate.function import Surrogate, Units
from .surrogate.polynomials import BySize

_UNIFORM_SETS = 768


class Belief(NamedTuple):
    """A prior, the units that it holds in, and the number of answers that it was learnt from."""

    prior: Prior
    units: Units
    seen: int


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


def first_belief(observations: Observations) -> Belief | None:
    """Return what is enough to choose further sets, or None if the values do not vary."""
    if _is_constant(values := observations.for_process()):
        return None
    units = Units.of(values)
    return Belief(training.first_prior(observations.answers(units)), units, len(values))


def next_belief(observations: Observations, earlier: Belief) -> Belief | None:
    values = observations.for_process()
    if not _are_alike(Units.of(values).scale, earlier.units.scale):
        return first_belief(observations)
    prior = training.second_prior(earlier.prior, observations.answers(earlier.units))
    return Belief(prior, earlier.units, len(values))


def fit(
    observations: Observations, first: Belief | None, rng: np.random.Generator, show: bool | None
) -> Fit:
    """`first` is the belief from the first batch of the observations, if that is at hand."""
    sets, values, noisy = observations.sets, observations.values, observations.noisy
    n, units = sets.shape[1], Units.of(observations.for_process())
    is_whole = design.is_every_set(len(sets), n)
    if n < 2 or (is_whole and not noisy) or _is_constant(observations.for_process()):
        return _plain_fit(observations, units, is_whole)

    with Progress("fitting", 4, show) as progress:
        first = first if first and _are_alike(first.units.scale, units.scale) else None
        units = first.units if first else units
        answers = observations.answers(units)
        prior, optimism = _learnt(answers, first)
        progress.advance(1)
        prior = training.with_rules(prior, answers, rng)
        progress.advance(1)
        posterior = Exact(prior, answers)
        parts = prior.feature_parts(posterior.weights)
        parts += [kernel.part(answers.signs, posterior.pulls) for kernel in prior.kernels]
        surrogate = Surrogate(parts, units, 2 * len(answers))
        progress.advance(1)
        drawn = min(observations.drawn, len(answers))
        found = errors.uncertainty(posterior, drawn, optimism, noisy, rng)
        del posterior
        variances = _finish(surrogate, observations, found.shapley_variances)
    predictions = surrogate.standard_values(bits.random_sets(rng, _UNIFORM_SETS, n))
    r_squared = errors.r_squared(found, predictions, answers.signs[:drawn], answers.values[:drawn])
    variances += errors.of_missing_ends(surrogate, sets, r_squared)
    variances += errors.of_confounding(answers.signs)
    belief = Belief(prior, units, len(answers))
    return Fit(surrogate, _deviations(variances, units, values), r_squared, belief)


def _is_constant(values: Array) -> bool:
    return bool(values.min() == values.max())


def _learnt(answers: Answers, first: Belief | None) -> tuple[Prior, float]:
    """Return a prior without rules, and its optimism."""
    seen = first.seen if first else len(answers) // 2
    start = first.prior if first else training.first_prior(answers[:seen])
    optimism = training.optimism(start, answers, seen)
    if _are_alike(answers.values[:seen].std(), answers.values.std()):
        return training.second_prior(start, answers), optimism
    return training.first_prior(answers), optimism


def _are_alike(earlier_spread: float, spread: float) -> bool:
    """Whether what was learnt from the earlier values is any guide to all of them."""
    return earlier_spread / 2 < spread < 2 * earlier_spread


def _finish(surrogate: Surrogate, observations: Observations, variances: Array) -> Array:
    """Bring in the answers that the process did not take, and pin those without noise."""
    sets, values, noisy = observations.sets, observations.values, observations.noisy
    if noisy and len(sets) <= MOST_IN_PROCESS:
        return variances
    left = surrogate.units.standard(values) - surrogate.standard_values(sets)
    if len(sets) > MOST_IN_PROCESS:
        shares = design.open_shares(sets[:0] if noisy else sets)
        rest = slice(MOST_IN_PROCESS, None)
        linear, variances = correct(sets[rest], left[rest], shares, variances)
        surrogate.parts.append(linear)
        left -= Surrogate([linear], surrogate.units, 0).standard_values(sets)
    if not noisy:
        surrogate.pin(sets, values, left)
    return variances


def _plain_fit(observations: Observations, units: Units, is_whole: bool) -> Fit:
    """With every answer known, or all alike, there is nothing to learn."""
    sets, values, n = observations.sets, observations.values, observations.sets.shape[1]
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
