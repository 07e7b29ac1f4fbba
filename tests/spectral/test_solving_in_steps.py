"""Large factorisations go in steps, between which Ctrl-C is served, and give the same results."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg
from scipy.linalg import lapack

import setfourier as sf
from definitions import random_support
from effect_cases import by_statsmodels, terms_up_to
from recovery_cases import by_definition

PANEL = 16


@pytest.fixture
def shrink_steps(monkeypatch):
    """Make small matrices count as large, and fail if LAPACK gets more than a panel to factor."""

    def limit(module, name, place=0):
        whole = getattr(module, name)

        def limited(*arguments, **options):
            assert min(arguments[place].shape) <= 4 * PANEL, name
            return whole(*arguments, **options)

        monkeypatch.setattr(module, name, limited)

    def shrink():
        monkeypatch.setattr("setfourier._support.linear_algebra._STEP_WORK", 2000)
        monkeypatch.setattr("setfourier._support.linear_algebra._PANEL", PANEL)
        for name in ("svd", "cholesky", "solve_triangular"):
            limit(linalg, name)
        for name in ("dgetrf", "dpotrf", "dtrtri", "dgeqp3"):
            limit(lapack, name)
        limit(lapack, "dtpqrt", 2)
        limit(np.linalg, "solve")

    return shrink


@pytest.mark.filterwarnings("ignore:the fit is underdetermined")
@pytest.mark.parametrize("rows", [90, 400])
@pytest.mark.parametrize("ridge", [0, 1e-20, 0.5])
@pytest.mark.parametrize("has_copies", [False, True])
def test_fit(rows, ridge, has_copies, shrink_steps, rng, monkeypatch):
    sets, values = rng.random((rows, 15)) < 0.5, rng.normal(size=rows)
    if has_copies:
        sets[:, 1], sets[1] = sets[:, 0], sets[0] & False
        sets[2] = sets[1]
    design = np.column_stack(
        [(1 - 2 * sets[:, list(term)]).prod(axis=1) for term in [(), *terms_up_to(15, 2)]]
    )
    damped = np.vstack([design, ridge**0.5 * np.eye(121)])
    expected = np.linalg.lstsq(damped, np.append(values, np.zeros(121)), rcond=1e-9)[0]
    shrink_steps()
    monkeypatch.setattr("setfourier._spectral.least_squares._STRIP_ENTRIES", 1)
    monkeypatch.setattr("setfourier._spectral.least_squares._FEWEST_ROWS", 50)
    found = sf.fit(sf.Samples(sets, values), 5, order=2, ridge=ridge)
    assert_allclose(found.amplitudes, expected, atol=1e-9)


def test_effects(shrink_steps, rng):
    sets, values, weights = rng.random((400, 15)) < 0.5, rng.normal(size=400), rng.random(400)
    right = by_statsmodels(sets, values, terms_up_to(15, 2), weights=weights)
    samples = sf.Samples(sets, values)
    aliases = sf.effects(samples, order=2, weights=weights).aliases
    shrink_steps()
    found = sf.effects(samples, order=2, weights=weights)
    assert_allclose([found.values, found.errors], [right.params[1:], right.bse[1:]], atol=1e-9)
    assert found.aliases == aliases


@pytest.mark.parametrize("unit", [1, 1 + 2j])
def test_sampling(unit, shrink_steps, rng):
    support = random_support(rng, 100, 20)
    amplitudes, sets = unit * rng.normal(size=len(support)), sf.sampling_sets(support, 5)
    shrink_steps()
    # Other supports push the first out of the cache.
    for count in range(1, 9):
        sf.sampling_sets(support[:count], 5)
    assert (sf.sampling_sets(support, 5) == sets).all()
    found = sf.reconstruct(support, by_definition(5, support, amplitudes)(sets), 5)
    assert_allclose(found.amplitudes, amplitudes, atol=1e-9)
