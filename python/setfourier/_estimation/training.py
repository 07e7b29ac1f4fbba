"""From answers to a prior: the link, then the hyperparameters, then the rules.

A function that proves to be a quadratic, or a sum of few rules, gets a prior for that. Learning
would take many steps to get there, as it has to bring the other variances to nothing.
"""

import dataclasses

import numpy as np

from . import settings
from .process.learning import learn
from .process.posterior import BlockPosterior, Posterior, in_block_order
from .process.prior import Prior
from .process.training_set import TrainingSet
from .rules.search import RuleSearch
from .surrogate.link import fit_link, softened
from .surrogate.rules import Rules
from .surrogate.tangent import Tangent

# The variance that rounding leaves in the search for rules.
_ROUNDING = 1e-13


def first_prior(data: TrainingSet) -> Prior:
    guess = Prior.first_guess(fit_link(data.signs, data.values), data)
    return learn(as_quadratic(guess, data) or guess, data, settings.FIRST_STEPS)


def next_prior(earlier: Prior, data: TrainingSet) -> Prior:
    """Carry on from a prior that was learnt from some of the answers."""
    if earlier.is_quadratic:
        return first_prior(data)
    link = fit_link(data.signs, data.values, earlier.tangent.link)
    prior = dataclasses.replace(earlier, tangent=Tangent.of(link, data.signs))
    # With few answers steps are cheap, and the earlier ones were too few to say much.
    are_few = len(data) <= 2 * settings.BLOCK_ROWS
    return learn(prior, data, settings.FIRST_STEPS if are_few else settings.LATER_STEPS)


def with_rules(prior: Prior, data: TrainingSet, rng: np.random.Generator) -> Prior:
    """Return the prior with the rules that stand out against it, or a prior of rules alone."""
    data = in_block_order(prior, data)
    posterior = BlockPosterior(prior, data)
    search, share = _search_beside(posterior, rng)
    rules, deviations = search.rules, np.abs(search.coefficients)
    # What the rules leave of the leave-one-out errors (GPML, equation 5.12).
    left = share * float(np.mean((posterior.alpha / posterior.factor.precisions(len(data))) ** 2))
    del posterior, search
    is_promising = share < settings.PROMISING_SHARE or left < settings.PROMISING_VARIANCE
    if is_promising and (alone := as_rules(prior, data, rules, left, rng)):
        return alone
    if not len(rules):
        return prior
    prior = prior.with_rules(rules, deviations, share)
    return learn(prior, data, settings.LATER_STEPS) if share < settings.RELEARNING_SHARE else prior


def rules_from_nothing(prior: Prior, data: TrainingSet, rng: np.random.Generator) -> Rules:
    """Return the rules alone that `with_rules` would arrive at, whether or not they convince."""
    data = in_block_order(prior, data)
    start = _search_beside(BlockPosterior(prior, data), rng)[0].rules
    return _search_alone(prior, data, start, rng).rules


def _search_beside(posterior: Posterior, rng: np.random.Generator) -> tuple[RuleSearch, float]:
    """Search beside the process. Also return the share of its variance that the rules leave."""
    prior, data = posterior.prior, posterior.data
    values = data.values - prior.mean(data.signs)
    search = RuleSearch(posterior, data.signs, values, prior.rules, prior.active)
    before = search.variance
    for _ in range(settings.SWEEPS):
        if not search.sweep(rng, 1.0, deep=not len(search.rules)):
            break
    return search, search.variance / before if before else 1.0


def _search_alone(
    prior: Prior, data: TrainingSet, start: Rules, rng: np.random.Generator
) -> RuleSearch:
    """Search beside a linear part, for as long as the variance keeps falling."""
    search = RuleSearch.beside_linear(data.signs, data.values, start, prior.active)
    variances = [np.inf, np.inf, search.variance]
    while _ROUNDING < variances[-1] < settings.PROGRESS_ALONE * variances[-3]:
        search.sweep(rng, settings.SIGNIFICANCE_ALONE, deep=len(search.rules) <= settings.FEW_RULES)
        variances.append(search.variance)
    return search


def posterior_for(prior: Prior, data: TrainingSet) -> Posterior:
    """Return the posterior, under a link that is no steeper than the answers can hold in place.

    The process moves the link along its tangent. If it moves a step far, that tangent takes the few
    sets on the step way beyond either level.
    """
    posterior = Posterior(prior, data)
    for _ in range(settings.MOST_SOFTENINGS):
        overshoot = prior.overshoot(posterior.weights)
        if overshoot <= (settings.MOST_OVERSHOOT if prior.has_cliff else settings.SMOOTH_OVERSHOOT):
            break
        del posterior
        factor = np.clip(0.7 * np.sqrt(settings.MOST_OVERSHOOT / overshoot), 0.25, 1)
        link = softened(prior.tangent.link, data.signs, data.values, factor)
        prior = dataclasses.replace(prior, tangent=Tangent.of(link, data.signs), has_cliff=True)
        prior = learn(prior, data, settings.LATER_STEPS)
        posterior = Posterior(prior, data)
    return posterior


def as_rules(
    prior: Prior, data: TrainingSet, start: Rules, to_beat: float, rng: np.random.Generator
) -> Prior | None:
    """Return a prior of rules and a linear part, if they leave far less variance than `to_beat`."""
    search = _search_alone(prior, data, start, rng)
    rules, deviations, variance = search.rules, np.abs(search.coefficients), search.variance
    del search
    # A complement may only repeat what its set has said, as in a simple majority.
    pairs = int(np.count_nonzero(data.complements < np.arange(len(data))))
    is_convincing = variance <= max(settings.CONVINCING_SHARE * to_beat, settings.NEGLIGIBLE)
    if not (is_convincing and _is_testable(data, pairs, len(rules))):
        return None
    flat = prior.flattened(variance + _ROUNDING)
    if variance < settings.NEGLIGIBLE:
        # An exact fit must not be shrunk towards zero.
        return flat.with_rules(rules, np.maximum(deviations, 1))
    return learn(flat.with_rules(rules, deviations), data, settings.LATER_STEPS)


def as_quadratic(prior: Prior, data: TrainingSet) -> Prior | None:
    """Return a prior for a quadratic, if complements' differences are as linear as in one."""
    rows, n = np.flatnonzero(data.complements > np.arange(len(data))), prior.n
    if not _is_testable(data, len(rows), 0):
        return None
    signs, first, second = data.signs[rows], data.values[rows], data.values[data.complements[rows]]
    odd, even = (first - second) / 2, (first + second) / 2
    weights = np.linalg.solve(signs.T @ signs + 1e-10 * np.eye(n), odd @ signs)
    variance = np.square(odd - signs @ weights).sum() / (len(rows) - n) + _ROUNDING
    # Where the size alone bends the function, the link is the better account.
    totals = np.column_stack([np.ones(len(rows)), signs.sum(axis=1) ** 2 / n**2])
    left = np.var(even - totals @ np.linalg.lstsq(totals, even, rcond=None)[0]) + _ROUNDING
    if variance > max(settings.NEARLY_QUADRATIC * left, settings.NEGLIGIBLE):
        return None
    flat = prior.flattened(variance)
    theta = {"importance": np.zeros(n), "quadratic": np.log([(even.var() + _ROUNDING) / n**2])}
    if n > len(prior.active):
        theta["even"] = np.log([left])
    return dataclasses.replace(flat, theta=flat.theta | theta, is_quadratic=True)


def _is_testable(data: TrainingSet, equations: int, rules: int) -> bool:
    """Whether a perfect fit would be too good for an accident. That takes distinct values."""
    n = data.signs.shape[1]
    evidence = (equations - n - rules) * np.log2(len(np.unique(data.values)))
    description = settings.BITS_PER_RULE * rules + settings.BITS_PER_ELEMENT * n
    return bool(evidence > description + settings.BITS_TO_SPARE)
