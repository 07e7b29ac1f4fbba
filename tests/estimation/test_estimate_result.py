"""An `Estimate` as a set function: its indices, terms, optima, factors and pickles."""

import copy
import itertools
import pickle

import numpy as np
import pytest

import estimate_cases as cases
import setfourier as sf
from estimate_cases import (
    oracle,
    squared_error,
)

INDICES = ("SII", "BII", "k-SII", "STII", "FSII", "FBII", "Moebius")


@pytest.fixture(scope="module")
def small():
    return sf.estimate(oracle(cases.mixture(11), list("abcdefghijk")), 300, seed=0)


@pytest.fixture(scope="module")
def large():
    return sf.estimate(oracle(cases.mixture(17), 17), 300, seed=0)


@pytest.fixture(scope="module")
def large_table(large):
    return large.table()


def assert_indices_are_its_tables(found):
    table = found.table()
    margin = 1e-7 * np.ptp(table.values)
    for index, order in itertools.product(INDICES, (1, 2)):
        own, expected = sf.interactions(found, index, order), sf.interactions(table, index, order)
        assert list(own) == list(expected)
        np.testing.assert_allclose(list(own.values()), list(expected.values()), 0, margin)
    np.testing.assert_allclose(sf.shapley(found), sf.shapley(table), 0, margin)
    np.testing.assert_allclose(sf.banzhaf(found), sf.banzhaf(table), 0, margin)


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize("make", [cases.mixture, cases.vote, cases.quadratic, cases.rules])
def test_the_indices_are_those_of_its_own_table(make, noisy):
    assert_indices_are_its_tables(sf.estimate(oracle(make(11), 11), 200, noisy=noisy, seed=1))


@pytest.mark.parametrize("n", [2, 3, 4])
def test_equal_weights_leave_the_indices_right(n):
    assert_indices_are_its_tables(
        sf.estimate(oracle(lambda sets: sets.sum(axis=1) % 2, n), 16, noisy=True, seed=0)
    )


@pytest.mark.extended
def test_the_indices_stay_right_with_more_answers_than_the_process_takes():
    found = sf.estimate(oracle(cases.mixture(14), 14), 9000, seed=0)
    assert found.queries == 9000
    assert_indices_are_its_tables(found)


@pytest.mark.parametrize("make", [cases.mixture, cases.vote, cases.quadratic])
def test_the_searched_spectrum_is_that_of_its_table(make):
    # Up to 16 elements, the terms would come from a table.
    found = sf.estimate(oracle(make(17), 17), 250, seed=0)
    spectrum, whole = found.spectrum(40), sf.transform(found.table(), 5)
    assert (spectrum.model, len(spectrum)) == (5, 40)
    margin = 1e-7 * np.abs(whole.coefficients).max()
    for subset, coefficient in spectrum.items():
        assert coefficient == pytest.approx(whole[subset], abs=margin)
    # It tries all terms up to order 2. Of the others, it may miss one for a slightly smaller one.
    least = np.abs(spectrum.coefficients).min() + margin
    expected = {key for key, each in whole.top(40).items() if len(key) < 3 and abs(each) > least}
    assert expected <= dict(spectrum.items()).keys()
    found_energy, best_energy = (np.square(s.coefficients).sum() for s in (spectrum, whole.top(40)))
    assert found_energy > 0.98 * best_energy


@pytest.mark.parametrize("make", [cases.mixture, cases.vote, cases.quadratic])
def test_the_search_misses_no_term_of_a_small_function(make, monkeypatch):
    monkeypatch.setattr("setfourier._estimation.result._QUICKLY_TABULATED", 0)
    found = sf.estimate(oracle(make(12), 12), 250, seed=0)
    largest = np.abs(sf.transform(found.table(), 5).top(40).coefficients)
    sizes = np.abs(found.spectrum(40).coefficients)
    np.testing.assert_allclose(sizes, largest, 0, 1e-7 * largest.max())


def test_the_search_gets_past_orders_that_are_all_zero():
    # A simple majority with an odd total has terms of odd order only.
    table = sf.WeightedVoting([1] * 10 + [2, 2, 9, 9, 9, 9, 11], 31).table()
    found, whole = sf.estimate(table, 2**17).spectrum(16), sf.transform(table, 5).top(16)
    np.testing.assert_allclose(np.abs(found.coefficients), np.abs(whole.coefficients))


def test_the_spectrum_has_a_thousand_terms_by_default(small):
    assert dict(small.spectrum().items()) == dict(small.spectrum(1000).items())
    assert len(small.spectrum()) == 1000


@pytest.mark.parametrize("sites", [4, 9])
def test_it_keeps_the_factors_of_its_samples(sites, rng):
    factors = {f"site{i}": (f"{i}a", f"{i}b") for i in range(sites)}
    elements = [label for levels in factors.values() for label in levels]
    sets = (rng.integers(3, size=(200, sites, 1)) == [1, 2]).reshape(200, -1)
    values = sets @ rng.standard_normal(2 * sites)
    found = sf.estimate(sf.Samples(sets, values, elements, factors=factors), seed=0)
    spectrum = found.spectrum(100)
    assert found.factors == found.samples().factors == spectrum.factors == factors
    assert pickle.loads(pickle.dumps(found)).factors == factors
    assert squared_error(spectrum.evaluate(sets), values) < 1e-3
    for impossible in (lambda: found(["0a", "0b"]), lambda: found.shapley_errors, found.table):
        with pytest.raises(sf.ImpossibleSetError):
            impossible()


def test_higher_orders_come_from_a_table_or_from_the_spectrum(small):
    assert sf.interactions(small, "SII", 3) == sf.interactions(small.table(), "SII", 3)
    found = sf.estimate(oracle(lambda s: 1.0 * s[:, :3].all(axis=1) + s @ np.arange(40), 40), 400)
    with pytest.raises(ValueError, match=r"f.spectrum\(1000\)"):
        sf.interactions(found, "SII", 3)
    assert sf.interactions(found.spectrum(60), "SII", 3)[0, 1, 2] == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("method", ["auto", "scan", "greedy"])
def test_no_optimum_is_exact(small, method):
    best = sf.maximize(small, method=method)
    assert not best.exact
    assert best.value == pytest.approx(small.table().values.max())
    assert not sf.minimize(sf.estimate([0, 1, 2, 5], 4), method=method).exact


@pytest.mark.parametrize("bounds", [{}, {"max_size": 4}, {"min_size": 9, "max_size": 9}])
def test_the_search_finds_the_optimum_of_a_larger_estimate(large, large_table, bounds):
    for search in (sf.maximize, sf.minimize):
        best = search(large, **bounds)
        assert not best.exact
        assert best.value == pytest.approx(search(large_table, **bounds).value)


def test_it_pickles_with_or_without_its_function(small):
    assert copy.copy(small).refine(2).queries == copy.deepcopy(small).refine(2).queries == 302
    twin = pickle.loads(pickle.dumps(small))
    np.testing.assert_array_equal(sf.shapley(twin), sf.shapley(small))
    with pytest.raises(ValueError, match="pickled without it"):
        twin.refine(10)
    assert pickle.loads(pickle.dumps(sf.estimate(sf.Oracle(sum, 9), 40))).refine(5).queries == 45


def test_the_plots_take_it(large):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    ax = sf.plot.shapley(large, 3)
    top = np.argsort(-np.abs(sf.shapley(large)))[:3]
    widths = [np.ptp(line[:, 0]) for line in ax.collections[0].get_segments()]
    np.testing.assert_allclose(widths, 2 * 1.96 * large.shapley_errors[top])
    assert sf.plot.interactions(large).images
    pyplot.close("all")
