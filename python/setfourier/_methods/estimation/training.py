"""From answers to a prior: the link, then the settings, then the rules.

The constants were chosen on the tuning games. More steps of learning fit the settings to chance.
"""

import dataclasses

import numpy as np

from .cholesky import Identity
from .kernel import UNEXPLAINED, Prior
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
# Alone, they are taken more freely, and so must leave far less to be believed.
_CAUTION, _CAUTION_ALONE, _CONVINCING = 1.0, 0.7, 0.05
# The search goes on while two sweeps bring the variance down to this share.
_PROGRESS = 0.7
_EXACT, _NOTHING_TO_LEARN, _NEARLY_EXACT = 1e-13, 1e-9, 1e-4


def first_prior(answers: Answers) -> Prior:
    link = fit_link(answers.signs, answers.values)
    return learn(Prior.first_guess(link, answers.signs, answers.values), answers, _FIRST_STEPS)


def optimism(first: Prior, answers: Answers, seen: int) -> float:
    """Return how much more surprising the later answers are than those that `first` has seen."""
    order, blocks = in_blocks(first, answers)
    posterior = Blockwise(first, answers[order], blocks)
    surprises = posterior.pulls**2 / np.concatenate([*map(np.diagonal, posterior.precisions())])
    return float((surprises[order >= seen].mean() + 1e-9) / (surprises[order < seen].mean() + 1e-9))


def second_prior(first: Prior, answers: Answers) -> Prior:
    """Carry on from a prior that was learnt from some of the answers."""
    link = fit_link(answers.signs, answers.values, first.curves.link)
    prior = dataclasses.replace(first, curves=Curves.around(link, answers.signs))
    return learn(prior, answers, _FIRST_STEPS if len(answers) <= _FEW_ANSWERS else _LATER_STEPS)


def with_rules(prior: Prior, answers: Answers, rng: np.random.Generator) -> Prior:
    """Return the prior with the rules that stand out against it, or a prior of rules alone."""
    order, blocks = in_blocks(prior, answers)
    answers = answers[order]
    posterior, signs = Blockwise(prior, answers, blocks), answers.signs
    pursuit = Pursuit(
        posterior, signs, answers.values - prior.intercepts(signs), prior.rules, prior.active
    )
    before = pursuit.variance
    for _ in range(_SWEEPS):
        if not pursuit.sweep(_CAUTION, rng):
            break
    share = pursuit.variance / before
    held_out = share * np.mean((posterior.pulls / posterior.root.precisions(len(signs))) ** 2)
    if share < _PROMISING or held_out < _NEARLY_EXACT:
        alone = _rules_alone(answers, pursuit.rules, prior, rng)
        if alone.variance < max(_CONVINCING * held_out, _NOTHING_TO_LEARN):
            flat = _flat_prior(prior, answers, alone)
            is_exact = alone.variance < _NOTHING_TO_LEARN
            return flat if is_exact else learn(flat, answers, _STEPS_AFTER_RULES)
    if not len(pursuit.rules):
        return prior
    lowered = {name: prior.settings[name] + np.log(share) for name in UNEXPLAINED}
    prior = dataclasses.replace(
        prior,
        settings=prior.settings | lowered,
        rules=pursuit.rules,
        deviations=np.abs(pursuit.worths),
    )
    return learn(prior, answers, _STEPS_AFTER_RULES)


def _rules_alone(answers: Answers, start: Rules, prior: Prior, rng: np.random.Generator) -> Pursuit:
    """Pursue rules beside a linear function only. That is what recovers tree models exactly."""
    signs, values = answers.signs, answers.values
    linear = 1e4 * np.column_stack([signs, np.ones(len(signs))])
    pursuit = Pursuit(Posterior(Identity(), linear, values), signs, values, start, prior.active)
    variances = [np.inf, np.inf, pursuit.variance]
    while len(variances) < _MOST_SWEEPS and _EXACT < variances[-1] < _PROGRESS * variances[-3]:
        pursuit.sweep(_CAUTION_ALONE, rng)
        variances.append(pursuit.variance)
    return pursuit


def _flat_prior(prior: Prior, answers: Answers, alone: Pursuit) -> Prior:
    """Return a prior with no link, in which the process has only what the rules leave."""
    flat = dataclasses.replace(prior.curves.link, height=0.0, base=0.0)
    settings = prior.settings | dict.fromkeys(UNEXPLAINED, np.log([alone.variance + _EXACT]) - 2)
    settings |= {name: np.zeros_like(settings[name]) for name in ("linear", "sloped", "knots")}
    curves = Curves.around(flat, answers.signs)
    return Prior(curves, settings, prior.active, alone.rules, np.abs(alone.worths))
