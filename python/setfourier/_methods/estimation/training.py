"""From answers to a prior: the link, then the settings, then the rules.

The constants were chosen on the tuning games. More steps of learning fit the settings to chance.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from ..._support.inputs import Array
from .cholesky import Identity
from .kernel import UNEXPLAINED, Prior, places_of_complements
from .learning import learn
from .link import fit_link
from .posterior import Answers, Blockwise, Posterior, in_blocks
from .pursuit import Pursuit
from .surrogate.curves import Curves
from .surrogate.rules import Rules

_FIRST_STEPS, _LATER_STEPS, _STEPS_AFTER_RULES = 4, 2, 2
# Up to here steps are cheap, and the first answers were too few to say much.
_FEW_ANSWERS = 512
_SWEEPS, _MOST_SWEEPS = 4, 60
# Rules that leave less than this share of what the process left may explain everything alone.
_PROMISING = 0.4
# Rules that leave more than this share hardly change the settings.
_SLIGHT = 0.85
# Alone, they are taken more freely, and so must leave far less to be believed.
_CAUTION, _CAUTION_ALONE, _CONVINCING = 1.0, 0.7, 0.05
# The search goes on while two sweeps bring the variance down to this share.
_PROGRESS = 0.7
# Complements' differences must leave less than this share of what their sums leave.
_NEARLY_QUADRATIC = 0.02
# Roughly what it takes to name a rule, or a linear weight, that fits by accident.
_BITS_PER_RULE, _BITS_PER_ELEMENT, _BITS_TO_SPARE = 8, 2, 16
_EXACT, _NOTHING_TO_LEARN, _NEARLY_EXACT = 1e-13, 1e-9, 1e-4


def first_prior(answers: Answers) -> Prior:
    guess = Prior.first_guess(
        fit_link(answers.signs, answers.values), answers.signs, answers.values
    )
    return learn(_if_quadratic(guess, answers) or guess, answers, _FIRST_STEPS)


def _if_quadratic(prior: Prior, answers: Answers) -> Prior | None:
    """Return a prior for a quadratic, if complements' differences are as linear as in one."""
    partners = places_of_complements(answers.signs)
    rows, n = np.flatnonzero(partners > np.arange(len(answers))), prior.n
    if not _is_testable(answers, len(rows), 0):
        return None
    signs, first, second = answers.signs[rows], answers.values[rows], answers.values[partners[rows]]
    odd, even = (first - second) / 2, (first + second) / 2
    weights = np.linalg.solve(signs.T @ signs + 1e-10 * np.eye(n), odd @ signs)
    variance = np.square(odd - signs @ weights).sum() / (len(rows) - n) + _EXACT
    # Where the size alone bends the function, the link is the better account.
    totals = np.column_stack([np.ones(len(rows)), signs.sum(axis=1) ** 2 / n**2])
    left = np.var(even - totals @ np.linalg.lstsq(totals, even, rcond=None)[0]) + _EXACT
    if variance > max(_NEARLY_QUADRATIC * left, _NOTHING_TO_LEARN):
        return None
    flat = prior.flattened(answers.signs, variance)
    equal = {"importance": np.zeros(n), "pairs": np.log([(even.var() + _EXACT) / n**2])}
    if n > len(prior.active):
        equal["even"] = np.log([left])
    return dataclasses.replace(flat, settings=flat.settings | equal, is_quadratic=True)


def _is_testable(answers: Answers, equations: int, rules: int) -> bool:
    """Whether a perfect fit would be too good for an accident. That takes distinct values."""
    n = answers.signs.shape[1]
    evidence = (equations - n - rules) * np.log2(len(np.unique(answers.values)))
    return bool(evidence > _BITS_PER_RULE * rules + _BITS_PER_ELEMENT * n + _BITS_TO_SPARE)


def optimism(first: Prior, answers: Answers, seen: int) -> float:
    """Return how much more surprising the later answers are than those that `first` has seen."""
    order, blocks = in_blocks(first, answers)
    posterior = Blockwise(first, answers[order], blocks)
    surprises = posterior.pulls**2 / np.concatenate([*map(np.diagonal, posterior.precisions())])
    return float((surprises[order >= seen].mean() + 1e-9) / (surprises[order < seen].mean() + 1e-9))


def second_prior(first: Prior, answers: Answers) -> Prior:
    """Carry on from a prior that was learnt from some of the answers."""
    if first.is_quadratic:
        return first_prior(answers)
    link = fit_link(answers.signs, answers.values, first.curves.link)
    prior = dataclasses.replace(first, curves=Curves.around(link, answers.signs))
    return learn(prior, answers, _FIRST_STEPS if len(answers) <= _FEW_ANSWERS else _LATER_STEPS)


def with_rules(prior: Prior, answers: Answers, rng: np.random.Generator) -> Prior:
    """Return the prior with the rules that stand out against it, or a prior of rules alone."""
    beside, share, held_out = _rules_beside(prior, answers, rng)
    if share < _PROMISING or held_out < _NEARLY_EXACT:
        alone = _rules_alone(answers, beside.rules, prior, rng)
        pairs = np.count_nonzero(places_of_complements(answers.signs) < np.arange(len(answers)))
        is_convincing = alone.variance < max(_CONVINCING * held_out, _NOTHING_TO_LEARN)
        if is_convincing and _is_testable(answers, int(pairs), len(alone.rules)):
            flat = prior.flattened(answers.signs, alone.variance + _EXACT)
            if alone.variance < _NOTHING_TO_LEARN:
                # An exact fit must not be shrunk towards zero.
                free = np.maximum(np.abs(alone.worths), 1)
                return dataclasses.replace(flat, rules=alone.rules, deviations=free)
            flat = dataclasses.replace(flat, rules=alone.rules, deviations=np.abs(alone.worths))
            return learn(flat, answers, _STEPS_AFTER_RULES)
    if not len(beside.rules):
        return prior
    lowered = prior.settings | {name: prior.settings[name] + np.log(share) for name in UNEXPLAINED}
    prior = dataclasses.replace(
        prior, settings=lowered, rules=beside.rules, deviations=np.abs(beside.worths)
    )
    return prior if share > _SLIGHT else learn(prior, answers, _STEPS_AFTER_RULES)


class _Found(NamedTuple):
    rules: Rules
    worths: Array
    variance: float


def _rules_beside(
    prior: Prior, answers: Answers, rng: np.random.Generator
) -> tuple[_Found, float, float]:
    """Return rules, the share that they leave of what the prior left, and the variance of that."""
    order, blocks = in_blocks(prior, answers)
    signs, values = answers.signs[order], answers.values[order]
    posterior = Blockwise(prior, answers[order], blocks)
    pursuit = Pursuit(posterior, signs, values - prior.intercepts(signs), prior.rules, prior.active)
    before = pursuit.variance
    for _ in range(_SWEEPS):
        if not pursuit.sweep(_CAUTION, rng):
            break
    share = pursuit.variance / before if before else 1.0
    held_out = np.mean((posterior.pulls / posterior.root.precisions(len(signs))) ** 2)
    return _Found(pursuit.rules, pursuit.worths, pursuit.variance), share, share * float(held_out)


def _rules_alone(answers: Answers, start: Rules, prior: Prior, rng: np.random.Generator) -> _Found:
    """Pursue rules beside a linear function only. That is what recovers tree models exactly."""
    signs, values = answers.signs, answers.values
    linear = 1e4 * np.column_stack([signs, np.ones(len(signs))])
    pursuit = Pursuit(Posterior(Identity(), linear, values), signs, values, start, prior.active)
    variances = [np.inf, np.inf, pursuit.variance]
    while len(variances) < _MOST_SWEEPS and _EXACT < variances[-1] < _PROGRESS * variances[-3]:
        pursuit.sweep(_CAUTION_ALONE, rng)
        variances.append(pursuit.variance)
    return _Found(pursuit.rules, pursuit.worths, pursuit.variance)
