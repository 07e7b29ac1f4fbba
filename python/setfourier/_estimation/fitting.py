"""From answers to a fitted function with its errors."""

from typing import NamedTuple

import numpy as np

from .._arrays import bits
from .._support import blas, tolerance
from .._support.inputs import Array
from .._support.limits import require_memory
from .._support.progress import Stopwatch
from . import design, settings, training, uncertainty, validation
from .answers import AnsweredSets
from .noise import NoiseModel
from .process.prior import Prior
from .surrogate.function import Surrogate, Units
from .surrogate.polynomials import Linear

_UNIFORM_SETS, _UNSEEN_SETS = 768, 128


class Learnt(NamedTuple):
    """A prior, and the units that it holds in."""

    prior: Prior
    units: Units


class FittedFunction(NamedTuple):
    surrogate: Surrogate
    shapley_errors: Array
    r_squared: float
    learnt: Learnt | None


def require_room(count: int, n: int) -> None:
    """Refuse at once so many answers as could not be fitted. The factors are measured ones."""
    in_process = min(count, settings.MOST_IN_PROCESS)
    size = count * (8 * n + 400) + in_process * (8 * in_process + 100 * n)
    require_memory(size, f"an estimate from {count:,} sets of {n} elements", "use fewer sets")


@blas.limited_with_scipy
def learn_prior(answers: AnsweredSets, earlier: Learnt | None) -> Learnt | None:
    """Return a prior without rules, or None if the values do not vary.

    An earlier one without rules is a good start, unless the values have changed in scale.
    """
    if _is_constant(values := answers.for_process()):
        return None
    units = Units.of(values)
    if earlier is None or not 0.5 < units.scale / earlier.units.scale < 2:
        return Learnt(training.first_prior(answers.training_set(units)), units)
    prior = training.next_prior(earlier.prior, answers.training_set(earlier.units))
    return Learnt(prior, earlier.units)


@blas.limited_with_scipy
def fit(
    answers: AnsweredSets, earlier: Learnt | None, rng: np.random.Generator, show: bool | None
) -> FittedFunction:
    """`earlier` has a prior without rules from some of the answers, if one is at hand."""
    n = answers.sets.shape[1]
    if n < 2 or (design.is_every_set(len(answers), n) and not answers.noisy):
        return _plain_fit(answers)
    with Stopwatch("fitting", None, show):
        if (learnt := learn_prior(answers, earlier)) is None:
            return _plain_fit(answers)
        if earlier is None and not learnt.prior.is_quadratic:
            # The first guess is far off, and one round of learning does not get there.
            learnt = learn_prior(answers, learnt) or learnt
        prior = training.with_rules(learnt.prior, answers.training_set(learnt.units), rng)
        return _fit_under(prior, learnt, answers, rng)


def _fit_under(
    prior: Prior, start: Learnt, answers: AnsweredSets, rng: np.random.Generator
) -> FittedFunction:
    """`start` has the prior as it was before any rules."""
    units = start.units
    sets, data = answers.sets, answers.training_set(units)
    posterior = training.posterior_for(prior, data)
    prior, link = posterior.prior, posterior.prior.tangent.link
    parts = prior.feature_parts(posterior.weights)
    parts += [kernel.expansion(data.signs, posterior.alpha) for kernel in prior.kernels]
    surrogate = Surrogate(parts, units, 2 * len(data))
    errors, expected = posterior.leave_pair_out(rng)
    noise = NoiseModel.of(answers, data, errors)
    shares = noise.open_shares(sets[: len(data)])
    variances = uncertainty.jackknife(posterior, errors, expected, shares)
    variances = np.maximum(variances, uncertainty.of_exceptions(data, link))
    # In an exact quadratic, complements' differences have fixed the Shapley values.
    is_exact = prior.is_quadratic and prior.variance("nugget") < settings.NEGLIGIBLE
    if 4 * prior.n < len(data) <= settings.FEW_FOR_EACH * prior.n and not is_exact:
        variances = np.maximum(variances, uncertainty.of_shrinkage(data.signs > 0, errors, shares))
    unseen = design.unseen(_UNSEEN_SETS, sets[: 0 if answers.noisy else len(data)], rng)
    error = uncertainty.squared_error(posterior, errors, expected, answers.drawn, unseen)
    del posterior
    # A replica has no quadratic kernel, so its verdict on such a fit is harsh.
    nearly_exact = settings.NEGLIGIBLE if prior.is_quadratic else settings.NEARLY_EXACT
    if prior.is_rules_alone and prior.variance("nugget") < nearly_exact:
        replica = validation.replicate(start.prior, prior, data, rng)
        variances = np.maximum(variances, uncertainty.of_rules(surrogate, replica, shares))
        error = max(error, float(np.mean(replica.misses**2)))

    residuals = units.standard(answers.values) - surrogate.standard_values(sets)
    if len(sets[rest := slice(len(data), None)]) > 4 * prior.n and not is_exact:
        shares = noise.open_shares(sets)
        shifts, variances = uncertainty.correction(sets[rest], residuals[rest], shares, variances)
        # Answered sets keep their values, so the part counts on the open share of the sets only.
        surrogate.parts.append(part := Linear(shifts / 2 / shares[1:-1].mean()))
        residuals -= Surrogate([part], units, 0).standard_values(sets)
    surrogate.pin(*noise.kept_answers(answers, residuals, units.scale))

    predictions = surrogate.standard_values(bits.random_sets(rng, _UNIFORM_SETS, prior.n))
    r_squared = uncertainty.r_squared(error, predictions, data[: answers.drawn])
    variances += noise.shapley_variances(answers) + uncertainty.of_confounding(data.signs)
    # A fit without any error is trusted at sizes that lack answers, and at an end that they reach.
    is_perfect = r_squared >= 1 - 1e-7
    variances += uncertainty.of_missing_ends(surrogate, sets, reach=int(is_perfect))
    if not is_perfect:
        variances += uncertainty.of_missing_sizes(data, link)
    # No standard error is below the rounding of the values.
    largest = float(np.abs(answers.values).max())
    rounding = tolerance.rounding(tolerance.epsilon(answers.values.dtype), largest, 1)
    deviations = np.hypot(units.scale * np.sqrt(variances), rounding)
    return FittedFunction(surrogate, deviations, r_squared, Learnt(prior, units))


def _is_constant(values: Array) -> bool:
    return bool(values.min() == values.max())


def _plain_fit(answers: AnsweredSets) -> FittedFunction:
    """With every answer known, or all alike, there is nothing to learn."""
    values, n, scatter = answers.values, answers.sets.shape[1], answers.scatter
    units = Units.of(answers.for_process())
    surrogate = Surrogate([], units, 0)
    surrogate.pin(answers.sets, values, units.standard(values))
    unit_noise = NoiseModel(float(scatter > 0), np.ones(n + 1), np.ones(n + 1))
    deviations = scatter * np.sqrt(unit_noise.shapley_variances(answers))
    if answers.noisy and not scatter and not _is_constant(values) and n < 2:
        deviations += np.inf  # Two answers cannot tell a gain from noise.
    spread = 0.0 if _is_constant(values) else units.scale
    noise_share = scatter / (np.hypot(spread, scatter) or 1.0)
    return FittedFunction(surrogate, deviations, float(1 - noise_share**2), None)
