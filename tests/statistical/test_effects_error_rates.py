"""How often the intervals of effects cover, and noise or rounding passes for a term."""

import warnings

import numpy as np
import pytest
from scipy import stats

import setfourier as sf
from definitions import all_sets
from effect_cases import KINDS, SCREEN, columns, terms_up_to

pytestmark = pytest.mark.slow


def test_auto_is_seldom_lured_by_few_degrees_of_freedom(rng):
    # To leave order 1, order 2 or order 3 must pass an F test at 1% against it.
    raised = sum(sf.effects(rng.normal(size=16), order="auto").order > 1 for _ in range(2000))
    assert raised <= stats.binom.isf(1e-6, 2000, 0.02)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["replicates", "residuals", "weights", "auto", "lenth"])
def test_intervals_cover(name, kind, rng):
    sets = {"replicates": np.vstack([all_sets(4)] * 2), "lenth": all_sets(5)}.get(
        name, rng.permutation(all_sets(6))[:50]
    )
    order = {"replicates": None, "lenth": None, "auto": "auto"}.get(name, 2)
    weights = rng.uniform(0.1, 10, len(sets)) if name == "weights" else np.ones(len(sets))
    signal = 4.0 * sets[:, 0] - 3.0 * sets[:, 1] + 8.0 * (sets[:, 0] & sets[:, 2])
    terms = terms_up_to(sets.shape[1], 2)
    exact = np.linalg.lstsq(columns(sets, terms, kind), signal, rcond=None)[0]
    truth, covered = dict(zip(terms, exact[1:], strict=True)), []
    for _ in range(3000 if order is None else 1000):
        samples = sf.Samples(sets, signal + rng.normal(size=len(sets)) / weights**0.5)
        found = sf.effects(samples, order=order, kind=kind, weights=weights)
        right = np.array([truth.get(term, 0) for term in found.terms])
        covered.append(np.mean((found.intervals[:, 0] <= right) & (right <= found.intervals[:, 1])))
    # The runs are independent, so their scatter gives the error of the mean.
    margin = 5 * stats.sem(covered)
    assert margin < 0.02
    # Lenth's method is conservative. After "auto", the 1% of runs with a needless order may miss.
    assert np.mean(covered) >= (0.94 if name == "auto" else 0.95) - margin
    assert name == "lenth" or np.mean(covered) <= 0.95 + margin


def test_rounding_passes_for_no_term_near_saturation():
    # Terms are taken in a fixed order, so the last ones are huge combinations of the others.
    unfitted = 0
    for seed in range(4):
        rng = np.random.default_rng(seed)
        sets = np.unique(rng.random((1500, 30)) < 0.15, axis=0)
        values = rng.normal(size=len(sets))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*only about [3-9] digits")
            found = sf.effects(sf.Samples(sets, values), order=30, kind="reference")
        matrix = columns(sets, found.terms, "reference")
        residuals = values - matrix @ [found.intercept, *found.values]
        unfitted += found.degrees_of_freedom
        assert np.abs(residuals @ matrix).max() < 1e-6
    # A few of the last terms are beyond double precision. In 40 such designs, their number was
    # spread as a Poisson count with the mean 1.15 ± 0.17.
    assert unfitted <= stats.poisson.isf(1e-5, 4 * 1.5)


READINGS = {
    "whole": (1, np.rint),
    "whole, with little noise": (0.5, np.rint),
    "fives": (4, lambda values: 5 * np.rint(values / 5)),
    "tenths in float32": (0.1, lambda values: np.float32(values.round(1))),
}


@pytest.mark.parametrize("name", READINGS)
@pytest.mark.parametrize(
    ("sets", "order"),
    [
        (SCREEN, "auto"),
        (all_sets(3), "auto"),
        (all_sets(4), "auto"),
        (all_sets(3), 2),
        (np.tile(all_sets(1), (2, 1)), 1),
    ],
)
def test_rounded_readings_give_no_false_certainty(sets, order, name, rng):
    (deviation, read), runs = READINGS[name], 500
    raised, exact, covered = 0, 0, []
    for _ in range(runs):
        effect, level = rng.uniform(5, 6) * deviation, rng.uniform(50, 55)
        values = read(level + effect * sets[:, 0] + deviation * rng.normal(size=len(sets)))
        found = sf.effects(sf.Samples(sets, values), order=order)
        right = effect * (np.arange(len(found)) == 0)
        raised += order == "auto" and found.order > 1
        exact += found.error_source == "exact"
        covered.append(np.mean((found.intervals[:, 0] <= right) & (right <= found.intervals[:, 1])))
    assert raised <= stats.binom.isf(1e-6, runs, 0.02)
    assert exact <= stats.binom.isf(1e-6, runs, 0.002)
    assert np.mean(covered) >= 0.94 - 5 * stats.sem(covered)
