"""What each stage of `estimate` is worth: the error, coverage and time with that stage off."""

import contextlib
import dataclasses
from collections.abc import Sequence
from typing import Any
from unittest import mock

import numpy as np

import games
from estimation import COMPARISON, cases, comparison, outcome, run
from measure import geometric_mean, header, row
from setfourier._estimation import design, selection, settings, training, uncertainty
from setfourier._estimation.process.prior import Prior
from setfourier._estimation.surrogate import link

_ABSENT = -40.0


def _replace(owner: Any, name: str, new: Any) -> Any:
    return mock.patch.object(owner, name, new)


def _without_variance(name: str) -> Any:
    """Hold a hyperparameter, which is the logarithm of a variance, at next to nothing."""
    original = Prior.first_guess

    def first_guess(*arguments: Any) -> Prior:
        prior = original(*arguments)
        return dataclasses.replace(prior, theta=prior.theta | {name: np.array([_ABSENT])})

    hyperpriors = settings.HYPERPRIORS | {name: (_ABSENT, 4)}
    return _replace(Prior, "first_guess", first_guess), _replace(
        settings, "HYPERPRIORS", hyperpriors
    )


def _random_sets(
    _: Prior, data: Any, count: int, noisy: bool, rng: np.random.Generator
) -> np.ndarray:
    return design.spread(count, data.signs > 0, rng)


STAGES = {
    "Choosing the sets": [_replace(selection, "choose", _random_sets)],
    "The link's curve": [_replace(training, "fit_link", lambda x, y, *_: link.straight_link(x, y))],
    "Steps along the link": _without_variance("steps"),
    "The nugget where it is steep": _without_variance("steep"),
    "Learning the hyperparameters": [_replace(training, "learn", lambda prior, *_: prior)],
    "The kernel for everywhere": _without_variance("level0"),
    "The kernel where the link is steep": _without_variance("level1"),
    "The function of the size": _without_variance("size"),
    "Rules": [_replace(training, "with_rules", lambda prior, *_: prior)],
    "Growing long rules": [_replace(settings, "BEAM_STEPS", 0)],
    "Rules alone": [_replace(training, "as_rules", lambda *_: None)],
    "The prior for a quadratic": [_replace(training, "as_quadratic", lambda *_: None)],
    "The errors' margins": [
        mock.patch.multiple(settings, MARGIN=1, FREEDOM_EACH=0, MARGIN_FOR_RULES_ALONE=1),
        _replace(uncertainty, "of_exceptions", lambda *_: 0.0),
    ],
}


def _ablate(among: Sequence[tuple[str, int]], *budgets: int) -> None:
    header(
        f"Squared errors and time with a stage off, over those with all on, at {budgets} queries",
        *("stage", *COMPARISON, "family that loses most"),
    )
    group = [case for budget in budgets for case in cases(budget, 1, among)]
    families, whole = np.array([case.family for case in group]), [outcome(case) for case in group]
    row("None", *comparison(whole, whole), "")
    for stage, patches in STAGES.items():
        with contextlib.ExitStack() as stack:
            for patch in patches:
                stack.enter_context(patch)
            found = [run(case) for case in group]
        ratios = np.array(found)[:, 0] / np.array(whole)[:, 0]
        loss, family = max((geometric_mean(ratios[families == each]), each) for each in families)
        row(stage, *comparison(found, whole), f"{family}, {loss:.2g}")


def tuning() -> None:
    _ablate(games.TUNING, 256, 1024)
    # Some stages pay only here.
    _ablate(games.TUNING, 4096)


def final() -> None:
    _ablate(games.FINAL, 256, 1024)


SECTIONS = (tuning, final)
